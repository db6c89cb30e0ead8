"""One statement of background knowledge, and where the user wrote it."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from mpdag.base import limits
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import show
from mpdag.base.types import Node, Pair

from .clauses import Form, Shield, hold_without_arrows
from .kinds import KINDS, PAIR_KINDS
from .patterns import Group, NamePattern, Stem, Wildcard, is_every_node, members_of

_PICKLED_HERE = NamePattern, Stem, Wildcard  # stored pickles look for these in this module


def place_prefix(file: str | None, line: int | None) -> str:
    parts = [show(file) if file else "", f"line {line}" if line else ""]
    return ", ".join(filter(None, parts)) + ": " if any(parts) else ""


@dataclass(frozen=True)
class Statement:
    """A single piece of knowledge, as conflicts, repairs and `.constraints` report it.

    Attributes:
        kind: The field of `Knowledge` that it belongs to, or one of the kinds below.
        args: `(a, b)` for an arrow, a path, "before", or "tier", an arrow that tiers ban. The
            arrows for "any_of". An option `(kind, a, b)` for each literal of "either", which is
            any other choice or condition, and of "all_or_none". The number and then the options
            for "at_least", "at_most" and "exactly". `(x, y, *mediators)` for "only_through".
            `(bound,)` or `(bound, node)` for "max_parents" and "max_children". `(name, *nodes)`
            for "type", and two of those for "one_way", which is what two types say together.
            `(node,)` for "unconfounded" and "randomized", and `(program,)` for "rules".
            For "chance", the chance, and then the kind and the arguments of what has it.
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
        if self.kind not in KINDS or len(self.args) not in KINDS[self.kind].sizes:
            raise InputError(f"There is no statement {show(self.kind)} of {len(self.args)} parts.")

    def __str__(self) -> str:
        return show(self.text or _words(self))

    def __repr__(self) -> str:
        return f"<Statement {located(self)}>"

    def to_dict(self) -> dict[str, Any]:
        """The statement as plain values."""
        fields = {"kind": self.kind, "args": self.args, "file": self.file, "line": self.line}
        return fields | {"text": str(self)}


def _words(statement: Statement) -> str:
    heads = statement.args[-1]
    if type(heads) is Group and heads.stated_as:
        return "; ".join(KINDS[heads.stated_as].words((node,)) for node in heads.members)
    return KINDS[statement.kind].words(statement.args)


def located(statement: Statement, with_file: bool = True) -> str:
    """The statement in words, after its place."""
    return place_prefix(statement.file if with_file else None, statement.line) + str(statement)


def renamed_args(statement: Statement, rename: Callable[[Any], Any]) -> tuple[Any, ...]:
    return KINDS[statement.kind].renamed(statement.args, rename)


def renamed(statement: Statement, rename: Callable[[Node], Node]) -> Statement:
    return replace(statement, args=renamed_args(statement, rename))


def forms_of(statement: Statement) -> list[Form]:
    return KINDS[statement.kind].clauses(statement.args)


def key_of(statement: Statement) -> Hashable:
    """Equal for statements that differ only in an order that means nothing."""
    return statement.kind, KINDS[statement.kind].key(statement.args)


def is_rule(statement: Statement) -> bool:
    return statement.kind == "rules"


def is_chance(statement: Statement) -> bool:
    return statement.kind == "chance"


def asks_for_an_arrow(statement: Statement) -> bool:
    """False if the graph without edges is sure to obey it."""
    return is_rule(statement) or not hold_without_arrows(forms_of(statement))


def shields_among(statements: Iterable[Statement]) -> list[Shield]:
    forms = (form for statement in statements for form in forms_of(statement))
    return [form for form in forms if isinstance(form, Shield)]


def check_taken_by_pags(statements: Iterable[Statement]) -> None:
    for statement in statements:
        if (refusal := KINDS[statement.kind].refusal_by_pags) is not None:
            raise InputError(
                f"{located(statement)}\nA PAG cannot take {refusal}. It takes arrows, single "
                "marks, tiers, paths, choices, conditions, counts, unconfounded and randomized."
            )


def has_group(statement: Statement) -> bool:
    args = statement.args
    return statement.kind in PAIR_KINDS and (type(args[0]) is Group or type(args[1]) is Group)


def of_one_pair(statement: Statement, a: Node, b: Node) -> Statement:
    """What a statement about groups says of two of their nodes."""
    heads = statement.args[1]
    stated_as = heads.stated_as if type(heads) is Group else None
    text = KINDS[stated_as].words((b,)) if stated_as else None
    return Statement(statement.kind, (a, b), statement.file, statement.line, text, statement.is_gap)


def without_groups(statement: Statement) -> Iterator[Statement]:
    if not has_group(statement):
        yield statement
        return
    tails, heads = map(members_of, statement.args)
    check_pair_count(len(tails) * len(heads), statement.file, statement.line)
    yield from (of_one_pair(statement, a, b) for a in tails for b in heads if a != b)


def check_pair_count(count: int, file: str | None, line: int | None) -> None:
    if count > limits.EXPANDED_PAIRS:
        place = place_prefix(file, line)
        raise LimitExceeded(f"{place}this is over {limits.EXPANDED_PAIRS:,} pairs.")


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


def pair_statements(
    kind: str, tails: Sequence[Node], heads: Sequence[Node], file: str | None, line: int | None
) -> list[Statement]:
    """One for each pair of two groups. To ban a pair of a node with itself says nothing."""
    place = place_prefix(file, line)
    check_pair_count(len(tails) * len(heads), file, line)
    pairs = [(a, b) for a in tails for b in heads if a != b or isinstance(a, Wildcard)]
    if tails and heads and not pairs and kind in ("required", "causes", "before"):
        raise InputError(f"{place}this is a self-loop at {show(tails[0])}.")
    return [Statement(kind, pair, file, line) for pair in pairs]


def adjacency(a: Node, b: Node, file: str | None = None, line: int | None = None) -> Statement:
    """That two nodes share an edge: one of its two arrows holds."""
    return Statement("any_of", ((a, b), (b, a)), file, line)


def no_path(a: Node, b: Node) -> Statement:
    return Statement("non_causes", (a, b))


def choice_of_arrows(options: Iterable[tuple[Pair, bool]]) -> Statement:
    """One of these arrows is present or absent, as its flag says."""
    parts = [("required" if is_present else "forbidden", *pair) for pair, is_present in options]
    if len(parts) == 1:
        return Statement(parts[0][0], parts[0][1:])
    return Statement("either", tuple(parts))


def adjacent_pair(statement: Statement) -> Pair | None:
    """The two nodes, if all that it says is that they share an edge."""
    args = statement.args
    return args[0] if statement.kind == "any_of" and args[1:] == (args[0][::-1],) else None


def nodes_of(statement: Statement) -> list[Any]:
    """The nodes that it names. Those inside the text of a rule are not among them."""
    found: list[Any] = []
    renamed_args(statement, found.append)
    return [name for name in found if not is_every_node(name)]
