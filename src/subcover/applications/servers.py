"""Servers in a network: the paper's motivating case."""

import warnings
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from subcover.applications import dispatch
from subcover.applications.dispatch import Posed
from subcover.applications.questions import Servers
from subcover.applications.targets import as_running
from subcover.core.block import Block
from subcover.core.checks import nonnegative
from subcover.core.demand import Demand
from subcover.core.errors import InputError, SubcoverWarning
from subcover.core.ids import Numbered
from subcover.core.problem import Problem
from subcover.core.results import number
from subcover.core.rows import no_pairs
from subcover.core.running import Running, Stager, usual_stride
from subcover.core.spelling import nearest
from subcover.core.types import Floats, Id, Ints
from subcover.demands.flow import Flow
from subcover.formats.graphs import Network
from subcover.formats.text import DETECT, Dialect, fingerprint
from subcover.reading.costs import read_offers
from subcover.reading.networks import match_names, read_growth, read_network
from subcover.reading.reader import Reader


def servers(
    graph: Any,
    flow: float | None = None,
    *,
    demands: Any = None,
    simultaneous: bool = False,
    capacity_attr: str = "capacity",
    directed: bool | None = None,
    costs: Any = None,
    dialect: Dialect = DETECT,
) -> Problem:
    """Return the problem of placing servers so that nodes can draw a flow.

    Parallel links add up, and a server supplies any amount, to its own node too.

    Parameters
    ----------
    graph : path, table of links or NetworkX graph
    flow : float
        What each node needs. Nodes arrive in the graph's order.
    demands : table, in place of `flow`
        With the columns node and amount. Each row adds to its node's need, and rows that share a
        value in a column called time arrive together.
    simultaneous : bool
        Route all needs so far at once, in place of one node at a time.
    capacity_attr : str
        The links' attribute or column. A link without it has no capacity.
    directed : bool, optional
        By default, as the graph says; edge lists are undirected.
    costs : table or mapping, optional
        Only the nodes that it lists can hold a server.

    Examples
    --------
    >>> import subcover as sc
    >>> links = {"source": ["a", "b"], "target": ["b", "c"], "capacity": [5, 5]}
    >>> sc.solve(servers(links, flow=4, simultaneous=True)).selected
    ['b']
    """
    given = {"flow": flow, "demands": demands, "simultaneous": simultaneous, "costs": costs}
    given |= {"capacity_attr": capacity_attr, "directed": directed}
    return dispatch.pose(Servers.of(given, dialect), graph)


def pose(question: Servers, source: Any, reader: Reader) -> Posed:
    """Return the problem of a network."""
    flow, simultaneous = question.flow, question.simultaneous
    if (flow is None) == (question.demands is None):
        raise InputError("give either --flow or --demands")
    network = read_network(source, reader, question.capacity_attr)
    problem = network_problem(network, question.costs, reader)
    directed = bool(network.directed if question.directed is None else question.directed)
    links = _capacities(network, question.capacity_attr, directed)
    base = Flow(links, {}, nodes=network.nodes, candidates=problem.costs)
    if flow is None:
        problem = _growing(problem, base, network, question, reader)
    else:
        nodes, amount = network.nodes, nonnegative(flow, "the flow")

        def stages(rng: np.random.Generator | None, size: int | None) -> Iterator[Demand]:
            order = nodes if rng is None else [nodes[i] for i in rng.permutation(len(nodes))]
            size = size or usual_stride(len(nodes))
            for start in range(0, len(nodes), size):
                so_far = order[: start + size]
                name = so_far[-1] if size < len(nodes) else "all nodes at once"
                yield base.with_needs(dict.fromkeys(so_far, amount), name)

        if simultaneous:
            problem.demands = list(stages(None, max(len(nodes), 1)))
            problem.stages, problem.count = stages, len(nodes)
        else:
            problem.demands = [base.with_needs({node: amount}, node) for node in nodes]
    need = "its need" if flow is None else number(float(flow))
    when = "all at once" if simultaneous else "one at a time"
    return Posed(problem, f"each node draws {need}, {when}; {ways(directed)}")


