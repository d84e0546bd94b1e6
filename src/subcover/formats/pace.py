"""PACE 2025 files: hitting set (`p hs`) and dominating set (`p ds`); and Steiner triples."""

import re
from collections.abc import Sequence
from itertools import chain

import numpy as np

from subcover.core.block import Block
from subcover.core.ids import Numbered
from subcover.core.problem import Problem
from subcover.core.rows import starts_of
from subcover.core.types import Id
from subcover.formats.beasley import rows_of
from subcover.formats.text import MOST_IDS, Source, excess_claim, fingerprint


def read_pace(source: Source) -> Problem:
    """Return the problem of a PACE file. Every candidate costs 1."""
    split = enumerate(map(bytes.split, source.data.split(b"\n")), 1)
    lines = [(number, words) for number, words in split if words and not words[0].startswith(b"c")]
    number, header = lines.pop(0) if lines else (1, [])
    header = [word.lower() for word in header]
    if (
        header[:2] not in ([b"p", b"hs"], [b"p", b"ds"])
        or len(header) != 4
        or not (header[2] + header[3]).isdigit()
    ):
        raise source.fault(number, "expected 'p hs n m' or 'p ds n m'")
    width, count = int(header[2][:30]), int(header[3][:30])
    excess = excess_claim(width, "vertices", len(source.data))
    if excess and (header[1] == b"ds" or width > MOST_IDS):
        raise source.fault(number, excess)
    if count > len(lines):
        last = lines[-1][0] if lines else number
        raise source.fault(
            last, f"the file is truncated: it ends after {len(lines):,} of {count:,} lines"
        )
    if count < len(lines):
        raise source.fault(lines[count][0], f"there are more than the header's {count:,} lines")
    sizes = np.array([len(words) for _, words in lines], np.int64)
    words = list(chain.from_iterable(words for _, words in lines))
    vertices = np.array(
        [int(w) - 1 if w.isdigit() and len(w) < 12 else -1 for w in words], np.int64
    )
    for bad in np.flatnonzero((vertices < 0) | (vertices >= width))[:1]:
        line = lines[np.searchsorted(starts_of(sizes), bad, "right") - 1][0]
        raise source.fault(
            line, f"unknown vertex {words[bad].decode()[:40]}: they are 1 to {width}"
        )
    ids: Sequence[Id] = Numbered(width)
    if header[1] == b"hs":
        if excess:
            # A vertex that is in no set is of no use.
            named, vertices = np.unique(vertices, return_inverse=True)
            ids, width = list(map(str, (named + 1).tolist())), named.size
        rows = rows_of(np.repeat(np.arange(count), sizes), vertices, count, width)
    else:
        for bad in np.flatnonzero(sizes != 2)[:1]:
            raise source.fault(lines[bad][0], f"an edge has two vertices, not {sizes[bad]}")
        ends, own = (vertices[0::2], vertices[1::2]), np.arange(width)
        rows = rows_of(
            np.concatenate([*ends, own]), np.concatenate([*ends[::-1], own]), width, width
        )
    block = Block(rows, candidates=tuple(ids), names=Numbered(rows.height))
    return Problem([block], source=fingerprint(*rows[:2]))


def read_steiner(source: Source) -> Problem:
    """Return the problem of a Steiner triple file, which is a hitting set without `p hs`."""
    return read_pace(Source(source.name, re.sub(rb"\A(\s*)", rb"\1p hs ", source.data)))
