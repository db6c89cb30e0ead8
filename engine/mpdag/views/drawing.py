"""Draws a graph with Graphviz. Line styles carry the meaning, so that greyscale keeps it."""

import html
import os
from functools import cache
from itertools import pairwise
from typing import Any

from ..base.arguments import whole_number
from ..base.names import show
from ..base.types import FilePath, Nodes
from ..effects.total import Effect
from ..model.arcs import edge_of
from ..model.inputs import GraphLike, KnowledgeLike
from ..orientation.repairs import Repair
from .pictures import Picture
from .scene import Scene, scene_of

# For each kind: its words in the legend, its colour, and its other Graphviz attributes.
_EDGES = {
    "data": ("thin: from the data", "#222222", ""),
    "knowledge": ("thick: from the knowledge", "#0b5cad", "penwidth=3"),
    "follows": ("dashed: follows", "#c2570c", "style=dashed penwidth=1.6"),
    "open": ("dotted: open", "#666666", "style=dotted dir=none penwidth=1.8"),
    "conflict": (
        "tapered: in conflict",
        "#b3001b",
        "style=tapered penwidth=5 arrowsize=0.4 tailport=e headport=e",
    ),
}
_NODES = {
    "cause": ("box: cause", 'shape=box penwidth=2.5 fillcolor="#ffe9a8"'),
    "outcome": ("double ring: outcome", 'peripheries=2 fillcolor="#ffe9a8"'),
    "adjusted": ("grey hexagon: adjusted for", 'shape=hexagon fillcolor="#cfcfcf"'),
    "trouble": ("octagon: at fault", 'shape=octagon color="#b3001b" penwidth=2'),
}


def _label(text: object) -> str:
    """An HTML-like label, in which Graphviz gives no other character a meaning."""
    return "<" + (html.escape(show(text)[:200]).replace("\\", "\\\\").strip() or " ") + ">"


def _dot(scene: Scene, nodes: list[int]) -> str:
    native, inside = scene.graph.native, set(nodes)
    styles = {v: _NODES[role][1] for v, role in scene.roles.items()}
    lines = [
        f"n{v} [label={_label(scene.graph.nodes.names[v])} {styles.get(v, '')}]" for v in nodes
    ]
    edges = []
    for arc in (arc for v in nodes for arc in native.arcs_from(v)):
        (a, b), is_arrow = native.arc_ends(arc), native.is_arrow(arc)
        if b in inside and (is_arrow or (native.is_open(arc) and a < b)):
            kind = scene.kinds.get(arc, "data") if is_arrow else "open"
            edges.append((a, b, kind, scene.notes.get(edge_of(arc), "")))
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
    caption = _caption(scene, used, len(nodes))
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


def _caption(scene: Scene, used: set[str], shown: int) -> str:
    edges = (style for kind, style in _EDGES.items() if kind in used)
    legend = [
        [f'<font color="{colour}">{words}</font>' for words, colour, _ in edges],
        [words for role, (words, _) in _NODES.items() if role in scene.roles.values()],
    ]
    if shown < len(scene.graph.nodes.names):
        legend.append([f"{shown} of {len(scene.graph.nodes.names):,} nodes"])
    if scene.graph.constraints:
        legend.append([f"constraints not drawn: {len(scene.graph.constraints)}"])
    return "<br/>".join([" ", *(" &#160; &#160; ".join(row) for row in legend if row)])


@cache
def _graphviz() -> Any:
    """Hides what its bundled font library says about newer system settings on first use."""
    import pygraphviz

    with open(os.devnull, "w") as nowhere:
        standard_error = os.dup(2)
        try:
            os.dup2(nowhere.fileno(), 2)
            pygraphviz.AGraph(string="graph { a }").draw(format="svg", prog="dot")
        finally:
            os.dup2(standard_error, 2)
            os.close(standard_error)
    return pygraphviz


def plot(
    graph: GraphLike | Effect | Repair,
    path: FilePath | None = None,
    *,
    knowledge: KnowledgeLike | None = None,
    x: Nodes = None,
    y: Nodes = None,
    adjust: Nodes = None,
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

    Returns:
        The picture.

    Raises:
        InputError: An argument cannot be used.
        LimitExceeded: The graph is too large to draw.

    Examples:
        >>> plot(parse("A -> B")).render("svg")[:5]
        b'<?xml'
    """
    scene = scene_of(graph, knowledge)
    for nodes, role in ((adjust, "adjusted"), (x, "cause"), (y, "outcome")):
        scene.mark(nodes, role)
    source = _dot(scene, scene.visible(whole_number(max_nodes, "max_nodes", 1)))

    def render(format: str) -> bytes:
        drawing = _graphviz().AGraph(string=source)
        if format == "png":
            drawing.graph_attr["dpi"] = "150"
        return bytes(drawing.draw(format=format, prog="dot"))

    return Picture(render, path)
