import collections
import importlib.util
import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from scipy.stats import chisquare

import mpdag
from mpdag import PDAG, Knowledge, _core
from mpdag.base.parallel import run_tasks
from mpdag.graphs.members import compiled
from mpdag.graphs.model.graph import view_of
from support import generators, workloads
from support.workloads import chordal, complete, reveal


@pytest.fixture
def eliminating(monkeypatch):
    monkeypatch.setattr(compiled, "_FEW_PIECES", 0)


def under(kind, dag, number, seed=1):
    return mpdag.orient(
        PDAG(undirected=dag), Knowledge(**workloads.statements(kind, dag, number, seed))
    )


def shares_of(graph, rows):
    return {
        pair: Fraction(int(up), len(rows)) for pair, up in zip(graph.undirected, rows.sum(axis=0))
    }


def listed(graph, backend="native"):
    return next(mpdag.dag_batches(graph, 10**6, backend=backend))


def test_counts_listings_and_shares_equal_the_oracle(eliminating):
    for seed in range(400):
        p = generators.problem(seed, rich=True)
        graph = p.oriented()
        assert mpdag.count_dags(graph) == len(p.dags)
        assert collections.Counter(generators.arrows_of(mpdag.dags(graph))) == collections.Counter(
            p.dags
        )
        for arrow, share in mpdag.edge_shares(graph).items():
            assert share == Fraction(sum(arrow in dag for dag in p.dags), len(p.dags))


def mixed(seed, dag):
    parts = (workloads.statements(kind, dag, 2, seed) for kind in ("bounds", "near", "far"))
    return sum((Knowledge(**part) for part in parts), Knowledge(required=reveal(dag, 0.05, seed)))


@pytest.mark.parametrize("backend", ["asp", "sat"])
def test_mixed_statements_agree_with_the_solvers(eliminating, backend):
    for seed in range(25):
        dag = chordal(11, 3, seed)
        graph = mpdag.orient(PDAG(undirected=dag), mixed(seed, dag))
        rows = listed(graph, backend)
        assert sorted(map(bytes, rows)) == sorted(map(bytes, listed(graph)))
        assert mpdag.count_dags(graph) == len(rows)
        assert shares_of(graph, rows).items() <= mpdag.edge_shares(graph).items()


def test_shares_without_arrows_equal_one_count_for_each_edge():
    for seed in range(30):
        graph = mpdag.orient(PDAG(undirected=chordal(14, 2 + seed % 6, seed)))
        total = mpdag.count_dags(graph)
        for arrow, share in mpdag.edge_shares(graph).items():
            assert share * total == mpdag.count_dags(graph, knowledge=Knowledge(required=[arrow]))


@pytest.mark.parametrize("kind", ["bounds", "near", "far"])
def test_counts_equal_the_reference(shared, kind):
    spec = importlib.util.spec_from_file_location("reference", shared / "count_by_elimination.py")
    spec.loader.exec_module(reference := importlib.util.module_from_spec(spec))
    for seed in range(4):
        dag = chordal(60, 3, seed)
        stated = workloads.statements(kind, dag, 6 if kind == "far" else 25, seed)
        expected = reference.count(dag, reference.as_demands(dag, **stated))
        assert mpdag.count_dags(PDAG(undirected=dag), knowledge=Knowledge(**stated)) == expected


def test_samples_from_the_tables_are_uniform(eliminating):
    p_values = []
    for seed in range(8):
        dag = chordal(8, 3, seed)
        graph = mpdag.orient(PDAG(undirected=dag), mixed(seed, dag))
        rows = set(map(bytes, listed(graph)))
        seen = collections.Counter(
            map(bytes, mpdag.sample_batch(graph, 40 * len(rows), seed, sampler="fast"))
        )
        assert seen.keys() == rows
        p_values += [chisquare(list(seen.values())).pvalue] * (len(rows) > 1)
    assert len(p_values) > 4 and min(p_values) > 1e-3


def with_a_wide_clique(size):
    dag = chordal(12, 3, 1)
    wide = [*dag[-1], *range(12, 12 + size)]
    knowledge = Knowledge(
        any_of=[[dag[i], dag[i + 2][::-1]] for i in (0, 5, 9)] + [[dag[-2], dag[3]]]
    )
    return mpdag.orient(PDAG(undirected=[*dag, *itertools.combinations(wide, 2)]), knowledge)


