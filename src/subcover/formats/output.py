"""Results as files: CSV or JSON, written whole or not at all."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from subcover.core.errors import InputError

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def check_writable(path: Path, inputs: Iterable[Path | None]) -> None:
    """Raise before any work if a result could not go here, or would replace an input."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        cause = "it is a folder" if path.is_dir() else "its folder does not exist"
        raise InputError(f"{path}: cannot write the file: {cause}")
    if any(other is not None and other.resolve() == path.resolve() for other in inputs):
        raise InputError(f"{path}: the output would replace an input or the plan")


def write_text(path: Path, text: str) -> None:
    """Replace a file's content. If that fails, the old content stays."""
    direct = path.exists() and not path.is_file()
    real = path if direct else path.resolve()
    scratch = real if direct else real.with_name(f".{real.name}.{os.getpid()}")
    try:
        scratch.write_bytes(text.encode(errors="backslashreplace"))
        if not direct:
            scratch.replace(real)
    except OSError as error:
        if not direct:
            scratch.unlink(missing_ok=True)
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None


def _inert(cell: Any) -> Any:
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else cell
    if isinstance(cell, str) and _FORMULA.match(cell):
        return f"'{cell}"
    return cell
