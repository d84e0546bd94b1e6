"""Influence: seeds that reach a share of a network, in one hop or by independent cascade."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from subcover.applications import dispatch
from subcover.applications.dispatch import Posed
from subcover.applications.questions import Influence
from subcover.applications.servers import network_problem, ways
from subcover.applications.targets import percent
from subcover.core.block import Block
from subcover.core.checks import share, whole
from subcover.core.demand import Demand
from subcover.core.errors import InputError
from subcover.core.jit import kernel
from subcover.core.options import one_of
from subcover.core.problem import Problem
from subcover.core.room import check_room
from subcover.core.types import Floats, Id, Ints
from subcover.demands.coverage import Coverage
from subcover.formats.graphs import Network
from subcover.formats.text import DETECT, Dialect, fingerprint
from subcover.reading.networks import read_network
from subcover.reading.reader import Reader

#: Sampling stops early once the sets hold this many nodes in all.
_MOST_SAMPLED = 30_000_000
#: The least that a set takes, in all its forms together.
_SAMPLE_BYTES = 250


def influence(
    graph: Any,
    fraction: float | None = None,
    *,
    model: str = "one-hop",
    steps: int = 10,
    samples: int = 300_000,
    link_probability: float | None = None,
    directed: bool | None = None,
    costs: Any = None,
    seed: int = 0,
    dialect: Dialect = DETECT,
) -> Problem:
    """Return the problem of choosing seeds that reach a share of the nodes, by default all.

    Parameters
    ----------
    graph : path, table of links or NetworkX graph
    model : {"one-hop", "cascade"}
        A seed reaches itself and its neighbours; or each link passes influence on by chance.
        A cascade is planned on reverse-reachable sets, and `details` has its spread and standard
        error on as many fresh ones.
    steps : int
        Online, the target rises to `fraction` in this many equal steps.
    samples : int
        The number of reverse-reachable sets.
    link_probability : float, optional
        The chance of every link. By default a link's own probability, or else 1 / in-degree.
    directed : bool, optional
        By default, as the graph says. Edge lists are undirected for one hop, directed for cascades.

    Examples
    --------
    >>> import subcover as sc
    >>> sc.solve(influence({"source": ["a", "b", "b"], "target": ["b", "c", "d"]})).selected
    ['b']
    """
    given = {"influence": model, "fraction": fraction, "steps": steps, "samples": samples}
    given |= {"link_probability": link_probability, "directed": directed}
    return dispatch.pose(Influence.of(given | {"costs": costs, "seed": seed}, dialect), graph)


def pose(question: Influence, source: Any, reader: Reader) -> Posed:
    """Return the problem of a network."""
    model, steps = question.influence, whole(question.steps, "steps", 1)
    one_of(model, ("one-hop", "cascade"), "model of influence")
    fraction = share(1 if question.fraction is None else question.fraction, "the fraction")
    network = read_network(source, reader, "probability")
    problem, size = network_problem(network, question.costs, reader), len(network.nodes)
    directed = network.directed if question.directed is None else question.directed
    directed = model == "cascade" if directed is None else directed
    asked = f"reach {percent(fraction)} of the nodes, by the model {model}; {ways(directed)}"
    if model == "cascade" and question.link_probability is None and np.isnan(network.values).all():
        asked += "; a link's chance is 1 over the number into its node"
        for column in network.attributes[:1]:
            reader.doubt(
                f"{network.name}: {column!r} is not used; if it holds the links' chances, call it "
                "'probability'"
            )
    ids = tuple(problem.costs or network.nodes)
    number = {node: i for i, node in enumerate(network.nodes)}
    columns = np.array([number[node] for node in ids])
    if model == "one-hop":
        links = network.matrix(np.ones(network.tails.size), directed)
        sets = fresh = sparse.csr_array(links.T + sparse.eye_array(size))[:, columns]
    else:
        into = _chances(network, question.link_probability, directed)
        if (samples := whole(question.samples, "samples", 1)) > _MOST_SAMPLED:
            raise InputError(f"--samples is {samples:,}, and the limit is {_MOST_SAMPLED:,}")
        check_room(samples * _SAMPLE_BYTES, f"--samples {samples:,}", "ask for fewer")
        streams = np.random.SeedSequence(whole(question.seed, "the seed")).generate_state(
            2, np.uint64
        )
        sets, fresh = (_reverse_sets(into, samples, stream)[:, columns] for stream in streams)
    labels = problem.details

    def details(held: frozenset[Id]) -> dict[str, Any]:
        hit = float(np.mean(fresh @ np.array([node in held for node in ids], float) > 0))
        facts: dict[str, Any] = {"spread": size * hit if model == "cascade" else round(size * hit)}
        if model == "cascade":
            facts["spread_error"] = size * math.sqrt(hit * (1 - hit) / fresh.shape[0])
        return facts | (labels(held) if labels else {})

    if model == "one-hop" and fraction == 1:
        block = Block(sets, candidates=ids, names=network.nodes)
        return Posed(replace(problem, demands=[block], details=details), asked)
    count = sets.shape[0]
    reach = Coverage(sets, np.full(count, size / count), candidates=ids)

    def stages(_: np.random.Generator | None, stride: int | None) -> Iterator[Demand]:
        for step in (*range(stride or 1, steps, stride or 1), steps):
            level = fraction * step / steps
            yield reach.head(count, level, f"{percent(level)} of the nodes")

    digest = fingerprint(sets.indptr, sets.indices)
    problem = replace(problem, demands=list(stages(None, steps)), stages=stages, source=digest)
    return Posed(replace(problem, details=details), asked)


def _chances(network: Network, given: float | None, directed: bool) -> Any:
    """Return, in each node's row, the chance of each link into it."""
    values = (
        network.values
        if given is None
        else np.full(network.values.size, share(given, "the link probability"))
    )
    if np.isnan(values).all():
        into = sparse.csr_array(network.matrix(np.ones(values.size), directed).T)
        into.data = 1 / np.repeat(np.diff(into.indptr), np.diff(into.indptr))
        return into
    for bad in np.flatnonzero(~(values <= 1))[:1]:
        link = f"{network.nodes[network.tails[bad]]} - {network.nodes[network.heads[bad]]}"
        cause = "no probability" if np.isnan(values[bad]) else f"a probability of {values[bad]:g}"
        raise InputError(f"{network.name}: the link {link} has {cause}; see --link-probability")
    # Parallel links are independent chances.
    into = sparse.csr_array(network.matrix(-np.log1p(-np.minimum(values, 1 - 1e-16)), directed).T)
    into.data = -np.expm1(-into.data)
    return into


