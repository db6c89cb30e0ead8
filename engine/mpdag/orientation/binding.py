"""Lays knowledge on one graph: finds its names, and the arrows that it speaks of."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag_solvers.problem import BadRule

from .. import _core
from ..base import limits
from ..base.errors import InputError, LimitExceeded, MpdagWarning
from ..base.names import LooseNames, Node, Pair, quoted, show
from ..interop.incoming import as_knowledge
from ..model.graph import PDAG
from ..model.knowledge import Knowledge, Ordering, tier_label
from ..model.nodes import NodeTable
from ..model.statements import Statement, Tier, Wildcard, place_prefix
from .solving import labels_of


class _Names:
    def __init__(self, nodes: NodeTable, loose: bool) -> None:
        self._nodes = nodes
        self._loose = loose
        self._matched: dict[Node, Node | None] = {}

    @cached_property
    def _spellings(self) -> LooseNames:
        return LooseNames(self._nodes.names, "the graph")

    def one(self, name: Node, place: str) -> Node:
        if self._loose and name not in self._nodes:
            if name not in self._matched:
                self._matched[name] = self._spellings.match(name, place)
            name = name if self._matched[name] is None else self._matched[name]
        return self._nodes.names[self._nodes.number(name, place or "knowledge: ")]

    def all(self, name: Node, place: str) -> list[Node]:
        if not isinstance(name, Wildcard) or (type(name) is Wildcard and name in self._nodes):
            return [self.one(name, place)]
        found = [node for node in self._nodes.names if name.matches(str(node))]
        if not found:
            warnings.warn(f"{place}{show(name)} matches no node.", MpdagWarning, stacklevel=2)
        return found

    def statements(self, statement: Statement) -> Iterator[Statement]:
        place = place_prefix(statement.file, statement.line)
        if statement.kind == "rules":
            yield from self._constraints(statement)
        elif any(isinstance(name, Wildcard) for name in statement.args):
            tails, heads = (self.all(name, place) for name in statement.args)
            if len(tails) * len(heads) > limits.EXPANDED_PAIRS:
                raise LimitExceeded(f"{place}this matches over {limits.EXPANDED_PAIRS:,} pairs.")
            yield from (replace(statement, args=(a, b)) for a in tails for b in heads if a != b)
        else:
            yield statement._renamed(lambda name: self.one(name, place))

    def tier(self, tier: Tier) -> Tier:
        if all(name in self._nodes for name in tier):
            return tier
        place = place_prefix(tier._file, tier._line)
        return tier._with_nodes(node for name in tier for node in self.all(name, place))

    def _constraints(self, rules: Statement) -> Iterator[Statement]:
        from mpdag_solvers.rules import split_rules

        try:
            parts = split_rules(rules.args[0], labels_of(self._nodes))
        except BadRule as error:
            place = place_prefix(rules.file or "rules", error.line)
            if error.unknown_name is not None:
                self._nodes.number(error.unknown_name, place)
            raise InputError(f"{place}{show(error)}.") from None
        if rules.text is not None:
            yield rules
            return
        for part in parts:
            text = "rule: " + " ".join(part.source.split())
            yield Statement("rules", (part.program,), rules.file, part.line, text)


def bind(knowledge: Any, graph: PDAG) -> Knowledge:
    """The knowledge in the graph's own names, with a statement for each constraint of its rules."""
    given = as_knowledge(knowledge, graph)
    names = _Names(graph._nodes, given._loose_names)
    if given._loose_names:
        statements = [s for written in given._statements() for s in names.statements(written)]
        bound = Knowledge._of(statements, ([*map(names.tier, o)] for o in given._orderings))
    else:
        # Bare pairs are checked as they become integers, which is far quicker.
        rich = [s for written in given._rich for s in names.statements(written)]
        bound = Knowledge._of(rich, ([*map(names.tier, o)] for o in given._orderings))
        bound._required, bound._forbidden = given._required, given._forbidden
        bound._written = given._written
    return bound


def _tier_bans(
    ordering: Ordering, nodes: NodeTable, tails: NDArray[np.int32], heads: NDArray[np.int32]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Which of these arrows the tiers ban, and the tier of each node."""
    rank = np.full(len(nodes.names), -1)
    for position, tier in enumerate(ordering):
        rank[[nodes.index[node] for node in tier]] = position
    closed = np.array([tier.no_arrows_within for tier in ordering])
    short = np.array([tier.only_into_next for tier in ordering])
    start, end = rank[tails], rank[heads]
    banned = (start > end) | ((start == end) & closed[start]) | ((end > start + 1) & short[start])
    return np.flatnonzero(banned & (start >= 0) & (end >= 0)), rank


def _arc_ends(native: _core.Graph) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    tails = native.ends()
    return tails, tails.reshape(-1, 2)[:, ::-1].ravel()


def demanded_arcs(knowledge: Knowledge, graph: PDAG) -> list[int] | None:
    """The arrows that `required`, `forbidden` and the tiers ask for. None if one has no edge."""
    native = graph._native
    arcs = native.find_arcs(graph._nodes.number_pairs(knowledge._required, "knowledge: "))
    banned = native.find_arcs(graph._nodes.number_pairs(knowledge._forbidden, "knowledge: "))
    if -1 in arcs:
        return None
    arcs += [arc ^ 1 for arc in banned if arc >= 0]
    for ordering in knowledge._orderings:
        arcs += (_tier_bans(ordering, graph._nodes, *_arc_ends(native))[0] ^ 1).tolist()
    return arcs


def _tier_statement(ordering: Ordering, pair: Pair, start: int, end: int) -> Statement:
    a, b = map(quoted, pair)
    first, last = tier_label(ordering, start), tier_label(ordering, end)
    if start > end:
        why = f"{b} is in tier {last}, before {a} in tier {first}"
    elif start == end:
        why = f"tier {first} allows no arrow inside it"
    else:
        why = f"tier {first} points only into the next"
    tier = ordering[start]
    return Statement("tier", pair, tier._file, tier._line, f"not {a} -> {b} ({why})")


def statements_on(knowledge: Knowledge, graph: PDAG) -> list[Statement]:
    """Each statement once. Tiers give one for each edge, or required arrow, that they ban."""
    nodes = graph._nodes
    nodes.number_pairs(knowledge._forbidden, "knowledge: ")
    required = nodes.number_pairs(knowledge._required, "knowledge: ")
    found = {(s.kind, s.args): s for s in knowledge._statements()}
    tails, heads = _arc_ends(graph._native)
    tails, heads = np.append(tails, required[::2]), np.append(heads, required[1::2])
    for ordering in knowledge._orderings:
        banned, rank = _tier_bans(ordering, nodes, tails, heads)
        for a, b in zip(tails[banned].tolist(), heads[banned].tolist()):
            pair = nodes.names[a], nodes.names[b]
            if ("forbidden", pair) not in found and ("tier", pair) not in found:
                found["tier", pair] = _tier_statement(ordering, pair, rank[a], rank[b])
    return list(found.values())


def demanded_arc(statement: Statement, graph: PDAG) -> int | None:
    """For a required or banned arrow, the arc that must hold. None if there is no such edge."""
    arc = graph._arc(*statement.args)
    if arc < 0:
        return None
    return arc if statement.kind == "required" else arc ^ 1
