"""Background knowledge, apart from any graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from itertools import filterfalse, repeat
from typing import Any

from mpdag.base.arguments import in_stable_order, whole_number
from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.base.results import Result, Row, plural
from mpdag.base.types import Node, Nodes, Pair
from mpdag.graphs.nodes import as_pairs

from .chances import chance_in, with_chance
from .kinds import ARROW_KINDS
from .patterns import Wildcard, members_of
from .statements import (
    Statement,
    Tier,
    adjacency,
    has_group,
    is_chance,
    key_of,
    origin_of,
    place_prefix,
    without_groups,
)

Ordering = tuple[Tier, ...]


class Knowledge(Result):
    """What the analyst knows. `a + b` holds the statements of both.

    Args:
        required: Arrows that the DAG has.
        forbidden: Arrows that it does not have.
        tiers: Lists of nodes, earliest first. No arrow runs from a later tier to an earlier one,
            and nodes in no tier are free.
        causes: Pairs (a, b) with a directed path from a to b.
        non_causes: Pairs with no such path.
        any_of: Lists of arrows. The DAG has at least one of each list.
        max_parents: A bound for all nodes, or a mapping from nodes to bounds.
        rules: ASP constraints over `node/1`, `adjacent/2`, `arrow/2` and `ancestor/2`.
        roots: Nodes without parents. They join `forbidden`, with `*` for every other node.
        sinks: Nodes without children, in the same way.
        adjacent: Pairs that share an edge. They join `any_of`.
        non_adjacent: Pairs that do not. They join `forbidden`, both ways.
        before: Pairs (a, b) with a earlier than b, so that b does not cause a. They chain: with
            (b, c) too, c does not cause a.
        unconfounded: Nodes on which no hidden variable acts directly.
        randomized: Nodes that are unconfounded, and have no parents either.
        max_children: As `max_parents`, for the arrows out of a node.
        types: A mapping from the name of each type to its nodes. No two arrows run in opposite
            ways between two different types.
        chances: A mapping from arrows, or from `Statement`s, to the chance that each holds. They
            weight the DAGs, and rule out none unless they are 0 or 1.

    Conditions, counts and the other kinds are written as text: see `parse_knowledge`.

    Examples:
        >>> Knowledge(required=[("A", "B")], tiers=[["A"], ["B", "C"]])
        <Knowledge: 1 statement and 2 tiers>
    """

    __slots__ = ("_forbidden", "_loose_names", "_orderings", "_required", "_rich", "_written")

    def __init__(
        self,
        required: Iterable[Pair] = (),
        forbidden: Iterable[Pair] = (),
        tiers: Iterable[Nodes] = (),
        causes: Iterable[Pair] = (),
        non_causes: Iterable[Pair] = (),
        any_of: Iterable[Iterable[Pair]] = (),
        max_parents: int | Mapping[Any, int] | None = None,
        rules: str = "",
        *,
        roots: Nodes = (),
        sinks: Nodes = (),
        adjacent: Iterable[Pair] = (),
        non_adjacent: Iterable[Pair] = (),
        before: Iterable[Pair] = (),
        unconfounded: Nodes = (),
        randomized: Nodes = (),
        max_children: int | Mapping[Any, int] | None = None,
        types: Mapping[Any, Nodes] | None = None,
        chances: Mapping[Any, float] | None = None,
    ) -> None:
        # Arrows stay bare pairs, since there can be millions. The rest are Statements.
        self._required = as_pairs(required, "required")
        self._forbidden = as_pairs(forbidden, "forbidden", drop_loops=True)
        self._orderings: tuple[Ordering, ...] = tuple(filter(None, [as_ordering(tiers)]))
        self._rich = tuple(_rich_statements(causes, non_causes, any_of, max_parents, rules))
        self._rich += tuple(adjacency(*pair) for pair in as_pairs(adjacent, "adjacent"))
        self._rich += tuple(Statement("before", pair) for pair in as_pairs(before, "before"))
        for kind, nodes in (("unconfounded", unconfounded), ("randomized", randomized)):
            self._rich += tuple(Statement(kind, (node,)) for node in _as_tier(nodes))
        self._rich += (*_bounds("max_children", max_children), *_types(types), *_chances(chances))
        apart = as_pairs(non_adjacent, "non_adjacent", drop_loops=True)
        gaps = [*apart, *((b, a) for a, b in apart)]
        bans = list(gaps)
        every_node = Wildcard("*")
        bans += [(every_node, node) for node in _as_tier(roots)]
        bans += [(node, every_node) for node in _as_tier(sinks)]
        self._forbidden += tuple(bans)
        # The arrows that are more than a plain pair of nodes. None stands for one with a pattern.
        self._written: dict[tuple[str, Pair], Statement | None] = dict.fromkeys(
            zip(repeat("forbidden"), bans)
        )
        self._written |= {
            ("forbidden", pair): Statement("forbidden", pair, is_gap=True) for pair in gaps
        }
        # Names from a file are text, and may be spelled a little differently from the graph's.
        self._loose_names = False

    @property
    def required(self) -> tuple[Pair, ...]:
        """The arrows that the DAG has."""
        return self._required

    @property
    def forbidden(self) -> tuple[Pair, ...]:
        """The arrows that it lacks."""
        return self._forbidden

    @property
    def tiers(self) -> tuple[Tier, ...]:
        """The first ordering. A sum of two `Knowledge`s keeps and applies those of both."""
        return self._orderings[0] if self._orderings else ()

    @property
    def causes(self) -> tuple[Pair, ...]:
        """The pairs with a directed path."""
        return self._args_of("causes")

    @property
    def non_causes(self) -> tuple[Pair, ...]:
        """The pairs without one."""
        return self._args_of("non_causes")

    @property
    def before(self) -> tuple[Pair, ...]:
        """The pairs of an earlier and a later node, as they were given."""
        return self._args_of("before")

    @property
    def unconfounded(self) -> tuple[Node, ...]:
        """The nodes on which no hidden variable acts directly."""
        return tuple(node for (node,) in self._args_of("unconfounded"))

    @property
    def randomized(self) -> tuple[Node, ...]:
        """The nodes that are unconfounded and have no parents."""
        return tuple(node for (node,) in self._args_of("randomized"))

    @property
    def any_of(self) -> tuple[tuple[Pair, ...], ...]:
        """The lists of arrows, of which each holds at least one."""
        return self._args_of("any_of")

    @property
    def max_parents(self) -> int | dict[Node, int] | None:
        """As given. Beside bounds by node, the bound for all nodes has the key None."""
        return self._bounds_of("max_parents")

    @property
    def max_children(self) -> int | dict[Node, int] | None:
        """As `max_parents`."""
        return self._bounds_of("max_children")

    @property
    def types(self) -> dict[Any, tuple[Node, ...]]:
        """The nodes of each type."""
        found: dict[Any, tuple[Node, ...]] = {}
        for name, *nodes in self._args_of("type"):
            found[name] = (*found.get(name, ()), *nodes)
        return found

    @property
    def chances(self) -> dict[Any, float]:
        """By arrow, and by `Statement` for any other kind."""
        found = self._args_of("chance")
        return {args if kind == "required" else Statement(kind, args): p for p, kind, args in found}

    def _bounds_of(self, kind: str) -> int | dict[Node, int] | None:
        bounds: dict[Node, int] = {}
        for bound, *node in self._args_of(kind):
            key = node[0] if node else None
            bounds[key] = min(bound, bounds.get(key, bound))
        return bounds if bounds.keys() - {None} else bounds.get(None)

    @property
    def rules(self) -> str:
        """The ASP text."""
        return "\n".join(program for (program,) in self._args_of("rules"))

    def _args_of(self, kind: str) -> tuple[Any, ...]:
        own = (statement for statement in self._rich if statement.kind == kind)
        return tuple(single.args for statement in own for single in without_groups(statement))

    def __add__(self, other: Knowledge) -> Knowledge:
        if not isinstance(other, Knowledge):
            return NotImplemented
        return knowledge_of(
            [*grouped_statements_in(self), *grouped_statements_in(other)],
            self._orderings + other._orderings,
            self._loose_names or other._loose_names,
        )

    def __bool__(self) -> bool:
        return bool(self._required or self._forbidden or self._orderings or self._rich)

    def _key(self) -> tuple[Any, ...]:
        orderings = frozenset(
            tuple((frozenset(t), t.no_arrows_within, t.only_into_next) for t in ordering)
            for ordering in self._orderings
        )
        rich = (key_of(single) for statement in self._rich for single in without_groups(statement))
        chances = Counter(map(key_of, filter(is_chance, self._rich))).items()
        return *map(frozenset, (self._required, self._forbidden, rich, chances)), orderings

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Knowledge) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _headline(self) -> str:
        statements = len(self._required) + len(self._forbidden) + sum(map(_size, self._rich))
        tiers = sum(map(len, self._orderings))
        parts = [plural(statements, "statement")] if statements or not tiers else []
        return " and ".join(parts + ([plural(tiers, "tier")] if tiers else []))

    def _rows(self) -> list[Row]:
        tiers = [
            {"kind": "tier", "statement": f"{rank}: {', '.join(map(show, tier))}"}
            for ordering in self._orderings
            for rank, tier in enumerate(ordering, 1)
        ]
        return tiers + [{"kind": s.kind, "statement": str(s)} for s in statements_in(self)]

    def _fields(self) -> Row:
        return {"statements": [s.to_dict() for s in statements_in(self)], "tiers": self._orderings}


def _size(statement: Statement) -> int:
    if not has_group(statement):
        return 1
    tails, heads = map(members_of, statement.args)
    return len(tails) * len(heads)


def knowledge_of(
    statements: Iterable[Statement],
    orderings: Iterable[Sequence[Tier]] = (),
    loose_names: bool = False,
) -> Knowledge:
    knowledge = Knowledge()
    rich, chances = [], []
    for statement in statements:
        if statement.kind == "chance":  # two sources that say the same both count
            chances.append(statement)
        elif statement.kind in ARROW_KINDS and not has_group(statement):
            kind = "required" if statement.kind == "required" else "forbidden"
            if statement.is_gap or (kind, statement.args) not in knowledge._written:
                knowledge._written[kind, statement.args] = statement
        else:
            rich.append(statement)
    knowledge._required = tuple(pair for kind, pair in knowledge._written if kind == "required")
    knowledge._forbidden = tuple(pair for kind, pair in knowledge._written if kind == "forbidden")
    knowledge._rich = (*dict.fromkeys(rich), *chances)
    knowledge._orderings = tuple(filter(None, map(as_ordering, orderings)))
    knowledge._loose_names = loose_names
    return knowledge


def statements_in(knowledge: Knowledge) -> Iterator[Statement]:
    """All but the tiers, which become statements only on a graph's edges."""
    for statement in grouped_statements_in(knowledge):
        yield from without_groups(statement)


