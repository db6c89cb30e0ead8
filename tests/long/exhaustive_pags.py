"""Every PAG of up to four nodes, and random larger ones, against brute force and the solvers.

Run it as `python tests/long/exhaustive_pags.py [random classes]`.
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations, islice, permutations
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import mpdag
from support import generators, latent_checks, pag_checks


def small(p):
    found = pag_checks.check_members(p)
    pag_checks.check_ancestry(p, found)
    for x, y in permutations(p.nodes, 2):
        pag_checks.check_adjustment(p, found, [x], [y])
    return "PAGs of up to four nodes"


def with_knowledge(seed):
    p = pag_checks.problem(seed, sizes=(5, 6), true=seed % 4 > 0, most_edges=10)
    if (found := pag_checks.check_members(p)) is None:
        return "PAGs that contradict their knowledge"
    pag_checks.check_ancestry(p, found)
    for number in range(4):
        x, y = generators.query((seed, number), p.nodes, 1 + number % 2, 1 + number // 3)
        pag_checks.check_adjustment(p, found, x, y, number == seed % 40)
    return "PAGs with knowledge"


def beyond_brute_force(seed):
    source, nodes = random.Random(seed), list("ABCDEFGHI")[: 7 + seed % 3]
    density = source.uniform(0.2, 0.5)
    arrows = [
        pair
        for pair in combinations(source.sample(nodes, len(nodes)), 2)
        if source.random() < density
    ]
    confounded = [source.sample(nodes, 2) for _ in range(source.randint(1, 5))]
    found = mpdag.pag(mpdag.PDAG(arrows, nodes=nodes, bidirected=confounded))
    truth = source.choice(list(islice(mpdag.mags(found), 3000)))
    told = [(a, mark, b) for a, mark, b in truth.edges if source.random() < seed % 4 / 5]
    known = mpdag.Knowledge(
        [(a, b) for a, mark, b in told if mark == "-->" and source.random() < 0.4],
        [(b, a) for a, _, b in told],
    )
    assert mpdag.verify(found, *source.sample(nodes, 2), knowledge=known, max_listed=3000), seed
    return "PAGs of 7 to 9 nodes against the solvers"


def formulas(seed):
    return f"DAGs with latent nodes: {latent_checks.check_dag(seed)}"


def conditions(seed):
    latent_checks.check_class(seed, seed % 2)
    return "classes under conditions"


if __name__ == "__main__":
    seeds, seen = range(int(sys.argv[1]) if sys.argv[1:] else 3000), Counter()
    with ProcessPoolExecutor() as pool:
        seen.update(
            pool.map(small, [p for size in (2, 3, 4) for p in pag_checks.every_class(size)])
        )
        for check in (with_knowledge, beyond_brute_force, formulas, conditions):
            seen.update(pool.map(check, seeds, chunksize=20))
    for kind, count in seen.items():
        print(f"{count:,} {kind}")
    print("There was no disagreement.")
