"""Every statement but a rule says: at least so many of these arrows hold."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from ..model.graph import MPDAG
from ..model.statements import Statement


@dataclass(frozen=True)
class Demand:
    arcs: tuple[int, ...]  # distinct
    needed: int
    statement: Statement | None = None

    def negated(self) -> "Demand":
        arcs = tuple(arc ^ 1 for arc in self.arcs)
        return Demand(arcs, len(arcs) - self.needed + 1, self.statement)


def demands_of(statements: Iterable[Statement], graph: MPDAG) -> list[Demand]:
    return [demand for s in statements if s.kind != "rules" for demand in _demands(s, graph)]


def _demands(statement: Statement, graph: MPDAG) -> Iterator[Demand]:
    native, index, kind = graph._native, graph._nodes.index, statement.kind
    if kind == "max_parents":
        bound, *named = statement.args
        crowded = [index[node] for node in named] or np.flatnonzero(
            np.bincount(native.ends(), minlength=1) > min(bound, native.node_count)
        ).tolist()
        for v in crowded:
            outwards = tuple(native.arcs_from(v))
            yield Demand(outwards, len(outwards) - bound, statement)
        return
    if kind in ("causes", "non_causes"):
        arcs = native.critical_arcs(*(index[node] for node in statement.args))
    else:
        pairs = statement.args if kind == "any_of" else [statement.args]
        arcs = [arc for a, b in dict.fromkeys(pairs) if (arc := graph._arc(a, b)) >= 0]
    one_holds = Demand(tuple(arcs), 1, statement)
    yield one_holds if kind in ("required", "any_of", "causes") else one_holds.negated()


def propagate(
    native: _core.Closed, demands: Iterable[Demand]
) -> tuple[_core.Closed, list[Demand]] | None:
    """Adds the arrows that a demand leaves no choice about. Returns what is still open."""
    while True:
        forced: list[int] = []
        remaining = []
        for demand in demands:
            directions = [native.direction(arc) for arc in demand.arcs]
            arcs = tuple(arc for arc, way in zip(demand.arcs, directions) if way == 0)
            needed = demand.needed - directions.count(1)
            if needed > len(arcs):
                return None
            if needed == len(arcs):
                forced += arcs
            elif needed > 0:
                remaining.append(replace(demand, arcs=arcs, needed=needed))
        if not forced:
            return native, remaining
        if (closed := native.assuming(forced)) is None:
            return None
        native, demands = closed, remaining
