import random
from collections import Counter
from itertools import islice, pairwise

import numpy as np
import pytest

import mpdag
from mpdag import parse
from support import generators, oracle


def solvable(count, **options):
    for seed in range(count):
        problem = generators.problem(seed, sizes=(5, 7))
        x, y = generators.query(seed, problem.nodes, **options)
        yield (
            problem,
            problem.oriented(),
            x,
            y,
            oracle.valid_sets(problem.dags, problem.nodes, x, y),
        )


def test_include_exclude_and_costs():
    source, found = random.Random(0), 0
    for problem, graph, x, y, valid in solvable(600):
        others = [v for v in problem.nodes if v not in x + y]
        source.shuffle(others)
        bounds = {
            "include": others[: source.randint(0, 1)],
            "exclude": others[1 : source.randint(1, 2)],
        }
        valid = {
            z for z in valid if z.issuperset(bounds["include"]) and z.isdisjoint(bounds["exclude"])
        }
        minimal = {z for z in valid if not any(other < z for other in valid)}
        assert Counter(mpdag.adjustment_sets(graph, x, y, **bounds)) == Counter(valid)
        assert Counter(mpdag.adjustment_sets(graph, x, y, True, **bounds)) == Counter(minimal)
        assert mpdag.adjustment_set(graph, x, y, "optimal", **bounds) in (valid or {None})
        assert (mpdag.why_no_adjustment(graph, x, y, **bounds) is None) == bool(valid)
        if valid:
            costs = {v: source.choice((0, 0.25, 1, 3)) for v in others}
            cheapest = mpdag.adjustment_set(graph, x, y, "minimum", costs=costs, **bounds)
            assert cheapest in minimal
            assert sum(map(costs.get, cheapest)) == min(sum(map(costs.get, z)) for z in valid)
            found += 1
    assert found > 50


def test_no_valid_set_has_less_variance_than_the_optimal_one():
    compared = 0
    for problem, graph, x, y, valid in solvable(1200, most_causes=1, most_outcomes=1):
        if len(valid) < 2 or y[0] not in oracle.descendants(problem.dags[0], x):
            continue
        cov = oracle.covariance(problem.dags[0], problem.nodes, random.Random(0))

        def precision(nodes):
            at = [problem.nodes.index(v) for v in nodes]  # noqa: B023
            return np.linalg.inv(cov[np.ix_(at, at)])[0, 0]  # noqa: B023

        variance = {z: precision([*x, *z]) / precision([*y, *x, *z]) for z in valid}
        assert (
            variance[mpdag.adjustment_set(graph, x, y, "optimal")] <= min(variance.values()) + 1e-9
        )
        compared += 1
    assert compared > 40


def test_each_witness_shows_its_condition():
    seen = Counter()
    for problem, graph, x, y, _ in solvable(150):
        drawn = graph.directed, graph.undirected, x, y
        for z in oracle.subsets(v for v in problem.nodes if v not in x + y):
            verdict = mpdag.check_adjustment(graph, x, y, z)
            seen[verdict.condition] += 1
            if verdict.condition == "amenability":
                assert verdict.witness in oracle.possibly_causal_paths(*drawn)
                assert verdict.witness[:2] not in graph.directed
            elif verdict.condition == "forbidden":
                assert set(verdict.witness) == z & oracle.forbidden(*drawn)
            elif verdict.condition == "blocking":
                dag = frozenset(mpdag.extension(graph).directed)
                assert verdict.witness in set(oracle.proper_paths(dag, x, y))
                assert oracle.is_open(dag, verdict.witness, z)
    assert len(seen) == 4


def test_the_forbidden_set_where_the_shortcut_misses_nodes():
    for seed in range(2500):
        problem = generators.problem(seed, sizes=(5, 6))
        graph, (x, y) = problem.oriented(), generators.query(seed, problem.nodes)
        assert mpdag.forbidden_set(graph, x, y) == oracle.forbidden(
            graph.directed, graph.undirected, x, y
        )


@pytest.mark.parametrize("minimal", [False, True])
def test_listing_is_lazy(minimal):
    graph = parse("X -> Y;" + ";".join(f"X <- a{i} -> b{i} -> Y" for i in range(60)))
    sets = list(islice(mpdag.adjustment_sets(graph, "X", "Y", minimal), 20))
    assert len(set(sets)) == 20
    assert all(mpdag.check_adjustment(graph, "X", "Y", z) for z in sets)


def test_a_latent_node_is_never_adjusted_for(tmp_path):
    (tmp_path / "g").write_text("dag { U [latent] X <- Z <- U -> Y  X -> Y }")
    assert mpdag.effect(mpdag.read_graph(tmp_path / "g"), "X", "Y").cases[0].adjustment_set == {"Z"}
    (tmp_path / "g").write_text("dag { U [latent] X <- U -> Y  X -> Y }")
    graph = mpdag.read_graph(tmp_path / "g")
    assert "without U" in mpdag.why_no_adjustment(graph, "X", "Y")
    result = mpdag.effect(graph, "X", "Y")
    assert (result.cases[0].method, result.identified) == ("unmeasured", False)


def test_many_routes_from_a_hub_to_one_long_chain():
    leaves, chain = range(1, 20_001), range(20_001, 40_001)
    arrows = [(leaf, chain[0]) for leaf in leaves] + list(pairwise(chain))
    graph = mpdag.PDAG(arrows, [(0, leaf) for leaf in leaves])
    assert mpdag.definite_descendants(graph, 0) == {0, *chain}
    assert mpdag.definite_descendants(graph, 1) == {1, *chain}
