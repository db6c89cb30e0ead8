"""The columns that an answer uses, on the rows in which none of them is missing."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError, warn
from ..base.names import show, show_all, suggestion
from ..base.types import Floats
from ..interop.objects import is_frame
from ..model.nodes import NodeTable
from .columns import Column, on_rows
from .moments import Moments, check_spread


def aligned(values: Any, index: Any, what: str) -> Any:
    """By index, as pandas would: the table may have been sorted or filtered since."""
    if values.index.equals(index):
        return values
    if values.index.is_unique and index.isin(values.index).all():
        return values.loc[index]
    warn(f"{what} has another index than the table, so its values are taken by position.")
    return values


def column_of(table: Any, given: Any, what: str) -> NDArray[Any]:
    """A value for each row, from a column's name or from the values themselves."""
    if isinstance(given, str):
        names = list(getattr(table, "columns", ()))
        if given not in names:
            raise InputError(f"The table has no column {show(given)}. {suggestion(given, names)}")
        given = table[given]
    elif hasattr(given, "loc") and is_frame(table):
        given = aligned(given, table.index, what)
    if np.shape(given)[:1] != (len(table),):
        raise InputError(f"{what} needs one value for each row of the table.")
    return np.asarray(given)


@dataclass(frozen=True)
class Dataset:
    names: NodeTable
    columns: dict[int, Column]
    values: dict[int, Floats]  # numbers, or positions among the levels; empty for a covariance
    complete: NDArray[np.bool_] | None = None  # which rows of the table were kept
    table: Any = None  # all of it, for columns of labels
    weights: Floats | None = None  # with a mean of 1
    covariance: Moments | None = None

    @classmethod
    def of_rows(
        cls,
        names: NodeTable,
        read: Mapping[int, tuple[Column, Floats]],
        complete: NDArray[np.bool_],
        table: Any = None,
        weights: Floats | None = None,
    ) -> "Dataset":
        size = len(next(iter(read.values()))[1])
        Moments(names, {}, size, complete=complete).check_enough_rows(1)
        typed = {v: on_rows(*pair) for v, pair in read.items()}
        values = {v: pair[1] for v, pair in typed.items()}
        low, high = np.array([(column.min(), column.max()) for column in values.values()]).T
        check_spread(names, list(values), low, high, int((~complete).sum()))
        columns = {v: pair[0] for v, pair in typed.items()}
        scaled = None if weights is None else weights / weights.mean()
        return cls(names, columns, values, complete, table, scaled)

    @property
    def n(self) -> int | None:
        return self.covariance.n if self.covariance else len(next(iter(self.values.values())))

    @property
    def dropped(self) -> int:
        return 0 if self.complete is None else int((~self.complete).sum())

    @cached_property
    def row_weights(self) -> Floats:
        return np.ones(self.n or 0) if self.weights is None else self.weights

    def mean(self, values: Floats) -> float:
        return float(self.row_weights @ values) / len(values)

    def level_codes(self, v: int) -> NDArray[np.int64]:
        column = self.columns[v]
        if column.is_number:
            return np.searchsorted(np.array(column.levels, float), self.values[v])
        return self.values[v].astype(np.int64)

    def cells(self, nodes: Sequence[int]) -> NDArray[np.int64]:
        """The same number for rows that have the same levels of these columns."""
        cells = np.zeros(self.n or 0, np.int64)
        for v in nodes:
            cells = cells * len(self.columns[v].levels) + self.level_codes(v)
            if cells.max() >= len(cells):
                cells = np.unique(cells, return_inverse=True)[1]
        return cells

    def level_text(self, nodes: Iterable[int], row: int) -> str:
        levels = ((self.columns[v], self.level_codes(v)[row]) for v in nodes)
        return show_all(f"{column.name} = {column.levels[at]}" for column, at in levels)

    def as_regressors(self, v: int, values: Any) -> list[Any]:
        """A number as it is, and a category as an indicator of each level but the baseline."""
        column = self.columns[v]
        if column.is_number:
            return [values]
        return [1.0 * (values == at) for at in range(1, len(column.levels))]

    def regressor_names(self, v: int) -> list[str]:
        column = self.columns[v]
        named = [f"{column.name} = {level}" for level in column.levels[1:]]
        return [str(column.name)] if column.is_number else named

    @cached_property
    def _indicators(self) -> dict[int, list[int]]:
        """In `moments`, those of a category with over two levels are numbered after the nodes."""
        fresh = count(len(self.names.names))
        return {
            v: list(islice(fresh, len(column.levels) - 1))
            for v, column in self.columns.items()
            if column.kind == "categorical"
        }

    def expanded(self, nodes: Iterable[int]) -> list[int]:
        return [i for v in nodes for i in self._indicators.get(v, [v])]

    @cached_property
    def moments(self) -> Moments:
        if self.covariance is not None:
            return self.covariance
        assert self.complete is not None
        more = [f"({name})" for v in self._indicators for name in self.regressor_names(v)]
        names = NodeTable([*self.names.names, *more]) if more else self.names
        rows = np.array([r for v, own in self.values.items() for r in self.as_regressors(v, own)]).T
        return Moments.of_rows(names, self.expanded(self.values), rows, self.complete, self.weights)

    def labels(self, given: Any, what: str) -> NDArray[Any]:
        """A value for each kept row, or two for a pair of names."""
        if (
            isinstance(given, list | tuple)
            and 0 < len(given) < 3
            and all(isinstance(v, str) for v in given)
        ):
            return np.column_stack([self.labels(name, what).astype(object) for name in given])
        return column_of(self.table, given, what)[self.complete]

    def codes(self, given: Any, what: str, keep_gaps: bool = False) -> NDArray[Any]:
        """Labels as 0, 1 and so on, in their order."""
        import pandas as pd

        labels = self.labels(given, what)
        codes = np.apply_along_axis(lambda column: pd.factorize(column, sort=True)[0], 0, labels)
        if (codes < 0).any() or not codes.any():
            raise InputError(f"{what} has a missing label, or just one distinct label.")
        return labels - labels.min() if keep_gaps and labels.dtype.kind == "i" else codes

    def resampled(self, picks: NDArray[np.int64]) -> "Dataset":
        read = {v: (self.columns[v], values[picks]) for v, values in self.values.items()}
        weights = None if self.weights is None else self.weights[picks]
        return Dataset.of_rows(self.names, read, np.ones(len(picks), bool), weights=weights)

    def within(self, rows: NDArray[np.bool_], without: Collection[int]) -> "Dataset":
        """Some of its rows, which keep their labels, less the columns that are constant there."""
        assert self.complete is not None
        complete = self.complete.copy()
        complete[self.complete] = rows
        kept = {v: values[rows] for v, values in self.values.items() if v not in without}
        read = {v: (self.columns[v], values) for v, values in kept.items()}
        weights = None if self.weights is None else self.weights[rows]
        return Dataset.of_rows(self.names, read, complete, self.table, weights)
