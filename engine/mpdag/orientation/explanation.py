"""Why an arrow holds."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ..base.errors import InputError
from ..base.names import Node, Pair, show, show_all, show_arrows
from ..base.results import Result, Row, counted
from ..model.graph import MPDAG, History
from ..model.statements import ARROW_KINDS, Statement
from .binding import demanded_arc, demanded_arcs, statements_on
from .closure import oriented
from .conflicts import minimal_conflict
from .solving import clock_for
from .steps import Derivation, Step


@dataclass(frozen=True, repr=False)
class Explanation(Result):
    """The steps that force an arrow, each after those that it uses. It iterates over them."""

    arrow: Pair
    steps: tuple[Step, ...]

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Step:
        return self.steps[index]

    def _headline(self) -> str:
        return f"{show_arrows([self.arrow])} holds in every DAG, in {counted(len(self), 'step')}."

    def _rows(self) -> list[Row]:
        return [{"arrow": show_arrows([s.arrow]), "because": s.reason} for s in self.steps]

    def _fields(self) -> Row:
        steps = [asdict(s) | {"statements": [t.to_dict() for t in s.statements]} for s in self]
        return {"arrow": self.arrow, "steps": steps}


def history_of(graph: MPDAG) -> History:
    return graph._history or History(graph._native)


def statements_behind(graph: MPDAG) -> list[Statement]:
    """All the knowledge that was added to make this graph."""
    layers = history_of(graph).knowledge
    return list(dict.fromkeys(s for layer in layers for s in statements_on(layer, graph)))


def stated_arcs(graph: MPDAG) -> list[int]:
    """The arrows that its knowledge asks for outright."""
    return [
        arc for layer in history_of(graph).knowledge for arc in demanded_arcs(layer, graph) or ()
    ]


def arrow_origins(graph: MPDAG) -> dict[int, str]:
    """For each arrow that the learned graph does not imply: "knowledge" or "follows"."""
    history, stated = history_of(graph), set(stated_arcs(graph))
    learned = history.source.closed() or history.source
    return {
        arc: "knowledge" if arc in stated else "follows"
        for arc in graph._native.arrows()
        if learned.direction(arc) == 0 or arc in history.repaired
    }


def why(graph: Any, a: Node, b: Node) -> Explanation:
    """The steps that force the arrow a -> b.

    Raises:
        InputError: The oriented graph does not have that arrow.

    Examples:
        >>> [step.rule for step in why(parse("A -> B -- C"), "B", "C")]
        ['graph', 'R1']
    """
    mpdag = oriented(graph)
    goal = _arrow(mpdag, a, b)
    history, statements = history_of(mpdag), statements_behind(mpdag)
    stated = {demanded_arc(s, mpdag): s for s in reversed(statements) if s.kind in ARROW_KINDS}
    # Whatever is still open after the stated arrows was forced by rich knowledge.
    derivation = Derivation(mpdag, history.source, [*stated_arcs(mpdag), *mpdag._native.arrows()])

    def basic(arc: int) -> Step | None:
        arrow, rule = mpdag._named_arcs([arc])[0], derivation.rule_of(arc)
        if rule is None:
            return Step(arrow, "graph", history.given_because)
        if rule and arc not in stated:
            return None
        needed = [stated[arc]] if arc in stated else _forcing(mpdag, arc, statements)
        reason = "the knowledge says " + show_all((s._located() for s in needed), "; and ")
        return Step(arrow, "knowledge", reason, statements=tuple(needed))

    return Explanation((a, b), tuple(derivation.steps(goal, basic)))


def _arrow(graph: MPDAG, a: Node, b: Node) -> int:
    arc = graph._arc(a, b)
    if arc < 0:
        raise InputError(f"The graph has no edge between {show(a)} and {show(b)}.")
    if graph._native.direction(arc) == 0:
        raise InputError(f"Nothing forces {show(a)} -> {show(b)}: some DAGs have the reverse.")
    if graph._native.direction(arc) < 0:
        raise InputError(f"The arrow runs the other way. Ask why {show(b)} -> {show(a)}.")
    return arc


def _forcing(graph: MPDAG, arc: int, statements: list[Statement]) -> list[Statement]:
    source = history_of(graph).source.closed()
    opposite = source and source.assuming([arc ^ 1])
    assert opposite is not None
    return minimal_conflict(MPDAG._like(graph, opposite), statements, clock_for())
