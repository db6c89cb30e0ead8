"""Local IDA for many pairs in a class of DAGs, in tasks that workers can take."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import islice

import numpy as np

from mpdag.base.arrays import first_true
from mpdag.base.errors import InputError
from mpdag.base.parallel import run_tasks
from mpdag.base.progress import track
from mpdag.base.types import Floats
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.members.parent_choices import all_choices
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.sources import Source
from mpdag.tables.numerics.moments import Moments, solve

from .dag_ida import warn_of_selection

_SETS_PER_TASK = 48


@dataclass(frozen=True)
class _Task:
    """Some regressions on a cause and its parents, with no more data than they need.

    The regressors' covariance with the outcomes is `left @ right`, or `right` alone.
    """

    names: NodeTable
    regressors: list[list[int]]  # the cause, then its parents
    cov: Floats
    left: Floats | None
    right: Floats


def _effects(task: _Task) -> Floats:
    weights = np.zeros((len(task.regressors), len(task.cov)))
    for row, at in zip(weights, task.regressors):
        block = task.cov.take(at, 0).take(at, 1)
        row[at] = solve(block, np.eye(len(at), 1), at, task.names)[:, 0]
    return (weights if task.left is None else weights @ task.left) @ task.right


class _Tasks:
    def __init__(self, source: Source, sets: list[list[int]], outcomes: list[int]) -> None:
        self._source, self._sets = source, sets
        used = sorted({*outcomes, *(v for regressors in sets for v in regressors)})
        self.moments = None if source.table is None else source.moments(used)
        if self.moments is None:
            self._position = dict(zip(used, source.positions(used)))
            self._outcomes = np.array([self._position[v] for v in outcomes])
        else:
            self.moments.check_enough_rows(max(map(len, sets)))
            self._outcome_columns = self.moments.columns(outcomes)

    def __iter__(self) -> Iterator[_Task]:
        sets = iter(self._sets)
        while some := list(islice(sets, _SETS_PER_TASK)):
            nodes = sorted({v for regressors in some for v in regressors})
            at = {v: i for i, v in enumerate(nodes)}
            names = NodeTable(self._source.nodes.named(nodes))
            yield _Task(names, [[at[v] for v in own] for own in some], *self._data(nodes))

    def _data(self, nodes: list[int]) -> tuple[Floats, Floats | None, Floats]:
        if self.moments is not None:
            columns = self.moments.columns(nodes)
            return self.moments.block(nodes), columns.T / (len(columns) - 1), self._outcome_columns
        positions = [self._position[v] for v in nodes]
        rows = self._source.cov.take(positions, 0)
        checked = Moments.of_covariance(self._source.nodes, nodes, rows.take(positions, 1), None)
        right = rows.take(self._outcomes, 1)
        if (row := first_true(~np.isfinite(right.sum(axis=1)))) is not None:
            at = self._source.nodes.listed([nodes[row]])
            raise InputError(f"The covariance has a missing or infinite entry at {at}.")
        return checked.block(nodes), None, right


def _regressor_sets(graph: DagClass, causes: list[int]) -> Iterator[list[int]]:
    for x in causes:
        known = [x, *graph.native.parents(x)]
        found = all_choices(graph, [x]) if graph.native.siblings(x) else [([],)]
        yield from (known + siblings for (siblings,) in found)


def bounds_in_dags(
    graph: DagClass,
    causes: list[int],
    outcomes: list[int],
    source: Source,
    executor: Executor | None,
) -> tuple[Floats, Floats, int]:
    warn_of_selection(graph)
    sets = list(_regressor_sets(graph, causes))
    tasks = _Tasks(source, sets, outcomes)
    row_of, column_of = ({v: i for i, v in enumerate(order)} for order in (causes, outcomes))
    lower, upper = (
        np.full((len(causes), len(outcomes)), np.inf),
        np.full((len(causes), len(outcomes)), -np.inf),
    )
    rows = (row for block in run_tasks(_effects, tasks, executor, ahead=16) for row in block)
    for (x, *parents), effects in track(zip(sets, rows), "Estimating", len(sets)):
        effects = effects.copy()
        effects[[column_of[p] for p in parents if p in column_of]] = 0
        if x in column_of:
            effects[column_of[x]] = 1
        np.minimum(lower[row_of[x]], effects, out=lower[row_of[x]])
        np.maximum(upper[row_of[x]], effects, out=upper[row_of[x]])
    return lower, upper, tasks.moments.dropped if tasks.moments else 0
