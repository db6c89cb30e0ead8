"""The one place where names become integers."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import combinations, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base.arguments import in_stable_order
from mpdag.base.errors import InputError, warn
from mpdag.base.names import NodeSet, show, show_all, suggestion
from mpdag.base.types import Node, Pair


def as_pairs(
    items: Any, name: str, caller_finds_loops: bool = False, drop_loops: bool = False
) -> tuple[Pair, ...]:
    if type(items) is tuple and not items:  # most arguments are left out
        return ()
    if hasattr(items, "itertuples"):
        items = _rows_of_frame(items, name)
    elif isinstance(items, Mapping) and not hasattr(items, "data"):  # networkx's view has that
        warn(f"The keys of {name} are taken as its pairs. Their values are not used.")
    pairs = in_stable_order(items, name)
    if _core.are_proper_pairs(pairs, caller_finds_loops):
        return pairs
    found = [_as_pair(item, name) for item in pairs]
    if not drop_loops and (loops := [a for a, b in found if a == b]):
        raise InputError(f"{name} has a self-loop at {show(loops[0])}. An edge joins two nodes.")
    return tuple((a, b) for a, b in found if a != b)


def _rows_of_frame(frame: Any, name: str) -> list[Pair]:
    header = [str(column).lower() for column in frame.columns]
    if header not in (["from", "to"], ["source", "target"], ["0", "1"]):
        raise InputError(f"As a table, {name} needs just the columns from and to, in that order.")
    return list(frame.itertuples(index=False, name=None))


def _as_pair(item: Any, name: str) -> Pair:
    is_sequence = isinstance(item, Iterable) and not isinstance(item, str | bytes)
    if isinstance(item, set | frozenset) and name != "undirected":
        raise InputError(f"{name} needs pairs with a direction, and the set {item!r} has none.")
    if is_sequence and hasattr(item, "tolist"):
        item = item.tolist()
    pair = in_stable_order(item, name) if is_sequence else ()
    if len(pair) != 2:
        raise InputError(f"{name} must hold pairs of nodes, such as ('A', 'B'), not {item!r}.")
    return pair[0], pair[1]


class NodeTable:
    """A graph's names in order. Graphs that come from one another share it."""

    __slots__ = ("_by_value", "index", "names")

    def __init__(self, names: Collection[Node]) -> None:
        self.index: dict[Node, int] = dict(zip(dict.fromkeys(names), count()))
        self.names = tuple(self.index)
        self._by_value = np.zeros(0, np.int32)

    def admit(self, *edge_lists: tuple[Pair, ...]) -> list[NDArray[np.int32]]:
        """While a graph is being built: numbers its edges, and takes in their new nodes."""
        if type(next((pairs[0][0] for pairs in edge_lists if pairs), None)) is int:
            self._by_value = np.zeros(len(self.index) + sum(map(len, edge_lists)) + 2, np.int32)
        ends = [_core.number_pairs(pairs, self.index, self._by_value, True) for pairs in edge_lists]
        self.names = tuple(self.index)
        return ends

    def number_pairs(self, pairs: tuple[Pair, ...], place: str) -> NDArray[np.int32]:
        """The numbers of both nodes of each pair, in one flat array."""
        with suppress(TypeError):
            numbers = _core.number_pairs(pairs, self.index, self._by_value, False)
            if numbers.min(initial=0) >= 0:
                return numbers
        return np.array([self.number(name, place) for pair in pairs for name in pair], np.int32)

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
        is_iterable = hasattr(value, "__iter__") and not isinstance(value, (str, bytes))
        return type(value) in (list, set) or (is_iterable and value not in self)

    def numbers(self, value: Any, role: str, allow_empty: bool = False) -> list[int]:
        """One node or several. A list keeps its order, and a set takes the graph's."""
        if not self.is_several(value):
            return [self.number(value, f"{role}: ")]
        names = value.tolist() if isinstance(value, np.ndarray) and value.ndim else list(value)
        try:
            numbers = list(map(self.index.__getitem__, names))
        except (KeyError, TypeError):
            numbers = [self.number(name, f"{role}: ") for name in names]
        if isinstance(value, (set, frozenset)):
            numbers.sort()
        elif len(set(numbers)) < len(numbers):
            twice = Counter(numbers).most_common(1)[0][0]
            raise InputError(f"{role} names {show(self.names[twice])} twice.")
        if not numbers and not allow_empty:
            raise InputError(f"{role} needs at least one node.")
        return numbers

    def number_set(self, value: Any, role: str) -> set[int]:
        """For a set that may be empty, and whose order does not matter."""
        if type(value) in (list, set) or (isinstance(value, frozenset) and value not in self):
            with suppress(KeyError, TypeError):
                return set(map(self.index.__getitem__, value))
        return set(self.numbers(value, role, allow_empty=True))

    def check_disjoint(self, **roles: Collection[int]) -> None:
        for (role, numbers), (other_role, others) in combinations(roles.items(), 2):
            if both := set(numbers).intersection(others):
                raise InputError(
                    f"{show(self.names[min(both)])} is in both {role} and {other_role}. "
                    "They must not overlap."
                )

    def cause_and_outcome(self, x: Any, y: Any) -> tuple[list[int], list[int]]:
        xs, ys = self.numbers(x, "x"), self.numbers(y, "y")
        self.check_disjoint(x=xs, y=ys)
        return xs, ys

    def conditions(self, conditional_on: Any, x: list[int], y: list[int]) -> list[int]:
        given = self.numbers(conditional_on, "conditional_on", allow_empty=True)
        if given:
            self.check_disjoint(x=x, y=y, conditional_on=given)
        return given

    def named(self, numbers: Iterable[int]) -> tuple[Node, ...]:
        return tuple(map(self.names.__getitem__, numbers))

    def named_set(self, numbers: Iterable[int]) -> NodeSet:
        return NodeSet(_core.name_nodes(sorted(numbers), self.names))

    def listed(self, numbers: Iterable[int]) -> str:
        return show_all(self.named(numbers))
