"""Networks: GraphML, GML, edge lists, and NetworkX graphs."""

import ast
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from subcover.core.errors import InputError
from subcover.core.types import Floats, Id, Ints
from subcover.formats.text import Source, excess_claim

#: NetworkX reads igraph's 1e-05 as 1 and an attribute e, and knows neither Inf nor NaN.
_GML_NUMBER = re.compile(r'"[^"]*"|(?<=\s)(?:([-+]?\d+)([eE][-+]?\d+)|[-+]?Inf|NaN)(?=[\s\]])')
#: SNAP's and KONECT's first lines.
_WAYS = re.compile(
    r"(?i)\A(?:\s*[#%].*\n)*?\s*(?:#\s*(un)?directed (?:graph|network)|%\s*(a)?sym\b)"
)


@dataclass
class Network:
    """Nodes, and links with a value each, NaN where it is missing. `directed` is None if unsaid."""

    name: str
    nodes: tuple[Id, ...]
    tails: Ints
    heads: Ints
    values: Floats
    directed: bool | None = None
    labels: dict[Id, str] = field(default_factory=dict)
    sites: dict[Id, tuple[float, float]] = field(default_factory=dict)
    attributes: tuple[str, ...] = ()

    def matrix(self, values: Floats, directed: bool) -> Any:
        """Return the links as a SciPy CSR matrix without self-loops. Parallel links add up."""
        from scipy.sparse import csr_array

        real = self.tails != self.heads
        place = self.tails[real], self.heads[real]
        links = csr_array((values[real], place), (len(self.nodes),) * 2)
        return links if directed else csr_array(links + links.T)


def read_graphml(source: Source, attribute: str) -> Network:
    """Return the network of a GraphML file, with one attribute of each link."""
    return of_networkx(source.name, _parsed(source, "graphml"), attribute, str)


def read_gml(source: Source, attribute: str) -> Network:
    """Return the network of a GML file, with one attribute of each link."""
    return of_networkx(source.name, _parsed(source, "gml"), attribute, str)


def _parsed(source: Source, kind: str) -> Any:
    import warnings

    import networkx

    try:
        text = source.data.decode()
        if kind == "graphml":
            # The text is UTF-8 by now, whatever its declaration says.
            text = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return networkx.read_graphml(io.BytesIO(text.encode()), force_multigraph=True)
        # Files in the wild have parallel links without saying so.
        text = re.sub(r"(?m)^\s*multigraph\s+\d", "", text)
        text = _GML_NUMBER.sub(_as_networkx_writes, text)
        return networkx.parse_gml(
            re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1), "id"
        )
    except Exception as error:
        raise source.fault(None, f"the {kind} is malformed or truncated: {error}") from None


def _as_networkx_writes(found: re.Match[str]) -> str:
    if found[1]:
        return f"{found[1]}.0{found[2]}"
    return found[0] if found[0].startswith('"') else found[0].upper()


def of_networkx(name: str, graph: Any, attribute: str, as_id: Callable[[Id], Id]) -> Network:
    """Return the network of a NetworkX graph, with one attribute of each link."""
    number = {node: i for i, node in enumerate(graph)}
    links, default = (
        list(graph.edges(data=True)),
        graph.graph.get("edge_default", {}).get(attribute),
    )
    values = np.full(len(links), np.nan)
    for i, (tail, head, data) in enumerate(links):
        given = data.get(attribute, default)
        if given not in (None, ""):
            values[i] = link_value(given, f"{name}: the {attribute} of the link {tail} - {head}")
    ends = np.array([(number[u], number[v]) for u, v, _ in links], np.int64).reshape(-1, 2)
    network = Network(
        name, tuple(map(as_id, number)), ends[:, 0], ends[:, 1], values, graph.is_directed()
    )
    network.attributes = tuple(dict.fromkeys(key for *_, data in links for key in data))
    for node, data in graph.nodes(data=True):
        lower = {str(key).lower(): value for key, value in data.items()}
        if "label" in lower:
            network.labels[as_id(node)] = str(lower["label"])
        for x, y in (("x", "y"), ("lon", "lat"), ("longitude", "latitude")):
            if isinstance(lower.get(x), int | float) and isinstance(lower.get(y), int | float):
                network.sites[as_id(node)] = float(lower[x]), float(lower[y])
    if not number:
        raise InputError(f"{name}: the network has no nodes")
    return network


