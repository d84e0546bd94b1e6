"""A table whose columns are being given their roles."""

import copy
import shlex
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from subcover.core.errors import InputError
from subcover.core.options import flag
from subcover.core.reading import Column, Part, Topic
from subcover.core.spelling import counted, nearest, some
from subcover.core.types import Ints
from subcover.formats.delimited import too_many_cells
from subcover.formats.header import Score
from subcover.formats.table import Table, as_text
from subcover.reading.account import Account
from subcover.reading.cells import Content
from subcover.reading.names import KNOWN, USUAL, Name, key, name_of, words_of
from subcover.reading.rows import Rows
from subcover.reading.vocabulary import MEANINGS


class Survey:
    """The data rows of a table, and the role of each column that has one so far.

    Attributes
    ----------
    roles : dict
        For each column with a role: demand, candidate, value, weight, target, cost, capacity,
        owned, place, date, label, row number, total or unused.
    spare : set
        The columns whose role does not enter the problem.
    """

    def __init__(self, table: Table, score: Score, reader: Account, main: bool) -> None:
        self.reader, self._main = reader, main
        self.layout = reader.layout if main else replace(reader.layout, labels=None)
        self.rows = Rows(table, score, reader, main)
        self.names = [Name("") if self.headless else name_of(h) for h in self.table.headers]
        self._families = Counter(name.family for name in self.names)
        self._contents: dict[int, Content] = {}
        self._begin()

    def anew(self) -> "Survey":
        """Return the same rows, with columns that have no roles yet."""
        twin = copy.copy(self)
        twin._begin()
        return twin

    def _begin(self) -> None:
        self.roles: dict[int, str] = {}
        self.spare: set[int] = set()
        self.closed = False
        for name in self.layout.ignore:
            for column in self.find(name):
                self.reader.use("ignore", name)
                self.set_aside(column, "unused")

    @property
    def table(self) -> Table:
        """The data rows."""
        return self.rows.table

    @property
    def headless(self) -> bool:
        """Whether the table has no header, so that its columns are called 1, 2, ..."""
        return self.rows.headless

    @property
    def free(self) -> list[int]:
        """The columns without a role, apart from those with neither a header nor a cell."""
        return [
            i
            for i, header in enumerate(self.table.headers)
            if i not in self.roles and (header != "" or self.content(i).kind != "empty")
        ]

    def content(self, column: int) -> Content:
        """Return what a column holds."""
        if column not in self._contents or self._contents[column].table is not self.table:
            self._contents[column] = Content(self.table, column)
        return self._contents[column]

    def title(self, column: int) -> str:
        """Return what messages call a column."""
        header = str(self.table.headers[column])
        return f"column {column + 1}" if self.headless or not header else header

    def argument(self, option: str, column: int) -> str:
        """Return the flag that gives a column to an option, as a shell takes it."""
        return f"{flag(option)} {shlex.quote(str(self.table.headers[column]) or str(column + 1))}"

    def find(self, name: str) -> list[int]:
        """Return the columns that a name given by the user stands for."""
        headers, words = self.table.headers, words_of(str(name))
        if name == "":
            return []
        tests: list[Callable[[int], bool]] = [
            lambda i: headers[i] == name or (headers[i] == "" and name == str(i + 1)),
            lambda i: key(headers[i]) == key(name) != "",
            lambda i: self.names[i].words == words != (),
        ]
        matches = ([i for i in range(len(headers)) if test(i)] for test in tests)
        return next((found for found in matches if found), [])

    def named(self, option: str, role: str, *, required: bool = True) -> int | None:
        """Give a role to the column that an option names, if the user set it."""
        if (name := getattr(self.layout, option)) is None:
            return None
        found = self.find(name)
        if len(found) > 1:
            raise self.fault(f"{len(found)} columns are called {name!r}; rename one")
        if not found and required:
            raise self.missing(name, option, nearest(name, self.table.headers))
        for column in found:
            self.reader.use(option)
            self.roles.setdefault(column, role)
            return column
        return None

    def fitting(
        self, *meanings: str, worst: float = KNOWN, test: Callable[[Content], bool] | None = None
    ) -> list[int]:
        """Return the free columns whose header has one of these meanings, the best first."""
        fits = {i: min(map(name.fit, meanings)) for i, name in enumerate(self.names)}
        found = [i for i, fit in fits.items() if fit < worst and i not in self.roles]
        return sorted(
            (i for i in found if test is None or test(self.content(i))), key=fits.__getitem__
        )

    def take(
        self,
        role: str,
        *meanings: str,
        option: str | None = None,
        worst: float = KNOWN,
        test: Callable[[Content], bool] | None = None,
        skip: Collection[int] = (),
    ) -> int | None:
        """Give a role to the column that fits it best. Two that fit as well are an error.

        A column without a usual name must also pass `test`.
        """
        meanings = meanings or (role,)
        usual = [i for i in self.fitting(*meanings, worst=USUAL) if i not in skip]
        found = usual or [
            i for i in self.fitting(*meanings, worst=worst, test=test) if i not in skip
        ]
        if not found:
            return None
        # A looser name is no weaker claim to be the costs or the values.
        fits = [min(map(self.names[i].fit, meanings)) for i in found]
        level = not usual and role in ("value", "cost")
        rivals = [i for i, fit in zip(found, fits, strict=True) if level or fit == fits[0]]
        columns = self.table.columns
        if any(not columns[i].equals(columns[found[0]]) for i in rivals[1:]):
            raise self._undecided(rivals, meanings[0], option)
        self.roles[found[0]] = role
        return found[0]

    def _undecided(self, rivals: list[int], meaning: str, option: str | None) -> InputError:
        if len({key(self.title(i)) for i in rivals}) == 1:
            return self.fault(
                f"{len(rivals)} columns are called {self.title(rivals[0])!r}; rename one"
            )
        flags = " or ".join(self.argument(option or "ignore", i) for i in rivals[:5])
        names = some(repr(self.title(i)) for i in rivals)
        return self.fault(f"each of {names} could be the {meaning}; pass {flags}")

    def need(self, role: str, *meanings: str) -> int:
        """Like `take`, but a table without such a column is an error."""
        if (column := self.take(role, *meanings)) is None:
            raise self.missing(MEANINGS[(meanings or (role,))[0]].usual[0], None)
        return column

    def exactly(self, name: str, role: str) -> int | None:
        """Give a role to the column of a name that a format fixes, if there is one."""
        found = [i for i in self.find(name) if i not in self.spare]
        if len(found) > 1:
            raise self.fault(f"{len(found)} columns are called {name!r}; rename one")
        self.roles.update(dict.fromkeys(found, role))
        return found[0] if found else None

    def set_aside(self, column: int, role: str) -> None:
        """Give a column a role that does not enter the problem."""
        self.roles[column] = role
        self.spare.add(column)

    def is_kept(self, column: int) -> bool:
        """Return whether the user said that a column is data."""
        names = [name for name in self.layout.keep if column in self.find(name)]
        for name in names:
            self.reader.use("keep", name)
        return bool(names)

    def having(self, role: str) -> list[int]:
        """Return the columns that enter the problem with a role."""
        return [i for i, own in self.roles.items() if own == role and i not in self.spare]

    def has_kin(self, column: int) -> bool:
        """Return whether a column is one of a series, such as "zone 1" and "zone 2"."""
        name = self.names[column]
        return bool(name.words) and self._families[name.family] > 1

    def is_row_number(self, column: int) -> bool:
        """Return whether a column only numbers the rows, as pandas, R and ArcGIS have one."""
        content = self.content(column)
        unnamed = self.table.headers[column] == "" or self.names[column].means("row number")
        return unnamed and content.is_whole and len(set(content.texts)) == len(content.texts)

    @staticmethod
    def repeats(groups: Ints | None) -> bool:
        """Return whether some group has several rows."""
        return groups is not None and int(groups.max(initial=0)) + 1 < groups.size

    def is_constant(self, column: int, groups: Ints | None) -> bool:
        """Return whether rows have groups, each with one value in a column or empty cells."""
        if groups is None or not self.repeats(groups):
            return groups is not None
        codes, distinct = self.table.coded(column)
        given = ~(as_text(distinct) == "").to_numpy()[codes]
        last = np.zeros(int(groups.max(initial=0)) + 1, codes.dtype)
        last[groups[given]] = codes[given]
        return bool((last[groups[given]] == codes[given]).all())

    def fault(self, cause: str) -> InputError:
        """Return the error for a fault in the table as a whole."""
        return InputError(f"{self.table.name}: {cause}")

    def missing(self, name: str, option: str | None, hint: str = "") -> InputError:
        """Return the error for a column that is not there."""
        if self.table.foreign:
            return InputError(self.table.foreign)
        fix = f"; name it with {flag(option)}" if option else ""
        listed = some(map(repr, self.table.headers), 12)
        has = (
            f"It has no header, so its columns are {listed}"
            if self.headless
            else f"The header has {listed}"
        )
        return self.fault(f"no column is called {name!r}. {has}{fix}{hint}")

    def doubt(self, message: str, topic: Topic = "answer") -> None:
        """Warn of something in this table, now or once its topic matters."""
        self.reader.doubt(f"{self.table.name}: {message}", topic)

    def check_width(self) -> None:
        """Raise for a row with more cells than the header, unless they are part of a list."""
        width = len(self.table.columns) - self.table.spilled
        for column in range(width, len(self.table.columns)):
            if column not in self.roles:
                for row in (as_text(self.table.columns[column]) != "").arg_true()[:1]:
                    raise self.table.fault(row, too_many_cells(width, self.table.delimiter))

    def close(self, clauses: Sequence[str], *, doubt_rows: bool = True) -> None:
        """Record the reading. `clauses` say what was used; what was not is added."""
        self.check_width()
        self.closed = True
        for column in self.free:
            self.set_aside(column, "unused")
        for message in self.rows.doubts if doubt_rows else ():
            self.reader.doubt(message)
        clauses = list(clauses)
        if self.spare:
            clauses.append(f"not used: {some(map(self.title, sorted(self.spare)))}")
        roles = Counter(row.role for row in self.rows.listed if row.role != "header")
        left_out = [
            f"{role} ({next(row.place for row in self.rows.listed if row.role == role)})"
            if count == 1
            else f"{role} ({counted(count, 'row')})"
            for role, count in roles.items()
        ]
        clauses += [f"left out: {', '.join(left_out)}"] * bool(left_out) + [
            "no header"
        ] * self.headless
        columns = tuple(Column(self.title(i), self.roles[i]) for i in sorted(self.roles))
        name = self.table.name + (f", sheet {self.table.sheet}" if self.table.sheet else "")
        self.reader.add(
            Part(name, "; ".join(clauses), columns, tuple(self.rows.listed)), self._main
        )
