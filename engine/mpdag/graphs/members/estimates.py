"""The number of DAGs where an exact count is out of reach."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from statistics import fmean, stdev
from typing import NamedTuple

from mpdag.base import limits
from mpdag.base.arguments import checked_share, drawn_seed
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.progress import track
from mpdag.base.results import Result, Row, fields_of, plural, printable_count
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike

from .censuses import census_for
from .dag_runs import Run

_LEAST_RUNS = 16
_FIRST_EFFORT = 64
_LARGEST_SPREAD = 0.25  # of single runs; beyond it, their mean is too skewed for an interval


@dataclass(frozen=True, repr=False, eq=False)
class CountEstimate(Result):
    """What `estimate_count` returns.

    Attributes:
        value: The estimate, or the count if `is_exact`. Only its first digits mean anything.
        interval: The ends of a 95% interval.
        relative_error: Half the interval's width, over the value.
        is_exact: Whether it was cheap to count exactly.
        seed: The seed that repeats it.
        members: What was counted: "DAG", or "MAG" for a PAG.
    """

    value: int
    interval: tuple[int, int]
    relative_error: float
    is_exact: bool
    seed: int
    members: str = "DAG"

    def _headline(self) -> str:
        if self.is_exact:
            return f"The count is exact: {plural(self.value, self.members)}."
        value, low, high = (f"{Decimal(number):.3g}" for number in (self.value, *self.interval))
        return (
            f"An estimate, not a count: {value} {self.members}s (95% interval {low} to {high}), "
            f"with seed {self.seed}."
        )

    def _rows(self) -> list[Row]:
        return [{"value": self.value, "lower": self.interval[0], "upper": self.interval[1]}]

    def _shown_rows(self) -> list[Row]:
        return []

    def _fields(self) -> Row:
        return fields_of(self, "value", "interval", "relative_error", "is_exact", "seed")


class _Mean(NamedTuple):
    value: Fraction
    margin: float  # relative, at 95%


def _refinements(run: Run) -> Iterator[_Mean | None]:
    """Ever better means, with None while there is none to trust."""
    from scipy.special import stdtrit

    effort = _FIRST_EFFORT
    while True:
        if effort > limits.ESTIMATE_EFFORT:
            raise LimitExceeded(
                f"Runs of {limits.ESTIMATE_EFFORT:,} samples still disagree too much for an "
                "estimate."
            )
        pilot = []
        for _ in range(4):
            pilot.append(run(effort))
            yield None
        if min(pilot) > 0 and stdev(float(one / max(pilot)) for one in pilot) < _LARGEST_SPREAD / 2:
            # The pilot chose the effort, so it would bias the mean.
            scale, runs = max(pilot), list[float]()
            while len(runs) < _LEAST_RUNS or stdev(runs) < 2 * _LARGEST_SPREAD * fmean(runs):
                runs.append(float(run(effort) / scale))
                if len(runs) < _LEAST_RUNS or not any(runs):
                    yield None
                    continue
                # Runs that all agree have seen none of the rare cases.
                spread = stdev(runs) / fmean(runs) or 1.5 / effort / math.sqrt(len(runs))
                margin = stdtrit(len(runs) - 1, 0.975) * spread / math.sqrt(len(runs))
                yield _Mean(scale * Fraction(fmean(runs)), float(margin))
        effort *= 4


def estimate_count(
    graph: GraphLike,
    *,
    seed: int | None = None,
    tolerance: float = 0.03,
    budget: int = limits.COUNT_STEPS // 10,
    knowledge: KnowledgeLike | None = None,
) -> CountEstimate:
    """The number of DAGs with a 95% interval, for a class that `count_dags` refuses.

    It counts exactly whatever fits the budget. For the rest it takes the mean of independent,
    unbiased runs, and the interval comes from their spread.

    Args:
        graph: The class.
        seed: Fixes the result. The result reports the one that was drawn if this is None.
        tolerance: It stops once the interval reaches no further than this share of the value.
        budget: As for `count_dags`. With 0, all tangled orders and all constraints are sampled.
        knowledge: What to add to the graph first.

    Returns:
        The estimate and its interval.

    Raises:
        InputError: An argument cannot be used.
        LimitExceeded: Even an estimate is out of reach.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> estimate_count(parse("A -- B -- C"))
        <CountEstimate: The count is exact: 3 DAGs>

    References:
        Del Moral (2004); Wienöbst, Bannach and Liśkiewicz (2023).
    """
    mpdag, seed = any_class_of(graph, knowledge), drawn_seed(seed)
    if not 0 < checked_share(tolerance, "tolerance") < 1:
        raise InputError(f"tolerance must lie strictly between 0 and 1, not {tolerance!r}.")
    source, value, runs = random.Random(seed), Fraction(1), []
    for part in census_for(mpdag, budget).counts_or_runs(source):
        if isinstance(part, int):
            value *= part
        else:
            runs.append(part)
    margins = []
    for run in runs:
        means = filter(None, track(_refinements(run), "Estimating"))
        mean = next(mean for mean in means if mean.margin <= tolerance / math.sqrt(len(runs)))
        value *= mean.value
        margins.append(mean.margin)
    margin = Fraction(math.hypot(*margins))
    ends = max(1, math.floor(value * (1 - margin))), math.ceil(value * (1 + margin))
    low, high = map(printable_count, ends)
    members = "MAG" if mpdag.allows_hidden_causes else "DAG"
    return CountEstimate(
        printable_count(round(value)), (low, high), float(margin), not runs, seed, members
    )
