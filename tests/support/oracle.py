"""Every answer by brute force, from the definitions. It imports nothing of the product.

A DAG is a frozenset of (tail, head) pairs.
"""

from functools import cache, lru_cache
from itertools import chain, combinations, pairwise, permutations

import numpy as np


def subsets(items):
    items = list(items)
    every = chain.from_iterable(combinations(items, k) for k in range(len(items) + 1))
    return map(frozenset, every)


def parents(dag, v):
    return frozenset(a for a, b in dag if b == v)


@lru_cache(maxsize=100_000)
def _below(dag, v):
    found, fresh = set(), {v}
    while fresh:
        found |= fresh
        fresh = {b for a, b in dag if a in fresh} - found
    return frozenset(found)


def descendants(dag, sources):
    return frozenset().union(*(_below(dag, v) for v in sources))


def colliders(arrows, skeleton):
    return {
        (frozenset((a, c)), b)
        for (a, b), (c, d) in combinations(arrows, 2)
        if b == d and frozenset((a, c)) not in skeleton
    }


def acyclic_orientations(edges):
    dags = [frozenset()]
    for a, b in map(sorted, edges):
        dags = [d | {(u, v)} for d in dags for u, v in ((a, b), (b, a)) if u not in _below(d, v)]
    return dags


def extensions(directed, undirected):
    """The DAGs with these adjacencies, these arrows and exactly these unshielded colliders."""
    skeleton = {frozenset(edge) for edge in (*directed, *undirected)}
    given = frozenset(directed)
    wanted = colliders(given, skeleton)
    dags = [given] if all(a not in _below(given, b) for a, b in given) else []
    for a, b in undirected:
        grown = (d | {(u, v)} for d in dags for u, v in ((a, b), (b, a)) if u not in _below(d, v))
        dags = [d for d in grown if colliders(d, skeleton) == wanted]
    return dags


def pattern(dag):
    skeleton = {frozenset(edge) for edge in dag}
    kept = {(a, b) for ends, b in colliders(dag, skeleton) for a in ends}
    return sorted(kept), sorted(set(dag) - kept)


def shared(dags):
    return frozenset.intersection(*dags)


def satisfies(dag, kind, args):
    if kind == "required":
        return args in dag
    if kind in ("forbidden", "tier"):
        return args not in dag
    if kind in ("causes", "non_causes"):
        return (args[1] in _below(dag, args[0])) == (kind == "causes")
    if kind == "any_of":
        return any(arrow in dag for arrow in args)
    if kind == "max_parents":
        return all(len(parents(dag, v)) <= args[0] for v in args[1:] or {b for _, b in dag})
    if kind == "max_children":
        return satisfies({(b, a) for a, b in dag}, "max_parents", args)
    if kind == "only_through":
        x, y, *mediators = args
        paths = proper_paths(dag, [x], [y])
        causal = (path for path in paths if all(step in dag for step in pairwise(path)))
        return all(set(path) & set(mediators) for path in causal)
    if kind == "before":
        return _obeys_order(dag, args)
    if kind in ("roots", "randomized", "sinks"):
        return not any(arrow[kind != "sinks"] in args for arrow in dag)
    if kind == "types":
        type_of = {v: name for name, *nodes in args for v in nodes}
        ways = {(type_of[a], type_of[b]) for a, b in dag if a in type_of and b in type_of}
        return not any(a != b and (b, a) in ways for a, b in ways)
    return _options_agree(dag, kind, args)


def _obeys_order(dag, pairs):
    """All the pairs of `before` are one statement here, since they chain."""
    order = frozenset(pairs)
    return not any(_below(dag, b) & {a} for a, _ in pairs for b in _below(order, a) - {a})


def _options_agree(dag, kind, args):
    def held(options):
        return [satisfies(dag, own_kind, (a, b)) for own_kind, a, b in options]

    if kind == "either":
        return any(held(args))
    if kind == "if":
        return not all(held(args[0])) or any(held(args[1]))
    if kind == "all_or_none":
        return len(set(held(args))) == 1
    count = sum(held(args[1:]))
    return {"at_least": count >= args[0], "at_most": count <= args[0], "exactly": count == args[0]}[
        kind
    ]


def proper_paths(edges, x, y):
    around = {}
    for a, b in edges:
        around.setdefault(a, []).append(b)
        around.setdefault(b, []).append(a)
    stack = [(v,) for v in x]
    while stack:
        path = stack.pop()
        if path[-1] in y:
            yield path
        stack += [(*path, w) for w in around.get(path[-1], ()) if w not in path and w not in x]


