"""The kinds of statement. Each gives its nodes, its words and its clauses.

A kind works on the `args` of a `Statement`, whose nodes may be names or numbers.
"""

import numbers
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from mpdag.base.arguments import one_of, whole_number
from mpdag.base.errors import InputError
from mpdag.base.names import quoted, show
from mpdag.base.types import Node
from mpdag.graphs.nodes import as_pairs

from .clauses import Cap, Clause, Form, Literal, Shield
from .patterns import written

Args = tuple[Any, ...]
Rename = Callable[[Any], Any]
Matches = Callable[[Any], list[Node]]  # the nodes that a name or a pattern stands for

_ANY_NUMBER = 2**31


class Kind(ABC):
    sizes: range  # how many arguments it takes
    # Why a PAG refuses it, after "A PAG cannot take". None if a PAG takes it.
    refusal_by_pags: str | None = None
    takes_a_chance = True

    @abstractmethod
    def renamed(self, args: Args, rename: Rename) -> Args:
        """With `rename` applied to each of its nodes."""

    @abstractmethod
    def words(self, args: Args) -> str:
        """As a knowledge file says it."""

    @abstractmethod
    def clauses(self, args: Args) -> list[Form]: ...

    def matched(self, args: Args, matches: Matches) -> Iterable[Args]:
        """The statements that it stands for in a graph. By default, it takes no pattern."""
        return [self.renamed(args, lambda name: _only(name, matches))]

    def check(self, args: Args) -> None:  # noqa: B027
        """Raises an error if arguments from a JSON file have the wrong shape."""

    def key(self, args: Args) -> Hashable:
        """Equal for statements that differ only in an order that means nothing."""
        return args


def _only(name: Any, matches: Matches) -> Node:
    found = matches(name)
    if len(found) != 1:
        raise InputError(f"{show(name)} must stand for a single node here.")
    return found[0]


def _listed(nodes: Iterable[Any]) -> str:
    return ", ".join(map(quoted, nodes))


@dataclass(frozen=True)
class Pair(Kind):
    """`(a, b)`: one literal."""

    wording: str
    is_path: bool
    is_present: bool
    is_backwards: bool = False
    takes_a_chance: bool = True
    sizes = range(2, 3)

    def literal(self, a: Any, b: Any) -> Literal:
        tail, head = (b, a) if self.is_backwards else (a, b)
        return Literal((tail,), (head,), self.is_path, self.is_present)

    def renamed(self, args: Args, rename: Rename) -> Args:
        return rename(args[0]), rename(args[1])

    def words(self, args: Args) -> str:
        return self.wording.format(*map(written, args))

    def clauses(self, args: Args) -> list[Form]:
        return [Clause(1, (self.literal(*args),))]

    def check(self, args: Args) -> None:
        as_pairs([args], "required")


# An *option* is a literal among the arguments of a statement: `(kind, a, b)`, with one of these.
OPTIONS = {
    "required": Pair("{} -> {}", is_path=False, is_present=True),
    "forbidden": Pair("not {} -> {}", is_path=False, is_present=False),
    "causes": Pair("{} causes {}", is_path=True, is_present=True),
    "non_causes": Pair("{} does not cause {}", is_path=True, is_present=False),
}
OPPOSITE = {"required": "forbidden", "causes": "non_causes"}
OPPOSITE |= {opposite: kind for kind, opposite in OPPOSITE.items()}


def option_words(options: Args) -> list[str]:
    return [OPTIONS[kind].words((a, b)) for kind, a, b in options]


def _literals(options: Args) -> tuple[Literal, ...]:
    return tuple(OPTIONS[kind].literal(a, b) for kind, a, b in options)


class AnyOf(Kind):
    """`((a, b), ...)`: one of these arrows holds."""

    sizes = range(1, _ANY_NUMBER)

    def renamed(self, args: Args, rename: Rename) -> Args:
        return tuple((rename(a), rename(b)) for a, b in args)

    def words(self, args: Args) -> str:
        if args[1:] == (args[0][::-1],):
            return "{} -- {}".format(*map(quoted, args[0]))
        return " or ".join(f"{quoted(a)} -> {quoted(b)}" for a, b in args)

    def clauses(self, args: Args) -> list[Form]:
        return [Clause(1, tuple(OPTIONS["required"].literal(a, b) for a, b in args))]

    def check(self, args: Args) -> None:
        as_pairs(args, "each list of any_of")

    def key(self, args: Args) -> Hashable:
        return frozenset(args)


class Either(Kind):
    """`(option, ...)`: one of these holds. `if ... then` is written as one."""

    sizes = range(1, _ANY_NUMBER)

    def renamed(self, args: Args, rename: Rename) -> Args:
        return tuple((kind, rename(a), rename(b)) for kind, a, b in args)

    def words(self, args: Args) -> str:
        return " or ".join(option_words(args))

    def clauses(self, args: Args) -> list[Form]:
        return [Clause(1, _literals(args))]

    def check(self, args: Args) -> None:
        for kind, *pair in args:
            OPTIONS[one_of(kind, "An option", tuple(OPTIONS))].check(tuple(pair))

    def key(self, args: Args) -> Hashable:
        return frozenset(args)


