"""Near uniform DAGs of a block that cannot be counted, from the runs that estimate its count.

A run draws DAGs, and its estimate is their weight. Runs are independent, so their spread says how
far the weighted shares may be off.
"""

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base import limits
from mpdag.base.arguments import checked_share
from mpdag.base.errors import InputError, LimitExceeded, warn
from mpdag.base.progress import track
from mpdag.graphs.classes.dags.blocks import Block

from .block_samplers import Sampler, native_seed
from .dag_runs import Rejection, least_estimated, pieces_or_rejection
from .rows import Rows, empty_rows, handy_batch_size

_FIRST_EFFORT = 256
_LEAST_RUNS = 16
STANDARD_ERRORS = 3  # a tolerance is this many standard errors of the least certain share


def checked_tolerance(tolerance: Any) -> float | None:
    if tolerance is not None and not 0.001 <= checked_share(tolerance, "tolerance") < 1:
        raise InputError(f"tolerance must be at least 0.001 and below 1, not {tolerance!r}.")
    return None if tolerance is None else float(tolerance)


def draws_for(tolerance: float) -> int:
    """So many independent, uniform DAGs give each share within the tolerance."""
    return math.ceil((STANDARD_ERRORS / tolerance) ** 2 / 4)


def mean_of_draws(sampler: Sampler, count: int) -> NDArray[np.float64]:
    size = handy_batch_size(len(sampler.edges))
    starts = track(range(0, count, size), "Drawing", -(-count // size))
    return np.asarray(sum(sampler.draw(min(size, count - at)).sum(axis=0) for at in starts) / count)


def warn_of_estimates(what: str, tolerance: float) -> None:
    warn(
        f"An exact answer is out of reach, so {what}. The share of each arrow is within about "
        f"{tolerance:g} of its exact value."
    )


class _Draws(NamedTuple):
    """One piece in one run."""

    weight: int
    sampler: _core.DagSampler
    shares: NDArray[np.float64]


class WeightedSampler:
    """It adds runs until their shares agree, and then draws from the runs by their weights."""

    def __init__(
        self,
        block: Block,
        pieces: list[_core.Closed],
        source: random.Random,
        budget: int,
        tolerance: float,
    ) -> None:
        self._pieces, self._source, self._least_size = pieces, source, least_estimated(budget)
        self._columns = block.native.open_edges()
        self.edges = [block.edges[edge] for edge in self._columns]
        rows = max(32, draws_for(tolerance) // 8)
        self._rows_of_a_run = min(rows, 8 * handy_batch_size(len(self._columns)))
        self._runs: list[list[_Draws]] = []
        next(e for e in track(self._errors(), "Estimating") if STANDARD_ERRORS * e <= tolerance)

    def _run(self, effort: int) -> Iterator[_Draws]:
        rows = empty_rows(self._rows_of_a_run, len(self._columns))
        for piece in self._pieces:
            seeds = native_seed(self._source), self._source.getrandbits(64)
            sampler = _core.DagSampler(
                piece, self._columns, seeds[0], effort, self._least_size, seeds[1]
            )
            if (weight := sampler.count()) > 0:
                sampler.fill(rows)
                yield _Draws(weight, sampler, rows.mean(axis=0))

    def _weights(self) -> list[list[float]]:
        total = sum(draws.weight for run in self._runs for draws in run)
        return [[float(Fraction(draws.weight, total)) for draws in run] for run in self._runs]

    def _errors(self) -> Iterator[float]:
        """After each run, the largest standard error of a share. It is infinite while in doubt."""
        effort = _FIRST_EFFORT
        while effort <= limits.ESTIMATE_EFFORT:
            try:
                self._runs.append(list(self._run(effort)))
            except _core.GaveUp:
                self._runs.append([])
            count, weights = len(self._runs), self._weights()
            if not self._runs[-1] or count * sum(sum(own) ** 2 for own in weights) > 1.5:
                effort, self._runs = 4 * effort, []  # the weights are too uneven
            if len(self._runs) < _LEAST_RUNS:
                yield math.inf
                continue
            sums = np.array(
                [np.dot(own, [d.shares for d in run]) for own, run in zip(weights, self._runs)]
            )
            self.shares: NDArray[np.float64] = sums.sum(axis=0)
            deviations = sums - np.outer(list(map(sum, weights)), self.shares)
            yield math.sqrt((deviations**2).sum(axis=0).max(initial=0) * count / (count - 1))
        raise LimitExceeded(
            f"Runs of {limits.ESTIMATE_EFFORT:,} samples still disagree too much for an estimate."
        )

    def draw(self, count: int) -> Rows:
        samplers = [draws.sampler for run in self._runs for draws in run]
        weights = [weight for own in self._weights() for weight in own]
        picks = np.array(self._source.choices(range(len(samplers)), weights, k=count))
        rows = empty_rows(count, len(self._columns))
        for pick, times in zip(*np.unique(picks, return_counts=True)):
            drawn = empty_rows(times, len(self._columns))
            samplers[pick].fill(drawn)
            rows[picks == pick] = drawn
        return rows


def sampler_past_the_budget(
    block: Block, source: random.Random, budget: int, tolerance: float
) -> WeightedSampler | Rejection:
    found = pieces_or_rejection(block, source, budget)
    if isinstance(found, Rejection):
        return found
    return WeightedSampler(block, found, source, budget, tolerance)