def grouped_statements_in(knowledge: Knowledge) -> Iterator[Statement]:
    """As `statements_in`, but a statement about groups of nodes stays one."""
    yield from arrow_statements_in(knowledge)
    yield from knowledge._rich


def arrow_statements_in(knowledge: Knowledge) -> Iterator[Statement]:
    for kind, pairs in (("required", knowledge.required), ("forbidden", knowledge.forbidden)):
        yield from (knowledge._written.get((kind, pair)) or Statement(kind, pair) for pair in pairs)


def rich_statements_in(knowledge: Knowledge) -> tuple[Statement, ...]:
    """Those that are neither single arrows nor tiers. They may hold groups."""
    return knowledge._rich


def orderings_in(knowledge: Knowledge) -> tuple[Ordering, ...]:
    return knowledge._orderings


def has_loose_names(knowledge: Knowledge) -> bool:
    return knowledge._loose_names


def has_patterns(knowledge: Knowledge) -> bool:
    return any(isinstance(name, Wildcard) for _, pair in knowledge._written for name in pair)


def without_bare_ends(knowledge: Knowledge) -> tuple[Knowledge, list[Node], list[Node]]:
    """The rest, and the `roots` and `sinks` that it was built with. Those need no Statement."""
    ends = {key[1] for key, statement in knowledge._written.items() if statement is None}
    if not ends:
        return knowledge, [], []
    rest = copy(knowledge)
    rest._written = {key: own for key, own in knowledge._written.items() if own is not None}
    rest._forbidden = tuple(filterfalse(ends.__contains__, knowledge._forbidden))
    pairs = list(filter(ends.__contains__, knowledge._forbidden))
    roots = [head for tail, head in pairs if type(tail) is Wildcard]
    return rest, roots, [tail for tail, _ in pairs if type(tail) is not Wildcard]


