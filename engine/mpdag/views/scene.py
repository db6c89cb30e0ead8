"""What a picture of a graph shows: the nodes that matter, and where each arrow came from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ..base import limits
from ..base.errors import InconsistentKnowledge, LimitExceeded, NotExtendable
from ..base.types import Node, Pair
from ..effects.total import Effect
from ..interop.incoming import as_graph
from ..model.arcs import edge_of, upward
from ..model.graph import view_of
from ..model.statements import ARROW_KINDS, Statement
from ..model.view import GraphView
from ..orientation.closure import class_of
from ..orientation.dag_class import DagClass
from ..orientation.explanation import arrow_origins
from ..orientation.repairs import Repair


@dataclass
class Scene:
    graph: GraphView
    roles: dict[int, str] = field(default_factory=dict)
    kinds: dict[int, str] = field(default_factory=dict)  # by arc; the rest are from the data
    notes: dict[int, str] = field(default_factory=dict)  # by edge
    extra: list[tuple[int, int, str]] = field(default_factory=list)  # conflicts and removed edges
    tiers: list[list[int]] = field(default_factory=list)

    def mark(self, nodes: Any, role: str) -> None:
        if nodes is not None:
            self.roles |= dict.fromkeys(self.graph.nodes.numbers(nodes, role, True), role)

    def add(self, pair: Iterable[Node], note: str) -> None:
        a, b = (self.graph.nodes.number(node) for node in pair)
        self.extra.append((a, b, note))

    def show_origins(self, graph: DagClass) -> None:
        self.kinds = arrow_origins(graph)
        self.tiers = next((k.tiers[0].members for k in graph.past.knowledge if k.tiers), [])

    def show_statement(self, statement: Statement, prefix: str = "") -> None:
        where = f"line {statement.line}" if statement.line else ""
        if statement.kind in ARROW_KINDS:
            is_required = statement.kind == "required"
            note = f"{prefix}{where} {'required' if is_required else 'only this way'}"
            self.add(statement.args if is_required else statement.args[::-1], note)
        elif statement.kind in ("causes", "non_causes"):
            self.add(
                statement.args,
                f"{prefix}{where} {'a' if statement.kind == 'causes' else 'no'} path",
            )
        elif statement.kind == "any_of":
            for arrow in statement.args:
                self.add(arrow, f"{prefix}{where} one of")
        elif statement.kind == "max_parents":
            self.mark(list(statement.args[1:]), "trouble")

    def show_repair(self, repair: Repair) -> None:
        for change in repair.edits:
            if change.statement is not None:
                self.show_statement(change.statement, "dropped: ")
            elif change.kind == "removed edge":
                self.add(change.nodes, "removed")
            elif len(change.nodes) == 2:
                pair: Pair = change.nodes[0], change.nodes[1]
                self.notes[edge_of(self.graph.arc(*pair))] = change.kind.split()[0]

    def nearest_first(self) -> Iterator[int]:
        """The marked nodes, then those between cause and outcome, then their surroundings."""
        native = self.graph.native
        x, y = (
            [v for v, role in self.roles.items() if role == name] for name in ("cause", "outcome")
        )
        queue = [*x, *y, *self.roles, *(v for a, b, _ in self.extra for v in (a, b))]
        queue += [v for edge in self.notes for v in native.arc_ends(upward(edge))]
        if isinstance(self.graph, DagClass) and x and y:
            below = set(self.graph.native.possible_descendants(x))
            queue += [v for v in self.graph.native.possible_ancestors(y, x) if v in below]
        queue = list(dict.fromkeys(queue))
        seen = set(queue)
        for v in queue:
            yield v
            fresh = [w for w in native.neighbours(v) if w not in seen]
            seen.update(fresh)
            queue += fresh

    def visible(self, most: int) -> list[int]:
        total = len(self.graph.nodes.names)
        if total > most and (near := sorted(islice(self.nearest_first(), most))):
            return near
        if total > max(most, limits.PLOT_NODES):
            raise LimitExceeded(
                f"The graph has {total:,} nodes, too many to draw. Give x and y to draw the part "
                "around them, or raise max_nodes."
            )
        return list(range(total))


def scene_of(subject: Any, knowledge: Any) -> Scene:
    graph = subject.graph if isinstance(subject, Effect | Repair) else as_graph(subject)
    try:
        scene = Scene(mpdag := class_of(graph, knowledge))
        scene.show_origins(mpdag)
    except NotExtendable as error:
        scene = Scene(view_of(graph))
        scene.mark(list(error.nodes), "trouble")
    except InconsistentKnowledge as error:
        scene = Scene(view_of(graph))
        for statement in error.conflict:
            scene.show_statement(statement)
    if isinstance(subject, Repair):
        scene.show_repair(subject)
    if isinstance(subject, Effect):
        scene.mark(subject.cases[0].adjustment_set if subject.identified else None, "adjusted")
        scene.mark(list(subject.x), "cause")
        scene.mark([subject.y], "outcome")
    return scene
