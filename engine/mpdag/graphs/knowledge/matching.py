"""Finds the nodes that knowledge names. It happens once, and later steps see only their numbers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from mpdag.base.errors import InputError, warn
from mpdag.base.names import LooseNames, show, show_all
from mpdag.base.types import Node
from mpdag.graphs.nodes import NodeTable

from .chances import certain_statements, is_certain, with_chance, without_chance
from .kinds import KINDS, OPPOSITE, PAIR_KINDS, Unconfounded
from .knowledge import (
    Knowledge,
    grouped_statements_in,
    has_loose_names,
    has_patterns,
    knowledge_of,
    orderings_in,
    rich_statements_in,
    with_arrows_of,
    without_bare_ends,
)
from .near_misses import advice_on_name
from .patterns import Group, NegatedName, Stem, Wildcard, is_every_node, members_of
from .statements import (
    Statement,
    Tier,
    is_chance,
    is_rule,
    origin_of,
    place_prefix,
    tier_at,
    with_nodes,
    without_groups,
)

_PLAIN_NAMES = str, int
SplitRules = Callable[[Statement], list[Statement]]


class _Names:
    def __init__(self, nodes: NodeTable, is_loose: bool) -> None:
        self._nodes, self._is_loose = nodes, is_loose
        self._spelled: dict[Node, Node | None] = {}
        self._groups: dict[tuple[type, str], Group] = {}

    @cached_property
    def _spellings(self) -> LooseNames:
        return LooseNames(self._nodes.names, "the graph")

    def _found(self, name: Node, place: str) -> Node:
        """The graph's spelling, or the name as it is."""
        if not self._is_loose or name in self._nodes:
            return name
        if name not in self._spelled:
            self._spelled[name] = self._spellings.match(name, place)
        return name if self._spelled[name] is None else self._spelled[name]

    def one(self, name: Node, place: str) -> Node:
        name = self._found(name, place)
        if self._is_loose and name not in self._nodes and (advice := advice_on_name(str(name))):
            raise InputError(f"{place}{show(name)} is not a node of the graph. {advice}")
        return self._nodes.names[self._nodes.number(name, place or "knowledge: ")]

    def is_pattern(self, name: Node) -> bool:
        return isinstance(name, Wildcard) and not (type(name) is Wildcard and name in self._nodes)

    def group(self, pattern: Wildcard, place: str) -> Group:
        key = type(pattern), str(pattern)
        if key not in self._groups:
            names = self._nodes.names
            if not is_every_node(pattern):
                names = tuple(node for node in names if pattern.matches(str(node)))
            self._groups[key] = Group(names, pattern=str(pattern))
        if not self._groups[key].members:
            warn(f"{place}{show(pattern)} matches no node.")
        return self._groups[key]

    def side(self, name: Node, place: str) -> Node:
        """A node, or a group."""
        if type(name) is Group:
            return Group(node for member in name.members for node in self.all(member, place))
        if isinstance(name, Wildcard) and self.is_pattern(name):
            return self.group(name, place)
        return self.one(name, place)

    def all(self, name: Node, place: str) -> list[Node]:
        if type(name) is str and name in self._nodes.index:
            return [name]
        return list(members_of(self.side(name, place)))

    def statements(self, statement: Statement) -> Iterable[Statement]:
        place = place_prefix(statement.file, statement.line)
        if is_chance(statement):
            found = list(self.statements(without_chance(statement)))
            return [replace(statement, args=with_chance(found, statement.args[0], place).args)]
        if statement.kind in PAIR_KINDS:
            return self._pairs(self._without_not(statement, place), place)
        matches = KINDS[statement.kind].matched(statement.args, lambda name: self.all(name, place))
        return [replace(statement, args=args) for args in matches]

    def _without_not(self, statement: Statement, place: str) -> Statement:
        subject, target = statement.args
        if type(subject) is not NegatedName or self._found(subject, place) in self._nodes:
            return statement
        plain = subject.split(" ", 1)[1]
        return replace(statement, kind=OPPOSITE[statement.kind], args=(plain, target))

    def _pairs(self, statement: Statement, place: str) -> Iterable[Statement]:
        sides = tuple(self.side(name, place) for name in statement.args)
        tails, heads = map(members_of, sides)
        if not tails or not heads:
            return []
        matched = replace(statement, args=sides)
        if statement.kind == "forbidden" and not statement.is_gap:
            return [matched]
        if statement.kind == "before" and set(tails).isdisjoint(heads):
            return [matched]
        return without_groups(matched)

    def tier(self, tier: Tier) -> Tier:
        place = place_prefix(*origin_of(tier)[:2])
        if tier and isinstance(stem := tier[-1], Stem):
            tier = self._without_stem(tier, stem, place)
        if all(name in self._nodes for name in tier):
            return tier
        return with_nodes(tier, (node for name in tier for node in self.all(name, place)))

    def _without_stem(self, tier: Tier, stem: Stem, place: str) -> Tier:
        pattern = Wildcard(stem + "*")
        longer = [v for v in self._nodes.names if pattern.matches(str(v)) and str(v) != stem]
        if longer and stem not in self._nodes:
            return tier_at(Tier([*tier[:-1], pattern]), origin_of(tier))
        if longer:
            warn(
                f"{place}{show(stem)} is a node, so its star bans arrows inside the tier. To match "
                f"{show_all(longer, most=3)} too, write {{{show(pattern)}}}."
            )
        return with_nodes(tier, [*tier[:-1], str(stem)])


