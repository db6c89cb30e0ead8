"""Other libraries' graphs, and matrices, as ours."""

import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np

from ..base.arguments import one_of
from ..base.errors import InputError, warn
from ..base.names import show
from ..base.types import Node
from ..model.attributes import MARK_WORDS
from ..model.builder import GraphBuilder
from ..model.graph import PDAG
from ..model.inputs import GraphLike
from ..model.marks import MARKS, mark_of_endpoints
from ..model.matrices import Convention, convention_of, graph_of_marks, graph_of_matrix
from ..model.renaming import renamed_graph
from .objects import is_a, square_matrix


def as_graph(
    graph: GraphLike,
    format: Convention | None = None,
    nodes: Sequence[Node] | Mapping[Any, Node] | None = None,
    *,
    undecided: bool = False,
) -> PDAG:
    """Any graph as a `PDAG`. Every function calls this.

    In networkx, a pair of opposite arrows is an undirected edge, as it is in pgmpy.

    Args:
        graph: A graph of mpdag, networkx, causal-learn, pgmpy or pywhy-graphs; what a learner of
            causal-learn, pgmpy, LiNGAM or gCastle returned; or a matrix.
        format: The convention of a matrix. One that can be read in two ways needs it.
        nodes: New names: one for each node in order, or a mapping from old names.
        undecided: Read a learner's bidirected edges as undirected, instead of refusing them.

    Returns:
        The graph as it is given.

    Raises:
        InputError: It is no graph, or has an edge that mpdag cannot take.

    Examples:
        >>> print(as_graph([[0, 0], [1, 0]], "pcalg", nodes=["A", "B"]))
        A -> B
    """
    if isinstance(graph, PDAG) and format is None and nodes is None:
        return graph
    builder = GraphBuilder(undecided)
    found = _from_library(graph, builder)
    if found is None:
        found = _from_matrix(
            graph, format and one_of(format, "format", get_args(Convention)), builder
        )
    elif format is not None:
        warn("format is the convention of a matrix, so it is not used for this graph.")
    return found if nodes is None else renamed_graph(found, nodes)


def _from_library(graph: Any, builder: GraphBuilder) -> PDAG | None:
    if isinstance(graph, Mapping) and is_a(graph.get("G"), "causallearn", "GeneralGraph"):
        graph = graph["G"]
    elif is_a(graph, "causallearn", "CausalGraph"):
        graph = graph.G
    graph = getattr(graph, "causal_graph_", graph)  # a fitted learner of pgmpy
    if isinstance(graph, PDAG):
        return graph
    if is_a(graph, "causallearn", "GeneralGraph"):
        return _from_causallearn(graph, builder)
    if is_a(graph, "pgmpy", "ADMG", "AncestralBase"):
        raise InputError("This pgmpy graph allows hidden confounding. mpdag assumes there is none.")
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


def _from_matrix(graph: Any, convention: str | None, builder: GraphBuilder) -> PDAG:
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
    names = range(len(cells)) if labels is None else labels
    places = [f"row {show(name)}: " for name in names]
    if any(
        isinstance(cell, str) and cell in MARKS
        for cell in (cells.flat if cells.dtype.kind in "UO" else ())
    ):
        marks = [[cell if isinstance(cell, str) else "" for cell in row] for row in cells.tolist()]
        return graph_of_marks(marks, names, builder, places)
    try:
        values = cells.astype(float)
    except (TypeError, ValueError):
        raise InputError("A graph's matrix must hold numbers.") from None
    if len(gaps := np.argwhere(~np.isfinite(values))):
        a, b = (show(names[i]) for i in gaps[0])
        raise InputError(
            f"The matrix has no number for {a} and {b}. In LiNGAM, that marks a hidden cause."
        )
    return graph_of_matrix(
        values, names, convention or convention_of(values, names, ""), builder, places
    )


def from_networkx(graph: Any, builder: GraphBuilder, place: str = "") -> PDAG:
    for node, data in graph.nodes(data=True):
        builder.read_node(node, data)
    return edges_from_networkx(graph, builder, place)


def edges_from_networkx(graph: Any, builder: GraphBuilder, place: str) -> PDAG:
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


def _from_pywhy(graph: Any, builder: GraphBuilder) -> PDAG:
    for node, data in graph.nodes(data=True):
        builder.read_node(node, data)
    for kind, part in graph.get_graphs().items():
        for a, b, data in part.edges(data=True):
            builder.read_edge(a, (MARK_WORDS | {"circle": "--o"}).get(kind, kind), b, data)
    return builder.build()


def _from_causallearn(graph: Any, builder: GraphBuilder) -> PDAG:
    names = [node.get_name() for node in graph.get_nodes()]
    builder.declare(names)
    for node in graph.get_nodes():
        builder.read_node(node.get_name(), {"type": node.get_node_type().name})
    builder.skip("ambiguous triple", *map(str, getattr(graph, "ambiguous_triples", ())))
    matrix = np.asarray(graph.graph)
    for i, j in zip(*np.nonzero(np.triu((matrix != 0) | (matrix.T != 0)))):
        # Its remaining codes stand for a pair of edges, of which one is bidirected.
        mark = mark_of_endpoints(matrix[i, j], matrix[j, i]) or "<->"
        builder.add_edge(names[i], mark, names[j])
    return builder.build()
