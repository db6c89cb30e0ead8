"""Other libraries' graphs, and matrices, as ours."""

from __future__ import annotations

import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from mpdag.base.arguments import one_of
from mpdag.base.errors import InputError, warn
from mpdag.base.marks import MARKS_IN_A_MATRIX, mark_of_endpoints
from mpdag.base.names import show, show_all
from mpdag.base.types import Node
from mpdag.graphs.model.attributes import MARK_WORDS
from mpdag.graphs.model.builder import GraphBuilder, GraphKind
from mpdag.graphs.model.graph import PDAG
from mpdag.graphs.model.inputs import GraphLike
from mpdag.graphs.model.matrices import (
    Convention,
    convention_of,
    graph_of_marks,
    graph_of_matrix,
    marks_beside_a_bidirected_edge,
)
from mpdag.graphs.model.pag import PAG, AnyGraph
from mpdag.graphs.model.renaming import renamed_graph

from .not_for_pags import not_for_pags
from .objects import is_a, square_matrix


def as_graph(
    graph: GraphLike,
    format: Convention | None = None,
    nodes: Sequence[Node] | Mapping[Any, Node] | None = None,
    *,
    undecided: bool = False,
    kind: GraphKind | None = None,
) -> AnyGraph:
    """Any graph as a `PDAG`, or as a `PAG` if it is one. Every function calls this.

    In networkx, a pair of opposite arrows is an undirected edge, as it is in pgmpy.

    Args:
        graph: A graph of mpdag, networkx, causal-learn, pgmpy or pywhy-graphs; what a learner of
            causal-learn, pgmpy, LiNGAM or gCastle returned; or a matrix.
        format: The convention of a matrix. One that can be read in two ways needs it.
        nodes: New names: one for each node in order, or a mapping from old names.
        undecided: Read a learner's bidirected edges as undirected.
        kind: What the graph is, where it could be either. In a "dag", a bidirected edge is a
            hidden common cause. A "pag" may lack circles.

    Returns:
        The graph as it is given.

    Raises:
        InputError: It is no graph, or has an edge that mpdag cannot take.

    Examples:
        >>> print(as_graph([[0, 0], [1, 0]], "pcalg", nodes=["A", "B"]))
        A -> B
    """
    if isinstance(graph, AnyGraph) and format is None and nodes is None and kind is None:
        return graph
    builder = GraphBuilder(undecided, kind=kind)
    found = _from_library(graph, builder)
    if found is None:
        found = _from_matrix(
            graph, format and one_of(format, "format", get_args(Convention)), builder
        )
    elif format is not None:
        warn("format is the convention of a matrix, so it is not used for this graph.")
    return of_kind(found if nodes is None else renamed_graph(found, nodes), kind)


def of_kind(graph: AnyGraph, kind: GraphKind | None) -> AnyGraph:
    """For inputs that say what they are."""
    if kind is not None and isinstance(graph, PAG) != (kind == "pag"):
        advice = " For the PAG of a DAG, use pag()." if kind == "pag" else ""
        raise InputError(f"The graph is not of the kind {kind}.{advice}")
    return graph


def as_pdag(graph: GraphLike, *, undecided: bool = False) -> PDAG:
    """For the functions that are not defined for PAGs."""
    if isinstance(found := as_graph(graph, undecided=undecided), PAG):
        raise not_for_pags()
    return found


