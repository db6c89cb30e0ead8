"""Time as a partial order: no node causes a node that a chain of `before` puts earlier.

A chain of n nodes stands for n squared statements. A class of DAGs needs only the few that touch
its edges, so the order is kept as its steps.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import InconsistentKnowledge, LimitExceeded
from mpdag.base.names import quoted
from mpdag.graphs.arcs import reverse
from mpdag.graphs.nodes import NodeTable

from .patterns import Group, members_of
from .statements import Statement, has_group, located, of_one_pair

_LINKS_SHOWN = 6
_NODES_SEARCHED_FOR_A_REASON = 100

Step = tuple[Sequence[int], Sequence[int]]  # each of the first nodes is before each of the second
# For each earlier node: the next node on a shortest chain to the later one, and the statement of
# that chain's last link.
Chains = dict[int, tuple[int, Statement]]


class TimeOrder:
    """The statements of the kind "before". A circle raises InconsistentKnowledge."""

    def __init__(self, statements: Sequence[Statement], nodes: NodeTable) -> None:
        self._statements, self._nodes = statements, nodes
        self._steps = self._earliest_first(self._merged_steps())

    def _numbers(self, side: object) -> list[int]:
        return [self._nodes.index[name] for name in members_of(side)]

    def _merged_steps(self) -> list[Step]:
        """Nodes with the same earlier nodes share a step, however the pairs were written."""
        steps: list[Step] = []
        earlier_than, index = defaultdict(list), self._nodes.index
        for statement in self._statements:
            a, b = statement.args
            if type(a) is Group or type(b) is Group:
                steps.append((self._numbers(a), self._numbers(b)))
            else:
                earlier_than[index[b]].append(index[a])
        later_than = defaultdict(list)
        for later, earlier in earlier_than.items():
            later_than[tuple(earlier)].append(later)
        return [*steps, *later_than.items()]

    def _earliest_first(self, steps: list[Step]) -> list[Step]:
        """By Kahn's algorithm. A step waits for its earlier nodes, and a node for its steps."""
        steps_from, steps_awaited = defaultdict(list), [0] * len(self._nodes.names)
        for number, (earlier, later) in enumerate(steps):
            for v in earlier:
                steps_from[v].append(number)
            for v in later:
                steps_awaited[v] += 1
        nodes_awaited = [len(earlier) for earlier, _ in steps]
        ready, ordered = [v for v in steps_from if not steps_awaited[v]], []
        for v in ready:
            for number in steps_from.get(v, ()):
                nodes_awaited[number] -= 1
                if nodes_awaited[number]:
                    continue
                ordered.append(steps[number])
                for w in steps[number][1]:
                    steps_awaited[w] -= 1
                    if not steps_awaited[w]:
                        ready.append(w)
        if len(ordered) < len(steps):
            raise self._circle_among({v for v, count in enumerate(steps_awaited) if count})
        return ordered

    @cached_property
    def _links_into(self) -> dict[int, list[tuple[list[int], Statement]]]:
        links = defaultdict(list)
        for statement in self._statements:
            earlier, later = map(self._numbers, statement.args)
            for v in later:
                links[v].append((earlier, statement))
        return links

    def _circle_among(self, stuck: set[int]) -> InconsistentKnowledge:
        """Each of these nodes comes after another of them, so a walk back meets itself."""
        walk: dict[int, Statement] = {}
        later = min(stuck)
        while later not in walk:
            earlier, statement = next(
                (v, own) for nodes, own in self._links_into[later] for v in nodes if v in stuck
            )
            if has_group(statement):
                statement = of_one_pair(statement, *self._nodes.named((earlier, later)))
            walk[later] = statement
            later = earlier
        circle = list(walk.values())[list(walk).index(later) :][::-1]
        lines = "".join(f"\n  {located(step)}" for step in circle)
        return InconsistentKnowledge(f"These statements put time in a circle:{lines}", circle)

    def arcs_on(self, native: _core.Closed) -> list[int]:
        """The arrows that the order asks for."""
        return [reverse(arc) for arc, _ in native.arcs_back_in_time(self._steps)]

    def statements_on(self, native: _core.Closed) -> Iterator[Statement]:
        """Enough statements about pairs to say all that the order says of this class."""
        wanted: dict[int, dict[int, None]] = defaultdict(dict)
        for arc, earlier in native.arcs_back_in_time(self._steps):
            wanted[native.arc_ends(arc)[0]][earlier] = None
        for later in sorted(wanted):
            chains = self._chains_to(later, most=_NODES_SEARCHED_FOR_A_REASON)
            yield from (self._statement(earlier, later, chains) for earlier in wanted[later])

    def all_statements(self) -> Iterator[Statement]:
        """One for each pair that a chain joins."""
        self._check_pair_count()
        for later in self._links_into:
            chains = self._chains_to(later, most=len(self._nodes.names))
            yield from (self._statement(earlier, later, chains) for earlier in chains)

    def _check_pair_count(self) -> None:
        bits_before: dict[int, int] = defaultdict(int)
        count = 0
        for earlier, later in self._steps:
            bits = 0
            for v in earlier:
                bits |= bits_before[v] | 1 << v
            for v in later:
                count += (bits & ~bits_before[v]).bit_count()
                bits_before[v] |= bits
            if count > limits.EXPANDED_PAIRS:
                raise LimitExceeded(f"`before` chains to over {limits.EXPANDED_PAIRS:,} pairs.")

    def _chains_to(self, later: int, most: int) -> Chains:
        """Breadth first, until it has found so many nodes."""
        chains: Chains = {}
        queue, followed = [later], set()
        for v in queue:
            for nodes, statement in self._links_into.get(v, ()):
                if id(statement) in followed:
                    continue
                followed.add(id(statement))
                last_link = statement if v == later else chains[v][1]
                fresh = [earlier for earlier in nodes if earlier not in chains]
                chains.update(dict.fromkeys(fresh, (v, last_link)))
                queue += fresh
            if len(chains) >= most:
                break
        return chains

    def _statement(self, earlier: int, later: int, chains: Chains) -> Statement:
        chain = [earlier]
        while chain[-1] in chains and len(chain) <= _LINKS_SHOWN:
            chain.append(chains[chain[-1]][0])
        names = [quoted(name) for name in self._nodes.named(chain)]
        pair = self._nodes.named((later, earlier))
        if chain[-1] != later:
            names = [names[0], "...", quoted(pair[0])]
        text = f"{names[-1]} does not cause {names[0]} ({' before '.join(names)})"
        links = self._links_into[later]
        if earlier in chains or len(links) == 1:
            last_link = chains[earlier][1] if earlier in chains else links[0][1]
            return Statement("non_causes", pair, last_link.file, last_link.line, text)
        return Statement("non_causes", pair, text=text)
