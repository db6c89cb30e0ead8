"""Draws a graph with Graphviz. Line styles carry the meaning, so that greyscale keeps it."""

import html
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any

from ..base import limits
from ..base.arguments import whole_number
from ..base.errors import InconsistentKnowledge, LimitExceeded, NotExtendable
from ..base.names import Node, Pair, show
from ..effects.total import Effect
from ..formats.files import FilePath
from ..interop.incoming import as_graph
from ..model.graph import MPDAG, PDAG
from ..model.statements import ARROW_KINDS, Statement
from ..orientation.closure import orient
from ..orientation.explanation import history_of, stated_arcs
from ..orientation.repairs import Repair
from .pictures import Picture

# For each kind: its words in the legend, its colour, and its other Graphviz attributes.
_EDGES = {
    "data": ("thin: from the data", "#222222", ""),
    "knowledge": ("thick: from the knowledge", "#0b5cad", "penwidth=3"),
    "follows": ("dashed: follows", "#c2570c", "style=dashed penwidth=1.6"),
    "open": ("dotted: open", "#666666", "style=dotted dir=none penwidth=1.8"),
    "conflict": ("tapered: in conflict", "#b3001b", "style=tapered penwidth=6 arrowsize=0.6"),
}
_NODES = {
    "cause": ("box: cause", 'shape=box penwidth=2.5 fillcolor="#ffe9a8"'),
    "outcome": ("double ring: outcome", 'peripheries=2 fillcolor="#ffe9a8"'),
    "adjusted": ("grey hexagon: adjusted for", 'shape=hexagon fillcolor="#cfcfcf"'),
    "trouble": ("octagon: at fault", 'shape=octagon color="#b3001b" penwidth=2'),
}


@dataclass
class _Scene:
    graph: PDAG
    roles: dict[int, str] = field(default_factory=dict)
    kinds: dict[int, str] = field(
        default_factory=dict
    )  # by arc; an arrow not here is from the data
    notes: dict[int, str] = field(default_factory=dict)  # by edge
    extra: list[tuple[int, int, str]] = field(default_factory=list)  # conflicts and removed edges
    tiers: list[list[int]] = field(default_factory=list)

    def mark(self, nodes: Any, role: str) -> None:
        if nodes is not None:
            self.roles |= dict.fromkeys(self.graph._nodes.numbers(nodes, role, True), role)

    def add(self, pair: Iterable[Node], note: str) -> None:
        a, b = (self.graph._nodes.number(node) for node in pair)
        self.extra.append((a, b, note))

    def show_origins(self, graph: MPDAG) -> None:
        history = history_of(graph)
        learned = history.source.closed() or history.source
        self.kinds = {
            arc: "follows" for arc in graph._native.arrows() if learned.direction(arc) == 0
        }
        self.kinds |= {arc: "knowledge" for arc in stated_arcs(graph) if arc in self.kinds}
        ordering = next((k.tiers for k in history.knowledge if k.tiers), ())
        self.tiers = [[graph._nodes.index[node] for node in tier] for tier in ordering]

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
        for change in repair.changes:
            if change.statement is not None:
                self.show_statement(change.statement, "dropped: ")
            elif change.kind == "removed edge":
                self.add(change.nodes, "removed")
            elif len(change.nodes) == 2:
                pair: Pair = change.nodes[0], change.nodes[1]
                self.notes[self.graph._arc(*pair) >> 1] = change.kind.split()[0]

    def nearest_first(self) -> Iterator[int]:
        """The marked nodes, then those between cause and outcome, then their surroundings."""
        native = self.graph._native
        x, y = (
            [v for v, role in self.roles.items() if role == name] for name in ("cause", "outcome")
        )
        queue = [*x, *y, *self.roles, *(v for a, b, _ in self.extra for v in (a, b))]
        queue += [v for edge in self.notes for v in native.arc_ends(2 * edge)]
        if isinstance(self.graph, MPDAG) and x and y:
            below = set(self.graph._native.possibly_reached(x, True, []))
            queue += [v for v in self.graph._native.possibly_reached(y, False, x) if v in below]
        queue = list(dict.fromkeys(queue))
        seen = set(queue)
        for v in queue:
            yield v
            fresh = [w for arc in native.arcs_from(v) if (w := native.arc_ends(arc)[1]) not in seen]
            seen.update(fresh)
            queue += fresh

    def visible(self, most: int) -> list[int]:
        total = len(self.graph.nodes)
        if total > most and (near := sorted(islice(self.nearest_first(), most))):
            return near
        if total > max(most, limits.PLOT_NODES):
            raise LimitExceeded(
                f"The graph has {total:,} nodes, too many to draw. Give x and y to draw the part "
                "around them, or raise max_nodes."
            )
        return list(range(total))