class AllOrNone(Either):
    """`(option, ...)`: each of them implies the next, in a ring."""

    def words(self, args: Args) -> str:
        return "all or none of: " + ", ".join(option_words(args))

    def clauses(self, args: Args) -> list[Form]:
        literals = _literals(args)
        following = (*literals[1:], literals[0])
        return [Clause(1, (a.negated(), b)) for a, b in zip(literals, following) if a != b]


@dataclass(frozen=True)
class Count(Kind):
    """`(k, option, ...)`: so many of them hold."""

    wording: str
    has_floor: bool
    has_ceiling: bool
    sizes = range(2, _ANY_NUMBER)

    def renamed(self, args: Args, rename: Rename) -> Args:
        return args[0], *Either().renamed(args[1:], rename)

    def words(self, args: Args) -> str:
        return f"{self.wording} {args[0]} of: " + ", ".join(option_words(args[1:]))

    def clauses(self, args: Args) -> list[Form]:
        number, literals = args[0], _literals(args[1:])
        found: list[Form] = []
        if self.has_floor:
            found.append(Clause(number, literals))
        if self.has_ceiling:
            found.append(Clause(len(literals) - number, tuple(one.negated() for one in literals)))
        return found

    def check(self, args: Args) -> None:
        whole_number(args[0], f"The number of `{self.wording}`")
        Either().check(args[1:])

    def key(self, args: Args) -> Hashable:
        return args[0], frozenset(Counter(args[1:]).items())


@dataclass(frozen=True)
class Degree(Kind):
    """`(bound,)` for every node, or `(bound, node)`."""

    relatives: str
    is_inwards: bool
    sizes = range(1, 3)

    @property
    def refusal_by_pags(self) -> str:  # type: ignore[override]
        return f"a bound on {self.relatives}, since an arrow of a MAG need not be a direct cause"

    def renamed(self, args: Args, rename: Rename) -> Args:
        return args[0], *map(rename, args[1:])

    def words(self, args: Args) -> str:
        subject = f" of {quoted(args[1])}" if args[1:] else ""
        return f"max {self.relatives}{subject}: {args[0]}"

    def clauses(self, args: Args) -> list[Form]:
        return [Cap(args[0], args[1:], self.is_inwards)]

    def matched(self, args: Args, matches: Matches) -> Iterable[Args]:
        return [(args[0], node) for node in matches(args[1])] if args[1:] else [args]

    def check(self, args: Args) -> None:
        whole_number(args[0], f"max_{self.relatives}")


@dataclass(frozen=True)
class Unconfounded(Kind):
    """`(node,)`. In a graph that draws its hidden nodes, `bind` turns it into bans."""

    wording: str
    allows_parents: bool
    sizes = range(1, 2)
    takes_a_chance = False

    def renamed(self, args: Args, rename: Rename) -> Args:
        return (rename(args[0]),)

    def words(self, args: Args) -> str:
        return f"{self.wording}: {quoted(args[0])}"

    def clauses(self, args: Args) -> list[Form]:
        return [Shield(args[0], self.allows_parents)]

    def matched(self, args: Args, matches: Matches) -> Iterable[Args]:
        return [(node,) for node in matches(args[0])]


class NodeType(Kind):
    """`(name, node, ...)`. Alone it says nothing: each two types give a `OneWay`."""

    sizes = range(1, _ANY_NUMBER)
    takes_a_chance = False
    refusal_by_pags = "types, since an arrow of a MAG need not be a direct cause"

    def renamed(self, args: Args, rename: Rename) -> Args:
        return args[0], *map(rename, args[1:])

    def words(self, args: Args) -> str:
        return f"type {quoted(args[0])}: {_listed(args[1:])}"

    def clauses(self, args: Args) -> list[Form]:
        return []

    def matched(self, args: Args, matches: Matches) -> Iterable[Args]:
        return [(args[0], *dict.fromkeys(node for name in args[1:] for node in matches(name)))]

    def key(self, args: Args) -> Hashable:
        return args[0], frozenset(args[1:])


class OneWay(Kind):
    """`((name, node, ...), (name, node, ...))`: the arrows between two types run one way."""

    sizes = range(2, 3)
    takes_a_chance = False
    refusal_by_pags = NodeType.refusal_by_pags

    def renamed(self, args: Args, rename: Rename) -> Args:
        return tuple(NodeType().renamed(side, rename) for side in args)

    def words(self, args: Args) -> str:
        return "; ".join(map(NodeType().words, args))

    def clauses(self, args: Args) -> list[Form]:
        return [
            Clause(1, (Literal(a[1:], b[1:], False, False), Literal(b[1:], a[1:], False, False)))
            for a, b in combinations(args, 2)
        ]

    def check(self, args: Args) -> None:
        first, second = args
        are_lists = all(isinstance(side, tuple) and side for side in args)
        if not are_lists or not set(first[1:]).isdisjoint(second[1:]):
            raise InputError("Each of two types needs a name, and nodes that the other lacks.")

    def key(self, args: Args) -> Hashable:
        return frozenset(map(NodeType().key, args))


