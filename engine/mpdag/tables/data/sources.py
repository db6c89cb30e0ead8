"""Matches a table or a covariance to the graph, and checks the columns that are used."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from mpdag.base.arguments import in_stable_order, whole_number
from mpdag.base.arrays import first_cell, first_true
from mpdag.base.errors import InputError, MpdagWarning, caution, warn
from mpdag.base.names import (
    LooseNames,
    nearest_name,
    numbering_of,
    show,
    suggestion,
    warn_of_numbers_out_of_order,
)
from mpdag.base.types import Floats, Node, Nodes
from mpdag.graphs.interop.objects import is_frame
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.numerics.moments import Moments
from mpdag.tables.reading.covariance import Covariance

from .columns import as_numbers_only, holds_levels
from .losses import warn_of_lost_rows
from .tables import as_matrix, as_table

_LINEAR_ONLY = "IDA is linear, and takes no category. Use effect."
_NEAR_MISS = 0.65  # the share of letters in common
_FEW_CELLS = 100_000
_NAMES_COMPARED = 200


def _numeric_columns(frame: Any, names: Sequence[Node]) -> Floats:
    if all(dtype.kind == "f" for dtype in frame.dtypes):
        return np.asarray(frame.to_numpy(dtype=float, na_value=np.nan, copy=True))
    return np.column_stack([_numeric_column(frame.iloc[:, i], v) for i, v in enumerate(names)])


def _numeric_column(series: Any, name: Node) -> Floats:
    advice = _LINEAR_ONLY if holds_levels(series) else "Recode it, or blank it if it is missing."
    numbers = as_numbers_only(series, name, advice)
    if series.dtype.name == "category" and series.nunique() > 2:
        warn(f"The category {show(name)} is taken as a number. {_LINEAR_ONLY}")
    return numbers


def _is_symmetric(table: Any) -> bool:
    values = np.asarray(table)
    return values.dtype.kind == "f" and np.allclose(values, values.T)


class Source:
    def __init__(
        self, nodes: NodeTable, data: Any, cov: Any, n: Any = None, latent: Collection[int] = ()
    ) -> None:
        if (data is None) == (cov is None):
            raise InputError("Give either a table as `data` or a covariance as `cov`.")
        if isinstance(data, Covariance):
            data, cov = None, data
        if data is not None and n is not None:
            raise InputError("`n` goes with `cov`. A table has its own number of rows.")
        self.nodes, self.covariance = nodes, cov
        self.n = None if n is None else whole_number(n, "n", 1)
        self.table = None if data is None else as_table(data)
        self._labels: Sequence[Node] | None = None
        if self.table is None:
            self.cov = self._read_covariance(cov)
        elif is_frame(self.table):
            self._labels = self.table.columns.tolist()
        width = self.cov.shape[1] if self.table is None else self.table.shape[1]
        if self._labels is None and latent and width == len(nodes.names) - len(latent):
            hidden = set(latent)
            self._labels = [name for v, name in enumerate(nodes.names) if v not in hidden]
            warn_of_numbers_out_of_order(self._labels, "An array")
        if self._labels is None and width != len(nodes.names):
            raise InputError(
                f"The array has {width} columns, and the graph has {len(nodes.names)} nodes. "
                "An array follows the order of .nodes; use a DataFrame to match by name."
            )
        if self._labels is None:
            warn_of_numbers_out_of_order(nodes.names, "An array")
        else:
            self._warn_of_shifted_names(self._labels)
        if self.table is not None and 1 < len(self.table) == width and _is_symmetric(self.table):
            warn("The table is square and symmetric. If it is a covariance, give it as one.")

    def narrowed(self, nodes: NodeTable) -> "Source":
        """The same data, for other nodes that it has columns for."""
        other = copy(self)
        for cached in ("_spellings", "_positions"):
            vars(other).pop(cached, None)
        other._labels, other.nodes = self._labels or self.nodes.names, nodes
        return other

    def _warn_of_shifted_names(self, labels: Sequence[Node]) -> None:
        ours, theirs = numbering_of(self.nodes.names), numbering_of(labels)
        if ours and theirs and ours[0].lower() == theirs[0].lower():
            first, second = sorted(ours[1]), sorted(theirs[1])
            if len(first) == len(second) and {abs(a - b) for a, b in zip(first, second)} == {1}:
                warn(
                    f"The nodes are numbered from {first[0]} and the columns from {second[0]}, so "
                    "each node may get its neighbour's data. Give causal-learn node_names, or "
                    "rename the nodes with as_graph(graph, nodes=...)."
                )

    def _read_covariance(self, cov: Any) -> Floats:
        if isinstance(cov, Covariance):
            self._labels, self.n, cov = cov.names, self.n or cov.n, cov.matrix
        elif is_frame(cov):
            self._labels, rows = cov.columns.tolist(), cov.index.tolist()
            if rows != self._labels and len(set(rows)) == len(rows):
                if set(rows) == set(self._labels):
                    cov = cov.loc[self._labels]
                elif rows != list(range(len(rows))):
                    raise InputError("The covariance's rows and columns have different names.")
            cov = cov.to_numpy()
        matrix = as_matrix(cov, "cov")
        if matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"A covariance is square, but this one has the shape {matrix.shape}.")
        return matrix

    @cached_property
    def _spellings(self) -> LooseNames:
        spare = (label for label in self._labels or () if label not in self.nodes)
        return LooseNames(spare, "the table")

    def has_column(self, v: int) -> bool:
        return self._labels is None or self.nodes.names[v] in self._positions

    def absent(self, numbers: Iterable[int]) -> list[int]:
        """Those without a column, in any spelling."""
        names = self.nodes.names
        with warnings.catch_warnings(action="ignore", category=MpdagWarning):
            unmatched = (v for v in numbers if not self.has_column(v))
            return sorted(v for v in unmatched if self._spellings.match(names[v]) is None)

    def warn_of_absent(self, numbers: Sequence[int]) -> None:
        """It refuses a name that is nearly that of a spare column, which is more likely a slip."""
        spare = [label for label in self._labels or () if label not in self.nodes]
        for name in self.nodes.named(numbers[:_NAMES_COMPARED]):
            if (close := nearest_name(name, spare, _NEAR_MISS)) is not None:
                raise InputError(
                    f"The table has no column for the node {show(name)}. Did you mean "
                    f"{show(close)}? If it is not measured, mark it as latent."
                )
        caution(
            f"The table has no column for {self.nodes.listed(numbers)}, which is taken as latent."
        )

    @cached_property
    def _positions(self) -> dict[Node, int]:
        return {label: at for at, label in enumerate(self._labels or ())}

    def positions(self, numbers: Sequence[int]) -> list[int]:
        if self._labels is None:
            return list(numbers)
        labels, index = self._labels, self._positions
        found = []
        for name in self.nodes.named(numbers):
            label = name if name in index else self._spellings.match(name)
            if label is None:
                raise InputError(
                    f"The table has no column for the node {show(name)}. {suggestion(name, labels)}"
                )
            if len(index) < len(labels) and labels.count(label) > 1:
                raise InputError(f"The table has two columns called {show(label)}.")
            found.append(index[label])
        if len(set(found)) < len(found):
            shared = next(i for i in found if found.count(i) > 1)
            raise InputError(f"The column {show(labels[shared])} fits two nodes. Rename it.")
        return found

    @cached_property
    def is_plainly_numeric(self) -> bool:
        """Whether the type of each column is a number, so that no cell can be a word or a date."""
        return all(own.kind in "fiub" for own in self._dtypes)

    @cached_property
    def _dtypes(self) -> set[Any]:
        return set(getattr(self.table, "dtypes", ()))  # an array holds only numbers

    @cached_property
    def plain_columns(self) -> Floats | None:
        """All of a small frame of plain numbers, by column. Pandas is slow to give them singly."""
        table = self.table
        if table is None or not is_frame(table) or table.size > _FEW_CELLS:
            return None
        if not self._dtypes <= {np.dtype(np.float64), np.dtype(np.int64)}:
            return None
        columns = np.ascontiguousarray(table.to_numpy(dtype=float).T)
        return None if np.isinf(columns).any() else columns

    def series(self, position: int) -> Any:
        import pandas as pd

        assert self.table is not None
        if is_frame(self.table):
            assert self._labels is not None
            if isinstance(label := self._labels[position], str) and self.table.columns.is_unique:
                return self.table[label]  # a third of the time that iloc takes
            return self.table.iloc[:, position]
        return pd.Series(self.table[:, position])

    def columns(self, numbers: Sequence[int]) -> Floats:
        """A fresh array, with NaN where a value is missing."""
        assert self.table is not None
        positions = self.positions(numbers)
        if not is_frame(self.table):
            values: Floats = self.table[:, positions]
        else:
            values = _numeric_columns(self.table.iloc[:, positions], self.nodes.named(numbers))
        if cell := first_cell(np.isinf(values)):
            row, column = cell
            name = show(self.nodes.names[numbers[column]])
            raise InputError(f"The column {name} has an infinite value in its row {row + 1}.")
        return values

    def moments(self, used: Iterable[int]) -> Moments:
        """Of these nodes, over the rows in which none of them is missing."""
        numbers = sorted(set(used))
        if self.table is None:
            positions = self.positions(numbers)
            block = self.cov.take(positions, 0).take(positions, 1)
            return Moments.of_covariance(self.nodes, numbers, block, self.n)
        values = self.columns(numbers)
        complete = np.asarray(~np.isnan(values).any(axis=1))
        if len(values) and (column := first_true(np.isnan(values).all(axis=0))) is not None:
            raise InputError(f"The column {show(self.nodes.names[numbers[column]])} is empty.")
        warn_of_lost_rows(
            dict(zip(self.nodes.named(numbers), np.isnan(values).sum(axis=0))), complete
        )
        kept = values if complete.all() else values[complete]
        return Moments.of_rows(self.nodes, numbers, kept, int((~complete).sum()))


def source_of(
    data: Any,
    cov: Any,
    n: int | None,
    columns: Nodes | None,
    without: Any = (),
    *,
    allows_repeats: bool = False,
) -> Source:
    """With a node for each chosen column, or for each that is not in `without`."""
    given = as_table(data) if data is not None and not isinstance(data, Covariance) else data
    labelled = cov if given is None else given
    if isinstance(labelled, Covariance):
        names: list[Node] = list(labelled.names)
    elif labelled is None:
        raise InputError("Learning a graph needs a table, or a covariance and n.")
    else:
        names = list(labelled.columns if is_frame(labelled) else range(len(labelled[0])))
    if (
        len(everything := NodeTable(names).names) < len(names)
        and columns is None
        and not allows_repeats
    ):
        twice = Counter(names).most_common(1)[0][0]
        raise InputError(f"The table has two columns called {show(twice)}.")
    chosen = [name for name in everything if name not in without]
    if columns is not None:
        wanted = in_stable_order(columns, "columns")
        if unknown := [name for name in wanted if name not in everything]:
            name = unknown[0]
            raise InputError(f"The table has no column {show(name)}. {suggestion(name, names)}")
        chosen = [name for name in everything if name in wanted]
    if len(chosen) < 2:
        raise InputError("Learning a graph needs two or more columns.")
    source = Source(NodeTable(everything), given, cov, n)
    return source.narrowed(NodeTable(chosen))
