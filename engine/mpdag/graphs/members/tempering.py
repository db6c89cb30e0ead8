"""Weighted DAGs of a block that cannot be compiled, by sequential Monte Carlo.

A run starts from uniform DAGs, and turns the weights on in small steps. After each step it draws
again among its DAGs by their gain in weight, and stirs them (Del Moral, Doucet and Jasra 2006).
Runs are independent, so their spread says how far the shares may be off.
"""

import math
import random
from collections.abc import Iterator

import numpy as np

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.progress import track
from mpdag.base.types import Floats

from .block_samplers import Sampler
from .rows import Rows
from .weighted_blocks import Preferences
from .weighted_draws import STANDARD_ERRORS

_FIRST_EFFORT, _FIRST_SWEEPS = 256, 10
_LEAST_RUNS, _RUNS_AT_ONE_EFFORT = 12, 48
_MOST_SPREAD = 0.02  # the variance of a share between runs
_STEP = 0.5  # the standard deviation of the gains, as logarithms


class TemperedSampler:
    """It adds runs until their shares agree, and then draws from the DAGs of all the runs."""

    def __init__(
        self, preferences: Preferences, uniform: Sampler, source: random.Random, tolerance: float
    ) -> None:
        self.block, self.edges, self._uniform = preferences.block, uniform.edges, uniform
        if self.block.rules:
            raise LimitExceeded("Beside a rule that is no clause, many chances have no estimate.")
        self._stirrer = _core.Stirrer(*preferences.for_the_core)
        self._source, self._random = source, np.random.default_rng(source.getrandbits(64))
        self._sweeps, self._runs = _FIRST_SWEEPS, list[Rows]()
        next(e for e in track(self._errors(), "Estimating") if STANDARD_ERRORS * e <= tolerance)
        self._rows = np.concatenate(self._runs)
        self.shares: Floats = self._rows.mean(axis=0)

    def _stir(self, rows: Rows, power: float) -> Floats:
        steps, seed = self._sweeps * len(self.block.nodes), self._source.getrandbits(64)
        return np.array(self._stirrer.stir(rows, steps, power, seed))

    def _run(self, effort: int) -> Rows:
        rows, power = np.ascontiguousarray(self._uniform.draw(effort)), 0.0
        weights = self._stir(rows, power)
        while power < 1:
            step = min(1 - power, _STEP / max(weights.std(), 1e-9))
            gains = np.exp(step * (weights - weights.max())).cumsum()
            tickets = (np.arange(effort) + self._random.random()) / effort * gains[-1]
            rows, power = rows[np.searchsorted(gains, tickets)], min(1, power + step + 1e-12)
            weights = self._stir(rows, power)
        return rows

    def _errors(self) -> Iterator[float]:
        """After each run, the largest standard error of a share."""
        effort = _FIRST_EFFORT
        while effort <= limits.ESTIMATE_EFFORT:
            self._runs.append(self._run(effort))
            shares = np.array([rows.mean(axis=0) for rows in self._runs])
            if len(shares) < _LEAST_RUNS:
                yield math.inf
                continue
            # Runs that each stick to one region of their own agree only by luck, and are biased.
            spread = shares.var(axis=0, ddof=1).max()
            if spread < _MOST_SPREAD:
                yield math.sqrt(spread / len(shares))
            if spread >= _MOST_SPREAD or len(shares) == _RUNS_AT_ONE_EFFORT:
                effort, self._sweeps, self._runs = 2 * effort, 2 * self._sweeps, []
        raise LimitExceeded(
            f"Runs of {limits.ESTIMATE_EFFORT:,} samples still disagree too much for an estimate."
        )

    def draw(self, count: int) -> Rows:
        rows = self._rows[self._random.integers(len(self._rows), size=count)]
        self._stir(rows, 1)
        return rows
