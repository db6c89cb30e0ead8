"""Types of nodes (Brouillard, Taslakian, Lacoste, Lachapelle and Drouin 2022).

No two arrows run in opposite ways between two different types. So each two types give a statement.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag.base.errors import InputError
from mpdag.base.names import quoted, show
from mpdag.graphs.nodes import NodeTable

from .statements import Statement, check_pair_count, place_prefix

_UNTYPED = -1


class NodeTypes:
    """The statements of the kind "type". Those with the same name add up."""

    def __init__(self, statements: Sequence[Statement], nodes: NodeTable) -> None:
        self._nodes = nodes
        self._firsts: list[Statement] = []  # the first statement of each type
        self._type_of = np.full(len(nodes.names), _UNTYPED)
        numbers: dict[Any, int] = {}
        for statement in statements:
            name, *members = statement.args
            if name not in numbers:
                numbers[name] = len(numbers)
                self._firsts.append(statement)
            own = np.array([nodes.index[member] for member in members], np.intp)
            self._check_untyped(own, numbers[name], statement)
            self._type_of[own] = numbers[name]

    def _check_untyped(self, members: NDArray[np.intp], number: int, statement: Statement) -> None:
        given = self._type_of[members]
        if len(taken := members[(given != _UNTYPED) & (given != number)]):
            other = self._firsts[self._type_of[taken[0]]].args[0]
            place, node = place_prefix(statement.file, statement.line), self._nodes.names[taken[0]]
            raise InputError(
                f"{place}{show(node)} has two types, {show(other)} and "
                f"{show(statement.args[0])}. Keep one."
            )

    def statements_on(self, edges: NDArray[Any]) -> Iterator[Statement]:
        """One for each two types that several of these edges join, with the nodes of those."""
        first, second = self._type_of[edges].T
        lower, higher = np.minimum(first, second), np.maximum(first, second)
        is_between = (lower != _UNTYPED) & (lower != higher)
        pairs = (lower * len(self._firsts) + higher)[is_between]
        order = np.argsort(pairs, kind="stable")
        # Each edge starts at its node of the lower type.
        ends = np.where((first < second)[:, None], edges, edges[:, ::-1])[is_between][order]
        starts = np.flatnonzero(np.diff(pairs[order], prepend=-1)).tolist()
        tails, heads = ends.T.tolist()
        for start, end in pairwise([*starts, len(pairs)]):
            if end - start > 1:
                yield self._statement(sorted(set(tails[start:end])), sorted(set(heads[start:end])))

    def all_statements(self) -> Iterator[Statement]:
        """One for each two types, for a graph that may have any edge."""
        count = len(self._firsts)
        check_pair_count(count * len(self._type_of), self._firsts[0].file, self._firsts[0].line)
        members = [np.flatnonzero(self._type_of == number).tolist() for number in range(count)]
        for first, second in combinations(range(count), 2):
            if members[first] and members[second]:
                yield self._statement(members[first], members[second])

    def _statement(self, *members: list[int]) -> Statement:
        stated = [self._firsts[self._type_of[own[0]]] for own in members]
        names = [statement.args[0] for statement in stated]
        args = tuple((name, *self._nodes.named(own)) for name, own in zip(names, members))
        text = "the arrows between the types {} and {} run one way".format(*map(quoted, names))
        return Statement("one_way", args, stated[1].file, stated[1].line, text)
