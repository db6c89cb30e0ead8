"""Checks every MPDAG on up to five nodes, up to relabelling, and 100,000 random larger ones.

Run `scripts/long exhaustive`. The test suite does the same on four nodes.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from support.comparisons import all_mpdags, check_random, check_small


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=5)
    parser.add_argument("--random", type=int, default=100_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=None)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        for size in range(2, options.nodes + 1):
            graphs = all_mpdags(size)
            queries = sum(pool.map(partial(check_small, size), graphs, chunksize=8))
            print(f"{size} nodes: {len(graphs):,} MPDAGs and {queries:,} queries agree", flush=True)
        for start in range(options.first_seed, options.random, 10_000):
            seeds = range(start, min(start + 10_000, options.random))
            dags = sum(pool.map(check_random, seeds, chunksize=200))
            print(f"seeds {start:,} to {seeds[-1]:,}: classes of {dags:,} DAGs agree", flush=True)


if __name__ == "__main__":
    main()
