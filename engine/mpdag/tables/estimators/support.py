"""The one check of whether the rows can bear an estimate. Every estimator passes through it.

An *arm* is the rows that have one level of the cause. A sandwich error is estimated from the spread
within each arm, so it is smallest exactly where an arm has the fewest rows, events or clusters.
Where the support is thin, the interval is widened. Where there is next to none, it is unbounded.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mpdag.base.errors import caution
from mpdag.base.names import show
from mpdag.base.results import plural
from mpdag.graphs.model.estimands import Query
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.numerics.logistic import chances_of, fit_logistic, standardized_design

from .contrasts import Comparison
from .diagnostics import Diagnostics
from .inference import Estimate
from .settings import Settings

# Below the first number of each pair there is no interval, and below the second it is widened.
_ROWS = 5, 10
_CLUSTERS = 3, 6
_FEW_EVENTS = 5
_RARE_CHANCE = 0.01
_POOR_OVERLAP, _NO_OVERLAP = 0.05, 1 / 3  # shares of the rows that lack a counterpart
_SEPARATED = 0.1  # the share of the cause's variance that the covariates leave
_ROWS_FOR_OVERLAP = 10_000  # of each arm
_MOST_COEFFICIENTS = 600


@dataclass(frozen=True, kw_only=True)
class Arm:
    """The rows that have one level of the cause.

    Attributes:
        name: The level, in words.
        rows: How many there are.
        effective_rows: How many equal rows they are worth, after all weighting.
        events: How many have the second level of a binary outcome, or None.
        clusters: How many clusters they lie in, or None.
        mean: Their crude mean of the outcome, or their share of events. None for a category.
    """

    name: str
    rows: int
    effective_rows: float
    events: int | None = None
    clusters: int | None = None
    mean: float | None = None


class _Doubt(NamedTuple):
    """What one finding does to an interval."""

    reason: str
    is_fatal: bool = False
    freedom: float = math.inf
    margin: float = 0.0  # that is added in quadrature
    heading: str = "The support is thin"  # where the interval stays as it is
    is_of_size: bool = False  # if it is fatal, no spread can be estimated either


def _effective(weights: Any) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


class Support:
    def __init__(
        self,
        dataset: Dataset,
        query: Query,
        settings: Settings,
        *,
        covariates: Sequence[int],
        diagnostics: Diagnostics | None,
        is_regression: bool,
        is_classical: bool,
    ) -> None:
        self._dataset, self._x, self._y, self._settings = dataset, query.x, query.y, settings
        self._covariates, self._is_regression = covariates, is_regression
        self._is_classical = is_classical
        self._weighted_sizes = diagnostics.effective_sample_size if diagnostics else {}

    @cached_property
    def _groups(self) -> list[tuple[int, float, Any]]:
        """Each cause with each of its values that is an arm, and the arm's rows."""
        found = []
        for v in self._x:
            column, values = self._dataset.columns[v], self._dataset.values[v]
            if column.kind != "continuous" or (column.levels and not self._is_regression):
                found += [(v, value, values == value) for value in np.unique(values).tolist()]
        return found

    def _arm(self, name: str, rows: Any) -> Arm:
        data, outcome = self._dataset, self._dataset.columns[self._y]
        weights = data.row_weights[rows]
        values = data.level_codes(self._y) if outcome.kind == "binary" else data.values[self._y]
        clusters = None
        if data.clusters is not None:
            ways = data.clusters[rows].reshape(len(weights), -1).T
            clusters = min(len(np.unique(labels)) for labels in ways)
        return Arm(
            name=name,
            rows=len(weights),
            effective_rows=min(_effective(weights), self._weighted_sizes.get(name, math.inf)),
            events=int(values[rows].sum()) if outcome.kind == "binary" else None,
            clusters=clusters,
            mean=None
            if outcome.kind == "categorical"
            else float(np.average(values[rows], weights=weights)),
        )

    @cached_property
    def arms(self) -> tuple[Arm, ...]:
        """Empty for a cause that is a number."""
        return tuple(
            self._arm(self._dataset.level_text([v], int(rows.argmax())), rows)
            for v, _, rows in self._groups
        )

    def _doubts_of_size(self, arm: Arm, subject: str, rows: Any) -> list[_Doubt]:
        doubts, size = [], arm.effective_rows
        if size < _ROWS[1]:
            reason = f"{subject} has only {plural(arm.rows, 'row')}"
            if size < arm.rows - 0.5:
                reason = f"after weighting, the rows of {subject} are worth only {size:.1f} rows"
            if self._is_classical:  # that error pools the arms, so it is as wide as it should be
                doubts.append(_Doubt(reason))
            else:
                doubts.append(_Doubt(reason, size < _ROWS[0], size - 1, is_of_size=True))
        if arm.clusters is not None:
            labels = self._dataset.clusters[rows].reshape(arm.rows, -1)[:, 0]  # type: ignore[index]
            worth = _effective(np.bincount(labels, self._dataset.row_weights[rows]))
            if (count := min(arm.clusters, math.ceil(worth - 1e-9))) < _CLUSTERS[1]:
                verb = "lies in" if count == arm.clusters else "lies mostly in"
                reason = f"{subject} {verb} only {plural(count, 'cluster')}"
                doubts.append(_Doubt(reason, count < _CLUSTERS[0], count - 1, is_of_size=True))
        return doubts

    def _doubts_of_events(self, arm: Arm, subject: str, rows: Any, level: int) -> list[_Doubt]:
        data, outcome = self._dataset, self._dataset.columns[self._y]
        if outcome.kind == "continuous":
            if (
                arm.rows >= _ROWS[1]
                and not self._is_classical
                and not np.ptp(data.values[self._y][rows])
            ):
                return [_Doubt(f"{show(outcome.name)} is constant in {subject}", is_fatal=True)]
            return []
        level = 1 if outcome.kind == "binary" else level
        events = int((data.level_codes(self._y)[rows] == level).sum())
        if (fewest := min(events, arm.rows - events)) >= _FEW_EVENTS:
            return []
        verb = "have" if fewest == events else "lack"
        count = "none" if fewest == 0 else f"only {fewest}"
        reason = (
            f"{count} of the {arm.rows:,} rows of {subject} {verb} {show(outcome.name)} = "
            f"{show(outcome.levels[level])}"
        )
        # Without an event, a risk may still be this large: the rule of three, at this level.
        risk = -math.log(self._settings.alpha / 2) / arm.effective_rows
        if self._settings.scale == "difference":
            is_scaled = outcome.is_number and self._is_regression
            return [_Doubt(reason, margin=risk * (np.ptp(outcome.levels) if is_scaled else 1))]
        if fewest < events and self._settings.scale == "ratio":
            return [_Doubt(reason, margin=risk)]
        return [_Doubt(reason, is_fatal=fewest == 0, freedom=2 * fewest)]

    @cached_property
    def _doubts_of_overlap(self) -> list[_Doubt]:
        """By a logistic model of its own, so that every estimator is judged alike."""
        data, groups = self._dataset, self._groups
        width = len(data.expanded(self._covariates)) * (len(groups) - 1)
        if len(self._x) > 1 or not 0 < width <= _MOST_COEFFICIENTS:
            return []
        members = [np.flatnonzero(rows) for *_, rows in groups]
        drawn = [own[:: 1 + len(own) // _ROWS_FOR_OVERLAP] for own in members]
        codes = np.repeat(np.arange(len(drawn)), list(map(len, drawn)))
        weights = np.array([len(own) / len(some) for own, some in zip(members, drawn)])[codes]
        design = standardized_design(data.regressors(self._covariates, np.concatenate(drawn)))
        # A ridge that grows with the columns keeps chance fits from passing for separation.
        ridge = 0.02 + width**2 / min(map(len, drawn)) / 4
        chances = chances_of(design, fit_logistic(design, codes, len(drawn), weights, ridge=ridge))
        shares = np.bincount(codes, weights) / weights.sum()
        left = weights @ (chances * (1 - chances)) / weights.sum() / (shares * (1 - shares))
        cause = data.names.listed(self._x)
        if left.min() < _SEPARATED:
            reason = f"the groups of {cause} do not overlap: the covariates all but separate them"
            return [_Doubt(reason, is_fatal=True)]
        is_alone = (chances < np.minimum(_RARE_CHANCE, shares / 10)).any(axis=1)
        populations = {"all": weights}
        if len(drawn) == 2:
            populations["treated"] = weights * (codes == 1) * (chances[:, 0] < _RARE_CHANCE)
            populations["untreated"] = weights * (codes == 0) * (chances[:, 1] < _RARE_CHANCE)
        totals = {"all": 1.0, "treated": shares[-1], "untreated": shares[0]}
        alone = {t: own @ is_alone / weights.sum() / totals[t] for t, own in populations.items()}
        if (share := alone.get(self._settings.target, 0.0)) < _POOR_OVERLAP:
            return []
        whom = "" if self._settings.target == "all" else f"{self._settings.target} "
        reason = (
            f"{share:.0%} of the {whom}rows have almost no counterpart with "
            f"another level of {cause}, so the estimate extrapolates"
        )
        if len(drawn) == 2:
            bearable = next((t for t, own in alone.items() if own < _POOR_OVERLAP), "overlap")
            reason += f'. The data can bear the target "{bearable}" (--target {bearable})'
            if self._is_regression:
                reason += ", with the estimator auto"
        if share > _NO_OVERLAP and not self._is_regression:
            return [_Doubt(f"the arms do not overlap. {reason}", is_fatal=True)]
        return [_Doubt(reason, heading="Overlap is poor")]

    def _doubts(self, comparison: Comparison) -> list[_Doubt]:
        compared = [
            (f"the arm {arm.name}", arm, rows)
            for arm, (v, value, rows) in zip(self.arms, self._groups)
            for cause, before, after in zip(self._x, comparison.before, comparison.after)
            if cause == v
            and before != after
            and (self._has_two_arms(v) or value in (before, after))
        ]
        if not compared:
            compared = [("the table", self._whole, slice(None))]
        doubts = []
        for subject, arm, rows in compared:
            doubts += self._doubts_of_size(arm, subject, rows)
            doubts += self._doubts_of_events(arm, subject, rows, comparison.response)
        return doubts + self._doubts_of_overlap

    def _has_two_arms(self, v: int) -> bool:
        return self._dataset.columns[v].kind == "binary"

    @cached_property
    def _whole(self) -> Arm:
        return self._arm("", slice(None))

    def applied(self, estimate: Estimate, comparisons: Sequence[Comparison]) -> Estimate:
        """With each interval as wide as its support asks, and a caution for each reason."""
        from scipy.special import stdtrit

        value, error, lower, upper = (np.array(part, float) for part in estimate)
        is_ratio = self._settings.scale != "difference"
        for at, comparison in enumerate(comparisons):
            doubts = self._doubts(comparison)
            fatal = [doubt for doubt in doubts if doubt.is_fatal]
            for doubt in fatal or doubts:
                caution(_sentence(doubt))
            if fatal:
                lower[at], upper[at] = 0 if is_ratio else -np.inf, np.inf
                if any(doubt.is_of_size for doubt in fatal):
                    error[at] = np.inf
                continue
            freedom = min((doubt.freedom for doubt in doubts), default=math.inf)
            added = math.hypot(*(doubt.margin for doubt in doubts))
            if freedom == math.inf and not added:
                continue
            centre, top = np.log([value[at], upper[at]]) if is_ratio else (value[at], upper[at])
            spread = error[at] / value[at] if is_ratio else error[at]
            by_t = stdtrit(min(freedom, 1e9), 1 - self._settings.alpha / 2) * spread
            margin = math.hypot(max(top - centre, by_t), added)
            ends = np.array([centre - margin, centre + margin])
            with np.errstate(over="ignore"):
                lower[at], upper[at] = np.exp(ends) if is_ratio else ends
        return Estimate(value, error, lower, upper)


def _sentence(doubt: _Doubt) -> str:
    if doubt.is_fatal:
        return f"The data give no interval, because {doubt.reason}."
    if doubt.margin or doubt.freedom < math.inf:
        return f"The interval is widened, because {doubt.reason}."
    return f"{doubt.heading}: {doubt.reason}."
