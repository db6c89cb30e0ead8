"""Evaluates the identification formula on the frequencies of discrete columns."""

import math
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from mpdag.base import limits
from mpdag.base.errors import InputError
from mpdag.base.names import show, show_all
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Adjustment, Estimand, Formula, Query
from mpdag.graphs.model.formulas import adjustment_formula, leaves
from mpdag.graphs.model.tensors import Axes, Tensor, axes_of, check_cells, derivatives, evaluate
from mpdag.tables.data.columns import level_position
from mpdag.tables.data.dataset import Dataset

from .contrasts import Setting
from .means import ByMeans, Mean, Means
from .settings import Settings


class _Frequencies:
    """A continuous outcome counts as a share y of one level, so that the formula gives its mean."""

    def __init__(self, dataset: Dataset, mean_of: int | None) -> None:
        self.dataset, self.mean_of = dataset, mean_of
        self.tables: dict[Axes, Tensor] = {}

    def size(self, v: int) -> int:
        column = self.dataset.columns[v]
        if v != self.mean_of and not column.levels:
            raise InputError(
                f"The estimator formula needs discrete columns, and {show(column.name)} has over "
                f"{limits.DISCRETE_VALUES} values. Cut it into classes."
            )
        return 2 if v == self.mean_of else len(column.levels)

    def _shares(self, axes: Axes) -> Iterator[tuple[Any, Any]]:
        """Each row's cell, with how much of the row lies in it."""
        shape, data = [self.size(v) for v in axes], self.dataset
        check_cells(shape)
        shares: list[Any] = [1.0]
        if self.mean_of is not None and self.mean_of in axes:
            shares = [1 - data.values[self.mean_of], data.values[self.mean_of]]
        for level, share in enumerate(shares):
            codes = [
                np.full(data.n or 0, level) if v == self.mean_of else data.level_codes(v)
                for v in axes
            ]
            yield np.ravel_multi_index(codes, shape), share * data.row_weights

    def joint(self, axes: Axes) -> Tensor:
        if axes not in self.tables:
            shape = [self.size(v) for v in axes]
            counts = sum(np.bincount(*pair, math.prod(shape)) for pair in self._shares(axes))
            self.tables[axes] = Tensor(axes, np.reshape(counts, shape) / (self.dataset.n or 1))
        return self.tables[axes]

    def influence(self, by_table: Mapping[Tensor, Floats]) -> Floats:
        """A formula does not change with the scale of the counts, so these sum to 0 as they are."""
        return np.asarray(
            sum(
                by_table[table].ravel()[cells] * share
                for axes, table in self.tables.items()
                for cells, share in self._shares(axes)
            )
        )

    def refuse(self, cell: dict[int, int]) -> None:
        columns = self.dataset.columns
        named = show_all(f"{columns[v].name} = {columns[v].levels[at]}" for v, at in cell.items())
        raise InputError(
            f"The formula needs an empty cell: no row has {named}. Merge levels, or use an "
            "estimator with a model."
        )


class ByFormula(ByMeans):
    name = "formula"
    estimands = (Adjustment, Formula)
    assumes = "that every combination of values can occur"
    condition: Mapping[int, int] = MappingProxyType({})  # the level of each node of `query.given`

    @classmethod
    def in_stratum(
        cls, query: Query, dataset: Dataset, settings: Settings, levels: Mapping[int, int]
    ) -> "ByFormula":
        """A formula may need the rows of the other levels too."""
        self = cls(query, dataset, settings)
        self.condition = levels
        return self

    def means(self, estimand: Estimand) -> Means:
        x, y, given, columns = self.query.x, self.query.y, self.query.given, self.dataset.columns
        if isinstance(estimand, Adjustment):
            expression = adjustment_formula(x, [y], estimand.z, given)
        else:
            assert isinstance(estimand, Formula)
            expression = estimand.expression
        is_mean = columns[y].kind == "continuous"
        if is_mean and any(y in leaf.given for leaf in leaves(expression)):
            raise InputError(
                f"This formula needs levels of {show(columns[y].name)}. Name it as categorical."
            )
        frequencies = _Frequencies(self.dataset, y if is_mean else None)
        result = evaluate(
            expression, lambda leaf: frequencies.joint(axes_of(leaf)), frequencies.refuse
        )

        def mean(setting: Setting, at: int) -> Mean:
            codes = {y: 1 if is_mean else at, **self.condition}
            for v, value in zip(x, setting):
                frequencies.size(v)
                column = columns[v]
                codes[v] = (
                    level_position(column.name, column.levels, value)
                    if column.is_number
                    else int(value)
                )
            cell, seed = tuple(codes[v] for v in result.axes), np.zeros(result.values.shape)
            seed[cell] = 1
            by_table = derivatives(result, seed)
            return Mean(float(result.values[cell]), lambda: frequencies.influence(by_table))

        return Means(mean, {})
