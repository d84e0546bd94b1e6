import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import subcover as sc
from subcover.demands import residual

seeds = st.integers(0, 10**6)


def network(rng, size, spread=1):
    links = (rng.random((size, size)) < 3 / size) * rng.integers(1, 6, (size, size))
    links = links * 10.0 ** rng.integers(spread, size=links.shape)
    np.fill_diagonal(links, 0)
    return links + links.T if rng.random() < 0.5 else links


def drawn(links, servers, node):
    if node in servers:
        return np.inf
    graph = nx.from_numpy_array(links, create_using=nx.DiGraph, edge_attr="capacity")
    graph.add_node("all")
    graph.add_edges_from(("all", server) for server in servers)
    return nx.maximum_flow_value(graph, "all", node)


def sites(rng, items, count):
    covers = sparse.csr_array(rng.random((items, count)) < 4 / count)
    return sc.Capacitated(covers, rng.integers(1, 9, count), rng.integers(1, 4, items))


@pytest.fixture
def roughly(monkeypatch):
    monkeypatch.setattr(residual, "_MANY_ARCS", 0)


@given(seeds, st.sampled_from([1, 10]))
def test_a_narrowed_flow_has_the_gains_that_networkx_finds(seed, spread):
    rng = np.random.default_rng(seed)
    links, candidates = network(rng, 40, spread), rng.permutation(40)[:36].tolist()
    base, chosen = sc.Flow(links, {}, candidates=candidates), rng.random(36) < rng.random() / 4
    servers = [candidates[i] for i in np.flatnonzero(chosen)]
    for node, need in enumerate(rng.choice([2, 4, 7, 10**spread], 40).tolist()):
        flow = base.with_needs({node: need})
        positions, state = flow.narrowed(chosen, need)
        if node % 8 == 0:
            assert state.value == pytest.approx(min(drawn(links, servers, node), need), abs=1e-3)
    gains = np.zeros(36)
    gains[positions] = state.gains()
    values = [min(drawn(links, [*servers, other], node), need) for other in candidates]
    assert gains + state.value == pytest.approx(values, abs=1e-3)
    # The chosen ones that it lists give the same gains as all do.
    few = flow.state()
    few.extend(positions[chosen[positions]])
    assert not positions.size or few.gains() == pytest.approx(gains, abs=1e-3)


@given(seeds)
def test_what_one_set_supplies_is_not_credited_to_another(seed):
    rng = np.random.default_rng(seed)
    base = sc.Flow(links := network(rng, 12), {})
    for node in rng.integers(12, size=20).tolist():
        chosen = rng.random(12) < 0.15
        value = base.with_needs({node: 4}).narrowed(chosen, 4)[1].value
        assert value == pytest.approx(min(drawn(links, np.flatnonzero(chosen).tolist(), node), 4))


@given(seeds, st.sampled_from(["auto", "exact"]))
def test_row_generation_finds_the_optimum_of_brute_force(seed, method):
    rng = np.random.default_rng(seed)
    base, costs = sc.Flow(network(rng, 8), {}), rng.integers(1, 9, 8)
    flows = [base.with_needs({node: rng.integers(1, 9)}) for node in range(8)]
    sets = sorted(itertools.product([0, 1], repeat=8), key=lambda picks: costs @ picks)
    sets = (frozenset(np.flatnonzero(picks).tolist()) for picks in sets)
    first = next(s for s in sets if all(f.value(s) >= f.target for f in flows))
    best = sc.solve(flows * 7, costs, method=method)
    assert best.cost == best.lower_bound == costs[list(first)].sum()
    assert all(flow.value(frozenset(best.selected)) >= flow.target for flow in flows)


@pytest.mark.parametrize("seed", range(4))
def test_narrowing_changes_no_purchase_and_its_bounds_verify(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    base, costs = sc.Flow(network(rng, 60), {}), rng.uniform(1, 9, 60)
    flows = [base.with_needs({node: rng.integers(1, 9)}, node) for node in range(60)]
    with sc.OnlineCover.open(tmp_path / "p.db", costs, [0], [1, 2], unmet="partial") as plan:
        plan.add_many(flows)
        running = plan.lower_bound
        best = sc.solve(flows, costs, owned=[0], excluded=[1, 2], unmet="partial")
        assert 0.9 * best.cost <= plan.tighten() <= best.cost * (1 + 1e-9)
    assert sc.verify(tmp_path / "p.db")
    for flow in flows:
        monkeypatch.setattr(flow, "narrows", False)
    whole = sc.OnlineCover(costs, [0], [1, 2], unmet="partial")
    whole.add_many(flows)
    assert (whole.selected, whole.lower_bound) == (plan.selected, pytest.approx(running))


def test_flows_too_many_for_a_budget_are_refused(monkeypatch):
    monkeypatch.setattr("subcover.core.room.room", lambda: 1000)
    base = sc.Flow(np.ones((9, 9)), {})
    with pytest.raises(sc.InputError, match=r"9 flows together .* no budget"):
        sc.solve([base.with_needs({node: 20}) for node in range(9)], budget=2)


@pytest.mark.usefixtures("roughly")
@given(seeds, st.booleans())
def test_ceilings_bound_the_gains_and_many_sources_send_what_single_ones_do(seed, flowing):
    rng = np.random.default_rng(seed)
    needs = dict(enumerate(rng.integers(9, size=60)))
    demand = sc.Flow(network(rng, 60), needs) if flowing else sites(rng, 60, 30)
    together, singly = demand.state(), demand.state()
    for group in np.split(rng.permutation(30)[:24], [10, 12, 22]):
        before, value = together.copy(), together.value
        together.extend(group)
        for position in group.tolist():
            singly.add(position)
        ceilings = together.ceilings()
        assert (together.value, before.value) == (singly.value, value)
        assert together.gains().tolist() == singly.gains().tolist()
        assert (ceilings >= singly.gains()).all()
        assert ((ceilings > 0) == (singly.gains() > 0)).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_made_from_ceilings_is_about_as_cheap_and_verifies(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    pairs = {"demand": np.arange(1200) // 6, "candidate": rng.integers(80, size=1200)}
    problem = sc.read(pairs, capacity=5, costs=dict(enumerate(rng.uniform(1, 3, 80))))
    exact = sc.run(problem, batch_size=10)
    monkeypatch.setattr(residual, "_MANY_ARCS", 0)
    with sc.OnlineCover.open(tmp_path / "p.db", problem.costs) as plan:
        plan.add_problem(problem, batch_size=10)
        assert plan.cost <= 1.1 * exact.cost
        assert 0 < plan.tighten() <= exact.cost
    assert sc.verify(tmp_path / "p.db")
