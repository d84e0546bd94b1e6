"""The command line: parse, call the library, show."""

import gc
import os
import sys
import warnings
from typing import NoReturn

import click

from subcover.core.errors import (
    ConflictError,
    NoPlanFoundError,
    SubcoverError,
    SubcoverWarning,
    UnmetDemandError,
)


def main() -> NoReturn:
    """Run the command in `sys.argv`, and end the process with its status."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Imports and results make many objects and no garbage, so collecting often only takes time.
    gc.set_threshold(500_000)
    from subcover.core.jit import own_process

    own_process()
    status = execute(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError as error:
        status = status or _report(error)
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.stderr.flush()
    # Collecting Numba's many objects at exit would take longer than most commands.
    gc.freeze()
    sys.exit(status)


def execute(arguments: list[str]) -> int:
    """Run one command, and return its exit status."""
    from subcover.cli.commands import app

    with warnings.catch_warnings():
        warnings.simplefilter("default", SubcoverWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            return int(app(arguments, prog_name="subcover", standalone_mode=False) or 0)
        except click.ClickException as error:
            error.show()
            return error.exit_code
        except click.Abort:
            return 130
        except SystemExit as stop:
            return int(stop.code or 0)
        except (SubcoverError, MemoryError, OSError) as error:
            return _report(error)


def _report(error: Exception) -> int:
    if isinstance(error, BrokenPipeError):
        return 141
    _say(f"error: {'out of memory' if isinstance(error, MemoryError) else error}")
    if isinstance(error, ConflictError | NoPlanFoundError):
        return 3 if isinstance(error, ConflictError) else 4
    if isinstance(error, UnmetDemandError):
        _say("Nothing was bought for them. With --unmet partial, what can be covered is.")
        return 3
    return 2


def _say(text: str) -> None:
    from subcover.cli.layout import printable

    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)
