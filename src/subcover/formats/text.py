"""A file's bytes, however it was compressed and encoded."""

import codecs
import hashlib
import io
import os
import re
import unicodedata
import warnings
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TypeAlias

from subcover.core.errors import InputError, SubcoverWarning
from subcover.core.options import option
from subcover.core.room import room
from subcover.formats import GEOJSON, LAYERS
from subcover.formats.foreign import foreign_binary

FilePath: TypeAlias = str | os.PathLike[str]

#: Limits on a file's size once it is unpacked, and on what a header may claim.
MOST_BYTES, MOST_IDS, MOST_ENTRIES = 4 * 2**30, 20_000_000, 500_000_000
#: A header may claim so many more ids than its file could name.
MOST_UNNAMED = 1_000_000
_TRUSTED_BYTES = 2**27

#: A .npy file of more bytes than this is mapped, and has no limit.
MAPPED_BYTES = 2**24

_PACKED = {b"\x1f\x8b": "gzip", rb"BZh[1-9]1AY": "bz2", b"\xfd7zXZ\x00": "lzma"}
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: In western text, accented letters stand among plain ones, and symbols outside words.
_NOT_WESTERN = re.compile(
    r"\ufffd|[^\x00-\x7f]{4}|[a-z][\xa3\xa5\xaf\xb3\xb9\xbc\xbe\u02c6\u201a\u201e-\u2021][a-z]"
)


@dataclass(frozen=True)
class Dialect:
    """What to assume of a table, where its content does not tell. None is "detect it".

    Attributes
    ----------
    encoding : str
        The code page of text that is neither UTF-8 nor marked, such as "cp1250".
    delimiter : str
        The character between cells.
    decimal : {".", ","}
        The decimal mark.
    sheet : str
        The name of a workbook's sheet.
    """

    encoding: str | None = option(str, "NAME", "The code page of text that is not UTF-8.")
    delimiter: str | None = option(str, "CHAR", "The character between cells.")
    decimal: str | None = option(str, ".|,", "The decimal mark.")
    sheet: str | None = option(str, "NAME", "The sheet of a workbook.")

    def for_other_files(self) -> "Dialect":
        """Return what also holds for the tables that come with the main one."""
        return Dialect(self.encoding, None, self.decimal)


DETECT = Dialect()


@dataclass(frozen=True)
class Source:
    """A file's name and its unpacked content."""

    name: str
    data: bytes
    #: The layer that was named, as in "city.gpkg:schools".
    layer: str | None = None
    #: A large .npy file, which is to be mapped. `data` is then only its start.
    mapped: Path | None = None

    @property
    def suffix(self) -> str:
        """The extension in lower case, apart from that of the compression."""
        name = re.sub(r"\.(gz|bz2|xz)$", "", Path(self.name).name.lower())
        return name[name.rfind(".") :] if "." in name else ""

    @property
    def binary(self) -> str | None:
        """The kind of binary file that this is, if any."""
        kinds = {b"PAR1": "parquet", b"PK\x03\x04": "zip", b"\xd0\xcf\x11\xe0": "xls"}
        kinds |= {b"SQLite format 3\0": "sqlite", b"\x93NUMPY": "npy"}
        kinds |= {b"\0\0\x27\x0a\0\0\0\0": "shp", b"fgb\x03fgb": "fgb"}
        found = next((kind for magic, kind in kinds.items() if self.data.startswith(magic)), None)
        if found == "sqlite" and self.data[68:70] == b"GP":
            return "gpkg"
        if found == "zip" and re.search(
            rb"(?is)PK\x01\x02.{42}[^\0]*?\.shp", self.data[-(10**5) :]
        ):
            return "shp.zip"
        return "npz" if found == "zip" and b".npy" in self.data[30:100] else found

    @property
    def is_layer(self) -> bool:
        """Whether it is a GIS layer that GDAL reads."""
        if self.binary:
            return self.binary in LAYERS
        return re.match(GEOJSON, self.data[:20_000].decode(errors="ignore")) is not None

    def fault(self, line: int | None, cause: str) -> InputError:
        """Return the error for a fault in this file."""
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {cause}")

    def lines(self) -> list[str]:
        """Return the lines of a text file."""
        return self.data.decode().split("\n")


def load(path: FilePath | Source, encoding: str | None = None) -> Source:
    """Return a file's content. Text comes back as UTF-8 whose lines end in LF or CRLF."""
    if isinstance(path, Source):
        return path
    file, layer = file_and_layer(Path(path))
    with suppress(OSError):
        if layer is None and file.stat().st_size > MAPPED_BYTES:
            with file.open("rb") as stream:
                if (
                    start := Source(os.fspath(path), stream.read(4096), None, file)
                ).binary == "npy":
                    return start
    source = decoded(Source(os.fspath(file if layer else path), _unpacked(file), layer), encoding)
    if layer is not None and not source.is_layer:
        raise source.fault(None, f"it has no layers, and so none called {layer!r}")
    return source


def file_and_layer(path: Path) -> tuple[Path, str | None]:
    """Return the parts of a path such as "city.gpkg:schools"."""
    name, _, layer = path.name.partition(":")
    if layer and name and path.with_name(name).is_file() and not path.exists():
        return path.with_name(name), layer
    return path, None


