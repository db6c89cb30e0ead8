"""Knowledge in one graph's numbers. Every step after `bind` works on this."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.graphs.arcs import ABSENT, arc_ends, edge_ends, reverse
from mpdag.graphs.nodes import NodeTable

from .bans import Bans, BoundTiers, group_bans
from .clauses import Form, SureFacts
from .kinds import ARROW_KINDS, KINDS
from .knowledge import (
    Knowledge,
    arrow_statements_in,
    knowledge_of,
    orderings_in,
    rich_statements_in,
    with_arrows_of,
)
from .node_types import NodeTypes
from .statements import Statement, adjacent_pair, is_rule, renamed_args, without_groups
from .time_order import TimeOrder

_NO_PAIRS = np.zeros((0, 2), np.int32)


class Numbered(NamedTuple):
    """A statement, and its `args` with numbers for names."""

    statement: Statement
    args: tuple[Any, ...]

    @property
    def kind(self) -> str:
        return self.statement.kind

    @property
    def is_arrow(self) -> bool:
        """Whether it requires or bans a single arrow."""
        return self.kind in ARROW_KINDS

    @property
    def forms(self) -> list[Form]:
        return KINDS[self.kind].clauses(self.args)

    def demanded_arc(self, native: _core.Graph) -> int | None:
        """For a required or banned arrow, the arc that must hold. None if there is no edge."""
        if (arc := native.find_arc(*self.args)) == ABSENT:
            return None
        return arc if self.kind == "required" else reverse(arc)


def numbered(statement: Statement, nodes: NodeTable) -> Numbered:
    return Numbered(statement, renamed_args(statement, nodes.index.__getitem__))


def rules_among(statements: Iterable[Numbered]) -> list[Numbered]:
    return [one for one in statements if is_rule(one.statement)]


class BoundKnowledge:
    """It holds for any graph on these nodes. `named` must spell the nodes as the graph does.

    Tiers, bans of groups, types and `before` each stand for very many statements, of which few
    touch a graph's edges. So they stay whole here. Whatever has no graph, or reads only `rich`,
    takes `spelled_out()`, which leaves only the tiers whole.

    Attributes:
        required: A row for each single arrow.
        forbidden: A row for each single ban.
        tiers: Each ordering.
        chances: The statements that only weight the DAGs.
        rich: The statements that are none of the above.
    """

    def __init__(self, named: Knowledge, nodes: NodeTable) -> None:
        self.named, self.nodes = named, nodes
        self.required = nodes.number_pairs(named.required, "knowledge: ").reshape(-1, 2)
        self.forbidden = nodes.number_pairs(named.forbidden, "knowledge: ").reshape(-1, 2)
        self.tiers = [BoundTiers(ordering, nodes) for ordering in orderings_in(named)]
        self.rich: list[Numbered] = []
        whole: dict[str, list[Statement]] = {
            "forbidden": [],
            "before": [],
            "type": [],
            "chance": [],
        }
        for statement in rich_statements_in(named):
            if statement.kind in whole:
                whole[statement.kind].append(statement)
            else:
                self.rich.append(numbered(statement, nodes))
        self.chances = tuple(whole["chance"])
        self._banned_groups = whole["forbidden"]
        self._bans: list[Bans] = [*group_bans(self._banned_groups, nodes), *self.tiers]
        self._time = TimeOrder(whole["before"], nodes) if whole["before"] else None
        self._types = NodeTypes(whole["type"], nodes) if whole["type"] else None

    def __bool__(self) -> bool:
        return bool(self.named)

    def __add__(self, other: "BoundKnowledge") -> "BoundKnowledge":
        return BoundKnowledge(self.named + other.named, self.nodes) if other else self

    def spelled_out(self) -> "BoundKnowledge":
        if not (self._banned_groups or self._time or self._types):
            return self
        statements = [*(one.statement for one in self.rich), *self.chances]
        statements += self._time.all_statements() if self._time else ()
        statements += self._types.all_statements() if self._types else ()
        orderings = orderings_in(self.named)
        if self._banned_groups:
            bans = (ban for groups in self._banned_groups for ban in without_groups(groups))
            named = knowledge_of([*arrow_statements_in(self.named), *bans, *statements], orderings)
        else:
            named = with_arrows_of(self.named, knowledge_of(statements, orderings))
        return BoundKnowledge(named, self.nodes)

    @cached_property
    def sure_facts(self) -> SureFacts:
        """Those of `rich`."""
        return SureFacts(form for one in self.rich for form in one.forms)

    @property
    def wanted_edges(self) -> NDArray[Any]:
        """A row for each edge that it asks for, which a repair adds where it is missing."""
        adjacent = [one.args[0] for one in self.rich if adjacent_pair(one.statement)]
        return np.concatenate([self.required, np.array(adjacent, np.int32).reshape(-1, 2)])

    def arcs_on(self, native: _core.Graph) -> list[int] | None:
        """The arrows that single arrows, bans and tiers ask for. None if one has no edge."""
        arcs = native.find_arcs(self.required.ravel())
        if ABSENT in arcs:
            return None
        arcs += [reverse(arc) for arc in native.find_arcs(self.forbidden.ravel()) if arc != ABSENT]
        for bans in self._bans:
            arcs += reverse(np.flatnonzero(bans.bans(*arc_ends(native)))).tolist()
        return arcs

    def closure_of(self, native: _core.Closed) -> _core.Closed | None:
        """With all that leaves no choice: `arcs_on`, and the order of time. None if that fails."""
        arcs = self.arcs_on(native)
        closed = None if arcs is None else native.assuming(arcs)
        if closed is None or self._time is None:
            return closed
        return closed.assuming(self._time.arcs_on(closed))

    @property
    def has_constraints(self) -> bool:
        return bool(self.rich) or self._types is not None

    def constraints_on(self, native: _core.Graph) -> list[Numbered]:
        """The statements that `closure_of` leaves."""
        if self._types is None:
            return self.rich
        return [*self.rich, *self._numbered(self._types.statements_on(edge_ends(native)))]

    def statements_on(
        self, native: _core.Graph, new_edges: NDArray[Any] = _NO_PAIRS
    ) -> list[Numbered]:
        """Each statement once, for any directions of these edges and of those that it asks for."""
        timed = self._time.all_statements() if self._time else ()
        return self._statements(native, np.concatenate([self.wanted_edges, new_edges]), timed)

    def statements_in_class(self, native: _core.Closed) -> list[Numbered]:
        """As `statements_on`, but of the order of time only as much as this class needs."""
        timed = self._time.statements_on(native) if self._time else ()
        return self._statements(native, self.wanted_edges, timed)

    def _statements(
        self, native: _core.Graph, new_edges: NDArray[Any], timed: Iterable[Statement]
    ) -> list[Numbered]:
        edges = np.concatenate([edge_ends(native), new_edges])
        typed = self._types.statements_on(edges) if self._types else ()
        written = [
            *self._numbered(arrow_statements_in(self.named)),
            *self.rich,
            *self._numbered([*timed, *typed]),
        ]
        found: dict[tuple[str, Any], Numbered] = {}
        for one in written:
            found.setdefault((one.kind, one.args), one)
        tails, heads = edges.ravel(), edges[:, ::-1].ravel()
        for bans in self._bans:
            is_banned = bans.bans(tails, heads)
            for pair in zip(tails[is_banned].tolist(), heads[is_banned].tolist()):
                if ("forbidden", pair) not in found:
                    found["forbidden", pair] = Numbered(bans.statement(*pair), pair)
        return list(found.values())

    def _numbered(self, statements: Iterable[Statement]) -> Iterator[Numbered]:
        return (numbered(statement, self.nodes) for statement in statements)
