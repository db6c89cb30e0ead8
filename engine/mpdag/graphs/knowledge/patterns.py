"""What can stand for several nodes in a statement."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Any

from mpdag.base.names import quoted
from mpdag.base.types import Node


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


class NegatedName(str):
    """The subject of `not a causes b`. It negates the statement, unless `not a` is a node."""

    __slots__ = ()


class Group:
    """Several nodes on one side of a pair. The statement holds of each of them.

    It spares a statement for each pair. Users never see one: `statements_in` spells it out.

    Attributes:
        members: The nodes.
        pattern: The pattern that they match, if they came from one.
        stated_as: The kind that was stated of each member, if that has become these bans.
    """

    __slots__ = ("members", "pattern", "stated_as")

    def __init__(
        self, members: Iterable[Node], pattern: str | None = None, stated_as: str | None = None
    ) -> None:
        self.members = tuple(members if pattern else dict.fromkeys(members))
        self.pattern, self.stated_as = pattern, stated_as

    def __hash__(self) -> int:
        # Many statements may share one large group, so a few members stand for all.
        return hash((len(self.members), self.members[:8], self.members[-8:]))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Group) and self.members == other.members)

    def __reduce__(self) -> tuple[Any, ...]:
        return Group, (self.members, self.pattern, self.stated_as)


def members_of(side: Any) -> tuple[Any, ...]:
    return side.members if type(side) is Group else (side,)


def written(side: Any) -> str:
    """A node or a group, as a knowledge file spells it."""
    if type(side) is not Group:
        return quoted(side)
    return side.pattern or "{" + ", ".join(map(quoted, side.members)) + "}"


def as_pattern(name: Node) -> Node:
    return Wildcard(name) if isinstance(name, str) and "*" in name else name


def is_every_node(name: object) -> bool:
    return type(name) is Wildcard and name == "*"
