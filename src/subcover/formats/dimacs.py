"""DIMACS networks: `p edge` or `p col` with edges, and `p sp` or `p max` with arcs."""

import warnings

import numpy as np

from subcover.core.errors import SubcoverWarning
from subcover.core.ids import Numbered
from subcover.formats.graphs import Network, link_value
from subcover.formats.text import Source, excess_claim


def read_dimacs(source: Source, attribute: str) -> Network:
    """Return the network of a DIMACS file. The values of `p sp` are the attribute `length`."""
    split = enumerate(map(str.split, source.lines()), 1)
    lines = [(number, words) for number, words in split if words and words[0][0] != "c"]
    first, header = lines.pop(0) if lines else (1, [])
    if len(header) != 4 or header[0] != "p" or not "".join(header[2:]).isdecimal():
        raise source.fault(first, "expected 'p edge n m', 'p sp n m' or 'p max n m'")
    kind, size, count = header[1], int(header[2][:30]), int(header[3][:30])
    if cause := excess_claim(size, "nodes", len(source.data)) if size else "it claims 0 nodes":
        raise source.fault(first, cause)
    ends, values, weighted = [], [], False
    for line, (letter, *words) in lines:
        if letter in ("n", "v"):
            weighted |= kind != "max"
            continue
        if letter not in ("e", "a") or len(words) not in (2, 3):
            raise source.fault(line, "expected 'e u v' or 'a u v value'; it may be truncated")
        for node in (w for w in words[:2] if not (w.isdecimal() and 0 < int(w[:30]) <= size)):
            raise source.fault(line, f"unknown node {node[:40]}: they are 1 to {size}")
        ends.append((int(words[0]) - 1, int(words[1]) - 1))
        where = f"{source.name}, line {line}: the value"
        values.append(link_value(words[2], where) if words[2:] else np.nan)
    # Some files count each edge once and list it twice, and others the reverse.
    if count not in (len(ends), 2 * len(ends), len(ends) / 2):
        cause = f"the header claims {count:,} links, but there are {len(ends):,}"
        raise source.fault(first, cause + "; the file may be truncated" * (count > len(ends)))
    if weighted:
        unused = "the nodes' weights are not used; if they are costs, give them with --costs"
        warnings.warn(f"{source.name}: {unused}", SubcoverWarning, stacklevel=2)
    links, directed = np.array(ends, np.int64).reshape(-1, 2), kind in ("sp", "max")
    once = (
        np.arange(len(links))
        if directed
        else np.sort(np.unique(np.sort(links), return_index=True, axis=0)[1])
    )
    unnamed = kind != "sp" or attribute == "length"
    given = np.array(values, np.float64)[once] if unnamed else np.full(once.size, np.nan)
    network = Network(
        source.name, tuple(Numbered(size)), links[once, 0], links[once, 1], given, directed
    )
    network.attributes = ("length",) * (kind == "sp")
    return network
