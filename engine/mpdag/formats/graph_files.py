"""Recognises a graph's format by its content, and refuses to write what would not read back."""

import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

from ..base.arguments import one_of
from ..base.errors import InputError, MpdagError
from ..base.names import show
from ..base.types import FilePath, Node
from ..interop.incoming import as_graph
from ..interop.outgoing import refuse_opposite_arrows, warn_of_lost_constraints
from ..model.builder import GraphBuilder
from ..model.graph import PDAG, graph_of, view_of
from ..model.inputs import GraphLike
from ..model.statements import place_prefix
from . import arrow_text, dagitty, dot, edge_lists, json_graph, markup, matrices, tetrad_graph
from .cells import grid_of, is_workbook, workbook_text
from .files import as_path, decode, read_bytes, write_file


class Format(NamedTuple):
    read: Callable[[str, str | None, GraphBuilder], PDAG]
    write: Callable[[PDAG], str]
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
    "adjacency",
    "causal-learn",
    "edges",
    "arcs",
    "modelstring",
    "text",
]

# The first format whose suffix fits is the default for writing.
FORMATS = {
    "json": Format(json_graph.read, json_graph.write, (".json",)),
    "tetrad": Format(tetrad_graph.read, tetrad_graph.write, (".tetrad.txt", ".tetrad")),
    "dagitty": Format(dagitty.read, dagitty.write, (".dagitty.txt", ".dagitty")),
    "dot": Format(dot.read, dot.write, (".dot", ".gv")),
    "gml": Format(markup.read_gml, markup.write_gml, (".gml",)),
    "graphml": Format(markup.read_graphml, markup.write_graphml, (".graphml",)),
    "pcalg": _matrix("pcalg", ".pcalg.csv"),
    "adjacency": _matrix("adjacency"),
    "causal-learn": _matrix("causal-learn"),
    "edges": Format(edge_lists.read, edge_lists.write_edges, (".csv",)),
    "arcs": Format(edge_lists.read, edge_lists.write_arcs),
    "modelstring": Format(edge_lists.read_model_string, edge_lists.write_model_string),
    "text": Format(arrow_text.read, arrow_text.write, ("",)),
}

_COMMENTS = r"(?:\s+|//[^\n]*|#[^\n]*|/\*(?s:.*?)\*/)*+"
_OPENINGS = {
    "json": r"\s*\{",
    "graphml": r"\s*<(?:\?xml|!--|!DOCTYPE|graphml)",
    "dot": _COMMENTS + r'(?i:(?:strict\s+)?(?:di)?graph)\b\s*(?:"(?:[^"\\]|\\.)*+"|\w+)?\s*\{',
    "dagitty": _COMMENTS + r"(?i:dag|c?pdag|mag|pag)\b\s*\w*\s*\{",
    "gml": _COMMENTS + r"(?:(?:Creator|Version)[^\n]*\s+)*+graph\s*\[",
}
_ARROW_TEXT = re.compile(r"->|<-|--|o-o|;  # the nodes|[\u2190\u2192\u2194]|\s[\u2013\u2014]")


def recognise(text: str, file: str | None) -> str:
    for name, opening in _OPENINGS.items():
        if re.match(opening, text):
            return name
    if tetrad_graph.recognises(text):
        return "tetrad"
    if edge_lists.model_string_in(text) is not None:
        return "modelstring"
    has_arrows = _ARROW_TEXT.search(text) is not None
    if has_arrows and not re.search(r'^[^#\n]*[,;\t"]', text[:5000], re.M):
        return "text"
    rows = grid_of(text)
    if (matrix := matrices.find_matrix(rows, file)) and not matrix.values.diagonal().any():
        return matrices.convention_of(matrix, file)
    if edge_lists.has_header(rows):
        return "edges"
    if has_arrows:
        is_cells = re.search(r"""[,;]\s*"?'?(?:<?--?>?)"?\s*[,;\n]""", text + "\n")
        return "edges" if is_cells and edge_lists.is_bare_list(rows) else "text"
    if not matrix and edge_lists.is_bare_list(rows):
        return "edges"
    if matrix or matrices.resembles_one(rows):
        return "adjacency"  # whose reader names the self-loop, or what else is wrong
    problem = "this is no graph that mpdag recognises" if rows else "the file is empty"
    raise InputError(
        f"{place_prefix(file, None)}{problem}. "
        f"Write edges such as `A -> B`, or name the format: {', '.join(FORMATS)}."
    )


def graph_in(text: str, file: str | None, format: str | None, undecided: bool = False) -> PDAG:
    name = recognise(text, file) if format is None else one_of(format, "format", FORMATS)
    return FORMATS[name].read(text, file, GraphBuilder(undecided))


def read_graph(
    path: FilePath, format: GraphFormat | None = None, *, undecided: bool = False
) -> PDAG:
    """The graph in a file, as it is given there.

    Args:
        path: The file.
        format: One of json, text, tetrad, dagitty, dot, gml, graphml, edges, arcs, modelstring,
            adjacency, pcalg and causal-learn. By default the content decides. A matrix that can be
            read in two ways needs it.
        undecided: Read a learner's bidirected edges as undirected, instead of refusing them.

    Returns:
        The graph.

    Raises:
        InputError: The file cannot be read. The message has the place.

    Examples:
        >>> _ = Path("graph.txt").write_text("dag { A -> B }")
        >>> print(read_graph("graph.txt"))
        A -> B
    """
    raw, file = read_bytes(path), str(path)
    text = workbook_text(raw, file) if is_workbook(raw) else decode(raw, file)
    return graph_in(text, file, format, undecided)


def format_for(path: FilePath) -> str:
    file = as_path(path).name.lower()
    return next(name for name, format in FORMATS.items() if file.endswith(format.suffixes))


def write_graph(graph: GraphLike, path: FilePath, format: GraphFormat | None = None) -> None:
    """Writes the graph, whole or not at all. By default the suffix decides the format.

    Only json keeps constraints and the types of nodes. The others warn of lost constraints, and
    write names as text.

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


def graph_text(graph: PDAG, format: str) -> str:
    if one_of(format, "format", FORMATS) == "json":
        return json_graph.write(graph)
    warn_of_lost_constraints(graph, f"The format {format}")
    if format not in ("text", "tetrad", "dagitty", "modelstring"):
        refuse_opposite_arrows(graph, f"The format {format}")
    drawn = graph_of(view_of(graph).redrawn(view_of(graph).native))
    if (text := _faithful_text(drawn, format)) is not None:
        return text
    name = next((node for node in graph.nodes if not _can_hold(node, format)), None)
    what = "these names together" if name is None else f"the name {show(repr(name))}"
    what = what if graph.nodes else "a graph without nodes"
    raise InputError(f"The format {format} cannot hold {what}. The format json can.")


def _faithful_text(graph: PDAG, format: str) -> str | None:
    text = FORMATS[format].write(graph)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            again = graph_in(decode(text.encode(), ""), None, None)
        arrows = [(str(a), str(b)) for a, b in graph.directed]
        edges = [(str(a), str(b)) for a, b in graph.undirected]
        expected = PDAG(arrows, edges, map(str, graph.nodes))
    except (MpdagError, UnicodeError):
        return None
    return text if again == expected and len(again.nodes) == len(graph.nodes) else None


def _can_hold(node: Node, format: str) -> bool:
    probe = PDAG([("probe_tail", node), (node, "probe_head")])
    return _faithful_text(probe, format) is not None
