"""OR-Library's two layouts: by demand (`orlib`), and by candidate (`rail`)."""

import re
import warnings
from typing import NamedTuple

import numpy as np

from subcover.core.block import Block
from subcover.core.errors import InputError
from subcover.core.ids import Numbered
from subcover.core.problem import Problem
from subcover.core.rows import Rows, starts_of
from subcover.core.types import Floats, Ints
from subcover.formats.text import Source, excess_claim, fingerprint


class Fault(NamedTuple):
    """Where a layout stops fitting: after how many whole lists, at which number, and why.

    If only a value is wrong, `lists` is more than any other layout could have.
    """

    lists: int
    token: int
    cause: str


def read_beasley(source: Source, layout: str | None = None) -> Problem:
    """Return the problem in a file of this layout, or of whichever layout fits."""
    tokens = tokens_of(source)
    outcomes = [fit(tokens, name) for name in ([layout] if layout else ["orlib", "rail"])]
    for outcome in outcomes:
        if not isinstance(outcome, Fault):
            costs, rows = outcome
            ids = tuple(Numbered(costs.size))
            block = Block(rows, candidates=ids, names=Numbered(rows.height))
            prices = dict(zip(ids, costs.tolist(), strict=True))
            return Problem([block], prices, source=fingerprint(*rows[:2]))
    fault = max((o for o in outcomes if isinstance(o, Fault)), key=lambda fault: fault[:2])
    hint = "; if this is no OR-Library file, name its format with --format"
    raise source.fault(
        _line_of(source, fault.token), fault.cause + hint * (fault.lists < 3 and not layout)
    )


def read_orlib(source: Source) -> Problem:
    """Return the problem in a file that lists each demand's candidates."""
    return read_beasley(source, "orlib")


def read_rail(source: Source) -> Problem:
    """Return the problem in a file that lists each candidate's demands."""
    return read_beasley(source, "rail")


def tokens_of(source: Source) -> Floats:
    """Return all numbers of a file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", DeprecationWarning)
            return np.fromstring(source.data, sep=" ")
    except (ValueError, DeprecationWarning):
        for number, line in enumerate(source.lines(), 1):
            for word in line.split():
                if not re.fullmatch(
                    r"(?i)[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf)", word, re.ASCII
                ):
                    raise source.fault(number, f"{word[:40]!r} is not a number") from None
        raise InputError(f"{source.name}: the file must hold numbers only") from None


def fit(tokens: Floats, layout: str) -> tuple[Floats, Rows] | Fault:
    """Return the costs and the rows that the numbers give in one layout, or the first fault."""
    if tokens.size < 2 or not ((tokens[:2] >= 0) & (tokens[:2] == np.floor(tokens[:2]))).all():
        return Fault(0, 0, "the file must start with the numbers of demands and of candidates")
    for count, what in zip(tokens[:2], ("demands", "candidates"), strict=True):
        if cause := excess_claim(count, what, tokens.size):
            return Fault(0, 0, cause)
    height, width = int(tokens[0]), int(tokens[1])
    by_demand = layout == "orlib"
    lists, most, word = (height, width, "demand") if by_demand else (width, height, "candidate")
    at, heads, fault = 2 + width * by_demand, [], None
    for done in range(lists):
        at += not by_demand
        count = tokens.item(at) if at < tokens.size else 0.0
        if not (0 <= count <= most and count.is_integer()):
            fault = Fault(done, at, f"{word} {done + 1} has a count of {count:g}, not 0 to {most}")
            break
        if at + count >= tokens.size:
            cause = f"the file is truncated: it ends after {done:,} of {lists:,} {word}s"
            fault = Fault(done, tokens.size - 1, cause)
            break
        heads.append(at)
        at += int(count) + 1
    if fault is None and at != tokens.size:
        cause = (
            f"there is more than the header's {lists:,} {word}s"
            if at < tokens.size
            else "the file is truncated"
        )
        fault = Fault(lists, min(at, tokens.size - 1), cause)
    firsts = np.array(heads, np.int64)
    sizes = tokens[firsts].astype(np.int64)
    starts = starts_of(sizes)
    places = np.repeat(firsts + 1 - starts[:-1], sizes) + np.arange(starts[-1])
    listed = tokens[places]
    for bad in np.flatnonzero(~((listed >= 1) & (listed <= most) & (listed == np.floor(listed))))[
        :1
    ]:
        done, other = (
            int(np.searchsorted(starts, bad, "right")) - 1,
            "candidate" if by_demand else "demand",
        )
        done = done if fault else max(height, width) + 10
        return Fault(done, places[bad], f"unknown {other} {listed[bad]:g}: they are 1 to {most}")
    if fault is not None:
        return fault
    priced = 2 + np.arange(width) if by_demand else firsts - 1
    for bad in np.flatnonzero(~(tokens[priced] >= 0) | np.isinf(tokens[priced]))[:1]:
        cost = tokens[priced[bad]]
        kind = "NaN" if np.isnan(cost) else "negative" if cost < 0 else "infinite"
        return Fault(
            max(height, width) + 10, priced[bad], f"the cost of candidate {bad + 1} is {kind}"
        )
    owners, members = np.repeat(np.arange(lists), sizes), listed.astype(np.int64) - 1
    if by_demand:
        return tokens[priced], rows_of(owners, members, height, width)
    return tokens[priced], rows_of(members, owners, height, width)


def rows_of(demands: Ints, candidates: Ints, height: int, width: int) -> Rows:
    """Return the any-of rows of some pairs, each with distinct members in rising order."""
    keys = np.sort(demands.astype(np.int64) * width + candidates)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    rows, members = np.divmod(keys, max(width, 1))
    return Rows(starts_of(np.bincount(rows, minlength=height)), members.astype(np.int32))


def _line_of(source: Source, token: int) -> int:
    counts = np.cumsum([len(line.split()) for line in source.data.split(b"\n")])
    return int(np.searchsorted(counts, token, "right")) + 1
