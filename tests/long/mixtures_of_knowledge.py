"""Compares many mixtures of every kind of knowledge with brute force, on all three backends.

PYTHONPATH=tests python tests/long/mixtures_of_knowledge.py 5000
"""

import sys
from concurrent.futures import ProcessPoolExecutor

from support import indexes, mixtures


def faults_of(seed):
    try:
        mixtures.check_answers(seed)
        mixtures.check_contradiction(seed)
        indexes.check_mixture(seed)
    except Exception as error:  # every fault is counted, and none ends the run
        return [f"seed {seed}: {error!r}"]
    return []


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 5000
    with ProcessPoolExecutor() as pool:
        found = pool.map(faults_of, range(1000, 1000 + count), chunksize=20)
        faults = [fault for own in found for fault in own]
    print(*faults, f"{count:,} mixtures, {len(faults):,} faults", sep="\n")
    sys.exit(bool(faults))
