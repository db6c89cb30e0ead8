"""Seeded problems with latent nodes and conditions, each checked against models of it."""

import random
import warnings
from itertools import combinations, pairwise, product

import numpy as np

import mpdag

from . import generators, oracle
from .discrete import DiscreteModel


def random_query(seed, most_causes=2, most_outcomes=2):
    source = random.Random(seed)
    measured, latent = list("ABCDEFG"[: source.randint(4, 7)]), list("UVWT"[: source.randint(1, 4)])
    density = source.uniform(0.25, 0.6)
    arrows = [pair for pair in combinations(measured, 2) if source.random() < density]
    for at, u in enumerate(latent):
        children = sorted(source.sample(measured, source.choice([2, 2, 2, 3])))
        arrows += [(u, v) for v in children]
        if children[0] != "A" and source.random() < 0.2:
            arrows.append(("A", u))
        elif at and source.random() < 0.1 and ("A", latent[0]) not in arrows:
            arrows.append((latent[0], u))
    y = measured[-source.randint(1, most_outcomes) :]
    rest = source.sample(measured[: -len(y)], len(measured) - len(y))
    x = rest[: source.randint(1, most_causes)]
    given = rest[len(x) :][: source.choice([0, 0, 1, 2])]
    if source.random() < 0.15:
        y, x = x[:1], y[:1]
    return arrows, source.sample(measured + latent, len(measured + latent)), latent, x, y, given


def value_of(formula, joint, nodes, values):
    """Term by term. `joint` is summed over the latent nodes, which no formula may name."""

    def mass(names):
        return joint[tuple(values[v] if v in names else slice(None) for v in nodes)].sum()

    if isinstance(formula, mpdag.Probability):
        assert set(formula.nodes + formula.given) <= set(nodes)
        return mass(formula.nodes + formula.given) / mass(formula.given)
    if isinstance(formula, mpdag.Product):
        return np.prod([value_of(factor, joint, nodes, values) for factor in formula.factors])
    if isinstance(formula, mpdag.Ratio):
        above, below = (
            value_of(f, joint, nodes, values) for f in (formula.numerator, formula.denominator)
        )
        return above / below
    settings = (dict(zip(formula.over, own)) for own in product((0, 1), repeat=len(formula.over)))
    return sum(value_of(formula.term, joint, nodes, values | own) for own in settings)


def y0_graph(arrows, nodes, latent, is_padded=True):
    from y0.graph import NxMixedGraph

    def reached(v):
        children = {b for a, b in arrows if a == v}
        return set().union(*(reached(c) if c in latent else {c} for c in children))

    measured = [v for v in nodes if v not in latent]
    # y0 loses a node that a cut leaves alone. A parent of its own changes no verdict.
    padding = [(f"own_{v}", v) for v in measured if is_padded]
    return NxMixedGraph.from_str_edges(
        nodes=measured,
        directed=[(a, b) for a in measured for b in reached(a)] + padding,
        undirected=[pair for u in latent for pair in combinations(reached(u), 2)],
    )


def y0_identifies(graph, x, y):
    from y0.algorithm.identify import identify_outcomes
    from y0.dsl import Variable

    return identify_outcomes(graph, set(map(Variable, x)), set(map(Variable, y))) is not None


def without_conditions(arrows, x, y, given):
    """IDC's reduction, path by path. y0's own fails on a node that the cuts leave alone."""
    for v in given:
        cut = frozenset((a, b) for a, b in arrows if a != v and b not in x)
        rest = [w for w in given if w != v]
        if not any(oracle.is_open(cut, p, {*x, *rest}) for p in oracle.proper_paths(cut, [v], y)):
            return without_conditions(arrows, [*x, v], y, rest)
    return x, [*y, *given]


def check_dag(seed):
    arrows, nodes, latent, x, y, given = random_query(seed)
    found = mpdag.identify(mpdag.PDAG(arrows, nodes=nodes, latent=latent), x, y, given)
    assert bool(found) == y0_identifies(
        y0_graph(arrows, nodes, latent), *without_conditions(arrows, x, y, given)
    ), seed
    if not found:
        assert set(found.hedge.nodes) & set(x) and not set(found.hedge.inner) & set(x)
        return found.kind
    model, source = DiscreteModel(nodes, set(arrows), seed), random.Random(seed)
    joint = model.joint().sum(tuple(map(nodes.index, latent)))
    values = {v: source.randint(0, 1) for v in x + y + given}
    parts = ({v: values[v] for v in own} for own in (y, given, x))
    ours = value_of(found.formula, joint, [v for v in nodes if v not in latent], values)
    assert abs(ours - model.chance(*parts)) < 1e-9, seed
    return found.kind


