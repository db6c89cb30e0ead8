"""Compares the native core and both solvers with the oracle, graph by graph."""

import random
from collections import Counter, defaultdict
from itertools import combinations, permutations

import clingo
import numpy as np

import mpdag
from support import generators, oracle


def _canonical(size, directed, undirected):
    return min(
        (
            tuple(sorted((p[a], p[b]) for a, b in directed)),
            tuple(sorted((min(p[a], p[b]), max(p[a], p[b])) for a, b in undirected)),
        )
        for p in permutations(range(size))
    )


def all_mpdags(size):
    """One (directed, undirected) for each way to relabel: all that knowledge leaves of a CPDAG."""
    pairs = combinations(range(size), 2)
    found = set()
    for _, edges in {_canonical(size, (), chosen) for chosen in oracle.subsets(pairs)}:
        skeleton, classes = set(map(frozenset, edges)), defaultdict(list)
        for dag in oracle.acyclic_orientations(edges):
            classes[frozenset(oracle.colliders(dag, skeleton))].append(dag)
        stack, seen = list(classes.values()), set()
        while stack:
            dags = stack.pop()
            if (arrows := oracle.shared(dags)) not in seen:
                seen.add(arrows)
                undirected = [(a, b) for a, b in edges if not {(a, b), (b, a)} & arrows]
                found.add(_canonical(size, arrows, undirected))
                for a, b in undirected:
                    stack += [[d for d in dags if arrow in d] for arrow in ((a, b), (b, a))]
    return sorted(found)


def check_class(graph, dags, backends):
    assert set(graph.directed) == oracle.shared(dags)
    for backend in backends:
        assert Counter(generators.arrows_of(mpdag.dags(graph, backend=backend))) == Counter(dags)
        assert mpdag.count_dags(graph, backend=backend) == len(dags)
    assert set(
        generators.arrows_of([mpdag.extension(graph), *mpdag.sample_dags(graph, 3, 0)])
    ) <= set(dags)
    for arrow, share in mpdag.edge_shares(graph).items():
        assert share * len(dags) == sum(arrow in dag for dag in dags)


def check_causes(graph, dags, x, backends):
    assert mpdag.possible_descendants(graph, x) == oracle.descendants_in_some(dags, x)
    assert mpdag.definite_descendants(graph, x) == oracle.descendants_in_all(dags, x)
    above = {v for v in graph.nodes if oracle.descendants_in_some(dags, [v]) & set(x)}
    assert mpdag.possible_ancestors(graph, x) == above
    expected = Counter({tuple(oracle.parents(dag, v) for v in x) for dag in dags})
    for backend in backends:
        assert Counter(mpdag.parent_sets(graph, x, backend=backend)) == expected


def check_adjustment(graph, dags, x, y, backends):
    drawn = graph.directed, graph.undirected, x, y
    assert mpdag.is_amenable(graph, x, y) == oracle.amenable(*drawn)
    assert mpdag.forbidden_set(graph, x, y) == oracle.forbidden(*drawn)
    valid = oracle.valid_sets(dags, graph.nodes, x, y)
    minimal = {z for z in valid if not any(other < z for other in valid)}
    assert Counter(mpdag.adjustment_sets(graph, x, y)) == Counter(valid)
    assert Counter(mpdag.adjustment_sets(graph, x, y, minimal=True)) == Counter(minimal)
    smallest = {z for z in valid if len(z) == min(map(len, valid))}
    for kind, allowed in zip(
        ("canonical", "optimal", "minimal", "minimum"), (valid, valid, minimal, smallest)
    ):
        assert mpdag.adjustment_set(graph, x, y, kind) in (allowed or {None})
    sets = list(oracle.subsets(v for v in graph.nodes if v not in (*x, *y)))
    for z in sets:
        assert bool(mpdag.check_adjustment(graph, x, y, z)) == (z in valid)
    if "asp" in backends:
        assert sets_refuted_by_clingo(graph, x, y) == set(sets) - valid
        z = sets[len(dags) % len(sets)]
        assert bool(mpdag.check_adjustment(graph, x, y, z, backend="asp")) == (z in valid)


