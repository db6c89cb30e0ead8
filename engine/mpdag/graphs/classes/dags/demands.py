"""Reduces statements to demands, and draws the arrows that those leave no choice about."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mpdag import _core
from mpdag.graphs.arcs import ABSENT, degrees
from mpdag.graphs.knowledge.bound import Bound
from mpdag.graphs.knowledge.demands import Demand


def demands_of(statements: Iterable[Bound], native: _core.Closed) -> list[Demand]:
    return [demand for bound in statements for demand in _demands(bound, native)]


def _demands(bound: Bound, native: _core.Closed) -> list[Demand]:
    def one_of_the(arcs: Iterable[int]) -> Demand:
        return Demand(
            tuple(arc for arc in dict.fromkeys(arcs) if arc != ABSENT), 1, bound.statement
        )

    match bound.kind:
        case "required":
            return [one_of_the([native.find_arc(*bound.args)])]
        case "forbidden" | "tier":
            return [one_of_the([native.find_arc(*bound.args)]).negated()]
        case "causes":
            return [one_of_the(native.critical_arcs(*bound.args))]
        case "non_causes":
            return [one_of_the(native.critical_arcs(*bound.args)).negated()]
        case "any_of":
            return [one_of_the(native.find_arc(a, b) for a, b in bound.args)]
        case "max_parents":
            most, *named = bound.args
            crowded = (
                named or np.flatnonzero(degrees(native) > min(most, native.node_count)).tolist()
            )
            outwards = (tuple(native.arcs_from(v)) for v in crowded)
            return [Demand(arcs, len(arcs) - most, bound.statement) for arcs in outwards]
        case "rules":
            return []
    raise AssertionError(f"no demand is defined for {bound.kind}")


def propagate(
    native: _core.Closed, demands: Iterable[Demand]
) -> tuple[_core.Closed, list[Demand]] | None:
    """Adds the arrows that a demand leaves no choice about. Returns what is still open."""
    while True:
        forced: list[int] = []
        remaining = []
        for demand in demands:
            arcs = tuple(filter(native.is_open, demand.arcs))
            needed = demand.needed - sum(map(native.is_arrow, demand.arcs))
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
