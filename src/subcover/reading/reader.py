"""Open the files of one input, and check that every option found a use in them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from subcover.core.errors import InputError
from subcover.core.options import flag, given
from subcover.core.spelling import nearest, some
from subcover.core.workers import Workers, is_lazy
from subcover.formats import FORMATS, Format, Holds
from subcover.formats.detect import detect, is_marxan, named_format, refuse_foreign
from subcover.formats.header import Score
from subcover.formats.text import Dialect, Source, load
from subcover.reading.account import Account
from subcover.reading.layout import Layout
from subcover.reading.names import scorer
from subcover.reading.offers import Offers

if TYPE_CHECKING:
    from subcover.formats.parts import Opener, Parts
    from subcover.formats.table import Table
    from subcover.reading.survey import Survey

#: The meanings of the headers by which a main table is found.
MAIN: tuple[str, ...] = (
    "demand",
    "candidate",
    "origin",
    "destination",
    "id",
    "distance",
    "impact",
    "probability",
)
MAIN += ("longitude", "latitude", "x", "y")


class Reader(Account):
    """Opens the files of one input, and accounts for them. `format` is that of the main one."""

    def __init__(self, layout: Layout, dialect: Dialect) -> None:
        super().__init__(layout)
        self.dialect = dialect
        self.format: Format | None = None
        #: Who reads parts; and the files that other options name, which are no parts.
        self.workers, self.others = Workers(), list[Path]()
        #: What the plan that this input is for knows of the candidates.
        self.remembered = Offers()
        self._surveys: list[Survey] = []
        #: For each workbook, the sheets that have been read.
        self._sheets: dict[int, list[str]] = {}
        self._book: int | None = None

    def anew(self) -> "Reader":
        """Return a reader with the same settings, which has read nothing yet."""
        twin = Reader(self.layout, self.dialect)
        twin.format, twin.workers, twin.remembered = self.format, self.workers, self.remembered
        return twin

    def opener(self, meanings: tuple[str, ...] = MAIN, *names: str, main: bool = True) -> "Opener":
        """Return how to read the parts of a table. The arguments are those of `table`."""
        from subcover.formats.parts import Opener

        dialect = self.dialect if main else self.dialect.for_other_files()
        return Opener(self._score(meanings, names, main), dialect)

    @staticmethod
    def is_parts(source: Any) -> bool:
        """Return whether `recognise` found a table in parts."""
        return hasattr(source, "pieces")

    def _parts(self, source: Any) -> "Parts | None":
        lazy = is_lazy(source) and hasattr(source, "columns")
        if not (lazy or (isinstance(source, str | os.PathLike) and Path(source).is_dir())):
            return None
        from subcover.formats.parts import partitions_of, parts_in

        others = [path for path in self.others if path.is_file()]
        return partitions_of(source) if lazy else parts_in(Path(source), others)

    def recognise(self, source: Any, expected: tuple[Holds, ...]) -> Any:
        """Return the main input, loaded if it is a file, and note its `format`."""
        if self.format is None and is_lazy(source):
            self.format = FORMATS["table" if hasattr(source, "columns") else "array"]
            return self._parts(source) or source
        if self.format is not None or not isinstance(source, str | os.PathLike | Source):
            return source
        named = None if self.layout.format is None else named_format(self.layout.format)
        if not isinstance(source, Source) and Path(source).is_dir():
            project = named is FORMATS["marxan"] or expected == ("marxan",) or is_marxan(source)
            parts = None if project else self._parts(source)
            self.format = FORMATS["marxan" if parts is None else "table"]
            return parts or source
        named_parquet = not isinstance(source, Source) and str(source).endswith(".parquet")
        if self.workers.remote and named_parquet and Path(str(source)).is_file():
            from subcover.formats.parts import parts_in

            self.format = FORMATS["table"]
            return parts_in(Path(str(source)))
        source = load(source, self.dialect.encoding)
        self.format = named or detect(source, expected)
        if source.binary and source.binary not in self.format.containers:
            raise source.fault(None, f"this is {detect(source).title}, not {self.format.name}")
        return source

    def table(
        self, source: Any, meanings: tuple[str, ...] = MAIN, *names: str, main: bool = True
    ) -> "Survey":
        """Return a table whose rows have their roles. `meanings` and `names` mark its header."""
        from subcover.reading.survey import Survey

        if isinstance(source, Survey) and not source.closed:
            return source
        if isinstance(source, Survey):
            survey = source.anew()
        else:
            table = self.parsed(source, meanings, *names, main=main)
            survey = Survey(table, self._score(meanings, names, main), self, main)
        self._surveys.append(survey)
        return survey

    def parsed(
        self, source: Any, meanings: tuple[str, ...] = MAIN, *names: str, main: bool = True
    ) -> "Table":
        """Return a table as its format gives it. The arguments are those of `table`."""
        from subcover.formats.tables import read_table

        dialect = self.dialect if main else self.dialect.for_other_files()
        if parts := source if self.is_parts(source) else self._parts(source):
            from subcover.formats.parts import joined

            return joined(parts, self.opener(meanings, *names, main=main), self.workers)
        if main and isinstance(source, Source) and self.format is not None and self.format.reader:
            source = self.format.read(source)
        elif not main and isinstance(source, str | os.PathLike):
            source = load(source, dialect.encoding)
            if not source.binary:
                refuse_foreign(source)
        data = source.data if isinstance(source, Source) and source.binary else b""
        key = hash(data[:4096] + data[-4096:])
        taken = self._sheets.setdefault(key, []) if data else []
        self._book = key if main and data else self._book
        table = read_table(source, self._score(meanings, names, main), dialect, taken)
        taken += [table.sheet] if table.sheet else []
        return table

    def with_seconds(self, source: Any) -> Any:
        """Return the main table with its times, such as 0:15:00, in seconds."""
        from subcover.core.block import is_matrix
        from subcover.formats.clocks import seconds_of

        if is_matrix(source) or isinstance(source, list):
            return source
        table = self.parsed(source)
        for column, cells in enumerate(table.columns):
            if (seconds := seconds_of(cells)) is not None:
                table.columns[column], self.clocked = seconds, True
                table.exact.pop(column, None)
                self.clocks.append(table.headers[column])
        return table

    def restart_by_number(self) -> None:
        super().restart_by_number()
        self._sheets = {
            key: sheets[:1] for key, sheets in self._sheets.items() if key == self._book
        }

    def _score(self, meanings: tuple[str, ...], names: tuple[str, ...], main: bool) -> Score:
        layout = self.layout
        own = (
            (layout.demand_col, layout.value_col, layout.weight_col) if main else (layout.cost_col,)
        )
        return scorer(meanings, [layout.candidate_col, *own, *names])

    def check_options(self, title: str) -> None:
        """Raise for an option that found no use: the user expects something of it."""
        for option, value in given(self.layout).items():
            if option == "format" or (option, None) in self.used or not value:
                continue
            if not self._surveys:
                instead = "; use --batch-size" * (option == "batch_col")
                raise InputError(f"{flag(option)} needs columns, and the input has none{instead}")
            if option in ("transpose", "repeats", "wide"):
                raise InputError(f"{flag(option)} does not apply to {title} of this layout")
            for name in value if isinstance(value, tuple) else [value] * option.endswith("_col"):
                if (option, name) not in self.used:
                    raise self._unused(option, name, title)

    def _unused(self, option: str, name: str, title: str) -> InputError:
        if any(survey.find(name) for survey in self._surveys):
            return InputError(f"{flag(option)} {name} does not apply to {title} of this layout")
        tables = " or ".join(dict.fromkeys(survey.table.name for survey in self._surveys))
        headers = [header for survey in self._surveys for header in survey.table.headers]
        what = "column" if option.endswith("_col") else "column or row"
        return InputError(
            f"{tables}: no {what} is called {name!r}, which {flag(option)} names. The header has "
            f"{some(map(repr, headers), 12)}{nearest(name, headers)}"
        )
