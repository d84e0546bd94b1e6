"""A street network as OSMnx saves it: GraphML, or the NetworkX graph itself."""

import math
from array import array
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np

from subcover.core.errors import InputError
from subcover.core.types import Floats, Ints
from subcover.formats.text import Source

_OF_LINKS = ("length", "travel_time", "speed_kph")
_WANTED = (*_OF_LINKS, "x", "y", "crs", "oneway")


class Streets(NamedTuple):
    """Junctions, and links that lead from tail to head, with metres and seconds or NaN.

    `lost_ways` says that the network is undirected, although it marks one-way streets.
    """

    name: str
    places: Floats
    crs: str | None
    tails: Ints
    heads: Ints
    metres: Floats
    seconds: Floats
    lost_ways: bool


class _Builder:
    def __init__(self, name: str) -> None:
        self.name, self.lost_ways = name, False
        self._numbers, self._places = dict[Any, int](), dict[int, tuple[float, float]]()
        self._ends, self._values = array("q"), array("d")

    def junction(self, node: Any, data: Mapping[str, Any]) -> None:
        x, y = (_number(data, key, f"junction {node}") for key in "xy")
        if math.isnan(x + y):
            raise ValueError(f"junction {node} has no x and y")
        self._places[self._numbers.setdefault(node, len(self._numbers))] = x, y

    def link(self, tail: Any, head: Any, data: Mapping[str, Any], directed: bool) -> None:
        ends = [self._numbers.setdefault(node, len(self._numbers)) for node in (tail, head)]
        values = [_number(data, key, f"the street {tail} - {head}") for key in _OF_LINKS]
        if any(value < 0 for value in values):
            raise ValueError(f"the street {tail} - {head} has a negative length, time or speed")
        self._ends.extend(ends if directed else ends + ends[::-1])
        self._values.extend(values if directed else 2 * values)
        self.lost_ways |= not directed and str(data.get("oneway")).lower() == "true"

    def streets(self, crs: Any) -> Streets:
        if not self._ends:
            raise ValueError("the network has no streets")
        for node in (node for node, number in self._numbers.items() if number not in self._places):
            raise ValueError(f"a street ends at {node}, which is no junction")
        places = np.array([self._places[number] for number in range(len(self._numbers))])
        metres, seconds, speeds = np.array(self._values).reshape(-1, 3).T
        with np.errstate(divide="ignore", invalid="ignore"):
            seconds = np.where(np.isnan(seconds), 3.6 * metres / speeds, seconds)
        tails, heads = np.array(self._ends).reshape(-1, 2).T
        return Streets(
            self.name, places, crs and str(crs), tails, heads, metres, seconds, self.lost_ways
        )


def streets_of(graph: Any) -> Streets:
    """Return the streets of a NetworkX graph."""
    builder = _Builder("the street network")
    try:
        for node, data in graph.nodes(data=True):
            builder.junction(node, data)
        links: Iterable[tuple[Any, Any, Any]] = graph.edges(data=True)
        for link in links:
            builder.link(*link, graph.is_directed())
        return builder.streets(graph.graph.get("crs"))
    except ValueError as error:
        raise InputError(f"{builder.name}: {error}") from None


def read_streets(source: Source) -> Streets:
    """Return the streets of a GraphML file. NetworkX would take many times its size in memory."""
    builder, parser = _Builder(source.name), expat.ParserCreate("utf-8", " ")
    keys: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "graph": {}}
    # The attributes of each open element, and the data of each open graph, node or edge.
    opened, owners, text = list[dict[str, str]](), list[dict[str, str]](), list[str]()
    graph = {"edgedefault": "directed"}

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(" ")[2]
        opened.append(attributes)
        text.clear()
        if tag in defaults:
            owners.append(graph if tag == "graph" else dict(defaults[tag]))
            graph.update(attributes if tag == "graph" else {})
        elif tag == "key" and attributes.get("attr.name") in _WANTED:
            keys[attributes["id"]] = attributes["attr.name"]

    def end(tag: str) -> None:
        tag, attributes = tag.rpartition(" ")[2], opened.pop()
        if tag == "data" and owners and (key := keys.get(attributes["key"])):
            owners[-1][key] = "".join(text)
        elif tag == "default" and (key := keys.get(opened[-1]["id"])):
            defaults.get(opened[-1].get("for", ""), {})[key] = "".join(text)
        elif tag == "node":
            builder.junction(attributes["id"], owners.pop())
        elif tag == "edge":
            directed = attributes.get("directed", graph["edgedefault"]) in ("true", "directed")
            builder.link(attributes["source"], attributes["target"], owners.pop(), directed)

    if b"graphml" not in source.data[:20_000]:
        raise source.fault(None, "--roads takes GraphML, as osmnx.save_graphml writes it")
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = text.append, True
    try:
        parser.Parse(source.data, True)
    except (expat.ExpatError, KeyError) as error:
        cause = f"the GraphML is malformed or truncated: {str(error).split(':')[0]}"
        raise source.fault(parser.CurrentLineNumber, cause) from None
    except ValueError as error:
        raise source.fault(parser.CurrentLineNumber, str(error)) from None
    try:
        return builder.streets(graph.get("crs"))
    except ValueError as error:
        raise source.fault(None, str(error)) from None


def _number(data: Mapping[str, Any], key: str, what: str) -> float:
    try:
        return float(data.get(key) if data.get(key) not in (None, "") else math.nan)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ValueError(f"the {key} of {what} is {data[key]!r}, which is not a number") from None