def sets_refuted_by_clingo(graph, x, y):
    """The encoding behind backend="asp", asked about all sets at once."""
    control = clingo.Control(["0", "--project=project", "--warn=none"])
    control.load(str(mpdag.encodings_path() / "adjustment.lp"))
    control.add(mpdag.to_asp(graph, x=x, y=y))
    control.add("{ adjusted(Z) } :- node(Z), not cause(Z), not outcome(Z). #project adjusted/1.")
    control.ground()
    atoms = control.symbolic_atoms.by_signature("adjusted", 1)
    literals = {graph.nodes[atom.symbol.arguments[0].number]: atom.literal for atom in atoms}
    with control.solve(yield_=True) as models:
        return {frozenset(v for v in literals if m.is_true(literals[v])) for m in models}


def check_effects(graph, dags, x, y, cov):
    """Distinct effects can agree to six decimals by chance, so values are matched, not rounded."""
    truths = oracle.joint_effects(dags, list(graph.nodes), cov, x, y)

    def first_dag_with(values):
        return np.flatnonzero(np.abs(truths - values).max(axis=1) < 1e-10)[0]

    expected = Counter(map(first_dag_with, truths))
    for method in ("rrc", "mcd", *(("local", "optimal", "global") if len(x) == 1 else ())):
        result, found = mpdag.ida(graph, x, y, cov=cov, method=method), Counter()
        for values, count in zip(result.values, result.dags):
            found[first_dag_with(values)] += count
        assert found == expected, method
    for estimator in ("adjustment", "efficient"):
        cases = mpdag.effect(graph, x, y, cov=cov, estimator=estimator).cases
        assert sorted((first_dag_with(c.estimate), c.dags) for c in cases) == sorted(
            expected.items()
        )
    for case in cases:
        assert sum(dag.issuperset(case.given) for dag in dags) == case.dags
    assert bool(mpdag.identify(graph, x, y)) == (len(expected) == 1)


def check_small(size, edges):
    """Every query with one cause and one outcome, on all backends."""
    nodes, backends = list(range(size)), ("native", "asp", "sat")
    dags = oracle.extensions(*edges)
    start = mpdag.PDAG(*oracle.pattern(dags[0]), nodes)
    graph = mpdag.orient(start, mpdag.Knowledge(required=edges[0]))
    cov = oracle.covariance(dags[0], nodes, random.Random(0))
    check_class(graph, dags, backends)
    for x in nodes:
        check_causes(graph, dags, [x], backends)
    for x, y in permutations(nodes, 2):
        check_adjustment(graph, dags, [x], [y], backends)
        check_effects(graph, dags, [x], y, cov)
    return size * (size - 1)


def check_random(seed, sizes=(6, 7), solver_every=50, effects_every=5):
    """One query with sets of causes and outcomes. Every other graph has rich knowledge."""
    problem = generators.problem(seed, sizes=sizes, rich=seed % 2 == 1)
    backends = ("native", "asp", "sat") if seed // 2 % solver_every == 0 else ("native",)
    graph, (x, y) = problem.oriented(), generators.query(seed, problem.nodes)
    try:
        check_class(graph, problem.dags, backends)
        check_causes(graph, problem.dags, x, backends)
        check_adjustment(graph, problem.dags, x, y, backends)
        if seed % effects_every == 0:
            cov = oracle.covariance(problem.dags[0], problem.nodes, random.Random(seed))
            check_effects(graph, problem.dags, x, y[0], cov)
    except (AssertionError, IndexError) as error:
        raise AssertionError(f"seed {seed}: {graph}, x={x}, y={y}") from error
    return len(problem.dags)
