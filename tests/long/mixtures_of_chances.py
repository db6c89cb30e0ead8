"""Compares many classes under hard and soft statements with brute force.

PYTHONPATH=tests python tests/long/mixtures_of_chances.py 5000
"""

from support import soft_mixtures
from support.seeds import run_on_seeds

if __name__ == "__main__":
    run_on_seeds([soft_mixtures.check_answers], 5000)
