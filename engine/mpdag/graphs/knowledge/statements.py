"""One statement of background knowledge, and where the user wrote it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any, NamedTuple, Self

from mpdag.base import limits
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import quoted, show
from mpdag.base.types import Node, Pair

ARROW_KINDS = frozenset({"required", "forbidden", "tier"})
PAIR_KINDS = ARROW_KINDS | {"causes", "non_causes", "before"}
CONFOUNDING_KINDS = ("unconfounded", "randomized")
_ARGUMENT_COUNTS = dict.fromkeys(PAIR_KINDS, range(2, 3))
_ARGUMENT_COUNTS |= {"any_of": range(1, 2**31), "max_parents": range(1, 3), "rules": range(1, 2)}
_ARGUMENT_COUNTS |= {"either": range(1, 2**31)} | dict.fromkeys(CONFOUNDING_KINDS, range(1, 2))
_WORDING = {
    "required": "{} -> {}",
    "forbidden": "not {} -> {}",
    "tier": "not {} -> {}",
    "causes": "{} causes {}",
    "non_causes": "{} does not cause {}",
    "before": "{} before {}",
}


def place_prefix(file: str | None, line: int | None) -> str:
    parts = [show(file) if file else "", f"line {line}" if line else ""]
    return ", ".join(filter(None, parts)) + ": " if any(parts) else ""


@dataclass(frozen=True)
class Statement:
    """A single piece of knowledge, as conflicts, repairs and `.constraints` report it.

    Attributes:
        kind: The field of `Knowledge` that it belongs to, "tier" for an arrow that tiers ban, or
            "either" for a choice that holds an ancestral statement.
        args: `(a, b)` for an arrow, a ban or a path; the arrows for "any_of"; `(kind, a, b)`
            for each option of "either"; `(bound,)` or
            `(bound, node)` for "max_parents"; `(node,)` for "unconfounded" and
            "randomized"; and `(program,)` for "rules".
        file: The file that it was read from, if any.
        line: Its line there, or in the text of `rules`.
        text: How it was written, where that differs from how mpdag would write it.
        is_gap: Whether this ban is one half of a statement that two nodes share no edge.
    """

    kind: str
    args: tuple[Any, ...]
    file: str | None = field(default=None, compare=False)
    line: int | None = field(default=None, compare=False)
    text: str | None = field(default=None, compare=False)
    is_gap: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        if self.kind not in _ARGUMENT_COUNTS or len(self.args) not in _ARGUMENT_COUNTS[self.kind]:
            raise InputError(f"There is no statement {show(self.kind)} of {len(self.args)} parts.")

    def __str__(self) -> str:
        return show(self.text or self._syntax())

    def __repr__(self) -> str:
        return f"<Statement {located(self)}>"

    def to_dict(self) -> dict[str, Any]:
        """The statement as plain values."""
        fields = {"kind": self.kind, "args": self.args, "file": self.file, "line": self.line}
        return fields | {"text": str(self)}

    def _syntax(self) -> str:
        if self.kind in PAIR_KINDS:
            return _WORDING[self.kind].format(*map(quoted, self.args))
        if pair := adjacent_pair(self):
            return "{} -- {}".format(*map(quoted, pair))
        if self.kind == "any_of":
            return " or ".join(f"{quoted(a)} -> {quoted(b)}" for a, b in self.args)
        if self.kind in CONFOUNDING_KINDS:
            return f"{self.kind}: {quoted(self.args[0])}"
        if self.kind == "either":
            return " or ".join(
                _WORDING[kind].format(quoted(a), quoted(b)) for kind, a, b in self.args
            )
        if self.kind == "max_parents":
            bound, *nodes = self.args
            return f"max parents{''.join(f' of {quoted(node)}' for node in nodes)}: {bound}"
        return "rule: " + " ".join(self.args[0].split())


def located(statement: Statement, with_file: bool = True) -> str:
    """The statement in words, after its place."""
    return place_prefix(statement.file if with_file else None, statement.line) + str(statement)


def renamed_args(statement: Statement, rename: Callable[[Any], Any]) -> tuple[Any, ...]:
    kind, args = statement.kind, statement.args
    if kind in PAIR_KINDS or kind in CONFOUNDING_KINDS:
        return tuple(map(rename, args))
    if kind == "any_of":
        return tuple((rename(a), rename(b)) for a, b in args)
    if kind == "either":
        return tuple((own_kind, rename(a), rename(b)) for own_kind, a, b in args)
    return (args[0], *map(rename, args[1:]))


def renamed(statement: Statement, rename: Callable[[Node], Node]) -> Statement:
    return replace(statement, args=renamed_args(statement, rename))


class Tier(tuple[Node, ...]):
    """A tier with Tetrad's options. A plain list of nodes is a tier without them.

    Args:
        nodes: The nodes of the tier.
        no_arrows_within: Bans arrows between its nodes, as Tetrad's `*` does.
        only_into_next: Bans arrows that skip the next tier, as Tetrad's `-` does.
    """

    no_arrows_within = False
    only_into_next = False
    _file: str | None = None
    _line: int | None = None
    _label: int | None = None

    def __new__(
        cls, nodes: Iterable[Node], no_arrows_within: bool = False, only_into_next: bool = False
    ) -> Self:
        self = super().__new__(cls, nodes)
        self.no_arrows_within = no_arrows_within
        self.only_into_next = only_into_next
        return self


class TierOrigin(NamedTuple):
    file: str | None
    line: int | None
    label: int | None = None  # its number there


def origin_of(tier: Tier) -> TierOrigin:
    return TierOrigin(tier._file, tier._line, tier._label)


def tier_at(tier: Tier, origin: TierOrigin) -> Tier:
    tier._file, tier._line, tier._label = origin
    return tier


def with_nodes(tier: Tier, nodes: Iterable[Node]) -> Tier:
    return tier_at(Tier(nodes, tier.no_arrows_within, tier.only_into_next), origin_of(tier))


class Wildcard(str):
    """A name from a Tetrad file in which `*` stands for any run of characters."""

    __slots__ = ()

    def matches(self, name: str) -> bool:
        return fnmatchcase(name, re.sub(r"([?\[])", r"[\1]", self))


class NamePattern(Wildcard):
    """A regular expression that matches the start of a name, as in causal-learn."""

    __slots__ = ()

    def matches(self, name: str) -> bool:
        return re.match(self, name) is not None


class Stem(str):
    """The last name of a tier, before a star. That closes the tier if the name is a node."""

    __slots__ = ()


def as_pattern(name: Node) -> Node:
    return Wildcard(name) if isinstance(name, str) and "*" in name else name


def pair_statements(
    kind: str, tails: Sequence[Node], heads: Sequence[Node], file: str | None, line: int | None
) -> list[Statement]:
    """One for each pair of two groups. To ban a pair of a node with itself says nothing."""
    place = place_prefix(file, line)
    if len(tails) * len(heads) > limits.EXPANDED_PAIRS:
        raise LimitExceeded(f"{place}this is over {limits.EXPANDED_PAIRS:,} pairs.")
    pairs = [(a, b) for a in tails for b in heads if a != b or isinstance(a, Wildcard)]
    if tails and heads and not pairs and kind in ("required", "causes", "before"):
        raise InputError(f"{place}this is a self-loop at {show(tails[0])}.")
    return [Statement(kind, pair, file, line) for pair in pairs]


def adjacency(a: Node, b: Node, file: str | None = None, line: int | None = None) -> Statement:
    """That two nodes share an edge: one of its two arrows holds."""
    return Statement("any_of", ((a, b), (b, a)), file, line)


def adjacent_pair(statement: Statement) -> Pair | None:
    """The two nodes, if all that it says is that they share an edge."""
    args = statement.args
    return args[0] if statement.kind == "any_of" and args[1:] == (args[0][::-1],) else None


def is_every_node(name: object) -> bool:
    return type(name) is Wildcard and name == "*"


def nodes_of(statement: Statement) -> list[Any]:
    """The nodes that it names. Those inside the text of a rule are not among them."""
    found: list[Any] = []
    renamed_args(statement, found.append)
    return [name for name in found if not is_every_node(name)]
