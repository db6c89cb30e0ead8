"""The effects along a chain of equations, with their intervals, from a dataset."""

from collections.abc import Iterator, Sequence

import numpy as np

from mpdag.base.errors import InputError, caution
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.estimators.inference import Inference
from mpdag.tables.estimators.settings import Settings
from mpdag.tables.numerics.moments import independent_columns

from .mediation_result import Interval
from .path_parts import (
    Equation,
    normal_variances,
    sum_paths,
)

_LEVEL_OF_INTERACTION = 0.005


class PathEstimates:
    def __init__(self, dataset: Dataset, settings: Settings, x: int, through: list[int]) -> None:
        self._data, self._x, self._through = dataset, x, through
        self._inference = Inference(dataset, settings.alpha, settings.cov_type, settings.cov_kwds)
        columns = dataset.expanded(dataset.columns)
        self._cov = dataset.moments.block(columns)
        self._places = {v: [*map(columns.index, dataset.expanded([v]))] for v in dataset.columns}

    def of(self, equations: Sequence[Equation]) -> Iterator[tuple[float, Interval | None]]:
        data, inference = self._data, self._inference
        for v, causes, covariates in equations:
            if wide := [w for w in (v, *causes) if len(self._places[w]) > 1]:
                raise InputError(
                    f"mediation takes numbers or two levels, and {data.names.listed(wide)} has "
                    "more."
                )
            others = data.expanded(w for w in covariates if w in data.columns)
            kept = others if data.covariance else data.moments.independent(others)
            data.moments.regress([*kept, *causes], [v])  # it names columns that are collinear
        paths = sum_paths(equations, self._x, self._through, self._cov, self._places)
        if data.n is None:
            return ((value, None) for value in paths.values.tolist())
        freedom = max(1, data.n - len(self._cov))
        if inference.is_classical:
            variances = np.maximum(normal_variances(paths, self._cov), 0)
            found = inference.by_t(paths.values, variances / freedom, freedom)
        else:
            cells = data.regressors(data.columns)
            cells -= data.row_weights @ cells / data.n
            residuals = data.row_weights[:, None] * (cells @ paths.residuals.T)
            influence = np.column_stack(
                [(cells @ own.T * residuals).sum(axis=1) for own in paths.weights]
            )
            found = inference.of_influence(paths.values, influence * np.sqrt(data.n / freedom))
        return zip(paths.values.tolist(), zip(found.lower.tolist(), found.upper.tolist()))

    def check_interactions(self, outcome: Equation) -> None:
        data, x = self._data, self._x
        if data.covariance is not None:
            return
        robust = Inference(data, _LEVEL_OF_INTERACTION, "robust", None)
        regressors = [
            v for v in dict.fromkeys([x, *outcome.causes, *outcome.covariates]) if v in data.columns
        ]
        cells, roots = data.regressors(regressors), np.sqrt(data.row_weights)
        cells = (cells - cells.mean(axis=0)) / cells.std(axis=0)
        for mediator in set(self._through).intersection(outcome.causes):
            product = cells[:, 0] * cells[:, regressors.index(mediator)]
            design = np.column_stack([product, cells, np.ones(len(cells))]) * roots[:, None]
            if len(independent_columns(design.T @ design)) < design.shape[1]:
                continue
            test = robust.fit(
                data.values[outcome.node] * roots, design, np.eye(design.shape[1])[:1]
            )
            if test.lower[0] > 0 or test.upper[0] < 0:
                caution(
                    f"{data.names.listed([x])} and {data.names.listed([mediator])} interact in the "
                    "table, so no single direct or indirect effect exists. These are rough "
                    "averages."
                )
