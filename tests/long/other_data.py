"""Checks formulas from other data in random models, and plans against brute force.

PYTHONPATH=tests python tests/long/other_data.py 2000
"""

from support import other_data
from support.seeds import run_on_seeds

if __name__ == "__main__":
    run_on_seeds([other_data.check_question, other_data.check_plan], 2000)