def decoded(source: Source, encoding: str | None = None) -> Source:
    """Return raw content as `load` does."""
    if source.binary not in LAYERS and (refusal := foreign_binary(source.data)):
        raise source.fault(None, refusal)
    if source.binary:
        return source
    data = _as_utf8(source, encoding)
    if b"\n" not in data[:65536]:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.endswith((b"\x1a", b"\x1a\n", b"\x1a\r\n")):
        data = data[: data.rindex(b"\x1a")]
    if not data or data.isspace():
        raise source.fault(None, "the file is empty")
    return Source(source.name, data, source.layer)


def fingerprint(*parts: object) -> str:
    """Return a short digest of arrays and texts, which tells inputs without ids apart."""
    digest = hashlib.sha256()
    for part in parts:
        flat = part.ravel().data if hasattr(part, "ravel") else str(part).encode()
        digest.update(flat)
    return digest.hexdigest()[:16]


def check_bytes(name: object, size: int, how: str = "") -> None:
    """Raise unless a file of this size can be held, beside what is made of it."""
    if size > _TRUSTED_BYTES and size > (limit := min(MOST_BYTES, room() / 2)):
        why = "" if limit == MOST_BYTES else ", which is half of the memory"
        raise InputError(
            f"{name}: {how}the file is larger than the limit of {limit / 2**30:.3g} GiB{why}; "
            "a table of pairs can come as a folder of parts"
        )


def most_pairs(each: int = 40) -> int:
    """Return how many pairs of a demand and a candidate fit, at so many bytes each."""
    return int(min(MOST_ENTRIES, room() / each))


def excess_claim(count: float, what: str, content: int) -> str | None:
    """Return why a header's count is refused, if it is. The file could name `content` ids."""
    if count > MOST_IDS:
        return f"it claims {count:,.0f} {what}, and the limit is {MOST_IDS:,}"
    if count > content + MOST_UNNAMED:
        return (
            f"it claims {count:,.0f} {what} and names few of them; the limit is {MOST_UNNAMED:,} "
            "that it does not name"
        )
    return None


def _unpacked(path: Path) -> bytes:
    try:
        check_bytes(path, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    for magic, module in _PACKED.items():
        if re.match(magic, data):
            try:
                with import_module(module).open(io.BytesIO(data)) as stream:
                    start = stream.read(_TRUSTED_BYTES)
                    # The rest is counted before any of it is kept.
                    while stream.read(_TRUSTED_BYTES >> 8):
                        check_bytes(path, stream.tell(), "unpacked, ")
                    if (size := stream.tell()) == len(start):
                        return bytes(start)
                    stream.seek(0)
                    return bytes(stream.read(size))
            except (InputError, MemoryError):
                raise
            except Exception as error:
                raise InputError(f"{path}: the archive is truncated or damaged: {error}") from None
    return data


def _as_utf8(source: Source, encoding: str | None) -> bytes:
    data, head = source.data, source.data[:4096]
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if marked is None and b"\0" in head:
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) < len(head) / 8 or min(even, odd) > max(even, odd) / 4:
            raise source.fault(None, "this is a binary file of a kind that subcover does not read")
        marked = "utf-16-be" if even > odd else "utf-16-le"
    if marked is None and data.isascii():
        return data
    try:
        text = data.decode(marked) if marked else _unmarked(source, encoding)
        # macOS writes an accent apart from its letter. Both forms must be one id.
        return unicodedata.normalize("NFC", text.lstrip("\ufeff")).encode()
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        name = marked or encoding or "UTF-8"
        cause = f"the text is not valid {name}; it is damaged, or needs another --encoding"
        raise source.fault(line, cause) from None


def _unmarked(source: Source, encoding: str | None) -> str:
    try:
        return source.data.decode()
    except UnicodeDecodeError:
        text = source.data[: 10**7].decode(errors="replace")
        broken = text.count("\ufffd")
        if encoding is None and len(re.findall(r"[^\x00-\x7f]", text)) > 2 * broken:
            # UTF-8 with a stray byte. Any code page would garble the rest.
            raise
        return source.data.decode(encoding or _code_page(source))


def _code_page(source: Source) -> str:
    """Return Windows-1252 if its reading looks like words, else the best guess. Warn of either."""
    from charset_normalizer import from_bytes

    first = re.search(rb"[\x80-\xff]", source.data)
    assert first is not None
    start = source.data.rfind(b"\n", 0, first.start()) + 1
    foreign = [
        line for line in source.data[start : start + 10**6].split(b"\n") if not line.isascii()
    ]
    sample = b"\n".join(list(dict.fromkeys(foreign))[:200])
    western = sample.decode("cp1252", "replace")
    odd = _NOT_WESTERN.search(western)
    best = from_bytes(sample).best() if odd else None
    guess = "cp1252" if best is None else best.encoding
    example = re.search(r"\w*[^\x00-\x7f]\w*", sample.decode(guess, "replace"))
    warnings.warn(
        f"{source.name} is not UTF-8, and was read as {guess}; if {example and example[0]!r} is "
        "misspelled, name the code page with --encoding",
        SubcoverWarning,
        stacklevel=2,
    )
    return guess
