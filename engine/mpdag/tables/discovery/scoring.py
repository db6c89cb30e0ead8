"""From a table to its score."""

import numbers
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import inf, log

import numpy as np
from numpy.typing import NDArray

from mpdag.base import limits
from mpdag.base.arrays import first_cell, first_true
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import show, show_all
from mpdag.base.types import Floats, Node
from mpdag.tables.data.dataset import Codes, Dataset
from mpdag.tables.data.experiments import Experiment
from mpdag.tables.numerics.em import covariance_with_gaps
from mpdag.tables.numerics.moments import LEAST_OWN_VARIANCE
from mpdag.tables.numerics.ranks import normal_scores, shares_below

from .filling import filled_codes
from .score_choice import DEGREE, counted_columns
from .scores import Counts, Score

_PENALTY = 2.0
_PENALTY_OF_CURVES = 1.0  # an edge has nine coefficients
_MOST_PARENTS_IF_WIDE = 10
_SPARE_ROWS = 10
_NEAR_ONE = 1 - LEAST_OWN_VARIANCE
_SHRINKAGE = 1e-4
_ROUNDING = 1e-10
_CELLS_AT_ONCE = 1 << 20
_ROWS_FOR_THE_FIRST_ORDER = 2_000
_LEAST_ROWS_OF_A_PART = 5


