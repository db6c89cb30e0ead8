"""Chains of reasoning that end in an arrow."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from mpdag import _core
from mpdag.base.names import show
from mpdag.base.types import Pair
from mpdag.graphs.arcs import ABSENT
from mpdag.graphs.knowledge.statements import Statement
from mpdag.graphs.model.view import GraphView


@dataclass(frozen=True)
class Step:
    """One arrow and its reason.

    Attributes:
        arrow: The arrow, as (tail, head).
        rule: "graph", "knowledge", "experiment", or one of Meek's rules "R1" to "R4".
        reason: The reason in words.
        premises: Arrows of earlier steps that the rule uses.
        statements: The knowledge that the step uses.
        mark: "->", or in a PAG "*->" for just the arrowhead.
    """

    arrow: Pair
    rule: str
    reason: str
    premises: tuple[Pair, ...] = ()
    statements: tuple[Statement, ...] = ()
    mark: str = "->"

    @property
    def claim(self) -> str:
        """The arrow, or the single mark, as text."""
        return f"{show(self.arrow[0])} {self.mark} {show(self.arrow[1])}"

    def __str__(self) -> str:
        return f"{self.claim}: {self.reason}"


class Derivation:
    """Replays the propagator on a graph and some assumed arcs, and keeps its reasons."""

    def __init__(self, graph: GraphView, start: _core.Graph, assumed: Sequence[int]) -> None:
        self._graph = graph
        self._trail = start.deductions(assumed)
        self._place = np.full(len(start.ends()), ABSENT)
        self._place[self._trail[:, 0]] = np.arange(len(self._trail))

    def _reason(self, arc: int) -> list[int]:
        """The rule, and the two other nodes of its premise."""
        return cast(list[int], self._trail[self._place[arc], 1:].tolist())

    def rule_of(self, arc: int) -> int | None:
        """0 if the arc was assumed, and None if the graph had it."""
        return None if self._place[arc] == ABSENT else self._reason(arc)[0]

    def _premises(self, arc: int) -> list[int]:
        (a, b), (rule, c, d) = self._graph.native.arc_ends(arc), self._reason(arc)
        pairs = {1: [(c, a)], 2: [(a, c), (c, b)], 3: [(c, b), (d, b)], 4: [(c, d), (d, b)]}[rule]
        return [self._graph.native.find_arc(*pair) for pair in pairs]

    def trouble(self, arc: int) -> str:
        """What the reverse of a derived arc would make."""
        rule, *others = self._reason(arc)
        numbers = (*self._graph.native.arc_ends(arc), *others)
        a, b, c, d = (show(self._graph.nodes.names[v]) for v in numbers)
        if rule == 1:
            return f"the collider {c} -> {a} <- {b}, which the graph does not have"
        if rule == 2:
            return f"the cycle {a} -> {c} -> {b} -> {a}"
        return f"a cycle, or else the new collider {c} -> {a} <- {d if rule == 3 else b}"

    def steps(self, goal: int, basic: Callable[[int], Step | None]) -> Iterator[Step]:
        """Premises first. `basic` gives the step of each arc that needs no rule."""
        done: set[int] = set()
        stack = [(goal, False)]
        while stack:
            arc, premises_done = stack.pop()
            if arc in done:
                continue
            if premises_done:
                arrow, *premises = self._graph.named_arcs([arc, *self._premises(arc)])
                rule = f"R{self.rule_of(arc)}"
                reason = f"the reverse would make {self.trouble(arc)} (Meek's rule {rule})"
                yield Step(arrow, rule, reason, tuple(premises))
            elif (step := basic(arc)) is not None:
                yield step
            else:
                stack += [(arc, True), *((p, False) for p in reversed(self._premises(arc)))]
                continue
            done.add(arc)
