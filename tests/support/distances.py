"""Distances between two seeded classes with knowledge, against their definitions."""

import random
from itertools import combinations, pairwise, permutations

import mpdag
from support import mixtures, oracle


def _claim(dags, nodes, metric, x, y):
    """What the guess says: "no effect", "not identified", or a set."""
    parents = set.intersection(*(set(oracle.parents(dag, x)) for dag in dags))
    may_descend = any(y in oracle.descendants(dag, [x]) for dag in dags)
    if y in parents if metric == "parent_aid" else not may_descend:
        return "no effect"
    drawn = frozenset.intersection(*dags)
    if not _is_amenable(dags, x, y):
        return "not identified"
    if metric == "parent_aid":
        return frozenset(parents)
    if metric == "ancestor_aid":
        return frozenset(v for v in nodes if v != x and x in oracle.descendants(drawn, [v]))
    below = oracle.descendants(dags[0], [x])
    on_paths = [v for v in below if v != x and y in oracle.descendants(dags[0], [v])]
    return frozenset(p for v in on_paths for p in oracle.parents(dags[0], v) if p not in below)


def _is_amenable(dags, x, y):
    """Whether all the DAGs give the same effect in a random linear model."""
    nodes = sorted({x, y, *(v for arrow in dags[0] for v in arrow)})
    cov = oracle.covariance(dags[0], nodes, random.Random(0))
    effects = oracle.joint_effects(dags, nodes, cov, [x], y)
    return effects.max() - effects.min() < 1e-9


def _is_false(claim, dags, x, y):
    if claim == "no effect":
        return any(y in oracle.descendants(dag, [x]) for dag in dags)
    if claim == "not identified":
        return _is_amenable(dags, x, y)
    return not all(_is_valid(dag, x, y, claim) for dag in dags)


def _is_valid(dag, x, y, z):
    for path in oracle.proper_paths(dag, [x], [y]):
        if all(step in dag for step in pairwise(path)):
            if set(z) & set(oracle.descendants(dag, path[1:])):
                return False
        elif oracle.is_open(dag, path, z):
            return False
    return True


def _hamming(first, second, nodes):
    pairs = combinations(nodes, 2)
    return sum(first & {(a, b), (b, a)} != second & {(a, b), (b, a)} for a, b in pairs)


def check_pair(seed):
    source = random.Random(seed)
    size = source.randint(4, 5)
    sides = [mixtures.mixture(2 * seed + side, sizes=(size, size)) for side in (0, 1)]
    if seed % 3 == 0:  # the same class, with and without its knowledge
        sides[1] = mixtures.Mixture(sides[0].graph, [], sides[0].members)
    source.shuffle(sides)
    nodes = list(sides[0].graph.nodes)
    reordered = mpdag.PDAG(sides[1].graph.directed, sides[1].graph.undirected, nodes[::-1])
    truth, guess = map(mpdag.orient, (sides[0].graph, reordered), (s.knowledge for s in sides))
    true_dags, guessed = (list(map(frozenset, side.dags)) for side in sides)
    some = source.sample(list(permutations(nodes, 2)), 5)
    for metric in ("parent_aid", "ancestor_aid", "optimal_aid"):
        claims = {pair: _claim(guessed, nodes, metric, *pair) for pair in permutations(nodes, 2)}
        wrong = tuple(pair for pair, claim in claims.items() if _is_false(claim, true_dags, *pair))
        found = mpdag.distance(truth, guess, metric)
        assert (found.value, found.wrong_pairs) == (len(wrong), wrong), metric
        assert mpdag.distance(truth, guess, metric, pairs=some).value == len({*wrong} & {*some})
        assert mpdag.distance(guess, guess, metric).value == 0
    dag = source.choice(true_dags)
    values = [_hamming(dag, other, nodes) for other in guessed]
    found = mpdag.distance(mpdag.PDAG(dag, nodes=nodes), guess)
    assert found.range == (min(values), max(values))
    drawn = frozenset.union(*guessed)  # an undirected edge has both of its arrows
    assert found.value == len(found.wrong_pairs) == _hamming(dag, drawn, nodes)