def is_open(dag, path, z):
    for a, v, b in zip(path, path[1:], path[2:]):
        if (a, v) in dag and (b, v) in dag:
            if not _below(dag, v) & z:
                return False
        elif v in z:
            return False
    return True


def valid_sets_in(dag, nodes, x, y):
    """Shpitser, VanderWeele and Robins (2010), path by path."""
    paths = list(proper_paths(dag, x, y))
    causal = [p for p in paths if all(step in dag for step in pairwise(p))]
    others = [p for p in paths if p not in causal]
    forbidden = descendants(dag, {v for p in causal for v in p[1:]})
    candidates = subsets(set(nodes) - {*x, *y} - forbidden)
    return {z for z in candidates if not any(is_open(dag, p, z) for p in others)}


def valid_sets(dags, nodes, x, y):
    found = valid_sets_in(dags[0], nodes, x, y)
    for dag in dags[1:]:
        found = found and found & valid_sets_in(dag, nodes, x, y)
    return found


def possibly_causal_paths(directed, undirected, x, y):
    paths = proper_paths([*directed, *undirected], x, y)
    return [p for p in paths if not any((b, a) in directed for a, b in combinations(p, 2))]


def amenable(directed, undirected, x, y):
    return all(p[:2] in directed for p in possibly_causal_paths(directed, undirected, x, y))


def forbidden(directed, undirected, x, y):
    on_paths = {v for p in possibly_causal_paths(directed, undirected, x, y) for v in p[1:]}
    return descendants_in_some(extensions(directed, undirected), on_paths)


def descendants_in_some(dags, x):
    return frozenset().union(*(descendants(dag, x) for dag in dags))


def descendants_in_all(dags, x):
    return frozenset.intersection(*(descendants(dag, x) for dag in dags))


def covariance(dag, nodes, random):
    weights = np.zeros((len(nodes), len(nodes)))
    for a, b in sorted(dag):
        weights[nodes.index(b), nodes.index(a)] = random.uniform(0.5, 1.5) * random.choice((-1, 1))
    mixing = np.linalg.inv(np.eye(len(nodes)) - weights)
    return mixing @ np.diag([random.uniform(0.5, 1.5) for _ in nodes]) @ mixing.T


def joint_effects(dags, nodes, cov, x, y):
    """Fits each DAG's equations to the covariance, cuts those of x, and solves."""

    @cache
    def equation(v, own):
        weights, at = np.zeros(len(nodes)), [nodes.index(p) for p in own]
        if v not in x:
            weights[at] = np.linalg.solve(cov[np.ix_(at, at)], cov[at, nodes.index(v)])
        return weights

    weights = np.array([[equation(v, parents(dag, v)) for v in nodes] for dag in dags])
    total = np.linalg.inv(np.eye(len(nodes)) - weights)
    return total[:, nodes.index(y), [nodes.index(v) for v in x]]


def unexplained_arrows(directed, undirected):
    """The arrows beyond the CPDAG. None if the graph represents no DAG."""
    dags = extensions(directed, undirected)
    return set(directed) - shared(extensions(*pattern(dags[0]))) if dags else None


def best_dags_keeping_knowledge(directed, undirected, statements, extra=()):
    """The least (changed colliders, reversed extra arrows, reversed arrows), and the DAGs that reach it."""
    old = {frozenset(edge) for edge in (*directed, *undirected)}
    banned = {args for kind, args in statements if kind in ("forbidden", "tier")}
    new = {edge for edge in old if not banned >= set(permutations(edge))}
    new |= {frozenset(args) for kind, args in statements if kind == "required"}

    def lasting(triples):
        both = old & new
        return {
            (ends, b)
            for ends, b in triples
            if ends not in old | new and all(frozenset((a, b)) in both for a in ends)
        }

    before = lasting(colliders(directed, old))
    scores = {
        dag: (
            len(before ^ lasting(colliders(dag, new))),
            sum((b, a) in dag for a, b in extra),
            sum((b, a) in dag for a, b in directed),
        )
        for dag in acyclic_orientations(sorted(new, key=sorted))
        if all(satisfies(dag, *statement) for statement in statements)
    }
    best = min(scores.values(), default=None)
    return best, [dag for dag, score in scores.items() if score == best]


def valid_sets_under_selection(dags, nodes, x, y, selected):
    """Correa, Tian and Bareinboim (2018), with no data from outside the selection."""
    found = {z - {*selected} for z in valid_sets(dags, nodes, x, y) if z >= {*selected}}
    for dag in dags:
        causal = [p for p in proper_paths(dag, x, y) if all(step in dag for step in pairwise(p))]
        cut = dag - {p[:2] for p in causal}
        if any(is_open(cut, p, set()) for p in proper_paths(cut, selected, y)):
            return set()
    return found
