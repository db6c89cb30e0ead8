"""The columns that an answer uses, on the rows that it can use."""

import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag.base.errors import InputError
from mpdag.base.names import show, show_all
from mpdag.base.types import Floats
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.numerics.em import covariance_with_gaps
from mpdag.tables.numerics.moments import Moments, check_spread

from .columns import Column, on_rows
from .labels import label_codes

Codes = NDArray[np.int64]


@dataclass(frozen=True, kw_only=True)
class Rows:
    """What is known of each row beside its cells. A row keeps all of it in a resample."""

    ids: Codes  # its position in the user's table
    weights: Floats | None = None
    clusters: Codes | None = None  # with a column for each way to cluster
    folds: Codes | None = None
    experiments: Codes | None = None  # its position among those of its table

    def take(self, picks: NDArray[Any]) -> "Rows":
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: v[picks] for name, v in own.items() if v is not None})


@dataclass(frozen=True, kw_only=True)
class Dataset:
    names: NodeTable
    columns: dict[int, Column]
    # Numbers, or positions among the levels, with NaN for an empty cell. Empty for a covariance.
    values: dict[int, Floats]
    rows: Rows = field(default_factory=lambda: Rows(ids=np.zeros(0, np.int64)))
    dropped: int = 0
    table: Any = None  # all of it, for columns of labels
    covariance: Moments | None = None
    optional: Collection[int] = ()  # the columns that may be constant, and are then left out

    @classmethod
    def of_rows(
        cls,
        names: NodeTable,
        read: Mapping[int, tuple[Column, Floats]],
        rows: Rows,
        *,
        dropped: int = 0,
        table: Any = None,
        optional: Collection[int] = (),
    ) -> "Dataset":
        Moments(names, {}, len(rows.ids), dropped=dropped).check_enough_rows(1)
        columns, values, ranges = {}, {}, []
        for v, (column, cells) in read.items():
            low, high = np.fmin.reduce(cells), np.fmax.reduce(cells)
            if v in optional and not high - low > 1e-15 * max(abs(low), abs(high)):
                continue
            ranges.append((low, high))
            columns[v], values[v] = on_rows(column, cells)
        lows, highs = np.array(ranges, float).reshape(-1, 2).T
        check_spread(names, list(columns), lows, highs, dropped)
        return cls(
            names=names,
            columns=columns,
            values=values,
            rows=rows,
            dropped=dropped,
            table=table,
            optional=optional,
        )

    @property
    def n(self) -> int | None:
        return self.covariance.n if self.covariance else len(self.rows.ids)

    @cached_property
    def weights(self) -> Floats | None:
        """With a mean of 1."""
        given = self.rows.weights
        return None if given is None else given / given.mean()

    @cached_property
    def clusters(self) -> Codes | None:
        """Numbered from 0 without a gap. Two ways to cluster give two columns."""
        if self.rows.clusters is None:
            return None
        return np.apply_along_axis(lambda own: np.unique_inverse(own)[1], 0, self.rows.clusters)

    @property
    def first_clusters(self) -> Codes | None:
        """Each row's cluster, by the first way to cluster if there are two."""
        if self.clusters is None:
            return None
        return self.clusters.reshape(len(self.clusters), -1)[:, 0]

    @cached_property
    def empty_cells(self) -> dict[int, int]:
        """How many each column has, for the columns that have some."""
        counts = {v: int(np.isnan(values).sum()) for v, values in self.values.items()}
        return {v: count for v, count in counts.items() if count}

    def keys(self, seed: int) -> NDArray[np.uint64]:
        """A random number for each row, from its cells, so that no order in the table matters."""
        keys = np.full(self.n or 0, seed % 2**64, np.uint64)
        for v, values in self.values.items():
            salt = np.uint64(zlib.crc32(str(self.names.names[v]).encode(errors="replace")) << 32)
            with np.errstate(over="ignore"):  # single precision is all that some files keep
                cells = np.nan_to_num(values + 0.0, nan=-1e30).astype(np.float32)
            keys += _scrambled(cells.view(np.uint32) + salt)
        return _scrambled(keys)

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

    def regressors(self, nodes: Iterable[int], rows: Any = slice(None)) -> Floats:
        """A fresh matrix in the order of `expanded`. An empty cell is NaN in each indicator."""
        nodes = list(nodes)
        size = len(self.rows.ids[rows])
        matrix = np.empty((size, len(self.expanded(nodes))), order="F")
        free_columns = iter(matrix.T)
        for v in nodes:
            values = self.values[v][rows]
            for regressor in self.as_regressors(v, values):
                (column := next(free_columns))[:] = regressor
                if v in self.empty_cells:
                    column[np.isnan(values)] = np.nan
        return matrix

    @cached_property
    def moments(self) -> Moments:
        """Beside empty cells it is only a covariance, which the EM algorithm estimates."""
        if self.covariance is not None:
            return self.covariance
        more = [f"({name})" for v in self._indicators for name in self.regressor_names(v)]
        names = NodeTable([*self.names.names, *more]) if more else self.names
        nodes, rows = self.expanded(self.values), self.regressors(self.values)
        if self.empty_cells:
            cov = covariance_with_gaps(rows, self.row_weights)
            return Moments.of_covariance(names, nodes, cov, self.n)
        return Moments.of_rows(names, nodes, rows, self.dropped, self.weights)

    def codes(self, given: Any, what: str, is_time: bool = False) -> NDArray[Any]:
        """The labels of the kept rows as whole numbers, in the labels' order."""
        codes = label_codes(self.table, given, what, is_time)[self.rows.ids]
        if (codes < 0).any() or not np.ptp(codes):
            named = f"The column {show(given)} of {what}" if isinstance(given, str) else what
            raise InputError(f"{named} has a missing label, or just one distinct label.")
        if is_time:
            return np.asarray(codes - codes.min())
        return np.apply_along_axis(lambda own: np.unique_inverse(own)[1], 0, codes)

    def take(self, picks: NDArray[Any], without: Collection[int] = ()) -> "Dataset":
        """Some of its rows, perhaps several times each, less some columns."""
        read = {
            v: (self.columns[v], values[picks])
            for v, values in self.values.items()
            if v not in without
        }
        rows = self.rows.take(picks)
        return Dataset.of_rows(self.names, read, rows, table=self.table, optional=self.optional)


def _scrambled(keys: NDArray[Any]) -> NDArray[np.uint64]:
    """The last steps of SplitMix64."""
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(keys ^ (keys >> np.uint64(31)))
