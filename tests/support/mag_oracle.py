"""MAGs by brute force, from m-separation alone. It imports nothing of the product.

A MAG is a frozenset of triples (a, "-->", b) and (a, "<->", b), the latter with a < b.
"""

from functools import cache
from itertools import combinations, pairwise, product

from .oracle import descendants, proper_paths, subsets


def edge_choices(a, b):
    return (a, "-->", b), (b, "-->", a), (min(a, b), "<->", max(a, b))


@cache
def arrows(mag):
    return frozenset((a, b) for a, mark, b in mag if mark == "-->")


@cache
def heads(mag):
    """(a, b) for an arrowhead at b."""
    return frozenset((a, b) for a, _, b in mag) | {(b, a) for a, mark, b in mag if mark == "<->"}


def skeleton(mag):
    return frozenset(tuple(sorted((a, b))) for a, _, b in mag)


def is_ancestral(mag):
    return not any(a in descendants(arrows(mag), [b]) for a, b in heads(mag))


def is_open(mag, path, z):
    for a, v, b in zip(path, path[1:], path[2:]):
        if (a, v) in heads(mag) and (b, v) in heads(mag):
            if not descendants(arrows(mag), [v]) & z:
                return False
        elif v in z:
            return False
    return True


@cache
def _paths(edges, x, y):
    return list(proper_paths(edges, x, y))


def is_separated(mag, x, y, z):
    return not any(is_open(mag, p, z) for p in _paths(skeleton(mag), frozenset(x), frozenset(y)))


def separations(mag, nodes):
    """The verdict on each pair without an edge, and each set."""
    for a, b in sorted(set(combinations(sorted(nodes), 2)) - skeleton(mag)):
        yield from (is_separated(mag, [a], [b], z) for z in subsets(sorted(set(nodes) - {a, b})))


def is_maximal(mag, nodes):
    return all(
        any(is_separated(mag, [a], [b], z) for z in subsets(set(nodes) - {a, b}))
        for a, b in set(combinations(sorted(nodes), 2)) - skeleton(mag)
    )


def all_mags(edges, nodes):
    graphs = map(frozenset, product(*(edge_choices(*edge) for edge in edges)))
    return [mag for mag in graphs if is_ancestral(mag) and is_maximal(mag, nodes)]


def mag_of(dag, nodes, latent):
    """An edge wherever no measured set separates two nodes, with marks by ancestry."""
    graph, measured = frozenset((a, "-->", b) for a, b in dag), sorted(set(nodes) - set(latent))
    found = set()
    for a, b in combinations(measured, 2):
        if not any(is_separated(graph, [a], [b], z) for z in subsets(set(measured) - {a, b})):
            below = [descendants(frozenset(dag), [v]) for v in (a, b)]
            found.add(edge_choices(a, b)[0 if b in below[0] else 1 if a in below[1] else 2])
    return frozenset(found)


def equivalents(mag, nodes):
    edges, wanted = sorted(skeleton(mag)), list(separations(mag, nodes))

    def colliders(graph, among):
        pairs = combinations(sorted(heads(graph)), 2)
        found = {(a, v, b) for (a, v), (b, w) in pairs if v == w and (a, b) not in edges}
        return {t for t in found if {tuple(sorted(t[:2])), tuple(sorted(t[1:]))} <= among}

    # Only to save time: graphs that differ in an unshielded collider differ in a separation.
    graphs = [frozenset()]
    for count, edge in enumerate(edges, 1):
        done = set(edges[:count])
        grown = (graph | {choice} for graph in graphs for choice in edge_choices(*edge))
        own = colliders(mag, done)
        graphs = [g for g in grown if colliders(g, done) == own and is_ancestral(g)]
    return [g for g in graphs if all(a == b for a, b in zip(separations(g, nodes), wanted))]


def shared_edges(mags):
    """As `PAG.edges` writes them, for nodes in the order of their names."""
    found = set()
    for a, b in skeleton(mags[0]):
        ends = []
        for pair in ((b, a), (a, b)):
            seen = {pair in heads(mag) for mag in mags}
            ends.append("o" if len(seen) == 2 else ">" if True in seen else "-")
        if ends[0] == ">" and ends[1] != ">":
            a, b, ends = b, a, ends[::-1]
        found.add((a, f"{ends[0].replace('>', '<')}-{ends[1]}", b))
    return frozenset(found)


def satisfies(mag, kind, args):
    if kind == "tiers":
        pairs = ((a, b) for early, late in combinations(args, 2) for a in late for b in early)
        return all(satisfies(mag, "non_causes", pair) for pair in pairs)
    if kind in ("causes", "non_causes"):
        return (args[1] in descendants(arrows(mag), args[:1])) == (kind == "causes")
    if kind == "any_of":
        return any(pair in arrows(mag) for pair in args)
    return (args in arrows(mag)) == (kind == "required")


def is_visible(mag, nodes, x, v):
    for w in set(nodes) - {x, v}:
        if tuple(sorted((w, v))) in skeleton(mag):
            continue
        for path in _paths(skeleton(mag), frozenset([w]), frozenset([x])):
            into = all(step in heads(mag) for step in pairwise(path))
            back = all((b, a) in heads(mag) for a, b in pairwise(path[1:]))
            if into and back and all((q, v) in arrows(mag) for q in path[1:]):
                return True
    return False


def valid_sets_in(mag, nodes, x, y):
    """van der Zander, Liśkiewicz and Textor (2014), path by path."""
    paths = _paths(skeleton(mag), frozenset(x), frozenset(y))
    causal = [p for p in paths if all(step in arrows(mag) for step in pairwise(p))]
    if not all(is_visible(mag, nodes, *p[:2]) for p in causal):
        return set()
    forbidden = descendants(arrows(mag), {v for p in causal for v in p[1:]})
    others = [p for p in paths if p not in causal]
    candidates = subsets(set(nodes) - {*x, *y} - forbidden)
    return {z for z in candidates if not any(is_open(mag, p, z) for p in others)}


def valid_sets(mags, nodes, x, y):
    found = valid_sets_in(mags[0], nodes, x, y)
    for mag in mags[1:]:
        found = found and found & valid_sets_in(mag, nodes, x, y)
    return found
