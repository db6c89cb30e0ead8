"""Seeded families of DAGs on 0..n-1, each as a list of (tail, head)."""

import random
from collections import Counter
from itertools import combinations

Arrows = list[tuple[int, int]]


def sparse(n: int, degree: float, seed: int = 1) -> Arrows:
    """Uniformly random, with this mean number of neighbours."""
    source, found = random.Random(seed), set[tuple[int, int]]()
    while 2 * len(found) < n * degree:
        ends = source.sample(range(n), 2)
        found.add((min(ends), max(ends)))
    return sorted(found)


def chordal(n: int, width: int, seed: int = 1) -> Arrows:
    """Connected and free of unshielded colliders, with at most `width` parents for a node."""
    source = random.Random(seed)
    families: dict[int, list[int]] = {0: []}
    for child in range(1, n):
        anchor = source.randrange(child)
        most = min(len(families[anchor]), width - 1)
        shared = max(most - 1 if source.random() < 0.2 else most, 0)
        families[child] = [anchor, *source.sample(families[anchor], shared)]
    return [(parent, child) for child, family in families.items() for parent in sorted(family)]


def complete(n: int) -> Arrows:
    return list(combinations(range(n), 2))


def hub(leaves: int) -> Arrows:
    return [(0, leaf + 1) for leaf in range(leaves)]


def path(n: int) -> Arrows:
    return [(v, v + 1) for v in range(n - 1)]


def reveal(dag: Arrows, share: float, seed: int = 1) -> Arrows:
    """A random share of the arrows, as knowledge that is true."""
    return random.Random(seed).sample(dag, round(share * len(dag)))


def statements(kind: str, dag: Arrows, number: int, seed: int) -> dict:
    """True knowledge: tight "bounds" on parents, or choices of two arrows, "near" or "far" apart."""
    source, parents = random.Random(seed), Counter(head for _, head in dag)
    if kind == "bounds":
        return {"max_parents": {v: parents[v] for v in source.sample(sorted(parents), number)}}
    choices = []
    for tail, head in source.sample(dag, number):
        if kind == "near":
            others = [v for edge in dag if head in edge for v in edge if v not in (tail, head)]
            choices.append([(tail, head), (source.choice(others or [tail]), head)])
        else:
            choices.append([(tail, head), source.choice(dag)[::-1]])
    return {"any_of": choices}


def expert(dag, right, seed):
    """A chance for each edge, from a source that gives this share of the directions rightly."""
    source = random.Random(seed)
    return {(a, b) if source.random() < right else (b, a): right for a, b in dag}