def conditional_mean(dag, nodes, cov, x, y, given):
    """After x is set: the coefficients of x and of the conditions in the mean of y, and its variance."""
    weights, noise = np.zeros((len(nodes),) * 2), np.ones(len(nodes))
    for i, v in enumerate(nodes):
        if v not in x:
            at = [nodes.index(p) for p in oracle.parents(dag, v)]
            weights[i, at] = np.linalg.solve(cov[np.ix_(at, at)], cov[at, i])
            noise[i] = cov[i, i] - weights[i] @ cov[i]
    mixing = np.linalg.inv(np.eye(len(nodes)) - weights)
    after = mixing @ np.diag(noise) @ mixing.T
    at, j = [nodes.index(v) for v in x + given], nodes.index(y)
    slopes = np.linalg.solve(after[np.ix_(at, at)], after[at, j])
    return np.append(slopes, after[j, j] - slopes @ after[at, j])


def check_class(seed, rich):
    p, source = generators.problem(seed, sizes=(4, 6), rich=rich), random.Random(seed)
    y, *rest = source.sample(p.nodes, len(p.nodes))
    x = rest[: source.choice([1, 1, 2])]
    given = rest[len(x) :][: source.randint(1, 2)]
    cov = oracle.covariance(p.dags[0], p.nodes, source)
    means = {dag: conditional_mean(dag, p.nodes, cov, x, y, given) for dag in p.dags}
    distinct = len({tuple(mean.round(7) + 0.0) for mean in means.values()})
    found = mpdag.effect(graph := p.oriented(), x, y, cov=cov, conditional_on=given)
    assert len(found.cases) == distinct and bool(mpdag.identify(graph, x, y, given)) == (
        distinct == 1
    ), seed
    for case in found.cases:
        for dag in generators.arrows_of(mpdag.dags(case.graph)):
            assert np.allclose(case.estimate, means[dag][: len(x)], atol=1e-7), seed
    return distinct


def is_instrument(dag, x, y, z, given):
    causal = [p for p in oracle.proper_paths(dag, [x], [y]) if all(s in dag for s in pairwise(p))]
    if oracle.descendants(dag, {v for p in causal for v in p[1:]}) & {z, *given}:
        return False

    def is_tied(graph, end):
        return any(oracle.is_open(graph, p, given) for p in oracle.proper_paths(graph, [z], [end]))

    return is_tied(dag, x) and not is_tied(dag - {p[:2] for p in causal}, y)


def check_optimal(seed, models=300):
    pick, x, y, latent = random.Random(seed), "X", "Y", list("UVW")
    measured = list("ABCXDY" if seed % 2 else "ABCDXY")
    arrows = [p for p in combinations(measured, 2) if p == (x, y) or pick.random() < 0.25]
    arrows += [(u, v) for u in latent for v in pick.sample(measured, 2)]
    nodes = measured + latent
    dag = frozenset(arrows)
    sets = [z for z in oracle.valid_sets([dag], nodes, [x], [y]) if z.isdisjoint(latent)]
    if len(sets) < 2 or y not in oracle.descendants(dag, [x]):
        return "trivial"
    with warnings.catch_warnings(record=True, action="always") as said:
        found = mpdag.adjustment_set(
            mpdag.PDAG(arrows, nodes=nodes, latent=latent), x, y, "optimal"
        )
    source = np.random.default_rng(seed)
    weights = np.zeros((models, len(nodes), len(nodes)))
    for a, b in arrows:
        weights[:, nodes.index(b), nodes.index(a)] = source.normal(size=models) * 1.5
    mixing = np.linalg.inv(np.eye(len(nodes)) - weights) * np.exp(
        source.normal(size=(models, 1, len(nodes)))
    )
    cov = mixing @ mixing.transpose(0, 2, 1)

    def residual(v, given):
        at = [nodes.index(w) for w in (v, *given)]
        return 1 / np.linalg.inv(cov[:, at][:, :, at])[:, 0, 0]

    variance = {z: residual(y, [x, *z]) / residual(x, z) for z in sets}
    least = np.min(list(variance.values()), axis=0)
    unbeaten = [z for z in sets if (variance[z] <= least * (1 + 1e-5)).all()]
    assert found in sets and (not unbeaten if said else found in unbeaten), seed
    return "none" if said else "optimal"