def _is_about_confounding(statement: Statement) -> bool:
    return type(KINDS[statement.kind]) is Unconfounded


def _end_of(statement: Statement) -> tuple[str, Node] | None:
    """For a root, a sink or the like: what it is called, and its node or pattern."""
    if statement.kind == "forbidden" and not statement.is_gap:
        tail, head = statement.args
        if is_every_node(tail) != is_every_node(head):
            return ("root", head) if is_every_node(tail) else ("sink", tail)
    return (statement.kind, statement.args[0]) if _is_about_confounding(statement) else None


class _Ends:
    """Gathers the roots, the sinks and the like of each line into one ban of groups."""

    def __init__(self, names: _Names, nodes: NodeTable, latent: Sequence[Node] | None) -> None:
        self._names, self._nodes, self._latent = names, nodes, latent
        self._gathered: dict[tuple[str, str | None, int | None], list[Node]] = defaultdict(list)

    def take(self, statement: Statement) -> bool:
        if (end := _end_of(statement)) is None:
            return False
        role, name = end
        if role in KINDS and self._latent is None:
            return False
        if role not in KINDS and "*" in self._nodes:
            return False
        self.add(role, (name,), statement.file, statement.line)
        return True

    def add(self, role: str, names: Iterable[Node], file: str | None, line: int | None) -> None:
        index = self._nodes.index
        for name in names:
            if type(name) in _PLAIN_NAMES and name in index:
                self._gathered[role, file, line].append(name)
            else:
                self._gathered[role, file, line] += self._names.all(name, place_prefix(file, line))

    def statements(self) -> Iterator[Statement]:
        if not self._gathered:
            return
        every_node, hidden = Group(self._nodes.names, pattern="*"), Group(self._latent or ())
        for (role, file, line), nodes in self._gathered.items():
            own = Group(nodes, stated_as=role if role in KINDS else None)
            others = hidden if role == "unconfounded" else every_node
            sides = (own, others) if role == "sink" else (others, own)
            yield Statement("forbidden", sides, file, line)


def matched_to(
    given: Knowledge, nodes: NodeTable, *, latent: Sequence[Node] | None, split_rules: SplitRules
) -> Knowledge:
    """The knowledge as the graph spells it, with its patterns matched and its rules split."""
    # `latent` are the hidden nodes of a graph that draws them. What is said of confounding then
    # becomes bans. It is None for a PAG, which keeps those statements.
    names, index = _Names(nodes, has_loose_names(given)), nodes.index
    ends, statements = _Ends(names, nodes, latent), []
    if "*" not in nodes:
        given, roots, sinks = without_bare_ends(given)
        ends.add("root", roots, file=None, line=None)
        ends.add("sink", sinks, file=None, line=None)
    # Bare pairs are checked as they become integers, which is far quicker.
    has_certain = any(map(is_certain, rich_statements_in(given)))
    has_bare_arrows = not (has_loose_names(given) or has_patterns(given) or has_certain)
    for statement in rich_statements_in(given) if has_bare_arrows else grouped_statements_in(given):
        kind, args = statement.kind, statement.args
        if kind == "chance" and 0 < args[0] < 1:
            _, kind, args = args
        if kind in PAIR_KINDS:
            a, b = args
            if type(a) in _PLAIN_NAMES and type(b) in _PLAIN_NAMES and a in index and b in index:
                statements.append(statement)
                continue
        if is_certain(statement):
            (matched,) = names.statements(statement)
            for said in certain_statements(matched):
                statements += split_rules(said) if is_rule(said) else [said]
        elif is_rule(statement):
            statements += split_rules(statement)
        elif not ends.take(statement):
            statements += names.statements(statement)
    orderings = ([*map(names.tier, ordering)] for ordering in orderings_in(given))
    named = knowledge_of([*statements, *ends.statements()], orderings)
    return with_arrows_of(given, named) if has_bare_arrows else named


class Ends:
    """The roots, the sinks and the like of some knowledge, apart from the rest of it.

    Attributes:
        statements: One for each node.
        rest: The other knowledge.
        roots: The numbers of the nodes without parents.
        sinks: Those of the nodes without children.
    """

    def __init__(self, given: Knowledge, nodes: NodeTable) -> None:
        self.statements: list[Statement] = []
        self.roots: list[int] = []
        self.sinks: list[int] = []
        self.rest = given
        if not has_patterns(given) and not any(map(_end_of, rich_statements_in(given))):
            return
        names, others = _Names(nodes, has_loose_names(given)), []
        for statement in grouped_statements_in(given):
            end = _end_of(statement)
            if end is None or (end[0] not in KINDS and "*" in nodes):
                others.append(statement)
                continue
            role, name = end
            for node in names.all(name, place_prefix(statement.file, statement.line)):
                args = tuple(node if side is name else side for side in statement.args)
                self.statements.append(replace(statement, args=args))
                if role != "unconfounded":
                    (self.sinks if role == "sink" else self.roots).append(nodes.index[node])
        self.rest = knowledge_of(others, orderings_in(given), has_loose_names(given))
