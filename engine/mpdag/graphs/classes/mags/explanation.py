"""Why an edge of a PAG has its marks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mpdag import _core
from mpdag.base.errors import InputError
from mpdag.base.names import show, show_all
from mpdag.base.types import Node, Pair
from mpdag.graphs.arcs import ABSENT, reverse
from mpdag.graphs.classes.dags.conflicts import minimal_failing
from mpdag.graphs.classes.dags.explanation import Explanation
from mpdag.graphs.classes.dags.steps import Step
from mpdag.graphs.knowledge.bound import Numbered
from mpdag.graphs.knowledge.statements import located
from mpdag.graphs.model.pag import ARROWHEAD, CIRCLE, TAIL

from .literals import Clause, arc_in, arrow, literals_beyond
from .mag_class import MagClass

# By the native rule's number. The mark is at v, on its edge with w, and u is the witness.
_RULES = {
    1: ("graph", "{u} *-> {v} <-* {w} is an unshielded collider"),
    2: ("graph", "{u} *-> {v} <-* {w} is a collider on a discriminating path"),
    3: ("no new collider", "the graph has no collider {u} *-> {v} <-* {w}"),
    4: ("one tail", "{w} is an ancestor of {v}"),
    5: ("no cycle", "otherwise {u} would close a cycle, or an almost directed one"),
    6: ("no cycle", "otherwise the collider that {u} is in would make a cycle or a new collider"),
    7: ("no cycle", "{v} is an ancestor of {w} by another path if not by this edge"),
}


# For each literal: its source, or None for a clause of the class, and its premises.
Reasons = dict[int, tuple[Numbered | int | None, list[int]]]


class _Derivation:
    def __init__(self, graph: MagClass) -> None:
        self.graph, self.plain = graph, graph.plain
        # What is added to the class's own marks: each a statement, or a mark that was drawn.
        self.sources: dict[Numbered | int, list[Clause]] = {
            one: [[one]] for one in literals_beyond(graph.origin.source, self.plain.mark_at)
        }
        for layer in graph.layers:
            self.sources.update(graph.clauses_by_statement(layer).items())

    def step(self, literal: int, rule: str, reason: str, *more: Any) -> Step:
        pair = self.graph.named_arc(arc_in(literal))
        if literal > 0:
            return Step(pair, rule, reason, *more)
        return replace(Step(pair[::-1], rule, reason, *more), mark="*->")

    def _own_step(self, literal: int) -> Step:
        arc, names = arc_in(literal), self.graph.nodes.names
        _, rules, witnesses = _core.class_marks(self.graph.native, self.plain.mark_at)
        v, w = map(show, self.graph.named_arc(arc))
        rule, reason = _RULES[rules[arc]]
        # A shielded triple is no collider only because a path discriminates it.
        other = self.graph.native.arc_ends(arc)[1]
        if rules[arc] == 3 and self.graph.native.find_arc(witnesses[arc], other) != ABSENT:
            reason = "a discriminating path runs through {u} to {v} and {w}, and " + reason
        return self.step(literal, rule, reason.format(u=show(names[witnesses[arc]]), v=v, w=w))

    def _stated_step(self, literal: int, source: Numbered | int, premises: list[int]) -> Step:
        if isinstance(source, int):
            return self.step(literal, "graph", "the graph has it")
        reason = f"the knowledge says {located(source.statement)}"
        return self.step(literal, "knowledge", reason, self._pairs(premises), (source.statement,))

    def _pairs(self, literals: list[int]) -> tuple[Pair, ...]:
        return tuple(self.step(one, "", "").arrow for one in literals)

    def _forced_step(self, literal: int, premises: list[int], is_discriminated: bool) -> Step:
        ends = [self.graph.native.arc_ends(arc_in(one)) for one in (literal, *premises)]
        is_at_one_node = len(ends) == 2 and ends[0][0] == ends[1][0]
        if is_discriminated:
            rule, trouble = "no new collider", "a new collider on a discriminating path"
        elif is_at_one_node and self.graph.native.find_arc(ends[0][1], ends[1][1]) == ABSENT:
            rule, trouble = "no new collider", "a new unshielded collider"
        else:
            rule, trouble = "no cycle", "a cycle, or an almost directed one"
        marks = show_all((self.step(one, "", "").claim for one in premises), " and ")
        reason = f"with {marks}, the other mark would make {trouble}"
        return self.step(literal, rule, reason, self._pairs(premises))

    def _marks_behind(self, premises: list[int], reasons: Reasons) -> list[int]:
        """With each helper variable replaced by what it rests on."""
        found = list(premises)
        for one in found:
            if arc_in(one) >= len(self.graph.mark_at):
                found += [other for other in reasons[one][1] if other not in found]
        return [one for one in found if arc_in(one) < len(self.graph.mark_at)]

    def steps(self, goal: int) -> Iterator[Step]:
        if self.plain.mark_at[arc_in(goal)] != CIRCLE:
            yield self._own_step(goal)
            return

        def escapes(some: list[Numbered | int]) -> bool:
            return (
                self.plain.find([[-goal], *(c for s in some for c in self.sources[s])]) is not None
            )

        needed = minimal_failing(list(self.sources), escapes)
        reasons = self._propagated(needed)
        if goal not in reasons:
            stated = [s.statement for s in needed if not isinstance(s, int)]
            given = [
                self.step(s, "", "").claim if isinstance(s, int) else located(s.statement)
                for s in needed
            ]
            reason = f"a solver finds no MAG with the other mark and {show_all(given, '; and ')}"
            yield self.step(goal, "knowledge", reason, (), tuple(stated))
            return
        used = [goal]
        for literal in used:
            used += [
                one for one in self._marks_behind(reasons[literal][1], reasons) if one not in used
            ]
        for literal in filter(set(used).__contains__, reasons):
            source, premises = reasons[literal]
            if source is not None:
                yield self._stated_step(literal, source, premises)
            else:
                marks = self._marks_behind(premises, reasons)
                yield self._forced_step(literal, marks, marks != premises)

    def _propagated(self, needed: list[Numbered | int]) -> Reasons:
        """Each literal that unit propagation finds, in order, with its source and its premises."""
        own = set(literals_beyond(self.plain.mark_at, 0 * self.plain.mark_at))
        clauses: list[tuple[Numbered | int | None, Clause]] = [
            (s, c) for s in needed for c in self.sources[s]
        ]
        arcs = [arc_in(one) for _, clause in clauses for one in clause]
        clauses += [(None, c) for part in self.plain.clauses_by_part(arcs) for c in part]
        waiting: dict[int, list[tuple[Numbered | int | None, Clause]]] = {}
        for entry in clauses:
            for one in entry[1]:
                waiting.setdefault(-one, []).append(entry)
        reasons: Reasons = {}
        for source, clause in clauses:  # it grows
            left = [one for one in clause if -one not in reasons and -one not in own]
            if len(left) == 1 and left[0] not in reasons and left[0] not in own:
                reasons[left[0]] = source, [-one for one in clause if -one in reasons]
                clauses += waiting.get(left[0], ())
        return reasons


def why_marked(graph: MagClass, a: Node, b: Node) -> Explanation:
    if (arc := graph.arc(a, b)) == ABSENT:
        raise InputError(f"The graph has no edge between {show(a)} and {show(b)}.")
    ends = arc, reverse(arc)
    # A tail gives the arrowhead at the other end.
    goals = [arrow(end) for end in ends if graph.mark_at[end] == TAIL]
    goals = goals or [-arrow(end) for end in ends[::-1] if graph.mark_at[end] == ARROWHEAD]
    if not goals:
        raise InputError(
            f"Nothing forces a mark between {show(a)} and {show(b)}: both are circles."
        )
    derivation = _Derivation(graph)
    steps = dict.fromkeys(step for goal in goals for step in derivation.steps(goal))
    first, mark, second = graph.edge(arc)
    return Explanation((first, second), tuple(steps), mark)
