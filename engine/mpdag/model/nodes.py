"""The one place where names become integers."""

from collections.abc import Hashable, Iterable
from typing import Any

from .. import _core
from ..base.arguments import in_stable_order
from ..base.errors import InputError
from ..base.names import Node, NodeSet, Pair, show, show_all, suggestion


def as_pairs(items: Any, name: str) -> tuple[Pair, ...]:
    pairs = in_stable_order(items, name)
    if _core.are_proper_pairs(pairs):
        return pairs
    return tuple(_as_pair(item, name) for item in pairs)


def _as_pair(item: Any, name: str) -> Pair:
    is_sequence = isinstance(item, Iterable) and not isinstance(item, str | bytes)
    if is_sequence and hasattr(item, "tolist"):
        item = item.tolist()
    pair = in_stable_order(item, name) if is_sequence else ()
    if len(pair) != 2:
        raise InputError(f"{name} must hold pairs of nodes, such as ('A', 'B'), not {item!r}.")
    if pair[0] == pair[1]:
        raise InputError(f"{name} has a self-loop at {show(pair[0])}. An edge joins two nodes.")
    return pair[0], pair[1]


class NodeTable:
    """A graph's names in order. Graphs that come from one another share it."""

    __slots__ = ("index", "names")

    def __init__(self, index: dict[Node, int]) -> None:
        self.index = index
        self.names = tuple(index)

    def __contains__(self, name: object) -> bool:
        try:
            return name in self.index
        except TypeError:
            return False

    def number(self, name: Any, place: str = "") -> int:
        if name in self:
            return self.index[name]
        raise InputError(
            f"{place}{show(name)} is not a node of the graph. {suggestion(name, self.names)}"
        )

    def is_several(self, value: Any) -> bool:
        """Whether `value` is a collection of nodes. A tuple that is itself a node is not."""
        if isinstance(value, str | bytes) or not isinstance(value, Iterable):
            return False
        return not (isinstance(value, Hashable) and value in self)

    def numbers(self, value: Any, role: str, allow_empty: bool = False) -> list[int]:
        """One node or several. A list keeps its order, and a set takes the graph's."""
        if not self.is_several(value):
            return [self.number(value, f"{role}: ")]
        try:
            names = list(value)
            numbers = [self.index[name] for name in names]
        except (KeyError, TypeError):
            numbers = [self.number(name, f"{role}: ") for name in names]
        if isinstance(value, set | frozenset):
            numbers.sort()
        if len(set(numbers)) < len(numbers):
            twice = next(v for i, v in enumerate(numbers) if v in numbers[:i])
            raise InputError(f"{role} names {show(self.names[twice])} twice.")
        if not numbers and not allow_empty:
            raise InputError(f"{role} needs at least one node.")
        return numbers

    def check_disjoint(self, **roles: list[int]) -> None:
        role_of: dict[int, str] = {}
        for role, numbers in roles.items():
            for v in numbers:
                if role_of.setdefault(v, role) != role:
                    raise InputError(
                        f"{show(self.names[v])} is in both {role_of[v]} and {role}. "
                        "They must not overlap."
                    )

    def cause_and_outcome(self, x: Any, y: Any) -> tuple[list[int], list[int]]:
        xs, ys = self.numbers(x, "x"), self.numbers(y, "y")
        self.check_disjoint(x=xs, y=ys)
        return xs, ys

    def named(self, numbers: Iterable[int]) -> tuple[Node, ...]:
        return tuple(map(self.names.__getitem__, numbers))

    def named_set(self, numbers: Iterable[int]) -> NodeSet:
        return NodeSet(map(self.names.__getitem__, sorted(numbers)))

    def listed(self, numbers: Iterable[int]) -> str:
        return show_all(self.named(numbers))
