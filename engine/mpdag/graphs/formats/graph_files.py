"""Reads a graph in any format, and refuses to write what would not read back."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

from mpdag.base.arguments import one_of
from mpdag.base.errors import InputError, MpdagError, warn
from mpdag.base.names import show, show_all
from mpdag.base.types import FilePath, Node
from mpdag.graphs.interop.incoming import as_graph, graph_of_cells, of_kind
from mpdag.graphs.interop.outgoing import (
    refuse_opposite_arrows,
    warn_of_lost_constraints,
    warn_of_lost_roles,
)
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.model.builder import GraphBuilder, GraphKind
from mpdag.graphs.model.graph import PDAG, graph_of, view_of
from mpdag.graphs.model.inputs import GraphLike
from mpdag.graphs.model.matrices import Convention
from mpdag.graphs.model.pag import PAG, AnyGraph, with_constraints

from . import (
    arrays,
    arrow_text,
    dagitty,
    dot,
    edge_lists,
    json_graph,
    markup,
    matrices,
    networks,
    numbered_edges,
    tetrad_graph,
)
from .cells import grid_of
from .files import as_path, decode, read_bytes, tidy, write_file
from .recognition import is_list_of_nodes, recognise
from .unread import refuse_known_text
from .workbooks import text_of

Reader = Callable[[str, str | None, GraphBuilder], AnyGraph]


class Format(NamedTuple):
    read: Reader
    write: Callable[[Any], str]
    suffixes: tuple[str, ...] = ()


def _matrix(convention: str, *suffixes: str) -> Format:
    return Format(partial(matrices.read, convention), partial(matrices.write, convention), suffixes)


GraphFormat = Literal[
    "json",
    "tetrad",
    "dagitty",
    "dot",
    "gml",
    "graphml",
    "pcalg",
    "pcalg-pag",
    "adjacency",
    "causal-learn",
    "pywhy",
    "gadjid",
    "mtx",
    "gr",
    "edges",
    "arcs",
    "modelstring",
    "bif",
    "xmlbif",
    "xdsl",
    "hugin",
    "text",
]

# The first format whose suffix fits is the default for writing.
FORMATS = {
    "json": Format(json_graph.read, json_graph.write, (".json",)),
    "tetrad": Format(tetrad_graph.read, tetrad_graph.write, (".tetrad.txt", ".tetrad")),
    "dagitty": Format(dagitty.read, dagitty.write, (".dagitty.txt", ".dagitty")),
    "dot": Format(dot.read, dot.write, (".dot", ".gv")),
    "gml": Format(markup.read_gml, markup.write_gml, (".gml",)),
    "graphml": Format(markup.read_xml, markup.write_graphml, (".graphml",)),
    "pcalg": _matrix("pcalg", ".pcalg.csv"),
    "pcalg-pag": _matrix("pcalg-pag"),
    "adjacency": _matrix("adjacency"),
    "causal-learn": _matrix("causal-learn"),
    "edges": Format(edge_lists.read, edge_lists.write_edges, (".csv",)),
    "arcs": Format(edge_lists.read, edge_lists.write_arcs),
    "modelstring": Format(edge_lists.read_model_string, edge_lists.write_model_string),
    "text": Format(arrow_text.read, arrow_text.write, ("",)),
}


FORMATS_FOR_PAGS = ("json", "tetrad", "dagitty", "pcalg", "pcalg-pag", "text")


def _graph_of_array(
    array: arrays.NamedArray, file: str | None, format: str | None, builder: GraphBuilder
) -> AnyGraph:
    if format is not None:
        one_of(format, "For a matrix, format", get_args(Convention))
    return graph_of_cells(array.cells, array.names, format, builder, place_prefix(file, None))


def _read_market(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    found = arrays.read_market(text, file, builder)
    if isinstance(found, arrays.NamedArray):  # weights may run either way
        return _graph_of_array(found, file, None, builder)
    return found


READERS: dict[str, Reader] = {name: entry.read for name, entry in FORMATS.items()} | {
    "pywhy": partial(matrices.read, "pywhy"),
    "gadjid": partial(matrices.read, "gadjid"),
    "mtx": _read_market,
    "gr": numbered_edges.read,
    "bif": networks.read_bif,
    "xmlbif": markup.read_xml,
    "xdsl": markup.read_xml,
    "hugin": networks.read_hugin,
}


def graph_in(
    text: str,
    file: str | None,
    format: str | None,
    undecided: bool = False,
    kind: GraphKind | None = None,
) -> AnyGraph:
    builder, place = GraphBuilder(undecided, file, kind), place_prefix(file, None)
    if format in (None, "text") and (unquoted := arrow_text.unquoted_edges(text)):
        text, format = unquoted, None
    if format is None:
        refuse_known_text(text, place)
    elif format in get_args(Convention) and re.match(arrays.MARKET_OPENING, text):
        array = arrays.market_matrix(text, file)
        return of_kind(_graph_of_array(array, file, format, builder), kind)
    name = format or recognise(text, file)
    if name is None:
        raise _unrecognised(text, place)
    if name == "matrix":  # its reader finds the convention
        return of_kind(matrices.read(None, text, file, builder), kind)
    return of_kind(READERS[one_of(name, "format", READERS)](text, file, builder), kind)


def graph_in_bytes(
    raw: bytes, file: str, format: str | None, undecided: bool, kind: GraphKind | None
) -> AnyGraph:
    if not arrays.is_numpy_file(raw):
        return graph_in(text_of(raw, file), file, format, undecided, kind)
    array, builder = arrays.numpy_matrix(raw, file), GraphBuilder(undecided, file, kind)
    return of_kind(_graph_of_array(array, file, format, builder), kind)


def _unrecognised(text: str, place: str) -> InputError:
    rows = grid_of(text)
    problem = "this is no graph that mpdag recognises" if rows else "the file is empty"
    return InputError(
        f"{place}{problem}. Write edges such as `A -> B`, or name the format: {', '.join(READERS)}."
    )


def parse(
    text: str,
    format: GraphFormat | None = None,
    *,
    undecided: bool = False,
    kind: GraphKind | None = None,
) -> AnyGraph:
    """A graph from text, in any format that `read_graph` takes.

    In arrow text, edges are `->`, `<-` and `--`, and may form chains. Semicolons, commas and
    newlines separate them, and `#` starts a comment. A name alone is a node, `{a, b}` is a group,
    and `u [latent]` gives a role. A name with special characters goes in double quotes.

    Args:
        text: The graph.
        format: As for `read_graph`.
        undecided: Read a learner's bidirected edges as undirected.
        kind: What the graph is, where it could be either. In a "dag", a bidirected edge is a
            hidden common cause. A "pag" may lack circles.

    Returns:
        The graph as it is written.

    Raises:
        InputError: The text cannot be read. The message has the line.

    Examples:
        >>> parse("A -> B; B -- C").directed
        (('A', 'B'),)
        >>> parse("dag { U [latent] U -> A }").latent
        frozenset({'U'})
    """
    if not isinstance(text, str):
        raise InputError(f"parse takes text, not a {type(text).__name__}.")
    text = tidy(text)
    if format is None and arrow_text.unquoted_edges(text) is not None:
        return graph_in(text, None, None, undecided, kind)
    if format is None:
        refuse_known_text(text, "")
    name = format or recognise(text, None)
    if format is None and name == "edges" and is_list_of_nodes(text):
        name = "text"
        if "\n" in text.strip():
            warn(
                'The text is read as a list of nodes. If each line is an edge, pass format="edges".'
            )
    return graph_in(text, None, name or "text", undecided, kind)


def read_graph(
    path: FilePath,
    format: GraphFormat | None = None,
    *,
    undecided: bool = False,
    kind: GraphKind | None = None,
) -> AnyGraph:
    """The graph in a file, as it is given there.

    Args:
        path: The file.
        format: One of json, text, tetrad, dagitty, dot, gml, graphml, edges, arcs, modelstring, gr,
            mtx, bif, xmlbif, xdsl, hugin, adjacency, pcalg, pcalg-pag, causal-learn, pywhy and
            gadjid. By default the content decides. A matrix that can be read in two ways needs it,
            also in a file of numpy.
        undecided: Read a learner's bidirected edges as undirected.
        kind: What the graph is, where it could be either. In a "dag", a bidirected edge is a
            hidden common cause. A "pag" may lack circles.

    Returns:
        The graph.

    Raises:
        InputError: The file cannot be read. The message has the place.

    Examples:
        >>> _ = Path("graph.txt").write_text("dag { A -> B }")
        >>> print(read_graph("graph.txt"))
        A -> B
    """
    return graph_in_bytes(read_bytes(path), str(path), format, undecided, kind)


def format_for(path: FilePath) -> str:
    file = as_path(path).name.lower()
    return next(name for name, format in FORMATS.items() if file.endswith(format.suffixes))


def write_graph(graph: GraphLike, path: FilePath, format: GraphFormat | None = None) -> None:
    """Writes the graph, whole or not at all. By default the suffix decides the format.

    Only json keeps constraints and the types of nodes. The others write names as text, and
    warn of the constraints and the roles that they lose.

    Args:
        graph: Any graph.
        path: The file.
        format: As for `read_graph`.

    Raises:
        InputError: The format cannot hold one of the names.

    Examples:
        >>> write_graph(parse("A -> B"), "graph.dagitty")
        >>> Path("graph.dagitty").read_text().split()[:2]
        ['dag', '{']
    """
    write_file(path, graph_text(as_graph(graph), format or format_for(path)))


def graph_text(graph: AnyGraph, format: str) -> str:
    if one_of(format, "format", FORMATS) == "json":
        return json_graph.write(graph)
    warn_of_lost_constraints(graph, f"The format {format}")
    drawn: AnyGraph
    if isinstance(graph, PAG):
        if format not in FORMATS_FOR_PAGS:
            raise InputError(
                f"The format {format} cannot hold a PAG. Use {', '.join(FORMATS_FOR_PAGS)}."
            )
        drawn = with_constraints(graph, ())
    else:
        if format not in ("text", "tetrad", "dagitty", "modelstring"):
            refuse_opposite_arrows(graph, f"The format {format}")
        drawn = graph_of(view_of(graph).redrawn(view_of(graph).native))
    text = FORMATS[format].write(drawn)
    if format == "tetrad" and (spaced := [v for v in graph.nodes if len(str(v).split()) > 1]):
        warn(
            f"Tetrad itself cannot load a name with a space: {show_all(spaced, most=4)}. To change "
            "a name, use --rename, or as_graph(graph, nodes=...)."
        )
    if (again := _read_back(drawn, text)) is not None:
        warn_of_lost_roles(graph, again.annotations, f"The format {format}")
        return text
    name = next((node for node in graph.nodes if not _can_hold(node, format)), None)
    what = "these names together" if name is None else f"the name {show(repr(name))}"
    what = what if graph.nodes else "a graph without nodes"
    raise InputError(f"The format {format} cannot hold {what}. The format json can.")


def _read_back(graph: AnyGraph, text: str) -> AnyGraph | None:
    """None unless the text gives the same nodes and edges."""
    expected: AnyGraph
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            again = graph_in(decode(text.encode(), ""), None, None)
        nodes = map(str, graph.nodes)
        if isinstance(graph, PAG):
            expected = PAG([(str(a), mark, str(b)) for a, mark, b in graph.edges], nodes)
        else:
            arrows = [(str(a), str(b)) for a, b in graph.directed]
            edges = [(str(a), str(b)) for a, b in graph.undirected]
            latent, selected = map(again.annotations.marked, ("latent", "selected"))
            expected = PDAG(arrows, edges, nodes, latent=latent, selected=selected)
    except (MpdagError, UnicodeError):
        return None
    return again if again == expected and len(again.nodes) == len(graph.nodes) else None


def _can_hold(node: Node, format: str) -> bool:
    probe = PDAG([("probe_tail", node), (node, "probe_head")])
    format = format.removesuffix("-pag")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _read_back(probe, FORMATS[format].write(probe)) is not None
