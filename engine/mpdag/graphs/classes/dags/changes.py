"""What a repair changes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mpdag.base.names import show
from mpdag.base.results import plural
from mpdag.base.types import Node, Pair
from mpdag.graphs.arcs import ABSENT, downward, upward
from mpdag.graphs.knowledge.statements import Statement, located
from mpdag.graphs.model.view import GraphView


@dataclass(frozen=True)
class Change:
    """One change of a repair.

    Attributes:
        kind: "dropped statement", "removed edge", "added edge", "removed collider",
            "added collider" or "reversed arrow"; "lost arrow" for one that becomes undirected.
        nodes: The edge or the triple, as it was before. Empty for a statement.
        text: The change in words.
        statement: The statement that was dropped, if any.
    """

    kind: str
    nodes: tuple[Node, ...]
    text: str
    statement: Statement | None = None

    def __str__(self) -> str:
        return f"{self.kind}: {self.text}"


def dropped(statement: Statement) -> Change:
    return Change("dropped statement", (), located(statement), statement)


def _edges_only_in(graph: GraphView, other: GraphView) -> Iterator[tuple[Pair, str]]:
    """The arrows first. Both have the same nodes."""
    native = graph.native
    lacking = np.flatnonzero(np.equal(other.native.find_arcs(native.ends()), ABSENT)).tolist()
    for edge in sorted(lacking, key=lambda edge: native.is_open(upward(edge))):
        arc = downward(edge) if native.is_arrow(downward(edge)) else upward(edge)
        yield graph.named_arc(arc), graph.path_text(native.arc_ends(arc))


def edge_changes(before: GraphView, after: GraphView) -> Iterator[Change]:
    for pair, text in _edges_only_in(before, after):
        yield Change("removed edge", pair, f"{text}, banned both ways")
    for pair, text in _edges_only_in(after, before):
        yield Change("added edge", pair, f"{text}, which is required")


def arrow_changes(arrows: Iterable[Pair], after: GraphView) -> Iterator[Change]:
    for tail, head in arrows:
        if (arc := after.arc(tail, head)) != ABSENT and not after.native.is_arrow(arc):
            a, b, is_open = show(tail), show(head), after.native.is_open(arc)
            text = f"{a} -> {b} becomes " + (f"{a} -- {b}" if is_open else f"{b} -> {a}")
            yield Change("lost arrow" if is_open else "reversed arrow", (tail, head), text)


def tally(changes: Iterable[Change]) -> str:
    """As in "reverses 2 arrows and adds 1 edge"."""
    counts = Counter(change.kind for change in changes)
    parts = [
        f"{verb} {plural(counts[kind], kind.split()[1])}"
        for kind, verb in (
            ("dropped statement", "drops"),
            ("reversed arrow", "reverses"),
            ("lost arrow", "takes the direction from"),
            ("changed edge", "changes the marks of"),
            ("added edge", "adds"),
            ("removed edge", "removes"),
        )
        if counts[kind]
    ]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