def _reverse_sets(into: Any, samples: int, stream: Any) -> Any:
    """Return a matrix whose rows each hold the nodes that reach one random node in one cascade."""
    size = into.shape[0]
    starts, members = np.zeros(samples + 1, np.int64), np.empty(_MOST_SAMPLED + size, np.int32)
    links = into.indptr.astype(np.int64), into.indices.astype(np.int64), into.data
    count = _sample(*links, np.array([stream], np.uint64), np.full(size, -1), starts, members)
    entries = np.ones(starts[count]), members[: starts[count]].copy(), starts[: count + 1]
    return sparse.csr_array(entries, (count, size))


@kernel
def _uniform(state: Ints) -> float:
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(state[0] >> np.uint64(11)) / 2.0**53


@kernel
def _sample(
    link_starts: Ints,
    tails: Ints,
    chances: Floats,
    state: Ints,
    seen: Ints,
    starts: Ints,
    members: Ints,
) -> int:
    used = 0
    for sample in range(starts.size - 1):
        if used + seen.size > members.size:
            return sample
        members[used] = int(_uniform(state) * seen.size)
        seen[members[used]], done = sample, used
        used += 1
        while done < used:
            for link in range(link_starts[members[done]], link_starts[members[done] + 1]):
                if seen[tails[link]] != sample and _uniform(state) < chances[link]:
                    seen[tails[link]], members[used] = sample, tails[link]
                    used += 1
            done += 1
        starts[sample + 1] = used
    return starts.size - 1
