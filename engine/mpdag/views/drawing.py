"""Draws a graph with Graphviz."""

from __future__ import annotations

import os
from functools import cache
from typing import Any

from mpdag.answers.effects.total import Effect
from mpdag.base.arguments import whole_number
from mpdag.base.types import FilePath, Nodes
from mpdag.graphs.classes.dags.repairs import Repair
from mpdag.graphs.identification.result import Identification
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.planning.plan import ExperimentPlan

from .dot_source import dot_source
from .pictures import Picture
from .scene import Scene, scene_of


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
    graph: GraphLike | Effect | Repair | Identification | ExperimentPlan,
    path: FilePath | None = None,
    *,
    knowledge: KnowledgeLike | None = None,
    x: Nodes = None,
    y: Nodes = None,
    adjust: Nodes = None,
    max_nodes: int = 40,
    shares: bool = False,
) -> Picture:
    """Draws a graph, with where each arrow came from. Tiers are ranks.

    If the graph or the knowledge is contradictory, it draws the graph with every clash. If the set
    is not valid, it warns, and draws the path that stays open. Positions from a file are kept.

    Args:
        graph: A graph, what `effect`, `repair` or `plan_experiments` returned, or an
            `Identification` with a hedge or a district at fault.
        path: Where to save it, as .svg, .png or .pdf.
        knowledge: What to add to the graph first.
        x: Nodes to mark as causes.
        y: Nodes to mark as outcomes.
        adjust: Nodes to mark as adjusted for.
        max_nodes: A larger graph is cut down to this many nodes around what is marked.
        shares: Draw each undirected edge in its likelier direction, with the share of that.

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
    if shares:
        scene.show_shares()
    if adjust is not None:
        scene.show_failure_of_set()
    return picture_of_scene(scene, path, whole_number(max_nodes, "max_nodes", 1))


def picture_of_scene(scene: Scene, path: FilePath | None = None, most: int = 40) -> Picture:
    source, is_placed = dot_source(scene, scene.visible(most))

    def render(format: str) -> bytes:
        drawing = _graphviz().AGraph(string=source)
        if format == "png":
            drawing.graph_attr["dpi"] = "150"
        # nop keeps the positions, and only routes the edges.
        return bytes(drawing.draw(format=format, prog="nop" if is_placed else "dot"))

    return Picture(render, path)