def _from_library(graph: Any, builder: GraphBuilder) -> AnyGraph | None:
    if isinstance(graph, tuple) and graph and is_a(graph[0], "causallearn", "GeneralGraph"):
        builder.declare_kind("pag")  # FCI returns its graph, and the edges again
        graph = graph[0]
    elif isinstance(graph, Mapping) and is_a(graph.get("G"), "causallearn", "GeneralGraph"):
        graph = graph["G"]
    elif is_a(graph, "causallearn", "CausalGraph"):
        graph = graph.G
    graph = getattr(graph, "causal_graph_", graph)  # a fitted learner of pgmpy
    if isinstance(graph, AnyGraph):
        return graph
    if is_a(graph, "causallearn", "GeneralGraph"):
        return _from_causallearn(graph, builder)
    if is_a(graph, "pgmpy", "ADMG", "AncestralBase"):
        return _from_mixed_pgmpy(graph, builder)
    if is_a(graph, "pywhy_graphs", "MixedEdgeGraph"):
        return _from_pywhy(graph, builder)
    if is_a(graph, "networkx", "Graph"):
        return from_networkx(graph, builder)
    if hasattr(type(graph), "adjacency_matrix_"):  # LiNGAM has a row for each effect
        return _from_matrix(_fitted(graph.adjacency_matrix_), "pcalg", builder)
    if is_a(graph, "castle", "BaseLearner", "Tensor"):
        matrix = _fitted(getattr(graph, "causal_matrix", graph))
        found = _from_matrix(np.asarray(matrix), "adjacency", builder)
        return renamed_graph(found, list(getattr(matrix, "columns", found.nodes)))
    return None


def _fitted(matrix: Any) -> Any:
    if matrix is None:
        raise InputError("This learner has no graph yet. Fit it first.")
    return matrix


def _from_matrix(graph: Any, convention: str | None, builder: GraphBuilder) -> AnyGraph:
    if not (isinstance(graph, list | tuple) or hasattr(graph, "shape")):
        hint = (
            " Use parse() for text, or read_graph() for a file."
            if isinstance(graph, str | os.PathLike)
            else ""
        )
        raise InputError(
            "Expected a graph of mpdag, networkx, causal-learn or pgmpy, or a matrix, "
            f"not a {type(graph).__name__}.{hint}"
        )
    if convention is None and isinstance(graph, list | tuple):
        raise InputError(
            "Expected a graph. Give a list of edges to PDAG(), or a matrix its format."
        )
    cells, labels = square_matrix(graph, "a graph's matrix")
    return graph_of_cells(
        cells, range(len(cells)) if labels is None else labels, convention, builder
    )


def graph_of_cells(
    cells: NDArray[Any],
    names: Sequence[Node],
    convention: str | None,
    builder: GraphBuilder,
    place: str = "",
) -> AnyGraph:
    """A square array of numbers, or of the marks of edges."""
    places = [f"{place}row {show(name)}: " for name in names]
    if any(
        isinstance(cell, str) and cell in MARKS_IN_A_MATRIX
        for cell in (cells.flat if cells.dtype.kind in "UO" else ())
    ):
        marks = [[cell if isinstance(cell, str) else "" for cell in row] for row in cells.tolist()]
        return graph_of_marks(marks, names, builder, places)
    try:
        values = np.where(cells == "", "0", cells) if cells.dtype.kind == "U" else cells
        values = values.astype(
            float, casting="same_kind" if cells.dtype.kind in "cmM" else "unsafe"
        )
    except (TypeError, ValueError):
        raise InputError(
            f"{place}A graph's matrix must hold numbers, or marks such as -->."
        ) from None
    if len(gaps := np.argwhere(~np.isfinite(values))):
        a, b = (show(names[i]) for i in gaps[0])
        raise InputError(
            f"{place}The matrix has no number for {a} and {b}. In LiNGAM, that marks a hidden "
            "cause."
        )
    return graph_of_matrix(
        values,
        names,
        convention or convention_of(values, names, place, builder.kind == "pag"),
        builder,
        places,
    )


def from_networkx(graph: Any, builder: GraphBuilder, place: str = "") -> AnyGraph:
    for node, data in graph.nodes(data=True):
        builder.read_node(node, data)
    return edges_from_networkx(graph, builder, place)


