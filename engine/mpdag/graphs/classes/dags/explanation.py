"""Why an arrow holds."""

from collections.abc import Iterator
from dataclasses import dataclass

from mpdag.base.errors import InputError
from mpdag.base.names import show, show_all
from mpdag.base.results import Result, Row, fields_of, plural
from mpdag.base.types import Node, Pair
from mpdag.graphs.arcs import ABSENT, reverse
from mpdag.graphs.knowledge.bound import Numbered
from mpdag.graphs.knowledge.statements import located
from mpdag.graphs.solving.clock import clock_for

from .conflicts import minimal_conflict
from .dag_class import DagClass
from .steps import Derivation, Step


@dataclass(frozen=True, repr=False)
class Explanation(Result):
    """The steps that force an arrow, each after those that it uses. It iterates over them."""

    arrow: Pair
    steps: tuple[Step, ...]
    mark: str = "->"

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Step:
        return self.steps[index]

    def _headline(self) -> str:
        edge, member = show_all(self.arrow, f" {self.mark} "), "DAG" if self.mark == "->" else "MAG"
        return f"{edge} holds in every {member}, in {plural(len(self), 'step')}."

    def _rows(self) -> list[Row]:
        return [{"arrow": s.claim, "because": s.reason} for s in self.steps]

    def _fields(self) -> Row:
        steps = [
            fields_of(s, "arrow", "rule", "reason", "premises", "mark")
            | {"statements": [t.to_dict() for t in s.statements]}
            for s in self
        ]
        return {"arrow": self.arrow, "mark": self.mark, "steps": steps}


def statements_behind(graph: DagClass) -> list[Numbered]:
    """All the knowledge that was added to make this graph."""
    layers = graph.past.knowledge
    return list(dict.fromkeys(s for layer in layers for s in layer.statements_on(graph.native)))


def why_arrow(mpdag: DagClass, a: Node, b: Node) -> Explanation:
    goal = _arrow(mpdag, a, b)
    history, source = mpdag.past, mpdag.past.source.closed()
    assert source is not None
    in_layers = (one for layer in mpdag.layers for one in layer.statements_in_class(source))
    statements = list(dict.fromkeys(in_layers))
    stated = {s.demanded_arc(mpdag.native): s for s in reversed(statements) if s.is_arrow}
    # Whatever is still open after the stated arrows was forced by rich knowledge.
    rich = mpdag.native.arrows() if any(not s.is_arrow for s in statements) else []
    derivation = Derivation(mpdag, history.source, [*mpdag.stated_arcs(), *rich])

    shown_by = dict(history.shown_by)

    def basic(arc: int) -> Step | None:
        arrow, rule = mpdag.named_arc(arc), derivation.rule_of(arc)
        if rule is None and arc in shown_by:
            return Step(arrow, "experiment", f"the experiment {show(shown_by[arc])} directs it")
        if rule is None:
            return Step(arrow, "graph", history.given_because)
        if rule and arc not in stated:
            return None
        found = [stated[arc]] if arc in stated else _forcing(mpdag, arc, statements)
        needed = [bound.statement for bound in found]
        reason = "the knowledge says " + show_all((located(s) for s in needed), "; and ")
        return Step(arrow, "knowledge", reason, statements=tuple(needed))

    return Explanation((a, b), tuple(derivation.steps(goal, basic)))


def _arrow(graph: DagClass, a: Node, b: Node) -> int:
    arc = graph.arc(a, b)
    if arc == ABSENT:
        raise InputError(f"The graph has no edge between {show(a)} and {show(b)}.")
    if graph.native.is_open(arc):
        raise InputError(f"Nothing forces {show(a)} -> {show(b)}: some DAGs have the reverse.")
    if not graph.native.is_arrow(arc):
        raise InputError(f"The arrow runs the other way. Ask why {show(b)} -> {show(a)}.")
    return arc


def _forcing(graph: DagClass, arc: int, statements: list[Numbered]) -> list[Numbered]:
    source = graph.past.source.closed()
    opposite = source and source.assuming([reverse(arc)])
    assert opposite is not None
    return minimal_conflict(DagClass.on(graph, opposite), statements, clock_for())
