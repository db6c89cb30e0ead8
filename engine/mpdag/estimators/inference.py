"""Standard errors and intervals."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, warn
from ..base.names import warn_unused
from ..base.types import Floats
from ..data.dataset import Dataset


class Estimate(NamedTuple):
    """Each has an entry for each contrast. NaN stands for an error that is not known."""

    value: Floats
    std_error: Floats
    lower: Floats
    upper: Floats


_KERNEL = ("maxlags", "kernel", "weights_func", "use_correction")
_CLUSTERED = ("groups", "use_correction", "df_correction")
# The keys that statsmodels reads for each kind of error, beside use_t. It ignores any other.
_KEYS: dict[str, tuple[str, ...]] = dict.fromkeys(("nonrobust", "hc0", "hc1", "hc2", "hc3"), ())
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
        if dataset.weights is not None and cov_type == "nonrobust":
            cov_type = "HC1"  # the weights say whom a row stands for, not how precise it is
        self.alpha, self.cov_type = alpha, cov_type
        self._kind = _OLD_NAMES.get(str(cov_type).lower(), str(cov_type).lower())
        if self._kind not in _KEYS:
            raise InputError(
                f"cov_type={cov_type!r} is not supported. Use nonrobust, HC0 to HC3, cluster or "
                "HAC."
            )
        if not isinstance(cov_kwds or {}, Mapping):
            raise InputError(f"cov_kwds must be a mapping, not {cov_kwds!r}.")
        if dataset.covariance is not None and not self.is_classical:
            raise InputError(f"cov_type={cov_type!r} needs the rows themselves, not a covariance.")
        known = () if self.is_classical else ("use_t", *_KEYS[self._kind])
        self._options = {key: value for key, value in (cov_kwds or {}).items() if key in known}
        warn_unused(
            "key", [k for k in cov_kwds or () if k not in known], f"In cov_kwds for {cov_type}, "
        )
        for key in self._options.keys() & {"groups", "time"}:
            self._options[key] = dataset.codes(
                self._options[key], f"cov_kwds[{key!r}]", keep_gaps=key == "time"
            )
        self._order = self._sort_rows()
        if self._kind.startswith("cluster"):
            self._options.setdefault("use_t", True)

    @property
    def is_classical(self) -> bool:
        return self._kind == "nonrobust"

    @property
    def groups(self) -> Any:
        """The cluster of each row, or None."""
        return self._options.get("groups") if self._kind.startswith("cluster") else None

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

    def fit(self, outcome: Floats, design: Floats, mix: Floats) -> Estimate:
        """`mix` times the coefficients of a regression whose design has a constant."""
        from statsmodels.regression.linear_model import OLS

        options = dict(self._options)
        use_t = options.pop("use_t", None)
        try:
            with warnings.catch_warnings(), np.errstate(invalid="ignore"):
                warnings.simplefilter("error", RuntimeWarning)
                model = OLS(outcome[self._order], design[self._order], hasconst=True)
                fit = model.fit(cov_type=self.cov_type, cov_kwds=options, use_t=use_t)
                variance = np.vecdot(mix @ fit.cov_params(), mix)
                # statsmodels chooses between t and the normal, and the degrees of freedom.
                at = int(np.nanargmax(np.nan_to_num(fit.bse)))
                width = np.diff(fit.conf_int(self.alpha)[at])[0]
                quantile = width / (2 * fit.bse[at]) if width > 0 else 0.0
        except (ArithmeticError, LookupError, RuntimeWarning, TypeError, ValueError) as error:
            raise InputError(
                f"statsmodels cannot use cov_type={self.cov_type!r} with these cov_kwds: {error}"
            ) from None
        classical = fit.scale * np.vecdot(mix @ fit.normalized_cov_params, mix)
        if not (variance >= 1e-12 * classical).all():
            raise InputError(
                f"cov_type={self.cov_type!r} gives a variance that is zero or negative here. There "
                "are too few clusters, or too few for some value of the cause."
            )
        value, margin = mix @ fit.params, quantile * np.sqrt(variance)
        return Estimate(value, np.sqrt(variance), value - margin, value + margin)

    def of_influence(self, value: Floats, influence: Floats) -> Estimate:
        """An estimate behaves as the mean of its influence values, so it is fitted as one."""
        if self._kind in _BY_LEVERAGE:
            warn(
                f"{self.cov_type} corrects a single regression for leverage. This estimator has "
                "several steps, so its error is the plain sandwich."
            )
        ones = np.ones((len(influence), 1))
        fits = [self.fit(column, ones, np.eye(1)) for column in (value + influence).T]
        return Estimate(*np.hstack(fits))._replace(value=value)

    def by_t(self, value: Floats, variance: Floats, freedom: int) -> Estimate:
        from scipy.special import stdtrit

        margin = stdtrit(freedom, 1 - self.alpha / 2) * np.sqrt(variance)
        return Estimate(value, np.sqrt(variance), value - margin, value + margin)
