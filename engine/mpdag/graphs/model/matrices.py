"""Adjacency matrices in each convention. A transposed matrix would reverse every arrow."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Literal

import numpy as np

from mpdag.base.errors import InputError, MpdagError, warn
from mpdag.base.later_layers import public_name
from mpdag.base.marks import mark_of_endpoints
from mpdag.base.names import show
from mpdag.base.types import Floats, Node

from .builder import GraphBuilder
from .pag import PAG, AnyGraph, edge_text

Convention = Literal["adjacency", "pcalg", "pcalg-pag", "causal-learn", "pywhy", "gadjid"]

_SAY_WHICH = 'with --from on the command line, or with format="..." in Python'


def _is_pcalg_pag(values: Floats) -> bool:
    """A matrix of only circles is also one of undirected edges, and two 2s are also a conflict."""
    return _has_marks_at_both_ends(values) and bool((values != values.T).any())


def _has_marks_at_both_ends(values: Floats) -> bool:
    return bool(np.isin(values, (0, 1, 2, 3)).all() and ((values == 0) == (values.T == 0)).all())


def _mark_of_pcalg_pag(there: float, back: float) -> str | None:
    """An entry has the mark at its column's node: 1 a circle, 2 an arrowhead, 3 a tail."""
    codes = {1.0: 2, 2.0: 1, 3.0: -1}
    return mark_of_endpoints(codes.get(back, 0), codes.get(there, 0))


def _mark_of_pywhy(there: float, back: float) -> str | None:
    """An entry has the mark at its column's node: 1 an arrowhead, 2 a circle, 0 a tail."""
    if there == back != 2:
        return {10.0: "--", 20.0: "<->"}.get(there)
    codes = {0.0: -1, 1.0: 1, 2.0: 2}
    return mark_of_endpoints(codes.get(back, 0), codes.get(there, 0))


def _mark_of_entries(there: float, back: float) -> str | None:
    """An arrow may have any weight."""
    if there == 0 or back == 0:
        return "->" if there else "<-"
    return "--" if there == back == 1 else None


def _mark_of_pcalg(there: float, back: float) -> str | None:
    """Its PC marks a conflict with 2 at both ends."""
    return "<->" if there == back == 2 else _mark_of_entries(there, back)


def _mark_of_gadjid(there: float, back: float) -> str | None:
    """One 2 is enough for an undirected edge."""
    marks = {(1, 0): "->", (0, 1): "<-", (2, 0): "--", (0, 2): "--", (2, 2): "--"}
    return marks.get((int(there), int(back))) if there % 1 == back % 1 == 0 else None


# The released reading comes first.
_MARKS_OF_PAGS: dict[Convention, Callable[[float, float], str | None]] = {
    "pcalg-pag": _mark_of_pcalg_pag,
    "causal-learn": mark_of_endpoints,
    "pywhy": _mark_of_pywhy,
}


def _readings_as_a_pag(values: Floats, names: Sequence[Node]) -> dict[Convention, PAG]:
    """The different PAGs that the conventions make of the matrix."""
    found: dict[Convention, PAG] = {}
    for convention in _MARKS_OF_PAGS:
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            builder = GraphBuilder(kind="pag")
            graph = graph_of_matrix(values, names, convention, builder, [""] * len(names))
            if isinstance(graph, PAG) and graph not in found.values():
                found[convention] = graph
    return found


def _is_a_whole_class(graph: PAG) -> bool:
    try:
        return bool(public_name("pag")(graph) == graph)
    except MpdagError:
        return False


def _convention_of_pag(values: Floats, names: Sequence[Node], place: str) -> Convention:
    readings = _readings_as_a_pag(values, names)
    if len(readings) < 2:
        return next(iter(readings), "pcalg-pag")
    classes = [name for name, graph in readings.items() if _is_a_whole_class(graph)]
    if len(classes) == 1:
        warn(
            f"{place}the matrix is read in the format {classes[0]}, the only one in which its "
            f"marks are exactly those of a PAG. To name the format, do so {_SAY_WHICH}."
        )
        return classes[0]
    taken, other, *_ = classes or readings
    ours, theirs = (set(readings[name].edges) for name in (taken, other))
    edge = next(edge for edge in readings[taken].edges if edge not in theirs)
    rival = next(e for e in theirs - ours if {e[0], e[2]} == {edge[0], edge[2]})
    warn(
        f"{place}the matrix is read in the format {taken}, where it has {edge_text(edge)}. In the "
        f"format {other}, that edge is {edge_text(rival)}. Say which is meant, {_SAY_WHICH}."
    )
    return taken