def edges_from_networkx(graph: Any, builder: GraphBuilder, place: str) -> AnyGraph:
    edges = list(graph.edges(data=True))
    weights = {(a, b): data.get("weight") for a, b, data in edges}
    pairs = {
        (a, b): (there, weights[b, a]) for (a, b), there in weights.items() if (b, a) in weights
    }
    # Weights on both of each pair of arrows can be causal-learn's codes for the two ends.
    codes = {
        weight for pair in pairs.values() for weight in pair if isinstance(weight, numbers.Real)
    }
    is_coded = (
        len(pairs) == len(edges) and -1 in codes and all(w in (-1, 1, 2) for w in weights.values())
    )
    if is_coded:
        builder.author = "learner"
    for a, b, data in edges:
        mark = "->" if graph.is_directed() else "--"
        if is_coded:
            mark = mark_of_endpoints(*pairs[a, b]) or mark
        elif len(set(map(str, pairs.get((a, b), ())))) > 1 and 0 not in pairs[a, b]:
            builder.skip(
                "differing weights of the undirected edge", " -- ".join(sorted(map(show, (a, b))))
            )
        if not builder.read_edge(a, mark, b, data, place):
            builder.skip("absent or zero-weight edge", f"{show(a)} {mark} {show(b)}")
    return builder.build(both_ways_is_undirected=True)


def _from_mixed_pgmpy(graph: Any, builder: GraphBuilder) -> AnyGraph:
    builder.declare_kind("dag" if is_a(graph, "pgmpy", "ADMG") else "pag")
    for node, data in graph.nodes(data=True):
        builder.read_node(node, data)
    for a, b, data in graph.edges(data=True):
        if ends := data.get("marks"):
            builder.add_edge(a, f"{ends[a].replace('>', '<')}-{ends[b]}", b)
        else:
            builder.add_edge(a, MARK_WORDS.get(kind := str(data.get("type")), kind), b)
    return builder.build()


def _from_pywhy(graph: Any, builder: GraphBuilder) -> AnyGraph:
    """It keeps a graph for each kind of edge. One of the kind circle has that mark at its head."""
    parts = dict(graph.get_graphs())
    builder.author = "person" if is_a(graph, "pywhy_graphs", "ADMG") else "learner"
    if "circle" in parts:
        builder.declare_kind("pag")
    triples = getattr(graph, "excluded_triples", ())
    builder.skip("unfaithful triple", *(show_all(sorted(map(str, triple))) for triple in triples))
    circles = set(parts.pop("circle").edges) if "circle" in parts else set()
    for node, data in graph.nodes(data=True):
        builder.read_node(node, data)
    for kind, part in parts.items():
        for a, b, data in part.edges(data=True):
            is_circled = kind == "directed" and (b, a) in circles
            builder.read_edge(a, "o->" if is_circled else MARK_WORDS.get(kind, kind), b, data)
    for a, b in (pair for pair in circles if not parts["directed"].has_edge(*pair[::-1])):
        builder.add_edge(a, "o-o" if (b, a) in circles else "--o", b)
    return builder.build()


def _from_causallearn(graph: Any, builder: GraphBuilder) -> AnyGraph:
    names = [node.get_name() for node in graph.get_nodes()]
    builder.declare(names)
    builder.author = "learner"
    if getattr(graph, "pag", False):
        builder.declare_kind("pag")
    for node in graph.get_nodes():
        builder.read_node(node.get_name(), {"type": node.get_node_type().name})
    builder.skip("ambiguous triple", *map(str, getattr(graph, "ambiguous_triples", ())))
    matrix = np.asarray(graph.graph)
    for i, j in zip(*np.nonzero(np.triu((matrix != 0) | (matrix.T != 0)))):
        there, back = matrix[i, j], matrix[j, i]
        marks = marks_beside_a_bidirected_edge(there, back) or [mark_of_endpoints(there, back)]
        for mark in marks:
            builder.add_edge(names[i], mark or f"({there}, {back})", names[j])
    return builder.build()
