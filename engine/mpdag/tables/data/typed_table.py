"""A table that is read and typed once. It keeps its empty cells and what is known of each row."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag.base.arrays import first_true
from mpdag.base.errors import InputError, caution, warn
from mpdag.base.names import show, show_all
from mpdag.base.types import Floats, Node, Nodes
from mpdag.graphs.formats.numerals import as_shares, shares_text
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.reading.levels import without_arrow_type
from mpdag.tables.reading.missing_codes import (
    MissingCodes,
    blanked,
    check_named_columns,
    codes_for,
    suspected_codes,
)

from .columns import Column, as_numbers_only, holds_levels, read_levels, typing_of
from .dataset import Codes, Dataset, Rows
from .experiments import Experiment, Soft, Targets, read_experiments
from .labels import checked_weights, label_codes, label_names
from .losses import warn_of_lost_rows
from .sources import Source

_STRAY = (
    "Recode it, or blank it if it is missing. If the column holds levels, name it as categorical."
)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The user's word on how to take a table. `effect` documents each part."""

    categorical: Nodes = ()
    numeric: Nodes = ()
    baseline: Mapping[Node, Any] | None = None
    weights: Any = None
    cluster: Any = None
    folds: Any = None
    missing_codes: MissingCodes = ()
    experiment: Any = None
    targets: Targets | None = None
    soft: Soft = False

    @property
    def label_columns(self) -> list[str]:
        """The columns that describe the rows, and so are no nodes for a learner."""
        labels = self.weights, self.cluster, self.folds, self.experiment
        return [name for given in labels for name in label_names(given)]