def test_a_wide_clique_away_from_the_statements_is_picked(monkeypatch):
    graph = with_a_wide_clique(12)
    monkeypatch.setattr(compiled, "_FEW_PIECES", 1000)
    expected = mpdag.count_dags(graph)
    shares = {
        e: Fraction(mpdag.count_dags(graph, knowledge=Knowledge(required=[e])), expected)
        for e in graph.undirected
    }
    monkeypatch.setattr(compiled, "_FEW_PIECES", 0)
    monkeypatch.setattr(mpdag.base.limits, "PIECES", 0)
    assert mpdag.count_dags(graph) == expected
    assert mpdag.count_dags(with_a_wide_clique(40)) > math.factorial(40)
    assert shares.items() <= mpdag.edge_shares(graph).items()
    rows = mpdag.sample_batch(graph, 20_000, seed=1)
    assert all(mpdag.dag_from_row(graph, row) for row in rows[:30])
    assert shares_of(graph, rows) == pytest.approx(shares, abs=0.015)


def test_many_bounds_are_counted_and_sampled():
    graph = under("bounds", chordal(300, 5), 40)
    assert mpdag.count_dags(graph) < mpdag.count_dags(PDAG(graph.directed, graph.undirected))
    (dag,) = mpdag.sample_dags(graph, 1)
    parents = collections.Counter(b for _, b in dag.directed)
    assert all(parents[s.args[1]] <= s.args[0] for s in graph.constraints)


def test_tables_past_their_limit_are_refused_with_the_way_on(monkeypatch):
    monkeypatch.setattr(mpdag.base.limits, "PIECES", 2000)
    with pytest.raises(mpdag.LimitExceeded, match="estimate_count"):
        mpdag.count_dags(under("near", chordal(1000, 4), 200), budget=100)


def test_a_listing_finds_its_way_out_of_dead_ends():
    """Sixteen free choices come between a wrong first one and the place where that shows."""
    pairs = [(2 * i, 2 * i + 1) for i in range(36)]
    first, second, a, b = pairs[:4]
    choices = [[first, second], *([pairs[i], pairs[i + 1]] for i in range(4, 36, 2))]
    choices += [[first[::-1], x, y] for x in (a, a[::-1]) for y in (b, b[::-1])]
    graph = mpdag.orient(PDAG(undirected=pairs))
    view = view_of(graph)
    demands = [([view.arc(*arrow) for arrow in arrows], 1, []) for arrows in choices]
    splitter = _core.Splitter(view.native, demands)
    assert splitter.next() is None and splitter.stuck_at()
    assert mpdag.graphs.classes.dags.blocks.unstick(
        splitter, lambda arcs: view.arc(*first) not in arcs
    )
    assert splitter.next().is_arrow(view.arc(*first[::-1]))


def tangled(size, share, seed):
    return mpdag.orient(
        PDAG(undirected=complete(size)), Knowledge(required=reveal(complete(size), share, seed))
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: tangled(18, 0.12, seed),
        lambda seed: under("far", chordal(15, 3, seed), 4, seed),
    ],
)
def test_intervals_hold_the_count_without_the_exact_route(make):
    held = []
    for seed in range(100):
        found = mpdag.estimate_count(graph := make(seed), seed=seed, budget=0)
        if not found.is_exact:
            assert found.relative_error <= 0.03 and "not a count" in str(found)
            held.append(found.interval[0] <= mpdag.count_dags(graph) <= found.interval[1])
    assert len(held) > 80 and sum(held) >= 0.88 * len(held)


def test_an_estimate_is_exact_where_that_is_cheap_and_repeats_by_seed(run):
    assert (
        mpdag.estimate_count(tangled(8, 0.2, 1)).interval
        == (mpdag.count_dags(tangled(8, 0.2, 1)),) * 2
    )
    once, again = (mpdag.estimate_count(tangled(20, 0.1, 1), seed=3, budget=0) for _ in range(2))
    assert once.to_dict() == again.to_dict()
    assert run("count", "A -- B", "--estimate", "--json")["is_exact"]


def test_an_effect_needs_no_count():
    graph = tangled(70, 0.06, 1)
    x, y = next((a, b) for a, b in graph.directed)
    found = mpdag.effect(graph, y, x)
    assert "too hard to count" in str(found) and found.to_dict()["dags"] is None


def test_the_time_limit_binds_a_worker():
    graph = PDAG(undirected=complete(12))
    with (
        ThreadPoolExecutor(1) as pool,
        mpdag.solver_time_limit(0.1),
        pytest.raises(mpdag.TimeLimitExceeded),
    ):
        list(run_tasks(lambda g: mpdag.count_dags(g, backend="asp"), [graph], pool))
