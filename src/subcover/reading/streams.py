"""The demands in a table of pairs that comes in parts. One that spans two parts is joined."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from subcover.core.block import Block
from subcover.core.errors import InputError
from subcover.core.results import number
from subcover.core.rows import one_row
from subcover.core.stream import Sieve, Stream, Window
from subcover.core.types import Id, Ints
from subcover.core.workers import Workers
from subcover.formats.numbering import Cells
from subcover.formats.parts import Parts
from subcover.formats.text import fingerprint
from subcover.reading.repeats import Seen
from subcover.reading.sifting import Known, Sifted, Sifter


@dataclass
class _Open:
    """The last demand so far, whose rows may go on in the next piece."""

    name: Any
    candidates: list[Id]
    digest: int


class PartStream(Stream):
    """Has workers sift the pieces, and puts what they return in order.

    `kind` is the type of the candidates' ids, and `load` gives the whole problem.
    """

    def __init__(
        self, parts: Parts, sifter: Sifter, workers: Workers, kind: type, load: Callable[[], Any]
    ) -> None:
        self._pieces, self._sifter, self._workers = list(parts.pieces()), sifter, workers
        self._kind, self._load, self._whole = kind, load, None
        self.pieces, self._at, self._checked = len(self._pieces), 0, False

    def whole(self) -> Any:
        if self._whole is None:
            self._whole = self._load()
        return self._whole

    def origin(self, candidate: Id) -> str | None:
        """Return the file and line that name a candidate, near where the reading stands."""
        pieces = self._pieces[max(self._at - 1, 0) : self._at + 1]
        places = (self._workers.call(self._sifter.origin, *piece, candidate) for piece in pieces)
        return next(filter(None, places), None)

    def costs(self, column: Any) -> dict[Id, float]:
        """Return the costs that stand beside the pairs, which takes a pass of its own."""
        costs: dict[Id, float] = {}
        found = self._workers.each((self._sifter.costs, *piece, column) for piece in self._pieces)
        for self._at, (ids, values) in enumerate(found):
            for candidate, cost in zip(ids, values.tolist(), strict=True):
                if (known := costs.setdefault(candidate, cost)) != known:
                    costs[candidate] = cost
                elif known != cost == cost:
                    place = self._workers.call(
                        self._sifter.origin, *self._pieces[self._at], candidate
                    )
                    raise InputError(
                        f"{place}: candidate {candidate!r} has another {column} in an earlier part"
                    )
        for candidate in (each for each, cost in costs.items() if cost != cost):
            raise InputError(f"the {column} of candidate {candidate!r} is missing in every part")
        return costs

    def windows(self, sieve: Callable[[], Sieve]) -> Iterator[Window]:
        order, last = _Order(self._keys, self._checked), None
        for at, sifted in enumerate(self._workers.each(self._calls(sieve, order))):
            self._at = at
            if sifted is None:
                continue
            digest = int(fingerprint(sifted.total, sifted.names[0], sifted.names[-1]), 16) >> 1
            joins = last is not None and last.name == sifted.names[0]
            if (place := order.first_repeat(at, sifted, joins)) is not None:
                raise self._split(place)
            if last is not None and not joins:
                yield self._alone(last)
            if last is None or not joins:
                last = _Open(sifted.names[0], [], digest ^ 1)
            last.candidates += _row(sifted, 0)
            if sifted.total > 1:
                yield self._alone(last)
                names, size = Cells(sifted.names[1:-1]), len(sifted.names)
                block = self._block(sifted.rows.between(1, size - 1), sifted.candidates, names)
                yield Window(block, sifted.places[1:-1] - 1, sifted.total - 2, digest, at + 1)
                last = _Open(sifted.names[-1], _row(sifted, size - 1), digest ^ 2)
        if last is None:
            raise InputError(f"{self._pieces[0][0].name}: no part has any rows")
        self._checked = True
        yield self._alone(last)._replace(done=self.pieces)

    def _calls(self, sieve: Callable[[], Sieve], order: "_Order") -> Iterator[tuple[Any, ...]]:
        size, known = -1, None
        for piece in self._pieces:
            ids, flags, mask = sieve()
            if len(ids) != size:
                texts = [str(each) if type(each) is self._kind else None for each in ids]
                size, known = len(ids), self._workers.share(Known.of(texts))
            yield self._sifter.sift, *piece, known, flags[:size].copy(), mask, order.needs_keys

    def _keys(self, at: int) -> Ints:
        keys: Ints = self._workers.call(self._sifter.keys, *self._pieces[at])
        return keys

    def _alone(self, demand: _Open) -> Window:
        ids = tuple(dict.fromkeys(demand.candidates))
        block = self._block(
            one_row(np.arange(len(ids), dtype=np.int32), None, 1), ids, [demand.name]
        )
        return Window(block, np.zeros(1, np.int64), 1, demand.digest, self._at)

    def _block(self, rows: Any, candidates: tuple[Id, ...], names: Any) -> Block:
        reach = self._sifter.reach
        explain = None if reach is None else lambda _: f"no site is within {number(reach)}"
        return Block(rows, candidates=candidates, names=names, explain=explain)

    def _split(self, place: int) -> InputError:
        where, name = self._workers.call(self._sifter.demand_at, *self._pieces[self._at], place)
        return InputError(
            f"{where}: demand {name!r} comes again after other demands. Input of this size is "
            "streamed, so the rows of a demand must stand together; sort them by demand"
        )


class _Order:
    """Finds repeated demands. While ids are whole numbers that rise, it need not remember them."""

    def __init__(self, keys_of: Callable[[int], Ints], checked: bool) -> None:
        self._keys_of, self._checked = keys_of, checked
        self._earlier: list[tuple[int, bool]] = []
        self._highest: float = -np.inf
        self._seen: Seen | None = None

    @property
    def needs_keys(self) -> bool:
        return self._seen is not None

    def first_repeat(self, at: int, sifted: Sifted, joins: bool) -> int | None:
        """Return the place of a piece's first demand that came before. `joins` excuses place 0."""
        if self._checked:
            return None
        if self._seen is None and sifted.rising and (joins or int(sifted.keys[0]) > self._highest):
            self._highest = int(sifted.keys[-1])
            self._earlier.append((at, joins))
            return None
        if self._seen is None:
            self._seen = Seen()
            for earlier, joined in self._earlier:
                self._seen.add(self._keys_of(earlier)[joined:])
        keys = sifted.keys if sifted.keys.size == sifted.total else self._keys_of(at)
        found = self._seen.add(keys[joins:])
        return None if found is None else found + joins


def _row(sifted: Sifted, row: int) -> list[Id]:
    starts, members = sifted.rows[:2]
    return [sifted.candidates[j] for j in members[starts[row] : starts[row + 1]].tolist()]
