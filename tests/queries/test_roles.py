import pytest

import mpdag
from mpdag import MpdagWarning, parse
from support import generators, oracle


def test_adjustment_under_selection_follows_its_definition():
    sizes = set()
    for seed in range(600):
        problem = generators.problem(seed, sizes=(5, 6))
        x, y = generators.query(seed, problem.nodes, most_outcomes=1)
        selected, *others = [v for v in problem.nodes if v not in x + y]
        drawn = mpdag.PDAG(problem.directed, problem.undirected, problem.nodes, selected=selected)
        graph = mpdag.orient(drawn, problem.knowledge)
        valid = oracle.valid_sets_under_selection(problem.dags, problem.nodes, x, y, [selected])
        assert set(mpdag.adjustment_sets(graph, x, y)) == valid
        assert set(mpdag.adjustment_sets(graph, x, y, True)) == {
            z for z in valid if not any(o < z for o in valid)
        }
        for kind in ("canonical", "optimal", "minimum"):
            assert mpdag.adjustment_set(graph, x, y, kind) in (valid or {None})
        for z in oracle.subsets(others):
            assert bool(mpdag.check_adjustment(graph, x, y, z)) == (z in valid)
        if seed % 10 == 0:
            assert bool(mpdag.check_adjustment(graph, x, y, z, backend="asp")) == (z in valid)
        sizes.add(len(valid))
    assert len(sizes) > 3


def test_a_selected_collider_leaves_no_estimate():
    graph = parse("dag { s [selected] x -> s y -> s x -> y }")
    assert "selected by s" in mpdag.why_no_adjustment(graph, "x", "y")
    assert not mpdag.effect(graph, "x", "y").identified
    assert not mpdag.is_d_separated(parse("a -> s <- b; s [selected]"), "a", "b")


def test_a_node_that_is_marked_as_adjusted_is_in_each_set():
    graph = parse("dag { m [adjusted] a -> x a -> m b -> m b -> y x -> y }")
    with pytest.warns(MpdagWarning, match="marks m as adjusted"):
        assert set(mpdag.adjustment_sets(graph, "x", "y", minimal=True)) == {
            frozenset("ma"),
            frozenset("mb"),
        }
        assert "m" in mpdag.effect(graph, "x", "y").cases[0].adjustment_set


def test_a_check_names_a_latent_node():
    with pytest.warns(MpdagWarning, match="u, which the graph marks as latent"):
        verdict = mpdag.check_adjustment(parse("x <- u -> y <- x; u [latent]"), "x", "y", "u")
    assert (verdict.latent, "latent u" in str(verdict)) == (("u",), True)