def with_arrows_of(source: Knowledge, knowledge: Knowledge) -> Knowledge:
    """Gives a fresh `knowledge` the arrows of `source`, without a Statement for each."""
    knowledge._required, knowledge._forbidden = source._required, source._forbidden
    knowledge._written = source._written
    return knowledge


def as_ordering(tiers: Any) -> Ordering:
    if isinstance(tiers, set | frozenset | Mapping):
        raise InputError("tiers must be a list of tiers, earliest first.")
    ordering = tuple(map(_as_tier, in_stable_order(tiers, "tiers")))
    rank_of: dict[Node, int] = {}
    for rank, tier in enumerate(ordering):
        for node in tier:
            try:
                first = rank_of.setdefault(node, rank)
            except TypeError:
                raise InputError(f"tiers must hold nodes, not {node!r}.") from None
            if first != rank and not isinstance(node, Wildcard):
                raise InputError(
                    f"{place_prefix(*origin_of(tier)[:2])}{show(node)} is in two tiers, "
                    f"{tier_label(ordering, first)} and {tier_label(ordering, rank)}. Keep one."
                )
    return ordering


def tier_label(ordering: Ordering, rank: int) -> int:
    label = origin_of(ordering[rank]).label
    return rank + 1 if label is None else label


def _as_tier(tier: Any) -> Tier:
    if isinstance(tier, Tier):
        return tier
    is_one_node = isinstance(tier, str | bytes) or not isinstance(tier, Iterable)
    return Tier([tier] if is_one_node else in_stable_order(tier, "a tier"))