def convention_of(
    values: Floats, names: Sequence[Node], place: str, is_called_a_pag: bool = False
) -> Convention:
    """The one convention that fits, where they do not disagree."""
    one_way = np.argwhere((values != 0) & (values.T == 0))
    has_circles = bool(((values == 2) & (values.T != 0)).any())
    if _is_pcalg_pag(values) or (is_called_a_pag and _has_marks_at_both_ends(values)):
        return _convention_of_pag(values, names, place)
    if np.isin(values, (0, 1, 2, 10, 20)).all() and (
        ((values >= 10) & (values == values.T)).any()
        or (has_circles and (values + values.T == 3).any())
    ):
        return "pywhy"
    if not len(one_way):
        if has_circles and np.isin(values, (0, 1, 2)).all():
            raise InputError(
                f"{place}a 2 at both ends of an edge is o-o in the formats causal-learn and pywhy, "
                f"<-> in pcalg-pag, and a conflict in pcalg. Say which, {_SAY_WHICH}."
            )
        return "causal-learn" if (values == -1).any() else "adjacency"
    row, column = (show(names[i]) for i in one_way[0])
    of_gadjid = "In the format gadjid, each 2 is an undirected edge.\n"
    if 2 not in values or not np.isin(values, (0, 1, 2)).all():
        of_gadjid = ""
    raise InputError(
        f"{place}this matrix can be read in two ways. Its entry in row {row} "
        f"and column {column} means\n"
        f"  {row} -> {column} in the format adjacency, as in networkx and bnlearn, but\n"
        f"  {column} -> {row} in the format pcalg.\n"
        f"{of_gadjid}Say which, {_SAY_WHICH}."
    )


def graph_of_matrix(
    values: Floats,
    names: Sequence[Node],
    convention: str,
    builder: GraphBuilder,
    places: Sequence[str],
) -> AnyGraph:
    """`places` has the place of each row."""
    builder.author = "learner"
    is_called_a_pag = builder.kind == "pag" and _has_marks_at_both_ends(values)
    if convention == "pcalg" and (_is_pcalg_pag(values) or is_called_a_pag):
        convention = "pcalg-pag"
    if convention == "pcalg-pag":
        if builder.kind is None and ((values == 3) & (values.T == 3)).any() and 1 not in values:
            raise InputError(
                f"{places[0]}a tail at both ends of an edge means selection in a PAG. If this is a "
                'CPDAG in the codes of a PAG, as Tetrad writes one, pass kind="dag", or '
                "--read-as dag."
            )
        builder.declare_kind("pag")
    if convention == "pywhy" and not (values >= 10).any():
        warn(
            "pywhy-graphs' graph_to_numpy leaves out the <-> of a PAG and the -- of a CPDAG, so "
            "this matrix may lack edges. Give mpdag the graph itself."
        )
    values = values.T if convention == "pcalg" else values
    builder.declare(names, places[0] if places else "")
    readers = {
        "pcalg": _mark_of_pcalg,
        "gadjid": _mark_of_gadjid,
        **{str(k): v for k, v in _MARKS_OF_PAGS.items()},
    }
    mark_of = readers.get(convention, _mark_of_entries)
    for i, j in np.argwhere(np.triu((values != 0) | (values.T != 0))).tolist():
        a, b, there, back = names[i], names[j], values[i, j], values[j, i]
        marks = [mark_of(there, back)]
        if convention == "causal-learn" and marks == [None]:
            marks = list(marks_beside_a_bidirected_edge(there, back)) or marks
        elif convention == "pywhy" and sorted((there, back)) == [20, 21]:
            marks = ["<->", "->" if there > back else "<-"]
        if marks == [None] and i != j:
            raise InputError(
                f"{places[i]}the entries {there:g} and {back:g} for {show(a)} and {show(b)} "
                f"are no edge in the format {convention}. pcalg's 2 and 3 mark a conflict, or a "
                "PAG, whose format is pcalg-pag."
            )
        for mark in marks:
            builder.add_edge(a, mark or "--", b, places[i])  # which refuses a self-loop
    return builder.build()


def marks_beside_a_bidirected_edge(there: float, back: float) -> tuple[str, ...]:
    """causal-learn's 4 is a tail and an arrowhead at once, and its 5 is two arrowheads."""
    other = {(4.0, 5.0): "-->", (5.0, 4.0): "<--", (4.0, 4.0): "---"}.get((there, back))
    return () if other is None else ("<->", other)


def graph_of_marks(
    cells: Sequence[Sequence[str]],
    names: Sequence[Node],
    builder: GraphBuilder,
    places: Sequence[str],
) -> AnyGraph:
    """A matrix with `-->` for an arrow from the row to the column, as tigramite has it."""
    builder.declare(names, places[0] if places else "")
    builder.author = "learner"
    marks = {cell for row in cells for cell in row}
    if marks & {"+->", "<-+"}:
        builder.declare_kind("dag")
    # Its PC methods write o-o for an undirected edge, and x-x for a conflict.
    is_pag = builder.kind == "pag" or marks & {"o->", "<-o", "<->"}
    spelling = {"x-x": ["<->"], "+->": ["->", "<->"], "<-+": ["<-", "<->"]}
    if "o-o" in marks and not is_pag:
        spelling["o-o"] = ["--"]
        # A PAG with a tail also has an arrowhead beside a circle or another arrowhead.
        if builder.kind is None and marks <= {"", "o-o"}:
            warn(
                "Each o-o is read as an undirected edge without a hidden cause, as PCMCI+ means "
                'it. For LPCMCI or FCI, pass kind="pag", or --read-as pag. To confirm this '
                'reading, pass kind="dag".'
            )
    for i, row in enumerate(cells):
        for j, cell in enumerate(row):
            for mark in spelling.get(cell, [cell]) if cell else ():
                builder.add_edge(names[i], mark, names[j], places[i])
    return builder.build()
