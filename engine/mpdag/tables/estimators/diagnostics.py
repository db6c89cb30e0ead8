"""Whether the treatment groups overlap, and whether weighting makes them alike."""

import math
from dataclasses import dataclass

import numpy as np

from mpdag.base.errors import caution
from mpdag.base.names import show_all
from mpdag.base.results import Result, Row, cell_text, fields_of
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Dataset

from .models import Model, Response

_BINS = 20
_IMBALANCE = 0.25


@dataclass(frozen=True, repr=False)
class Diagnostics(Result):
    """The checks of a treatment model.

    Attributes:
        overlap: For each treatment, the least and the greatest propensity over all rows.
        effective_sample_size: For each treatment, how many equal rows its weighted rows are worth.
        balance: For each covariate, the standardized difference of means before and after
            weighting. With over two treatments, it is the largest against the baseline.
        histograms: For each treatment, the counts of its rows in 20 equal bins of the propensity
            for the last treatment.
    """

    overlap: dict[str, tuple[float, float]]
    effective_sample_size: dict[str, float]
    balance: dict[str, tuple[float, float]]
    histograms: dict[str, tuple[int, ...]]

    def _headline(self) -> str:
        arm, (low, high) = list(self.overlap.items())[-1]
        text = f"The propensity of {arm} runs from {cell_text(low)} to {cell_text(high)}. "
        sizes = (f"{size:,.0f} for {name}" for name, size in self.effective_sample_size.items())
        text += f"The effective sample size is {show_all(sizes, ' and ', 6)}."
        if self.balance:
            before, after = np.abs(list(self.balance.values())).max(axis=0)
            text += f" Weighting takes the largest imbalance from {before:.2f} to {after:.2f}."
        return text

    def _rows(self) -> list[Row]:
        return [
            {"covariate": name, "before weighting": before, "after weighting": after}
            for name, (before, after) in self.balance.items()
        ]

    def _fields(self) -> Row:
        return fields_of(self, "overlap", "effective_sample_size", "balance", "histograms")


def diagnostics_of(
    dataset: Dataset, z: list[int], arms: Response, model: Model, balancing: Floats
) -> Diagnostics:
    """`balancing` has the weight of each row that makes its arm stand for the target."""
    overlap = {}
    for arm, name in enumerate(arms.levels):
        chances = model.predict({}, arm)
        overlap[name] = float(chances.min()), float(chances.max())
    plain, weights = dataset.row_weights, dataset.row_weights * np.clip(balancing, 1e-150, 1e150)

    def total(values: Floats) -> Floats:
        return np.asarray(np.bincount(arms.values, values), float)

    balance, sizes, masses = {}, total(plain), total(weights)
    for v in z:
        for name, column in zip(
            dataset.regressor_names(v), dataset.as_regressors(v, dataset.values[v])
        ):
            column = column - column.mean()
            means = total(plain * column) / sizes
            spread = math.sqrt(
                max(float(np.mean(total(plain * column**2) / sizes - means**2)), 1e-300)
            )
            gaps = (m[1:] - m[0] for m in (means, total(weights * column) / masses))
            before, after = (float(gap[np.abs(gap).argmax()]) / spread for gap in gaps)
            balance[name] = before, after
    if uneven := [name for name, (_, after) in balance.items() if abs(after) > _IMBALANCE]:
        caution(f"After weighting, the groups still differ in {show_all(uneven, most=6)}.")
    bins = np.clip((chances * _BINS).astype(int), 0, _BINS - 1)
    histograms = {
        name: tuple(np.bincount(bins[arms.values == arm], minlength=_BINS).tolist())
        for arm, name in enumerate(arms.levels)
    }
    effective = dict(zip(arms.levels, (masses**2 / total(weights**2)).tolist()))
    return Diagnostics(overlap, effective, balance, histograms)
