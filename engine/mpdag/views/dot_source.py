"""A scene in Graphviz's language. Line styles carry the meaning, so that greyscale keeps it."""

import html
import math
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from mpdag.base.names import show
from mpdag.graphs.arcs import edge_of
from mpdag.graphs.classes.mags.visibility import is_visible
from mpdag.graphs.model.pag import PagView

from .scene import Scene

_RED, _PURPLE = "#b3001b", "#8a1a9b"
_DOUBLE = f'color="{_PURPLE}:white:{_PURPLE}" penwidth=1.4'
_TAPERED = "style=tapered penwidth=5 arrowsize=0.4 constraint=false"
# For each kind: its words in the legend, its colour, and its other Graphviz attributes.
_EDGES = {
    "given": ("thin: given", "#222222", ""),
    "unknown": ("no arrowhead: direction unknown", "#222222", "penwidth=1.3"),
    "likelier": (
        "hollow arrowhead: the likelier direction, and its share",
        "#444444",
        "arrowhead=empty",
    ),
    "confounded": ("two arrowheads: a hidden common cause", "#555555", ""),
    "knowledge": ("thick: from the knowledge", "#0b5cad", "penwidth=2.8"),
    "follows": ("dashed: follows", "#c2570c", "style=dashed penwidth=1.6"),
    "reversed": ("double line: reversed by the repair", _PURPLE, _DOUBLE),
    "changed": ("double line: changed by the repair", _PURPLE, _DOUBLE),
    "lost": ("double line, no arrowhead: lost its direction", _PURPLE, _DOUBLE),
    "added": ("heavy dots: added by the repair", "#137333", "style=dotted penwidth=3.2"),
    "removed": ("fine dots with bars: removed", "#777777", "style=dotted constraint=false"),
    "clash": ("wide red: contradicts the knowledge", _RED, "penwidth=4 arrowsize=0.6"),
    "overruling": ("wide red: against a dropped statement", _RED, "penwidth=4 arrowsize=0.6"),
    "asked": ("tapered: the knowledge asks this, in conflict", _RED, _TAPERED),
    "dropped": ("tapered: a dropped statement", _RED, _TAPERED),
    "open path": ("wide red: an open non-causal path", _RED, "penwidth=4 arrowsize=0.6"),
    "fault": ("wide red: no set is valid because of this", _RED, "penwidth=4 arrowsize=0.6"),
    "revealed": ("wide purple: an experiment directs it", _PURPLE, "penwidth=3"),
    "hedge": ("wide red: the hedge", _RED, "penwidth=4 arrowsize=0.6"),
}
_PLAIN_ARROWS = {
    "given graph": "thin: given",
    "learned graph": "thin: learned from the table",
    "knowledge": "thin: allowed by the knowledge",
}
_NODES = {
    "cause": ("box: cause", 'shape=box penwidth=2.5 fillcolor="#ffe9a8"'),
    "outcome": ("double ring: outcome", 'peripheries=2 fillcolor="#ffe9a8"'),
    "adjusted": ("grey hexagon: adjusted for", 'shape=hexagon fillcolor="#cfcfcf"'),
    "forbidden": (
        "red hexagon: must not be adjusted for",
        f'shape=hexagon color="{_RED}" penwidth=4',
    ),
    "condition": ("trapezium: condition", 'shape=trapezium fillcolor="#e3ecf7"'),
    "latent": ("dashed ring: not measured", 'style=dashed color="#666666" fontcolor="#666666"'),
    "selected": ("house: selects the rows", 'shape=house fillcolor="#e3ecf7"'),
    "target": ("diamond: an experiment sets it", f'shape=diamond color="{_PURPLE}" penwidth=3'),
    "trouble": ("octagon: at fault", f'shape=octagon color="{_RED}" penwidth=2'),
}
_ENDS = {"<": "normal", ">": "normal", "o": "odot", "-": "none", "|": "tee"}
_COMPASS = ("e", "ne", "n", "nw", "w", "sw", "s", "se")
Point = tuple[float, float]
_LEGEND_WIDTH = 70  # in letters
_NODE_DISTANCE, _LARGEST_SIDE = 85, 1100  # in points