class TypedTable:
    """A column is typed on its first use. All the tables that come from one share that work."""

    def __init__(self, source: Source, reading: Reading) -> None:
        self.source, self.reading = source, reading
        self._typing = typing_of(
            source.nodes, reading.categorical, reading.numeric, reading.baseline
        )
        self._typed: dict[int, tuple[Column, Floats]] = {}  # by the position in the table
        self._is_whole, self._is_resample = True, False
        self.rows = self._read_rows()
        self.experiments: tuple[Experiment, ...] = ()
        if reading.experiment is not None:
            self._read_experiments()
        elif reading.targets is not None or reading.soft:
            raise InputError("targets and soft need experiment: the column of the rows' labels.")

    def _read_experiments(self) -> None:
        table, reading = self.source.table, self.reading
        if table is None:
            raise InputError("Experiments need the rows themselves, not a covariance.")
        columns = NodeTable([*self.nodes.names, *getattr(table, "columns", ())])
        codes, self.experiments = read_experiments(
            table, reading.experiment, reading.targets, reading.soft, columns
        )
        self.rows = replace(self.rows, experiments=codes)

    def _read_rows(self) -> Rows:
        table, reading = self.source.table, self.reading
        if table is None:
            if self._typing.categorical or self._typing.baselines or reading.weights is not None:
                raise InputError("Categories and weights need the rows, not a covariance.")
            if reading.cluster is not None or reading.folds is not None:
                raise InputError("Clusters and folds need the rows themselves, not a covariance.")
            return Rows(ids=np.zeros(0, np.int64))
        check_named_columns(
            reading.missing_codes, list(getattr(table, "columns", self.nodes.names))
        )
        weights = clusters = folds = None
        if reading.weights is not None:
            weights = checked_weights(table, reading.weights)
        if reading.cluster is not None:
            clusters = label_codes(table, reading.cluster, "cluster")
        if reading.folds is not None:
            folds = label_codes(table, reading.folds, "folds")
            if folds.ndim > 1 or folds.min(initial=0) < 0 or folds.max(initial=0) < 1:
                raise InputError("folds needs a label for every row, and two or more labels.")
        return Rows(ids=np.arange(len(table)), weights=weights, clusters=clusters, folds=folds)

    @property
    def nodes(self) -> NodeTable:
        return self.source.nodes

    @property
    def has_rows(self) -> bool:
        return self.source.table is not None

    def for_nodes(self, nodes: NodeTable) -> "TypedTable":
        if nodes is self.nodes:
            return self
        other = copy(self)
        other.source = self.source.narrowed(nodes)
        return other

    @property
    def declared_categories(self) -> Collection[Node]:
        return self._typing.categorical

    def take(self, picks: NDArray[Any], is_resample: bool = True) -> "TypedTable":
        """Some of its rows, perhaps several times each."""
        other = copy(self)
        other.rows, other._is_whole = self.rows.take(picks), False
        other._is_resample = self._is_resample or is_resample
        return other

    def with_values_in(self, nodes: Iterable[int]) -> "TypedTable":
        """The rows that have all these columns."""
        is_empty = np.any([np.isnan(self.column(v)[1]) for v in nodes], axis=0)
        return self.take(~is_empty) if is_empty.any() else self

    def as_given(self) -> Any:
        """Its rows and columns in the user's own form, for a learner that is not ours."""
        table, positions = self.source.table, self.source.positions(range(len(self.nodes.names)))
        if table is None:
            return self.source.covariance
        return table.take(self.rows.ids, axis=0).take(positions, axis=1)

    def column(self, v: int) -> tuple[Column, Floats]:
        """How the column is taken, and its numbers or level positions, with NaN if empty."""
        return self._column_at(v, self.source.positions([v])[0])

    def _typed_at(self, v: int, position: int) -> tuple[Column, Floats]:
        if position not in self._typed:
            self._typed[position] = self._read(self.nodes.names[v], position)
        return self._typed[position]

    def _column_at(self, v: int, position: int) -> tuple[Column, Floats]:
        column, values = self._typed_at(v, position)
        return column, values if self._is_whole else values[self.rows.ids]

    def _read(self, name: Node, position: int) -> tuple[Column, Floats]:
        typing, codes = self._typing, codes_for(self.reading.missing_codes, name)
        is_declared = name in typing.categorical
        is_as_given = not (codes or is_declared or name in typing.baselines)
        if is_as_given and (plain := self.source.plain_columns) is not None:
            return Column(name), plain[position]
        series = blanked(without_arrow_type(self.source.series(position)), codes)
        if not is_declared and (shares := as_shares(series, ".")) is not None:
            series = shares
            warn(f"In the table, {shares_text(name)}")
        if is_declared or name in typing.baselines:
            return read_levels(series, name, is_declared, typing.baselines.get(name))
        if name not in typing.numeric and holds_levels(series):
            return read_levels(series, name, False, None)
        values = as_numbers_only(series, name, _STRAY)
        if (row := first_true(np.isinf(values))) is not None:
            raise InputError(f"The column {show(name)} has an infinite value in its row {row + 1}.")
        return Column(name), values

    @property
    def has_labels(self) -> NDArray[np.bool_]:
        """For each row, whether it has the weight and the cluster that were asked for."""
        found = np.ones(len(self.rows.ids), bool)
        if self.rows.weights is not None:
            found &= ~np.isnan(self.rows.weights)
        if self.rows.clusters is not None:
            found &= (self.rows.clusters.reshape(len(found), -1) >= 0).all(axis=1)
        return found

    def usable_rows(self, nodes: Iterable[int]) -> int | None:
        """How many rows have all these columns. None for a covariance without its size."""
        if not self.has_rows:
            return self.source.n
        is_kept = self.has_labels
        for v in nodes:
            is_kept &= ~np.isnan(self.column(v)[1])
        return int(is_kept.sum())

    def regressor_count(self, nodes: Sequence[int]) -> int:
        if not self.has_rows:
            return len(nodes)
        positions = zip(nodes, self.source.positions(nodes))
        columns = (self._typed_at(v, at)[0] for v, at in positions)
        return sum(1 if column.is_number else len(column.levels) - 1 for column in columns)

    def dataset(
        self,
        used: Iterable[int],
        *,
        covariates: Collection[int] = (),
        gaps_in: Collection[int] = (),
    ) -> Dataset:
        """On the complete rows, but for `gaps_in`. A constant one of `covariates` is left out."""
        numbers = sorted(set(used))
        if not self.has_rows:
            columns = {v: Column(self.nodes.names[v]) for v in numbers}
            moments = self.source.moments(numbers)
            return Dataset(names=self.nodes, columns=columns, values={}, covariance=moments)
        read = {v: self._column_at(v, at) for v, at in zip(numbers, self.source.positions(numbers))}
        self._take_clusters_as_levels(read, covariates)
        is_kept, empty_cells = self.has_labels, {}
        for v, (column, values) in read.items():
            is_empty = np.isnan(values)
            if len(values) and is_empty.all():
                raise InputError(f"The column {show(column.name)} is empty.")
            if v not in gaps_in:
                is_kept &= ~is_empty
                empty_cells[column.name] = int(is_empty.sum())
        rows = self.rows
        if not is_kept.all():
            warn_of_lost_rows(empty_cells, is_kept, self.nodes.named(covariates))
            read = {v: (column, values[is_kept]) for v, (column, values) in read.items()}
            rows = rows.take(is_kept)
        dataset = Dataset.of_rows(
            self.nodes,
            read,
            rows,
            dropped=int((~is_kept).sum()),
            table=self.source.table,
            optional=frozenset(covariates),
        )
        if not self._is_resample:
            _warn_of_lone_levels(dataset)
            _warn_of_codes(dataset)
        return dataset

    def _take_clusters_as_levels(
        self, read: dict[int, tuple[Column, Floats]], covariates: Collection[int]
    ) -> None:
        """A number that labels the clusters is a label, and has no slope."""
        for v in set(covariates).intersection(read):
            name = self.nodes.names[v]
            is_label = (
                name in label_names(self.reading.cluster) and name not in self._typing.numeric
            )
            if is_label and read[v][0].is_number:
                series = self.source.series(self.source.positions([v])[0])
                column, values = read_levels(series, name, True, None)
                read[v] = column, values[self.rows.ids]


