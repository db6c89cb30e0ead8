"""Standard errors and intervals."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mpdag.base.errors import InputError, warn
from mpdag.base.names import warn_unused
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.numerics.sandwich import Solved, robust_fit

from .settings import Settings


class Estimate(NamedTuple):
    """Each has an entry for each contrast. NaN stands for an error that is not known."""

    value: Floats
    std_error: Floats
    lower: Floats
    upper: Floats


_KERNEL = ("maxlags", "kernel", "weights_func", "use_correction")
_CLUSTERED = ("groups", "use_correction", "df_correction")
# The keys that statsmodels reads for each kind of error, beside use_t. It ignores any other.
_KEYS: dict[str, tuple[str, ...]] = dict.fromkeys(
    ("nonrobust", "robust", "hc0", "hc1", "hc2", "hc3"), ()
)
_KEYS |= dict.fromkeys(("cluster", "cluster-crv3", "cluster-jk"), _CLUSTERED)
_KEYS |= {"hac": (*_KERNEL, "time"), "hac-groupsum": (*_KERNEL, "time", "df_correction")}
_KEYS |= {"hac-panel": (*_KERNEL, "time", "groups", "df_correction")}
_OLD_NAMES = {"nw-panel": "hac-panel", "nw-groupsum": "hac-groupsum"}
_BY_LEVERAGE = ("hc2", "hc3", "cluster-crv3", "cluster-jk")


class Inference:
    """One kind of standard error, with its labels on the rows of a dataset."""

    def __init__(
        self, dataset: Dataset, alpha: float, cov_type: str, cov_kwds: Mapping[str, Any] | None
    ) -> None:
        kind = str(cov_type).lower()
        self.groups = dataset.clusters
        has_two_ways = self.groups is not None and self.groups.size > len(self.groups)
        if self.groups is not None and (kind == "nonrobust" or (kind == "robust" and has_two_ways)):
            cov_type = "cluster"
        elif dataset.weights is not None and kind == "nonrobust":
            cov_type = "HC1"  # the weights say whom a row stands for, not how precise it is
        self.alpha, self.cov_type = alpha, cov_type
        self._kind = _OLD_NAMES.get(str(cov_type).lower(), str(cov_type).lower())
        if self._kind not in _KEYS:
            raise InputError(
                f"cov_type={cov_type!r} is not supported. Use nonrobust, robust, HC0 to HC3, "
                "cluster or HAC."
            )
        if dataset.covariance is not None and not self.is_classical:
            raise InputError(f"cov_type={cov_type!r} needs the rows themselves, not a covariance.")
        known = () if self._kind in ("nonrobust", "robust") else ("use_t", *_KEYS[self._kind])
        self._options = {key: value for key, value in (cov_kwds or {}).items() if key in known}
        warn_unused(
            "key", [k for k in cov_kwds or () if k not in known], f"In cov_kwds for {cov_type}, "
        )
        if self.groups is not None:
            if self.clusters == 1:
                raise InputError("All the rows are in one cluster, so no error can be estimated.")
            self._options |= {"groups": self.groups, "use_t": self._options.get("use_t", True)}
        else:
            for key in self._options.keys() & {"groups", "time"}:
                what = f"cov_kwds[{key!r}]"
                self._options[key] = dataset.codes(self._options[key], what, is_time=key == "time")
        self._order = self._sort_rows()

    @property
    def is_classical(self) -> bool:
        return self._kind == "nonrobust"

    @property
    def name(self) -> str:
        """The kind of error as a result names it."""
        if self.groups is not None:
            return "clustered"
        return "classical" if self.is_classical else str(self.cov_type)

    @property
    def clusters(self) -> int | None:
        """How many there are. With two ways to cluster, the fewer."""
        return None if self.groups is None else int(np.min(self.groups.max(axis=0))) + 1

    def _sort_rows(self) -> Any:
        """By group and time, since statsmodels takes the rows as they come."""
        keys = [key for key in ("time", "groups") if key in self._options]
        # Without groups, a panel's units show only in that its time starts again.
        if "time" not in keys or (self._kind == "hac-panel" and "groups" not in keys):
            return slice(None)
        labels = np.column_stack([self._options[key] for key in keys])
        if self._kind != "hac-groupsum" and len(np.unique(labels, axis=0)) < len(labels):
            raise InputError(
                "Two rows have the same time. For a panel, use hac-panel with groups, or "
                "hac-groupsum."
            )
        order = np.lexsort(labels.T)
        self._options |= {key: self._options[key][order] for key in keys}
        return order

    def solve(
        self, outcome: Floats, design: Floats, mix: Floats, weights: Floats | None = None
    ) -> Solved:
        """`mix` times the coefficients of a regression whose design has a constant."""
        if self._kind == "robust":
            groups = None if self.groups is None else self.groups.ravel()
            own = np.ones(len(design)) if weights is None else weights
            return robust_fit(outcome, design, mix, weights=own, clusters=groups, alpha=self.alpha)
        from statsmodels.regression.linear_model import OLS

        if weights is not None:
            outcome, design = outcome * np.sqrt(weights), design * np.sqrt(weights)[:, None]
        options = dict(self._options)
        use_t = options.pop("use_t", None)
        try:
            with warnings.catch_warnings(), np.errstate(invalid="ignore"):
                warnings.simplefilter("error", RuntimeWarning)
                model = OLS(outcome[self._order], design[self._order], hasconst=True)
                fit = model.fit(cov_type=self.cov_type, cov_kwds=options, use_t=use_t)
                covariance = mix @ fit.cov_params() @ mix.T
                # statsmodels chooses between t and the normal, and the degrees of freedom.
                at = int(np.nanargmax(np.nan_to_num(fit.bse)))
                width = np.diff(fit.conf_int(self.alpha)[at])[0]
                quantile = width / (2 * fit.bse[at]) if width > 0 else 0.0
        except (ArithmeticError, LookupError, RuntimeWarning, TypeError, ValueError) as error:
            raise self._refusal(design, error) from None
        classical = fit.scale * np.vecdot(mix @ fit.normalized_cov_params, mix)
        if not (covariance.diagonal() >= 1e-12 * classical).all():
            raise InputError(
                f"cov_type={self.cov_type!r} gives a variance that is zero or negative here. There "
                "are too few clusters, or too few for some value of the cause."
            )
        return Solved(mix @ fit.params, covariance, np.full(len(mix), quantile))

    def _refusal(self, design: Floats, error: Exception) -> InputError:
        if self._kind in ("hc2", "hc3") and (np.linalg.qr(design)[0] ** 2).sum(1).max() > 1 - 1e-8:
            return InputError(
                f"{self.cov_type} is not defined here: the model fits one row exactly, as it does "
                "for a level that has a single row. Use the cov_type robust, or merge levels."
            )
        if self._kind in ("cluster-crv3", "cluster-jk") and "not recognized" in str(error):
            return InputError(f"cov_type={self.cov_type!r} needs statsmodels 0.15 or later.")
        return InputError(
            f"statsmodels cannot use cov_type={self.cov_type!r} with these cov_kwds: {error}"
        )

    def fit(self, outcome: Floats, design: Floats, mix: Floats) -> Estimate:
        value, covariance, quantile = self.solve(outcome, design, mix)
        error = np.sqrt(covariance.diagonal())
        return Estimate(value, error, value - quantile * error, value + quantile * error)

    def of_influence(self, value: Floats, influence: Floats) -> Estimate:
        """An estimate behaves as the mean of its influence values, so it is fitted as one."""
        if self._kind in _BY_LEVERAGE:
            warn(
                f"{self.cov_type} corrects a single regression for leverage. This estimator has "
                "several steps, so its error is the plain sandwich."
            )
        ones = np.ones((len(influence), 1))
        fits = [self.fit(column, ones, np.eye(1)) for column in (value + influence).T]
        _, error, lower, upper = np.hstack(fits)
        margin = (upper - lower) / 2
        return Estimate(value, error, value - margin, value + margin)

    def by_t(self, value: Floats, variance: Floats, freedom: int) -> Estimate:
        from scipy.special import stdtrit

        margin = stdtrit(freedom, 1 - self.alpha / 2) * np.sqrt(variance)
        return Estimate(value, np.sqrt(variance), value - margin, value + margin)


def robust_inference(dataset: Dataset, settings: Settings) -> Inference:
    """As the settings ask, but robust where they leave the classical error."""
    is_default = settings.kind_of_error == "nonrobust" and dataset.covariance is None
    cov_type = "robust" if is_default else settings.cov_type
    return Inference(dataset, settings.alpha, cov_type, settings.cov_kwds)
