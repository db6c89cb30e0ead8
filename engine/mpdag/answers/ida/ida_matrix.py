"""Bounds on the effect of every cause on every outcome, by local IDA."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from mpdag.base import limits
from mpdag.base.arguments import whole_number
from mpdag.base.errors import LimitExceeded
from mpdag.base.results import Result, Row, dropped_note, fields_of, plural
from mpdag.base.types import DataFrame, Floats, Node, Nodes
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.tables.data.sources import Source
from mpdag.tables.data.tables import CovarianceLike, Table

from .ida_kinds import ida_for

_ROWS_RANKED_AT_ONCE = 256


@dataclass(frozen=True, repr=False, eq=False)
class EffectBounds(Result):
    """What `ida_matrix` returns. A node's effect on itself is 1.

    Attributes:
        lower: The least possible effect, cause by outcome.
        upper: The greatest. In a PAG, both are infinite where some case has no estimate.
        causes: The node of each row.
        outcomes: The node of each column.
        dropped_rows: Rows of the table left out for missing values.
    """

    lower: Floats
    upper: Floats
    causes: tuple[Node, ...]
    outcomes: tuple[Node, ...]
    dropped_rows: int

    def strongest(self, count: int = 20) -> DataFrame:
        """A DataFrame of the pairs whose bounds lie furthest from zero.

        Effects are in the columns' own units, so standardise the table to compare them.

        Returns:
            A row for each of `count` pairs, the strongest first.
        """
        import pandas as pd

        return pd.DataFrame(self._strongest(whole_number(count, "count")))

    def _strongest(self, count: int) -> list[Row]:
        column_of = {node: j for j, node in enumerate(self.outcomes)}
        best: list[tuple[float, int, int]] = []
        for start in range(0, len(self.causes), _ROWS_RANKED_AT_ONCE):
            rows = slice(start, start + _ROWS_RANKED_AT_ONCE)
            strength = np.maximum(np.maximum(self.lower[rows], -self.upper[rows]), 0)
            for i, cause in enumerate(self.causes[rows]):
                if cause in column_of:
                    strength[i, column_of[cause]] = -1
            top = np.argpartition(-strength, min(count, strength.size - 1), axis=None)[:count]
            for i, j in zip(*np.unravel_index(top, strength.shape)):
                best.append((-float(strength[i, j]), start + int(i), int(j)))
        return [
            self._pair(i, j) | {"at least": abs(negated)}
            for negated, i, j in sorted(best)[:count]
            if negated <= 0
        ]

    def _pair(self, i: int, j: int) -> Row:
        bounds = {"lower": float(self.lower[i, j]), "upper": float(self.upper[i, j])}
        return {"cause": self.causes[i], "outcome": self.outcomes[j]} | bounds

    def _headline(self) -> str:
        causes, outcomes = (
            plural(len(self.causes), "cause"),
            plural(len(self.outcomes), "outcome"),
        )
        return f"Bounds for {causes} by {outcomes}."

    def _rows(self) -> list[Row]:
        return [self._pair(i, j) for i, j in np.ndindex(self.lower.shape)]

    def _shown_rows(self) -> list[Row]:
        return self._strongest(20)

    def _notes(self) -> list[str]:
        return dropped_note(self.dropped_rows)

    def _fields(self) -> Row:
        return fields_of(self, "lower", "upper", "causes", "outcomes", "dropped_rows")


def ida_matrix(
    graph: GraphLike,
    data: Table | None = None,
    *,
    cov: CovarianceLike | None = None,
    causes: Nodes = None,
    outcomes: Nodes = None,
    executor: Executor | None = None,
    knowledge: KnowledgeLike | None = None,
) -> EffectBounds:
    """The least and the greatest value of local `ida`, for all pairs at once.

    Each parent set is factored once for all outcomes. From a table it never forms the full
    covariance, and it works with more columns than rows.

    Args:
        graph: The class.
        data: A table, as for `ida`.
        cov: A covariance instead.
        causes: The nodes of the rows. All by default.
        outcomes: The nodes of the columns. All by default.
        executor: Any `concurrent.futures` executor. The result does not depend on it.
        knowledge: What to add to the graph first.

    Returns:
        The bounds, cause by outcome.

    Raises:
        InputError: An argument cannot be used.
        LimitExceeded: The result would be too large.

    Examples:
        >>> ida_matrix(parse("X -- Y"), cov=[[1, 0.5], [0.5, 1]]).upper
        array([[1. , 0.5],
               [0.5, 1. ]])

    References:
        Maathuis, Kalisch and Bühlmann (2009); Perković, Kalisch and Maathuis (2017).
    """
    mpdag = any_class_of(graph, knowledge)
    nodes, everything = mpdag.nodes, list(mpdag.nodes.names)
    xs = nodes.numbers(everything if causes is None else causes, "causes")
    ys = nodes.numbers(everything if outcomes is None else outcomes, "outcomes")
    if 8 * len(xs) * len(ys) > limits.BATCH_BYTES:
        raise LimitExceeded(
            f"{len(xs):,} causes by {len(ys):,} outcomes pass the limit of {limits.BATCH_BYTES:,} "
            "bytes for one array. Ask for fewer `causes` at a time."
        )
    lower, upper, dropped = ida_for(mpdag).bounds(xs, ys, Source(nodes, data, cov), executor)
    return EffectBounds(lower, upper, nodes.named(xs), nodes.named(ys), dropped)