class _Edge(NamedTuple):
    a: int
    mark: str
    b: int
    kind: str
    label: str = ""
    width: float | None = None


def _label(text: object) -> str:
    """An HTML-like label, in which Graphviz gives no other character a meaning."""
    return "<" + (html.escape(show(text)[:200]).replace("\\", "\\\\").strip() or " ") + ">"


def _edges(scene: Scene, nodes: list[int]) -> Iterator[_Edge]:
    graph, inside = scene.graph, set(nodes)
    for v in nodes:
        for arc, w in zip(graph.native.arcs_from(v), graph.native.neighbours(v)):
            mark = graph.step_text(v, w)
            is_symmetric = mark in ("--", "o-o", "<->")
            if (v, w) in scene.shares and edge_of(arc) not in scene.kinds:
                share = scene.shares[v, w]
                if w in inside and (share, w) > (scene.shares[w, v], v):
                    label = f"{share:.2f}" if share < 0.995 else "over 0.99"
                    yield _Edge(v, "->", w, "likelier", label, 5 * share - 2)
            elif w in inside and (v < w if is_symmetric else mark.endswith(">")):
                usual = {"--": "unknown", "<->": "confounded"}.get(mark, "given")
                is_seen = mark == "-->" and isinstance(graph, PagView) and is_visible(graph, arc)
                yield _Edge(
                    v, mark, w, scene.kinds.get(edge_of(arc), usual), "v" if is_seen else ""
                )
    for cause, (a, b) in graph.confounders.items():
        if {a, b} <= inside:
            halves = (edge_of(graph.native.find_arc(cause, end)) for end in (a, b))
            kind = next((scene.kinds[edge] for edge in halves if edge in scene.focus), "confounded")
            yield _Edge(a, "<->", b, kind)
    for a, b, kind, label in scene.extra:
        if {a, b} <= inside:
            yield _Edge(a, "|-|" if kind == "removed" else "->", b, kind, label)


def _ports_aside(start: Point, end: Point) -> str:
    """Between fixed positions, Graphviz would draw a second edge on top of the first."""
    octant = round(math.atan2(end[1] - start[1], end[0] - start[0]) / (math.pi / 4))
    return f" tailport={_COMPASS[(octant + 1) % 8]} headport={_COMPASS[(octant + 3) % 8]}"


def _edge_lines(edges: list[_Edge], places: dict[int, Point]) -> Iterator[str]:
    joined: set[frozenset[int]] = set()
    for edge in edges:
        is_second = places and (frozenset((edge.a, edge.b)) in joined)
        yield _edge_line(edge, _ports_aside(places[edge.a], places[edge.b]) if is_second else "")
        joined.add(frozenset((edge.a, edge.b)))


def _edge_line(edge: _Edge, ports: str) -> str:
    _, colour, style = _EDGES[edge.kind]
    if edge.mark not in ("->", "-->"):
        style += f" dir=both arrowtail={_ENDS[edge.mark[0]]} arrowhead={_ENDS[edge.mark[-1]]}"
    if edge.mark == "<->":
        style += " constraint=false"
    if edge.width is not None:
        style += f" penwidth={edge.width:.2f}"
    style += f" label={_label(edge.label)}" if edge.label else ""
    return f'n{edge.a} -> n{edge.b} [color="{colour}" fontcolor="{colour}" {style}{ports}]'


