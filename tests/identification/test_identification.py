import random
from itertools import combinations, product

import numpy as np
import pytest

import mpdag
from support import generators, oracle


def rounded(values):
    return tuple((np.round(np.ravel(values), 6) + 0.0).tolist())


def marginal(table, nodes, kept):
    return table.sum(axis=tuple(i for i, v in enumerate(nodes) if v not in kept), keepdims=True)


def conditional(joint, nodes, members, given):
    return marginal(joint, nodes, {*members, *given}) / marginal(joint, nodes, set(given))


def random_joint(dag, nodes, generator):
    joint = np.ones((2,) * len(nodes))
    for v in nodes:
        family = oracle.parents(dag, v) | {v}
        table = generator.uniform(0.1, 1, [2 if w in family else 1 for w in nodes])
        joint = joint * table / table.sum(axis=nodes.index(v), keepdims=True)
    return joint


def intervened(joint, dag, nodes, x, y):
    """By the truncated factorisation."""
    table = np.ones_like(joint)
    for v in set(nodes) - set(x):
        table = table * conditional(joint, nodes, [v], oracle.parents(dag, v))
    return marginal(table, nodes, {*x, *y})


@pytest.mark.parametrize("rich", [False, True])
def test_formulas_give_the_true_distribution(rich):
    identified = 0
    for seed in range(300):
        problem = generators.problem(seed, sizes=(4, 6), rich=rich)
        nodes, (x, y) = problem.nodes, generators.query(seed, problem.nodes)
        joint = random_joint(problem.dags[0], nodes, np.random.default_rng(seed))
        found = mpdag.identify(problem.oriented(), x, y)
        if not found:
            first, second = generators.arrows_of(found.witnesses)
            assert {first, second} <= set(problem.dags)
            assert (
                np.abs(
                    intervened(joint, first, nodes, x, y) - intervened(joint, second, nodes, x, y)
                ).max()
                > 1e-9
            )
            continue
        table = np.ones((1,) * len(nodes))
        for members, given in found.factors:
            table = table * conditional(joint, nodes, members, given)
        table = table.sum(axis=tuple(map(nodes.index, found.summed_over)), keepdims=True)
        assert all(np.allclose(table, intervened(joint, d, nodes, x, y)) for d in problem.dags[:10])
        identified += 1
    assert 60 < identified < 240


def test_names_stay_text_in_latex():
    found = mpdag.identify(mpdag.PDAG([("a_b", r"\input{x}$%")]), "a_b", r"\input{x}$%")
    outcome = r"\text{\textbackslash{}input\{x\}\$\%}"
    assert (
        found.latex
        == rf"P({outcome} \mid \mathrm{{do}}(\text{{a\_b}})) = P({outcome} \mid \text{{a\_b}})"
    )


@pytest.mark.parametrize("rich", [False, True])
def test_questions_against_brute_force(rich):
    asked = 0
    for seed in range(250):
        problem = generators.problem(seed, sizes=(4, 6), rich=rich)
        graph, (x, (y, *_)) = problem.oriented(), generators.query(seed, problem.nodes)
        cov = oracle.covariance(problem.dags[0], problem.nodes, random.Random(seed))
        effects = oracle.joint_effects(problem.dags, problem.nodes, cov, x, y)
        values = dict(zip(problem.dags, map(rounded, effects)))
        found = mpdag.questions(graph, x, y, cov=cov)
        if len(set(values.values())) == 1:
            assert not (found.ranked or found.settling_edges)
            continue
        check_questions(found, graph, values)
        asked += 1
    assert asked > 60


def check_questions(found, graph, values):
    def left_after(arrow):
        return {value for dag, value in values.items() if arrow in dag}

    def settles(edges):
        seen = {(tuple(edge in dag for edge in edges), value) for dag, value in values.items()}
        return len(seen) == len(dict(seen))

    sizes = {e: (len(left_after(e)), len(left_after(e[::-1]))) for e in graph.undirected}
    useful = [(max(s), sum(s)) for s in sizes.values() if min(s) < len(set(values.values()))]
    assert [(q.worst_case, sum(sizes[q.edge])) for q in found] == sorted(useful)
    for question, side in product(found, (0, 1)):
        answer = question.answers[side]
        assert {rounded(found.effect.cases[i].estimate) for i in answer.cases} == left_after(
            answer.arrow
        )
    assert settles(found.settling_edges)
    assert not any(map(settles, combinations(graph.undirected, len(found.settling_edges) - 1)))
    assert list(found.experiments) == [
        v for v in graph.nodes if settles([e for e in graph.undirected if v in e])
    ]
