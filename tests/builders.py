"""Small random demands of every family, and answers by brute force."""

import itertools
import math

import numpy as np

import subcover as sc

IDS = tuple("abcdefg")
POLICIES = ["auto", "greedy", "round-or-separate", "exact-lp"]
MUTUAL_POLICIES = ["mutual-lp", "mutual-round-or-separate"]


def some(rng, ids=IDS, least=2):
    return [ids[i] for i in rng.permutation(len(ids))[: rng.integers(least, len(ids) + 1)]]


def random_costs(rng, ids=IDS):
    """Whole or real costs, some of them 0."""
    costs = rng.integers(1, 9, len(ids)) if rng.random() < 0.5 else rng.uniform(0.1, 9, len(ids))
    return dict(zip(ids, (costs * (rng.random(len(ids)) > 0.08)).tolist(), strict=True))


def _covers(rng, ids):
    covers = {j: some(rng, range(6), 1)[:3] for j in some(rng, ids)}
    return covers, {i: float(rng.integers(1, 5)) for items in covers.values() for i in items}


def _amounts(rng, ids, share):
    amounts = {j: rng.uniform(0.2, 3) for j in some(rng, ids)}
    return sc.Amounts(amounts, share * sum(amounts.values()))


def _k_of(rng, ids, share):
    support = some(rng, ids)
    return sc.KOf(support, math.ceil(share * len(support)))


def _to_share(build):
    """Build a demand twice: once to learn the most it can reach, and once with a share of that."""

    def family(rng, ids, share):
        seed = rng.integers(2**32)
        whole = build(np.random.default_rng(seed), ids, None)
        target = share * whole.value(frozenset(ids))
        natural = share == 1 and whole.target in (None, target)
        return whole if natural else build(np.random.default_rng(seed), ids, target)

    return family


def _oracle(rng, ids, target):
    weights = {j: rng.uniform(0.5, 4) for j in some(rng, ids)}
    return sc.Oracle(lambda s: math.sqrt(math.fsum(weights[j] for j in s)), weights, target)


def _flow(rng, ids, target):
    links = rng.integers(0, 5, (len(ids),) * 2) * (rng.random((len(ids),) * 2) < 0.3)
    needs = {node: float(rng.integers(1, 7)) for node in some(rng, ids, 1)[:3]}
    return sc.Flow(links + links.T * rng.integers(2), needs, target, nodes=ids)


def _similarity(rng, ids, target):
    from scipy import sparse

    matrix = rng.random((5, len(ids))) * (rng.random((5, len(ids))) < 0.6)
    kind = [np.asarray, sparse.csr_array, np.float32][rng.integers(3)]
    return sc.FacilityLocation(kind(matrix), rng.uniform(0.5, 2, 5), target, candidates=ids)


def _features(rng, ids, target):
    matrix = rng.random((len(ids), 4)) * (rng.random((len(ids), 4)) < 0.6)
    curve = ["sqrt", "log", "saturating"][rng.integers(3)]
    return sc.ConcaveFeatures(matrix, curve, None, target, candidates=ids)


def _capacitated(rng, ids, target):
    covers, weights = _covers(rng, ids)
    return sc.Capacitated(covers, {j: rng.integers(1, 7) for j in covers}, weights, target)


def _sum(rng, ids, target):
    terms = [_k_of(rng, ids, 0.5), sc.Scaled(_amounts(rng, ids, 0.6), 2.5)]
    terms.append(sc.Truncated(sc.Coverage(*_covers(rng, ids)), 4))
    return sc.Sum(terms, rng.uniform(0.5, 2, 3), target)


FAMILIES = {
    "any-of": lambda rng, ids, share: sc.AnyOf(some(rng, ids, 1)[:4]),
    "k-of": _k_of,
    "amounts": _amounts,
    "coverage": _to_share(lambda rng, ids, t: sc.Coverage(*_covers(rng, ids), t)),
    "oracle": _to_share(_oracle),
    "partition": _to_share(
        lambda rng, ids, t: sc.PartitionRank(
            {j: rng.integers(3) for j in some(rng, ids)}, int(rng.integers(1, 3)), t
        )
    ),
    "graphic": _to_share(
        lambda rng, ids, t: sc.GraphicRank(
            {j: tuple(rng.integers(5, size=2)) for j in some(rng, ids)}, t
        )
    ),
    "vectors": _to_share(
        lambda rng, ids, t: sc.LinearRank({j: rng.integers(-1, 2, 3) for j in some(rng, ids)}, t)
    ),
    "entropy": _to_share(
        lambda rng, ids, t: sc.Entropy(
            {j: rng.integers(2, size=9) for j in some(rng, ids)}, rng.random(9), t
        )
    ),
    "capacitated": _to_share(_capacitated),
    "flow": _to_share(_flow),
    "facility-location": _to_share(_similarity),
    "features": _to_share(_features),
    "sum": _to_share(_sum),
}


def demand_of(family, rng, ids=IDS):
    """Return a random demand that can be met."""
    return FAMILIES[family](rng, ids, 1 if rng.random() < 0.35 else rng.uniform(0.3, 0.95))


def mixed(rng, count, ids=IDS, without=()):
    names = [name for name in FAMILIES if name not in without]
    return [demand_of(names[i], rng, ids) for i in rng.integers(len(names), size=count)]


def goal_of(demand):
    return demand.value(frozenset(demand.support)) if demand.target is None else demand.target


def meets(demand, chosen):
    return demand.value(frozenset(chosen)) >= goal_of(demand) * (1 - 1e-9)


def subsets(ids):
    return (frozenset(s) for k in range(len(ids) + 1) for s in itertools.combinations(ids, k))


def optimum(demands, costs, owned=(), excluded=()):
    """The least cost of a cover, by trying every set."""
    free = [j for j in costs if j not in owned and j not in excluded]
    for chosen in sorted(subsets(free), key=lambda s: sum(costs[j] for j in s)):
        if all(meets(demand, chosen | set(owned)) for demand in demands):
            return sum(costs[j] for j in chosen)
    return math.inf