def _positions(scene: Scene, nodes: list[int]) -> dict[int, Point]:
    """Those that the graph's file gave, if it gave all. dagitty's y runs downwards."""
    notes, names = scene.graph.annotations.nodes, scene.graph.nodes.names
    try:
        pairs = (notes[names[v]]["pos"].split(",") for v in nodes)
        points = [(float(x), -float(y)) for x, y in pairs]
        nearest = min(math.dist(a, b) for a, b in combinations(points, 2))
        side = max(max(axis) - min(axis) for axis in zip(*points))
        longest = max(len(str(names[v])) for v in nodes)
        scale = min(max(_NODE_DISTANCE, 7 * longest) / nearest, _LARGEST_SIDE / side)
    except (KeyError, ValueError, ZeroDivisionError):
        return {}
    if not all(abs(value) * scale < 1e6 for point in points for value in point):
        return {}
    return {v: (x * scale, y * scale) for v, (x, y) in zip(nodes, points)}


def _legend(scene: Scene, edges: list[_Edge], nodes: list[int]) -> str:
    kinds, roles = {edge.kind for edge in edges}, {scene.roles.get(v) for v in nodes}
    kinds -= {"given"} if kinds <= {"given", "unknown", "confounded"} else set()
    reworded = {"given": _PLAIN_ARROWS[scene.basis]}
    entries = [
        (reworded.get(kind, words), colour)
        for kind, (words, colour, _) in _EDGES.items()
        if kind in kinds
    ]
    plain = [words for role, (words, _) in _NODES.items() if role in roles]
    if any("o" in edge.mark for edge in edges):
        plain.append("circle: a tail or an arrowhead")
    if any(edge.label == "v" for edge in edges):
        plain.append("v: visible, so not confounded")
    if len(nodes) < (total := len(scene.graph.drawn_nodes)):
        plain.append(f"{len(nodes)} of {total:,} nodes")
    if scene.graph.constraints:
        plain.append(f"constraints not drawn: {len(scene.graph.constraints)}")
    if scene.graph.chances and not scene.shares:
        plain.append(f"chances not drawn: {len(scene.graph.chances)}")
    rows, used = list[list[str]](), _LEGEND_WIDTH
    for words, colour in [*entries, *((words, "#222222") for words in plain)]:
        if (used := used + len(words)) > _LEGEND_WIDTH:
            rows.append([])
            used = len(words)
        rows[-1].append(f'<font color="{colour}">{words}</font>')
    cells = (" &#160; &#160; ".join(row) for row in [[" "], *rows])
    lines = "".join(f"<tr><td>{cell}</td></tr>" for cell in cells)
    return f'<table border="0" cellpadding="1" cellspacing="0">{lines}</table>'


def dot_source(scene: Scene, nodes: list[int]) -> tuple[str, bool]:
    """The text, and whether it has a position for each node."""
    names, inside, places = scene.graph.nodes.names, set(nodes), _positions(scene, nodes)
    styles = {v: _NODES[role][1] for v, role in scene.roles.items()}
    fixed = {v: f'pos="{x:.1f},{y:.1f}"' for v, (x, y) in places.items()}
    lines = [
        f"n{v} [label={_label(names[v])} {styles.get(v, '')} {fixed.get(v, '')}]" for v in nodes
    ]
    edges = list(_edges(scene, nodes))
    lines += _edge_lines(edges, places)
    ranks = [
        own for tier in scene.tiers if not places and (own := [v for v in tier if v in inside])
    ]
    lines += ["{ rank=same; " + " ".join(f"n{v}" for v in rank) + " }" for rank in ranks]
    lines += [f"n{early[0]} -> n{late[0]} [style=invis]" for early, late in pairwise(ranks)]
    legend = _legend(scene, edges, nodes)
    opening = [
        "digraph mpdag {",
        f"graph [fontname=Helvetica fontsize=11 pad=0.2 nslimit=20 splines=true label=<{legend}>]",
        "node [fontname=Helvetica fontsize=12 style=filled fillcolor=white]",
        "edge [fontname=Helvetica fontsize=10 arrowsize=0.8]",
    ]
    return "\n".join([*opening, *lines, "}"]), bool(places)
