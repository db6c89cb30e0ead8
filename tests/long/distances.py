"""Compares the distances between many pairs of classes with brute force.

PYTHONPATH=tests python tests/long/distances.py 2000
"""

from support import distances
from support.seeds import run_on_seeds

if __name__ == "__main__":
    run_on_seeds([distances.check_pair], 2000)