class Rules(Kind):
    """`(program,)`. Only grounding shows its clauses, and a rule need not have any."""

    sizes = range(1, 2)
    takes_a_chance = False
    refusal_by_pags = "rules, which speak of a DAG"

    def renamed(self, args: Args, rename: Rename) -> Args:
        return args

    def words(self, args: Args) -> str:
        return "rule: " + " ".join(args[0].split())

    def clauses(self, args: Args) -> list[Form]:
        return []

    def check(self, args: Args) -> None:
        if not isinstance(args[0], str):
            raise InputError(f"rules must be text, not {args[0]!r}.")


class OnlyThrough(Kind):
    """`(x, y, mediator, ...)`: no path from x to y avoids the mediators."""

    sizes = range(2, _ANY_NUMBER)
    refusal_by_pags = "`only through`, since an arrow of a MAG need not be a direct cause"

    def renamed(self, args: Args, rename: Rename) -> Args:
        return tuple(map(rename, args))

    def words(self, args: Args) -> str:
        return f"{quoted(args[0])} affects {quoted(args[1])} only through {_listed(args[2:])}"

    def clauses(self, args: Args) -> list[Form]:
        x, y, *mediators = args
        bypass = Literal((x,), (y,), is_path=True, is_present=False, avoiding=tuple(mediators))
        return [Clause(1, (bypass,))]

    def matched(self, args: Args, matches: Matches) -> Iterator[Args]:
        mediators = dict.fromkeys(node for name in args[2:] for node in matches(name))
        for x in matches(args[0]):
            for y in matches(args[1]):
                if x != y:
                    yield x, y, *(node for node in mediators if node not in (x, y))

    def check(self, args: Args) -> None:
        if args[0] == args[1] or {args[0], args[1]} & set(args[2:]):
            raise InputError("the cause, the outcome and the mediators must be different nodes.")

    def key(self, args: Args) -> Hashable:
        return args[:2], frozenset(args[2:])


def checked_chance(value: Any, place: str, *, is_percentage: bool = False) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and 0 <= float(value) <= 1:
        return float(value)
    advice = ""
    if isinstance(value, numbers.Real) and 1 < float(value) <= 100 and not is_percentage:
        advice = f" For a percentage, write {value:g}%, or {float(value) / 100:g}."
    shown = f"{float(value):g}" if isinstance(value, numbers.Real) else show(repr(value))
    raise InputError(f"{place}a chance is a number from 0 to 1, not {shown}.{advice}")


class Chance(Kind):
    """`(chance, kind, args)`. It has no clause, since it only weights the DAGs."""

    sizes = range(3, 4)
    takes_a_chance = False
    refusal_by_pags = "a chance, since its MAGs have no weights"

    def renamed(self, args: Args, rename: Rename) -> Args:
        return *args[:2], KINDS[args[1]].renamed(args[2], rename)

    def words(self, args: Args) -> str:
        return f"{KINDS[args[1]].words(args[2])} with chance {args[0]:.15g}"

    def clauses(self, args: Args) -> list[Form]:
        return []

    def check(self, args: Args) -> None:
        chance, name, inner = args
        checked_chance(chance, "")
        kind = KINDS.get(name)
        if kind is None or not kind.takes_a_chance or len(inner) not in kind.sizes:
            raise InputError(f"There is no statement {show(name)} with a chance.")
        kind.check(inner)

    def key(self, args: Args) -> Hashable:
        return *args[:2], KINDS[args[1]].key(args[2])


KINDS: dict[str, Kind] = {
    **OPTIONS,
    "tier": OPTIONS["forbidden"],
    "before": Pair(
        "{} before {}", is_path=True, is_present=False, is_backwards=True, takes_a_chance=False
    ),
    "any_of": AnyOf(),
    "either": Either(),
    "all_or_none": AllOrNone(),
    "at_least": Count("at least", has_floor=True, has_ceiling=False),
    "at_most": Count("at most", has_floor=False, has_ceiling=True),
    "exactly": Count("exactly", has_floor=True, has_ceiling=True),
    "max_parents": Degree("parents", is_inwards=True),
    "max_children": Degree("children", is_inwards=False),
    "unconfounded": Unconfounded("unconfounded", allows_parents=True),
    "randomized": Unconfounded("randomized", allows_parents=False),
    "type": NodeType(),
    "one_way": OneWay(),
    "rules": Rules(),
    "only_through": OnlyThrough(),
    "chance": Chance(),
}
ARROW_KINDS = frozenset({"required", "forbidden", "tier"})
PAIR_KINDS = frozenset(name for name, kind in KINDS.items() if isinstance(kind, Pair))
