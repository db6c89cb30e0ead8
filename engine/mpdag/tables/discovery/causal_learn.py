"""Learns a graph from a table, with causal-learn."""

from __future__ import annotations

import io
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from mpdag.base.arguments import one_of, optional_module, significance
from mpdag.base.errors import InputError, warn
from mpdag.base.names import show
from mpdag.base.types import Floats
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.interop.outgoing import CAUSAL_LEARN
from mpdag.graphs.model.pag import AnyGraph
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.columns import Column
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.data.sources import source_of
from mpdag.tables.data.tables import Table
from mpdag.tables.data.typed_table import Reading, TypedTable
from mpdag.tables.reading.covariance import Covariance

from .filling import filled_codes

LearnerName = Literal["pc", "ges", "fci"]
LEARNERS: tuple[LearnerName, ...] = get_args(LearnerName)

_PATHS = {"pc": "ConstraintBased.PC", "fci": "ConstraintBased.FCI", "ges": "ScoreBased.GES"}
_TAIL, _ARROWHEAD, _CIRCLE = -1, 1, 2
_NO_MIXED_TABLE = "PC, GES and FCI take no category beside numbers. Use discover."


def learn(
    data: Table, method: LearnerName = "pc", *, alpha: float = 0.05, undecided: bool = False
) -> AnyGraph:
    """The graph that PC or FCI (Fisher's z), or GES (BIC), learns from all columns of a table.

    A table of categories gets chi-squared tests or BDeu instead. Empty cells cost no rows.
    The learner is not told the knowledge. It would bend to it silently, and not always fully.
    `orient` adds the knowledge afterwards, and so shows where the data disagree.

    Args:
        data: A table with names, or an array, whose columns become the nodes 0, 1 and so on.
        method: "pc", "ges" or "fci". FCI gives a `PAG`.
        alpha: The level of the tests of PC and FCI.
        undecided: Take the learner's conflicts as undirected edges.

    Returns:
        The graph as the learner left it. It need not represent any DAG.

    Raises:
        MissingDependency: causal-learn is not installed.
        InputError: The table cannot be used.

    Examples:
        >>> data = random_model(parse("A -> B"), seed=1, low=0.8).sample(200, seed=1)
        >>> print(learn(data, "pc"))
        A -- B

    References:
        Spirtes, Glymour and Scheines (2000); Chickering (2002).
    """
    return CausalLearner(method, alpha, undecided)(data)


def _rows_with_covariance(cov: Floats, size: int) -> Floats:
    """Fisher's z and the BIC see only a covariance, but causal-learn takes only rows."""
    cosines = np.cos(np.outer(np.arange(size) + 0.5, np.arange(1, len(cov) + 1)) * np.pi / size)
    return np.asarray(cosines @ np.linalg.cholesky(cov).T)


def _as_numbers(table: TypedTable, dataset: Dataset) -> Dataset:
    """For a table that mixes categories with numbers, for which causal-learn has no test."""
    declared = table.declared_categories
    columns, values = dict(dataset.columns), dict(dataset.values)
    for v, column in dataset.columns.items():
        if column.kind != "categorical":
            continue
        if column.name in declared or not all(isinstance(x, int | float) for x in column.levels):
            raise InputError(f"The column {show(column.name)} holds levels. {_NO_MIXED_TABLE}")
        warn(f"The category {show(column.name)} is taken as a number. {_NO_MIXED_TABLE}")
        numbers = np.array([*column.levels, np.nan], float)
        columns[v], values[v] = (
            Column(column.name),
            numbers[np.nan_to_num(values[v], nan=-1).astype(int)],
        )
    return replace(dataset, columns=columns, values=values)


def _rows_for(table: TypedTable) -> tuple[Floats, bool]:
    """What causal-learn gets, and whether those are the codes of levels."""
    everything = range(len(table.nodes.names))
    dataset = table.dataset(everything, gaps_in=everything)
    kinds = {column.kind for column in dataset.columns.values()}
    if "categorical" in kinds and "continuous" not in kinds:
        if dataset.weights is not None:
            raise InputError("On categories, PC, GES and FCI cannot use weights. Use discover.")
        return filled_codes(dataset, everything).T.astype(float), True
    moments = _as_numbers(table, dataset).moments
    moments.regress(everything[:-1], everything[-1:])  # names the columns if they are collinear
    moments.check_enough_rows(len(everything))
    if moments.rows is None or dataset.weights is not None:
        rows = _rows_with_covariance(moments.block(everything), dataset.n or 0)
    else:
        rows = moments.columns(everything)
    return rows / rows.std(axis=0), False


def _pag_without_selection(general: Any) -> AnyGraph:
    """FCI draws tails at both ends, or a tail at a circle, where only selection would fit."""
    marks = general.graph
    is_selected = (marks == _TAIL) & (marks.T != _ARROWHEAD)
    if is_selected.any():
        marks[is_selected] = _CIRCLE
        warn(
            "FCI drew tails that only selection would explain. mpdag assumes no selection, so it "
            "reads them as circles. The graph may then need a repair."
        )
    return as_graph(general, kind="pag")


@dataclass(frozen=True)
class CausalLearner:
    """`learn` with its settings. It can be sent to a worker, and can say what it is."""

    method: LearnerName
    alpha: float = 0.05
    undecided: bool = False

    def __call__(self, table: Table) -> AnyGraph:
        if isinstance(table, Covariance):
            raise InputError("Learning a graph needs a table, not a covariance.")
        return self.learn_from(TypedTable(source_of(table, None, None, None), Reading()))

    def learn_from(self, table: TypedTable) -> AnyGraph:
        method, alpha = one_of(self.method, "method", LEARNERS), significance(self.alpha)
        module = optional_module(
            f"causallearn.search.{_PATHS[method]}", CAUSAL_LEARN, "Learning a graph"
        )
        if not table.has_rows:
            raise InputError("Learning a graph needs a table, not a covariance.")
        if table.experiments:
            raise InputError("Only the learner discover can learn from experiments.")
        if method == "ges" and alpha != 0.05:
            warn("alpha is the level of PC's tests, so GES does not use it.")
        # Its results depend on the order of the columns, so it gets them in the order of names.
        names = sorted(table.nodes.names, key=str)
        rows, has_levels = _rows_for(table.for_nodes(NodeTable(names)))
        test = "chisq" if has_levels else "fisherz"
        if method == "fci":
            with redirect_stdout(io.StringIO()):  # it prints its visible edges, whatever it is told
                general = module.fci(rows, test, alpha, show_progress=False)[0]
        elif method == "pc":
            general = module.pc(rows, alpha, test, show_progress=False).G
        else:
            general = module.ges(rows, "local_score_BDeu" if has_levels else "local_score_BIC")["G"]
        places = [names.index(name) for name in table.nodes.names]
        general.graph = general.graph[np.ix_(places, places)]
        for node, name in zip(general.get_nodes(), table.nodes.names):
            node.set_name(name)
        if method == "fci":
            return _pag_without_selection(general)
        return as_graph(general, undecided=self.undecided)

    def __str__(self) -> str:
        settings = (
            "with BIC" if self.method == "ges" else f"with Fisher's z at the level {self.alpha:g}"
        )
        return f"causal-learn's {self.method.upper()}, {settings}"