def link_value(given: Any, what: str) -> float:
    """Return a number that is not negative. `what` names it in an error."""
    try:
        value = float(given)
    except (TypeError, ValueError):
        raise InputError(f"{what} is {given!r}, which is not a number") from None
    if value < 0:
        raise InputError(f"{what} is negative ({value:g})")
    return value


def read_edges(source: Source, attribute: str) -> Network:
    """Return the network of an edge list. A link has one value, or NetworkX's dictionary."""
    lines, attributes = [], dict[str, None]()
    for at, text in enumerate(source.lines(), 1):
        text, brace, data = text.partition(" {")
        words = (plain := re.sub(r"(^|\s)[#%].*", "", text)).split()
        if brace and plain == text:
            if len(words) != 2:
                raise source.fault(at, "expected two nodes without spaces, then their attributes")
            attributes |= dict.fromkeys(named := _attributes(source, at, f"{{{data}"))
            words += [] if named.get(attribute) is None else [str(named[attribute])]
        lines += [(at, words)] * bool(words)
    if not lines:
        raise source.fault(None, "the edge list has no links")
    declared = (
        None
        if re.search(rb"(?m)^[^#%\n]* \{", source.data[:4096])
        else _declared_nodes(source, lines)
    )
    number: dict[str, int] = {}
    codes, values = [], []
    for line, words in lines[declared is not None :]:
        if len(words) not in (2, 3):
            raise source.fault(
                line, "expected two nodes and at most one number; the file may be truncated"
            )
        codes += [
            number.setdefault(words[0], len(number)),
            number.setdefault(words[1], len(number)),
        ]
        values.append(
            link_value(words[2], f"{source.name}, line {line}: the value") if words[2:] else np.nan
        )
    if declared is not None:
        base = 0 if "0" in number or str(declared) not in number else 1
        for node in range(base, base + declared) if len(number) < declared else ():
            number.setdefault(str(node), len(number))
    ends = np.array(codes, np.int64)
    network = Network(
        source.name, tuple(number), ends[0::2], ends[1::2], np.array(values, np.float64)
    )
    if said := _WAYS.match(source.data[:4096].decode(errors="ignore")):
        network.directed = bool(said[2]) if "%" in said[0].split("\n")[-1] else not said[1]
    network.attributes = tuple(attributes)
    return network


def _attributes(source: Source, line: int, text: str) -> dict[str, Any]:
    try:
        named = ast.literal_eval(
            re.sub(r"\bnp\.\w+\(|(?<=: )(?:inf|nan)\b", _literal, text).strip()
        )
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        named = None
    if not isinstance(named, dict):
        raise source.fault(line, "the link's attributes are malformed; the file may be truncated")
    return {str(name): value for name, value in named.items()}


def _literal(found: re.Match[str]) -> str:
    return {"inf": "1e999", "nan": "None"}.get(found[0], "(")


def _declared_nodes(source: Source, lines: list[tuple[int, list[str]]]) -> int | None:
    """Return n if the first line is the header `n m`, and None if it is a link."""
    (line, first), rest = lines[0], [words for _, words in lines[1:]]
    if len(first) != 2 or not "".join(first).isdecimal() or not rest:
        return None
    nodes, links = int(first[0][:30]), int(first[1][:30])
    within = all(
        word.isdecimal() and int(word[:30]) <= nodes for words in rest for word in words[:2]
    )
    if not within or (links != len(rest) and any(len(words) == 2 for words in rest[:-1] or rest)):
        return None
    if cause := excess_claim(nodes, "nodes", len(source.data)):
        raise source.fault(line, cause)
    if links != len(rest):
        cause = f"the header claims {links:,} links, but there are {len(rest):,}"
        raise source.fault(line, cause + "; the file may be truncated" * (links > len(rest)))
    return nodes