def _rich_statements(
    causes: Any, non_causes: Any, any_of: Any, max_parents: Any, rules: Any
) -> Iterator[Statement]:
    for kind, pairs in (("causes", causes), ("non_causes", non_causes)):
        yield from (
            Statement(kind, pair) for pair in as_pairs(pairs, kind, drop_loops=kind == "non_causes")
        )
    for options in in_stable_order(any_of, "any_of"):
        if not (arrows := as_pairs(options, "each list of any_of")):
            raise InputError("any_of has an empty list. Each needs at least one arrow.")
        yield Statement("any_of", arrows)
    yield from _bounds("max_parents", max_parents)
    if not isinstance(rules, str):
        raise InputError(f"rules must be text, not {rules!r}.")
    if rules.strip():
        yield Statement("rules", (rules,))


def _bounds(kind: str, given: Any) -> Iterator[Statement]:
    if isinstance(given, Mapping):
        for node, bound in given.items():
            bound = whole_number(bound, f"{kind} of {show(node)}")
            yield Statement(kind, (bound,) if node is None else (bound, node))
    elif given is not None:
        yield Statement(kind, (whole_number(given, kind),))


def _types(types: Any) -> Iterator[Statement]:
    if types is None:
        return
    if not isinstance(types, Mapping):
        raise InputError("types must map the name of each type to its nodes.")
    for name, nodes in types.items():
        yield Statement("type", (name, *_as_tier(nodes)))


def _chances(chances: Any) -> Iterator[Statement]:
    if chances is None:
        return
    if not isinstance(chances, Mapping):
        raise InputError("chances must map each arrow, as a pair of nodes, to its chance.")
    arrows = iter(as_pairs([key for key in chances if not isinstance(key, Statement)], "chances"))
    for key, given in chances.items():
        is_plain = type(given) is float and 0 <= given <= 1
        chance = given if is_plain else chance_in(given, f"chances of {show(key)}: ")
        if isinstance(key, Statement):
            yield with_chance([key], chance, f"chances of {key}: ")
        else:
            yield Statement("chance", (chance, "required", next(arrows)))
