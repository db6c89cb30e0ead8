"""Clauses in the arcs of one class of DAGs.

In a closed graph, each literal comes down to arcs. An arrow is its arc. A path from x to y exists
exactly where one of its *critical arcs* out of x is an arrow (Fang, Zhao, Liu and He 2025). So a
clause becomes a *demand*: at least so many of these arcs and bundles of arcs hold.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mpdag import _core
from mpdag.graphs.arcs import ABSENT, arc_ends, degrees, reverse

from .clauses import Cap, Clause, Form, Literal
from .statements import Statement


class Bundle(NamedTuple):
    """One of the arcs is an arrow. If the bundle is not wanted, none of them is."""

    arcs: tuple[int, ...]  # distinct
    is_wanted: bool


NativeDemands = list[tuple[tuple[int, ...], int, tuple[Bundle, ...]]]


class Demand(NamedTuple):
    arcs: tuple[int, ...]  # distinct
    needed: int
    bundles: tuple[Bundle, ...] = ()
    statement: Statement | None = None
    is_idle: bool = False  # every DAG of the graph is known to meet it

    @property
    def member_count(self) -> int:
        return len(self.arcs) + len(self.bundles)

    @property
    def all_arcs(self) -> tuple[int, ...]:
        return (*self.arcs, *(arc for bundle in self.bundles for arc in bundle.arcs))

    def negated(self) -> "Demand":
        arcs = tuple(map(reverse, self.arcs))
        bundles = tuple(Bundle(arcs, not is_wanted) for arcs, is_wanted in self.bundles)
        return Demand(arcs, self.member_count - self.needed + 1, bundles, self.statement)


def all_of(arcs: Iterable[int]) -> Demand:
    distinct = tuple(dict.fromkeys(arcs))
    return Demand(distinct, len(distinct))


def native_demands(demands: Iterable[Demand]) -> NativeDemands:
    return [demand[:3] for demand in demands]


def arcs_of(literal: Literal, native: _core.Closed) -> tuple[int, ...]:
    """The arrow or the path is present exactly where one of these arcs is an arrow."""
    if literal.is_path:
        routes = (native.critical_arcs(a, b, literal.avoiding) for a, b in literal.pairs)
        return tuple(dict.fromkeys(arc for arcs in routes for arc in arcs))
    if len(literal.tails) == len(literal.heads) == 1:
        arc = native.find_arc(literal.tails[0], literal.heads[0])
        return () if arc == ABSENT else (arc,)
    return tuple(native.arcs_between(literal.tails, literal.heads))


def demands_of(forms: Iterable[Form], statement: Statement, native: _core.Closed) -> list[Demand]:
    found: list[Demand] = []
    for form in forms:
        if isinstance(form, Clause):
            found.append(_of_clause(form, statement, native))
        else:
            assert isinstance(form, Cap), "bind turns a shield into bans"
            found += _of_cap(form, statement, native)
    return found


def _of_clause(clause: Clause, statement: Statement, native: _core.Closed) -> Demand:
    bundles = [Bundle(arcs_of(one, native), one.is_present) for one in clause.literals]
    if clause.needed == 1 and len(bundles) == 1 and not bundles[0].is_wanted:
        return all_of(map(reverse, bundles[0].arcs))._replace(statement=statement)
    return _demand_for(clause.needed, (), bundles, statement)


def _demand_for(
    needed: int, given_arcs: Iterable[int], members: list[Bundle], statement: Statement | None
) -> Demand:
    """In its plainest shape: a bundle stays one only if arcs cannot say the same."""
    needed -= sum(not bundle.arcs and not bundle.is_wanted for bundle in members)
    arcs, bundles = dict.fromkeys(given_arcs), []
    for bundle in members:
        if len(bundle.arcs) > 1 and not (needed == 1 and bundle.is_wanted):
            bundles.append(bundle)
            continue
        own = bundle.arcs if bundle.is_wanted else tuple(map(reverse, bundle.arcs))
        if needed != 1 and own and own[0] in arcs:
            bundles.append(bundle)  # an arc that counts twice
        else:
            arcs.update(dict.fromkeys(own))
    return Demand(tuple(arcs), needed, tuple(bundles), statement)


def _of_cap(cap: Cap, statement: Statement, native: _core.Closed) -> Iterator[Demand]:
    # To reverse a covered edge only swaps how many parents its two ends have. So all the DAGs of a
    # class have the same largest number of parents (Chickering 1995), and one DAG decides.
    is_decided = cap.is_inwards and not cap.nodes
    if is_decided and _most_parents(native.extension()) > cap.most:
        yield Demand((), 1, statement=statement)
        return
    most = min(cap.most, native.node_count)
    for v in cap.nodes or np.flatnonzero(degrees(native) > most).tolist():
        outwards = native.arcs_from(v)
        arcs = tuple(outwards if cap.is_inwards else map(reverse, outwards))
        yield Demand(arcs, len(arcs) - most, statement=statement, is_idle=is_decided)


def _most_parents(dag: _core.Closed) -> int:
    return int(np.bincount(arc_ends(dag)[1][dag.arrows()]).max(initial=0))


def on_open_edges(demand: Demand, native: _core.Graph) -> Demand:
    """What is left of it, beside the arrows that the graph has."""
    arcs = tuple(filter(native.is_open, demand.arcs))
    needed = demand.needed
    if len(arcs) < len(demand.arcs):
        needed -= sum(map(native.is_arrow, demand.arcs))
    if not demand.bundles:
        return Demand(arcs, needed, (), demand.statement, demand.is_idle)
    undecided = []
    for own, is_wanted in demand.bundles:
        if any(map(native.is_arrow, own)):
            needed -= is_wanted
        else:
            undecided.append(Bundle(tuple(filter(native.is_open, own)), is_wanted))
    return _demand_for(needed, arcs, undecided, demand.statement)


def propagate(
    native: _core.Closed, demands: Iterable[Demand]
) -> tuple[_core.Closed, list[Demand]] | None:
    """Adds the arrows that a demand leaves no choice about. Returns what is still open."""
    remaining = _unmet(demands, native)
    spare = min((demand.member_count - demand.needed for demand in remaining), default=1)
    if spare > 0:
        return native, remaining
    if spare < 0 or (closed := _core.propagated(native, native_demands(remaining))) is None:
        return None
    return closed, _unmet(remaining, closed)


def _unmet(demands: Iterable[Demand], native: _core.Graph) -> list[Demand]:
    return [left for demand in demands if (left := on_open_edges(demand, native)).needed > 0]
