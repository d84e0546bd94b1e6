"""The first step of `read`, which needs no Numba and so can run while that loads."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from subcover.applications.questions import QUESTIONS, Question
from subcover.core.options import taken
from subcover.formats.text import Dialect, FilePath, Source
from subcover.reading.layout import Layout
from subcover.reading.reader import Reader


class Opened(NamedTuple):
    """A file's data and its reader; the question that an option chose; and the options left."""

    source: Any
    reader: Reader
    kind: type[Question] | None
    own: dict[str, Any]
    seed: int


def opened(path: FilePath | Source, options: dict[str, Any]) -> Opened:
    """Load a file and tell its format. A table is parsed, but has no roles yet."""
    own = {name: value for name, value in options.items() if value is not None}
    seed, reader = own.pop("seed", 0), Reader(taken(Layout, own), taken(Dialect, own))
    reader.workers = own.pop("workers", reader.workers)
    reader.others = [Path(each) for each in own.values() if isinstance(each, str | os.PathLike)]
    kind = next((kind for kind in QUESTIONS.values() if own.keys() & set(kind.cues)), None)
    source = reader.recognise(path, kind.takes if kind else ())
    tabular = reader.format and reader.format.holds == "table" and not reader.is_parts(source)
    if tabular and (not kind or kind.takes == ("table",)):
        source = reader.parsed(source)
    return Opened(source, reader, kind, own, seed)