def strata_of(rows: Rows) -> list[Codes | list[Codes]]:
    """What a resample draws from, for each experiment: its rows, or the rows of each cluster."""
    if rows.clusters is not None and rows.clusters.size > len(rows.clusters):
        raise InputError("The bootstrap needs one column of clusters, not two.")
    experiments = (
        np.zeros(len(rows.ids), np.int64) if rows.experiments is None else rows.experiments
    )
    if rows.clusters is None:
        return list(_positions_by_label(experiments))
    strata: dict[bytes, list[Codes]] = {}
    for cluster in _positions_by_label(rows.clusters.ravel()):
        strata.setdefault(np.unique(experiments[cluster]).tobytes(), []).append(cluster)
    return list(strata.values())


def _positions_by_label(labels: Codes) -> list[Codes]:
    order = np.flatnonzero(labels >= 0)
    order = order[np.argsort(labels[order], kind="stable")]
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _warn_of_lone_levels(dataset: Dataset) -> None:
    for v, column in dataset.columns.items():
        if column.kind != "continuous":
            values = dataset.values[v]
            counts = np.unique_counts(values[~np.isnan(values)]).counts
            if once := [column.levels[at] for at in np.flatnonzero(counts == 1)]:
                caution(
                    f"The column {show(column.name)} has a level that is seen once: "
                    f"{show_all(once, most=6)}."
                )


def _warn_of_codes(dataset: Dataset) -> None:
    for v, column in dataset.columns.items():
        if column.is_number and (counts := suspected_codes(dataset.values[v])):
            codes = [f"{code:.12g}" for code in counts]
            caution(
                f"The column {show(column.name)} has {show_all(codes, ' and ')} in "
                f"{sum(counts.values()):,} rows, far from all its other values. If that stands for "
                f"a missing value, give --missing-codes={','.join(codes)} or missing_codes=."
            )