def _growing(
    problem: Problem, base: Flow, network: Network, question: Servers, reader: Reader
) -> Problem:
    """Return the problem of a table of needs. A node's needs of one time are one row of it."""
    arrivals = read_growth(question.demands, network, reader)
    needs: dict[tuple[Any, Id], float] = {}
    for time, additions in arrivals:
        for node, amount in additions:
            needs[time, node] = needs.get((time, node), 0.0) + amount
    numbered = [time for time, _ in needs] == list(Numbered(len(needs)))
    numbered &= not any(column.role == "date" for column in reader.parts[-1].columns)
    names = Numbered(len(needs)) if numbered else [f"{node} at {time}" for time, node in needs]
    values = [(need, _code(node), _code(time)) for (time, node), need in needs.items()]
    table = Block(no_pairs(len(needs)), candidates=(), names=names)
    nodes = {_code(node): node for node in network.nodes}
    own = np.array(values, np.float64).reshape(-1, 3) * (1, 1, not numbered)
    running = _needs(base, nodes, table, own, question.simultaneous)
    return as_running(problem, running, fingerprint(arrivals))


def _code(name: Any) -> float:
    """Return a number above 0 that stands for a node or a time among a row's values."""
    return 1.0 + int(fingerprint(name)[:12], 16)


def _needs(
    base: Flow, nodes: dict[float, Id], table: Block, values: Floats, together: bool
) -> Running:
    """Each row of `values` has an amount, the code of its node, and that of its time or 0."""
    names = table.names or ()
    for row in (row for row, code in enumerate(values[:, 1].tolist()) if code not in nodes):
        raise InputError(f"the network lacks the node of the plan's need {names[row]!r}")

    def arrange(order: Ints | None) -> Stager:
        rank = np.arange(len(table)) if order is None else order
        needs, counted = dict[Id, float](), 0

        def stage(since: int, count: int, name: Hashable) -> list[Demand]:
            nonlocal counted
            for amount, code, _ in values[rank[counted:count]].tolist():
                needs[nodes[code]] = needs.get(nodes[code], 0.0) + amount
            counted = count
            if together:
                return [base.with_needs(needs, name)]
            grown = {nodes[values[row, 1]]: row for row in rank[since:count].tolist()}
            return [
                base.with_needs(
                    {node: needs[node]}, names[row] if values[row, 2] else f"{node} at {names[row]}"
                )
                for node, row in grown.items()
            ]

        return stage

    return Running(
        "needs",
        table,
        values,
        arrange,
        lambda other, values, _: _needs(base, nodes, other, values, together),
        lambda: arrange(None)(0, len(table), "all nodes at once"),
        steps=np.where(values[:, 2] > 0, values[:, 2], [_code(name) for name in names]),
    )


def ways(directed: bool) -> str:
    """Return in words whether links are directed."""
    return "links go one way" if directed else "links go both ways"


def network_problem(network: Network, costs: Any, reader: Reader) -> Problem:
    """Return a problem without demands, whose candidates are the nodes that have a cost."""
    offers = read_offers(costs, reader, network.nodes)
    match_names(network, offers.costs or (), "the costs", reader)
    known = set(network.nodes)
    for stranger in (node for node in offers.costs or () if node not in known):
        hint = nearest(stranger, network.nodes)
        raise InputError(f"the costs name {stranger!r}, which is no node of {network.name}{hint}")
    if offers.costs is not None and len(offers.costs) < len(known):
        left_out = len(known) - len(offers.costs)
        warnings.warn(
            f"{left_out:,} nodes have no cost, and are no candidates", SubcoverWarning, stacklevel=3
        )
    labels = network.labels

    def details(held: frozenset[Id]) -> dict[str, Any]:
        return {"labels": {n: label for n, label in labels.items() if n in held}} if labels else {}

    return Problem(
        [], offers.costs, offers.owned, sites=offers.sites or network.sites, details=details
    )


def _capacities(network: Network, attribute: str, directed: bool) -> Any:
    missing = np.isnan(network.values)
    if missing.any():
        others = ", ".join(map(str, network.attributes))
        hint = f"; choose among {others} with --capacity-attr" if missing.all() and others else ""
        warnings.warn(
            f"{network.name}: {missing.sum():,} of {missing.size:,} links have no {attribute!r}, "
            f"and count as 0{hint}",
            SubcoverWarning,
            stacklevel=3,
        )
    values = np.nan_to_num(network.values, posinf=1e290)
    return network.matrix(values, directed)