class _Blocks:
    """The columns that stand for each node."""

    def __init__(self, dataset: Dataset, name: str, is_centred: bool) -> None:
        self.dataset, self.name, self._is_centred = dataset, name, is_centred
        self.counted = [] if name == "linear" else counted_columns(dataset)
        self.is_all_counted = len(self.counted) == len(dataset.columns)
        self.has_copies = False  # by their ranks
        self.widths = [self._width(v) for v in dataset.columns]

    def _is_measure(self, v: int) -> bool:
        return self.dataset.columns[v].kind == "continuous" and v not in self.counted

    def _width(self, v: int) -> int:
        if self.is_all_counted:
            return 1
        if self.name == "curves" and self._is_measure(v):
            return min(DEGREE, len(self.dataset.columns[v].levels or range(DEGREE + 1)) - 1)
        return len(self.dataset.expanded([v]))

    @cached_property
    def _values(self) -> list[Floats]:
        """Ranks keep the few largest values of a column from ruling its curves."""
        change = {"curves": shares_below, "ranks": normal_scores}.get(self.name)
        pairs = self.dataset.values.items()
        return [change(own) if change and self._is_measure(v) else own for v, own in pairs]

    @cached_property
    def _means_by_experiment(self) -> Floats:
        labels = self.dataset.rows.experiments
        assert labels is not None
        means = np.zeros((labels.max() + 1, sum(self.widths)))
        for label in np.unique(labels):
            means[label] = self._plain_cells(np.flatnonzero(labels == label)).mean(axis=0)
        return means

    def _cells(self, rows: Codes) -> Floats:
        cells, labels = self._plain_cells(rows), self.dataset.rows.experiments
        if self._is_centred and labels is not None:
            cells -= self._means_by_experiment[labels[rows]]
        return cells

    def _plain_cells(self, rows: Codes) -> Floats:
        cells = np.empty((len(rows), sum(self.widths)), order="F")
        free_columns = iter(cells.T)
        for v, (values, width) in enumerate(zip(self._values, self.widths)):
            own = values[rows]
            if self.name == "curves" and self._is_measure(v):
                terms = list(np.polynomial.legendre.legvander(2 * own - 1, width).T[1:])
            else:
                terms = [own] if self.is_all_counted else self.dataset.as_regressors(v, own)
            for term in terms:
                next(free_columns)[:] = term + 0 * own  # an empty cell is NaN in each term
        return cells

    def covariance(self, rows: Codes) -> Floats:
        if self.is_all_counted:  # these only choose where the search starts
            return np.cov(np.nan_to_num(self._cells(rows[:_ROWS_FOR_THE_FIRST_ORDER])).T)
        weights = self.dataset.row_weights
        if self.dataset.empty_cells:
            cells = self._cells(rows)
            cells[:, np.isnan(cells).all(axis=0)] = 0
            return covariance_with_gaps(cells, weights[rows])
        centre = self._cells(rows[:_ROWS_FOR_THE_FIRST_ORDER]).mean(axis=0)
        total, products = np.zeros_like(centre), np.zeros((len(centre), len(centre)))
        for some in np.array_split(rows, 1 + len(rows) * len(centre) // _CELLS_AT_ONCE):
            roots = np.sqrt(weights[some] / weights[rows].sum())
            cells = (self._cells(some) - centre) * roots[:, None]
            total, products = total + roots @ cells, products + cells.T @ cells
        cov = products - np.outer(total, total)
        varies = cov.diagonal() > _ROUNDING * products.diagonal()
        return np.asarray(cov * np.outer(varies, varies))

    @cached_property
    def counts(self) -> Counts | None:
        if not self.counted:
            return None
        data = self.dataset
        levels = [len(c.levels) if v in self.counted else 0 for v, c in data.columns.items()]
        return Counts(filled_codes(data, self.counted), levels)

    def score_on(self, rows: Codes, like: Score) -> Score:
        weights, counts = self.dataset.row_weights[rows], self.counts
        size = max(2, round(weights.sum() ** 2 / (weights @ weights)))
        if counts is not None:
            picked = rows if self.dataset.weights is None else self._by_weight(rows, size)
            counts = counts._replace(codes=np.ascontiguousarray(counts.codes[:, picked]))
        correlations = _correlations_of(self.covariance(rows))
        is_noisy = [self.has_copies or not self._is_measure(v) for v in self.dataset.columns]
        correlations = _shrunk(correlations, np.repeat(is_noisy, self.widths))
        return replace(like, correlations=correlations, rows=size, counts=counts)

    def _by_weight(self, rows: Codes, size: int) -> Codes:
        """Counts need whole rows. This is a systematic sample of the effective size."""
        rows = rows[np.argsort(self.dataset.keys(0)[rows], kind="stable")]
        ends = np.cumsum(self.dataset.row_weights[rows])
        return np.asarray(rows[np.searchsorted(ends, (np.arange(size) + 0.5) / size * ends[-1])])


def _correlations_of(cov: Floats) -> Floats:
    """A column that is constant in these rows correlates with nothing."""
    variances = cov.diagonal()
    spread = np.sqrt(np.where(variances > 0, variances, np.inf))
    correlations = np.ascontiguousarray(cov / spread / spread[:, None])
    np.fill_diagonal(correlations, 1)
    return correlations


def _shrunk(correlations: Floats, is_indicator: NDArray[np.bool_]) -> Floats:
    """Gives each indicator a little noise, so that two categories may share a level."""
    factors = np.where(is_indicator, 1 - _SHRINKAGE, 1)
    shrunk = np.clip(correlations, -1, 1) * np.outer(factors, factors)
    np.fill_diagonal(shrunk, 1)
    return np.asarray(shrunk)


def score_of(
    dataset: Dataset,
    name: str,
    penalty: float | None,
    experiments: Sequence[Experiment],
    *,
    is_centred: bool = False,
) -> Score:
    """With `is_centred`, each experiment has means of its own."""
    if (rows := dataset.n) is None:
        raise InputError("To learn from a covariance, give its sample size as n.")
    if penalty is not None and not (isinstance(penalty, numbers.Real) and 0 < penalty < inf):
        raise InputError(f"penalty must be a positive number, not {penalty!r}.")
    blocks = _Blocks(dataset, name, is_centred)
    if (width := sum(blocks.widths)) > limits.LEARNED_COLUMNS:
        raise LimitExceeded(
            f"The learner takes {limits.LEARNED_COLUMNS:,} columns, not {width:,}. Pick some."
        )
    cap, usual = None, _PENALTY_OF_CURVES if name == "curves" else _PENALTY
    if width + _SPARE_ROWS >= rows:  # chance fits abound: the extended BIC (Chen and Chen 2008)
        cap = min(_MOST_PARENTS_IF_WIDE, max(1, rows // (5 * max(blocks.widths))))
        usual = max(_PENALTY, 1 + 2 * log(width) / log(max(rows, 2)))
    score = Score(dataset.names, np.eye(0), blocks.widths, rows, float(penalty or usual), cap)
    if name == "linear":
        score = replace(score, correlations=_plain_correlations(dataset))
    else:
        score = blocks.score_on(np.arange(rows), score)
        if not blocks.is_all_counted:
            blocks.has_copies = _has_copies(score, blocks)
        if blocks.has_copies:
            score = blocks.score_on(np.arange(rows), score)
    if dataset.rows.experiments is None:
        return score
    return _with_parts(score, blocks, experiments)


def _plain_correlations(dataset: Dataset) -> Floats:
    moments, everything = dataset.moments, dataset.expanded(dataset.columns)
    moments.check_enough_rows(3)
    correlations = _correlations_of(moments.block(everything))
    is_tall = (dataset.n or 0) > len(everything) + 1
    is_own = np.array([at in dataset.columns for at in everything])
    names = moments.names.named(np.array(everything)[is_own].tolist())
    _check_distinct(correlations[np.ix_(is_own, is_own)], names, is_tall)
    if is_own.all() or np.linalg.eigvalsh(correlations)[0] > LEAST_OWN_VARIANCE:
        return correlations
    return _shrunk(correlations, ~is_own)


def _has_copies(score: Score, blocks: _Blocks) -> bool:
    """A square or a logarithm has the ranks of its column. Only a linear copy is refused."""
    kinds = [column.kind for column in blocks.dataset.columns.values()]
    nodes = [v for v, kind in enumerate(kinds) if kind == "continuous"]
    starts = np.cumsum([0, *score.widths])[nodes]
    correlations = score.correlations[np.ix_(starts, starts)]
    names, is_tall = score.nodes.named(nodes), score.rows > len(nodes) + 1
    try:
        _check_distinct(correlations, names, is_tall)
    except InputError:
        _check_distinct(_correlations_of(blocks.dataset.moments.block(nodes)), names, is_tall)
        return True
    return False


def _with_parts(score: Score, blocks: _Blocks, experiments: Sequence[Experiment]) -> Score:
    """A node is scored where it was not set, and apart from that in each soft experiment on it."""
    labels = blocks.dataset.rows.experiments
    assert labels is not None
    parts: dict[tuple[int, ...], Score] = {}
    parts_of = []
    for name in score.nodes.names:
        untouched = tuple(at for at, one in enumerate(experiments) if name not in one.targets)
        shifted = [
            (at,) for at, one in enumerate(experiments) if name in one.targets and one.is_soft
        ]
        own = []
        for group in (untouched, *shifted):
            rows = np.flatnonzero(_is_among(labels, group, len(experiments)))
            if len(rows) >= _LEAST_ROWS_OF_A_PART:
                if group not in parts:
                    parts[group] = blocks.score_on(rows, score)
                own.append(list(parts).index(group))
        parts_of.append(tuple(own))
    present = tuple(experiments[at] for at in np.unique(labels))
    return replace(score, experiments=present, parts=(*parts.values(),), parts_of=(*parts_of,))


def _is_among(labels: Codes, group: Sequence[int], count: int) -> NDArray[np.bool_]:
    is_member = np.zeros(count, bool)
    is_member[list(group)] = True
    return is_member[labels]


def _check_distinct(correlations: Floats, names: Sequence[Node], is_tall: bool) -> None:
    """A column that others fix exactly would score minus infinity."""
    advice = "Leave one out, as with --columns."
    if np.abs(correlations).max(initial=0) > 1 + 1e-6:
        raise InputError("The covariance is not positive definite: a correlation is beyond 1.")
    if pair := first_cell(np.triu(correlations**2 > _NEAR_ONE, 1)):
        a, b = pair
        raise InputError(f"The columns {show(names[a])} and {show(names[b])} are copies. {advice}")
    if not is_tall or not names:
        return
    from scipy.linalg import lapack

    factor, failed_at = lapack.dpotrf(correlations)
    is_fixed = factor.diagonal() ** 2 < LEAST_OWN_VARIANCE
    if failed_at:
        is_fixed[failed_at - 1] = True
    if (at := first_true(is_fixed)) is not None:
        slopes = np.linalg.solve(correlations[:at, :at], correlations[:at, at])
        others = show_all(
            (names[i] for i in np.flatnonzero(np.abs(slopes) > 1e-4).tolist()), most=8
        )
        raise InputError(f"The column {show(names[at])} is a linear function of {others}. {advice}")
