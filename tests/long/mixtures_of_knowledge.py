"""Compares many mixtures of every kind of knowledge with brute force, on all three backends.

PYTHONPATH=tests python tests/long/mixtures_of_knowledge.py 5000
"""

from support import indexes, mixtures
from support.seeds import run_on_seeds

if __name__ == "__main__":
    checks = [mixtures.check_answers, mixtures.check_contradiction, indexes.check_mixture]
    run_on_seeds(checks, 5000)
