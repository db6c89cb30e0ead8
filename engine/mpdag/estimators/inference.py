"""Standard errors and intervals."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.names import show, suggestion
from ..base.types import Floats


class Estimate(NamedTuple):
    """Each has an entry for each cause."""

    value: Floats
    std_error: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Inference:
    alpha: float
    cov_type: str
    cov_kwds: Mapping[str, Any]

    def fit(self, outcome: Floats, design: Floats) -> Any:
        from statsmodels.regression.linear_model import OLS

        # The scale of "fixed scale" would refer to our rescaled columns.
        if not isinstance(self.cov_type, str) or "fixed" in self.cov_type:
            raise InputError(f"cov_type={self.cov_type!r} is not supported.")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                model = OLS(outcome, design, hasconst=True)
                return model.fit(cov_type=self.cov_type, cov_kwds=dict(self.cov_kwds))
        except (ArithmeticError, LookupError, RuntimeWarning, TypeError, ValueError) as error:
            raise InputError(
                f"statsmodels cannot use cov_type={self.cov_type!r} with these cov_kwds: {error}"
            ) from None

    def by_t(self, value: Floats, variance: Floats, freedom: int) -> Estimate:
        from scipy.special import stdtrit

        margin = stdtrit(freedom, 1 - self.alpha / 2) * np.sqrt(variance)
        return Estimate(value, np.sqrt(variance), value - margin, value + margin)


def on_kept_rows(cov_kwds: Mapping[str, Any], table: Any, complete: Any) -> dict[str, Any]:
    """Cluster and time labels may name a column, and must lose the rows that the data lost."""
    import pandas as pd

    result = dict(cov_kwds)
    for key in {"groups", "time"} & result.keys():
        labels = result[key]
        if isinstance(labels, str):
            names = list(getattr(table, "columns", ()))
            if labels not in names:
                raise InputError(
                    f"The table has no column {show(labels)}. {suggestion(labels, names)}"
                )
            labels = table[labels]
        if np.shape(labels)[:1] != complete.shape:
            raise InputError(f"cov_kwds[{key!r}] needs one label for each row of the table.")
        kept = np.asarray(labels)[complete]
        codes = np.apply_along_axis(lambda column: pd.factorize(column, sort=True)[0], 0, kept)
        if (codes < 0).any() or not codes.any():
            raise InputError(f"cov_kwds[{key!r}] has a missing label, or just one distinct label.")
        result[key] = kept if key == "time" and kept.dtype.kind == "i" else codes  # gaps matter
    return result