def _label(text: object) -> str:
    """An HTML-like label, in which Graphviz gives no other character a meaning."""
    return "<" + (html.escape(show(text)[:200]).replace("\\", "\\\\").strip() or " ") + ">"


def _dot(scene: _Scene, nodes: list[int]) -> str:
    native, inside = scene.graph._native, set(nodes)
    lines = [
        f"n{v} [label={_label(scene.graph.nodes[v])} {_NODES.get(scene.roles.get(v, ''), ('', ''))[1]}]"
        for v in nodes
    ]
    edges = []
    for arc in (arc for v in nodes for arc in native.arcs_from(v)):
        (a, b), direction = native.arc_ends(arc), native.direction(arc)
        if b in inside and (direction > 0 or (direction == 0 and a < b)):
            kind = scene.kinds.get(arc, "data") if direction else "open"
            edges.append((a, b, kind, scene.notes.get(arc >> 1, "")))
    edges += [(a, b, "conflict", note) for a, b, note in scene.extra if {a, b} <= inside]
    for a, b, kind, note in edges:
        _, colour, style = _EDGES[kind]
        style += f" label={_label(note)}" if note else ""
        style += " dir=none" if note == "removed" else ""
        lines.append(f'n{a} -> n{b} [color="{colour}" {style}]')
    ranks = [members for tier in scene.tiers if (members := [v for v in tier if v in inside])]
    lines += ["{ rank=same; " + " ".join(f"n{v}" for v in rank) + " }" for rank in ranks]
    lines += [f"n{early[0]} -> n{late[0]} [style=invis]" for early, late in pairwise(ranks)]
    used = {kind for _, _, kind, _ in edges}
    legend = [
        [
            f'<font color="{colour}">{words}</font>'
            for k, (words, colour, _) in _EDGES.items()
            if k in used
        ],
        [words for role, (words, _) in _NODES.items() if role in scene.roles.values()],
        [f"{len(nodes)} of {len(scene.graph.nodes):,} nodes"]
        * (len(nodes) < len(scene.graph.nodes)),
        [f"constraints not drawn: {len(scene.graph.constraints)}"] * bool(scene.graph.constraints),
    ]
    caption = "<br/>".join([" ", *(" &#160; &#160; ".join(row) for row in legend if row)])
    return "\n".join(
        [
            "digraph mpdag {",
            f"graph [fontname=Helvetica fontsize=10 pad=0.2 nslimit=20 label=<{caption}>]",
            "node [fontname=Helvetica fontsize=12 style=filled fillcolor=white]",
            'edge [fontname=Helvetica fontsize=9 fontcolor="#b3001b" arrowsize=0.8]',
            *lines,
            "}",
        ]
    )


def _scene_of(subject: Any, knowledge: Any) -> _Scene:
    graph = subject.graph if isinstance(subject, Effect | Repair) else as_graph(subject)
    try:
        scene = _Scene(mpdag := orient(graph, knowledge))
        scene.show_origins(mpdag)
    except NotExtendable as error:
        scene = _Scene(graph)
        scene.mark(list(error.nodes), "trouble")
    except InconsistentKnowledge as error:
        scene = _Scene(graph)
        for statement in error.conflict:
            scene.show_statement(statement)
    if isinstance(subject, Repair):
        scene.show_repair(subject)
    if isinstance(subject, Effect):
        scene.mark(subject.cases[0].adjustment_set if subject.identified else None, "adjusted")
        scene.mark(list(subject.x), "cause")
        scene.mark([subject.y], "outcome")
    return scene


def plot(
    graph: Any,
    path: FilePath | None = None,
    *,
    knowledge: Any = None,
    x: Any = None,
    y: Any = None,
    adjust: Any = None,
    max_nodes: int = 40,
) -> Picture:
    """Draws a graph, with where each arrow came from. Tiers are ranks.

    If the graph or the knowledge is contradictory, it draws the graph with the conflict.

    Args:
        graph: A graph, or what `effect` or `repair` returned.
        path: Where to save it, as .svg, .png or .pdf.
        knowledge: What to add to the graph first.
        x: Nodes to mark as causes.
        y: Nodes to mark as outcomes.
        adjust: Nodes to mark as adjusted for.
        max_nodes: A larger graph is cut down to this many nodes around what is marked.
    """
    scene = _scene_of(graph, knowledge)
    for nodes, role in ((adjust, "adjusted"), (x, "cause"), (y, "outcome")):
        scene.mark(nodes, role)
    source = _dot(scene, scene.visible(whole_number(max_nodes, "max_nodes", 1)))

    def render(format: str) -> bytes:
        import pygraphviz

        drawing = pygraphviz.AGraph(string=source)
        if format == "png":
            drawing.graph_attr["dpi"] = "150"
        return bytes(drawing.draw(format=format, prog="dot"))

    return Picture(render, path)
