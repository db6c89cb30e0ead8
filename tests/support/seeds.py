"""Runs checks on many seeds, on all cores, for the scripts of tests/long."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial


def _faults_of(checks, seed):
    try:
        with warnings.catch_warnings(action="ignore"):
            for check in checks:
                check(seed)
    except Exception as error:  # every fault is counted, and none ends the run
        return [f"seed {seed}: {error!r}"]
    return []


def run_on_seeds(checks, usual_count):
    count = int(sys.argv[1]) if sys.argv[1:] else usual_count
    with ProcessPoolExecutor() as pool:
        found = pool.map(partial(_faults_of, checks), range(1000, 1000 + count), chunksize=20)
        faults = [fault for own in found for fault in own]
    print(*faults, f"{count:,} seeds, {len(faults):,} faults", sep="\n")
    sys.exit(bool(faults))
