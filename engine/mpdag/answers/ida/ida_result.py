"""What `ida` returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from mpdag.base.bounded import if_countable
from mpdag.base.names import show, show_all
from mpdag.base.progress import track
from mpdag.base.results import Result, Row, cell_text, dropped_note, fields_of, plural
from mpdag.base.types import Floats, Node
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.members.counting import counts_given
from mpdag.graphs.members.dags import dags
from mpdag.graphs.members.parent_choices import arcs_of_choice
from mpdag.graphs.members.parts_of_a_class import ON_SHARES, ArcShares
from mpdag.graphs.model.graph import MPDAG, view_of
from mpdag.graphs.model.pag import PAG
from mpdag.graphs.solving.class_solver import Choice

IdaMethod = Literal["local", "optimal", "global", "rrc", "mcd"]


@dataclass(frozen=True, repr=False, eq=False)
class PossibleEffects(Result):
    """What `ida` returns.

    Attributes:
        values: A row for each parent set. A list x adds an axis, and a list y one after that.
            For a PAG, a row for each case, with NaN where no set can be adjusted for.
        parent_sets: The parent set of each row, or a tuple of them for a list x. For a PAG,
            the adjustment set or None.
        x: The causes.
        y: The outcomes.
        method: How the values were estimated.
        dropped_rows: Rows of the table left out for missing values.
    """

    values: Floats
    parent_sets: tuple[Any, ...]
    x: tuple[Node, ...]
    y: tuple[Node, ...]
    method: str
    dropped_rows: int
    _graph: MPDAG | PAG = field(kw_only=True)
    _parts: tuple[PAG, ...] = field(default=(), kw_only=True)
    _choices: list[Choice] = field(kw_only=True)

    @cached_property
    def dags(self) -> tuple[int, ...]:
        """The number of DAGs behind each row, counted on first use."""
        if self._parts:
            from mpdag.graphs.members.mags import count_mags

            return tuple(map(count_mags, self._parts))
        if self.method == "global":
            return (1,) * len(self.values)
        graph = class_of(self._graph)
        x, native = [graph.nodes.index[v] for v in self.x], graph.native
        arcs = (arcs_of_choice(native, x, choice) for choice in self._choices)
        return tuple(counts_given(graph, x, arcs))

    @cached_property
    def shares(self) -> tuple[Any, ...]:
        """Each row's `Fraction` of the class, or under chances its share of the weight."""
        if not self._has_chances:
            return tuple(Fraction(count, sum(self.dags)) for count in self.dags)
        graph = class_of(self._graph)
        x, shares = [graph.nodes.index[v] for v in self.x], ArcShares(graph)
        each = (arcs_of_choice(graph.native, x, choice) for choice in self._choices)
        if self.method == "global":
            each = (view_of(dag).native.arrows() for dag in dags(self._graph))
        return tuple(shares.share_with(arcs) for arcs in track(each, "Weighing", len(self.values)))

    @property
    def _has_chances(self) -> bool:
        return isinstance(self._graph, MPDAG) and bool(self._graph.chances)

    @cached_property
    def _weights(self) -> tuple[float, ...] | None:
        return if_countable(lambda: self.shares) if self._has_chances else None

    def _headline(self) -> str:
        if blank := int(np.isnan(self.values).reshape(len(self.values), -1).any(axis=1).sum()):
            return (
                f"The effect of {show_all(self.x)} on {show_all(self.y)} could be anything: no set "
                f"can be adjusted for in {blank:,} of {plural(len(self.values), 'case')}."
            )
        low, high = cell_text(float(self.values.min())), cell_text(float(self.values.max()))
        return (
            f"The effect of {show_all(self.x)} on {show_all(self.y)} has "
            f"{plural(len(self.values), 'possible value')}, from {low} to {high}."
        )

    def _rows(self) -> list[Row]:
        counts = if_countable(lambda: self.dags) or (None,) * len(self.values)
        pairs = [f"{show(a)} on {show(b)}" for a in self.x for b in self.y]
        labels = ["effect"] if len(pairs) == 1 else pairs
        rows: list[Row] = []
        for count, sets, values in zip(counts, self.parent_sets, self.values):
            each = zip(self.x, sets if isinstance(sets, tuple) else [sets])
            parents = {f"parents of {show(cause)}": own for cause, own in each}
            first: Row = (
                {"MAGs": count, "adjusted for": sets} if self._parts else {"DAGs": count} | parents
            )
            if self._weights is not None:
                first["share"] = self._weights[len(rows)]
            rows.append(first | dict(zip(labels, np.ravel(values).tolist())))
        return rows

    def _notes(self) -> list[str]:
        return [*([ON_SHARES] if self._weights else []), *dropped_note(self.dropped_rows)]

    def _fields(self) -> Row:
        names = ("x", "y", "method", "values", "parent_sets", "dropped_rows")
        return fields_of(self, *names) | {
            "dags": if_countable(lambda: self.dags),
            "shares": self._weights,
        }
