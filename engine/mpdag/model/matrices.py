"""Adjacency matrices in each convention. A transposed matrix would reverse every arrow."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..base.errors import InputError
from ..base.names import show
from ..base.types import Floats, Node
from .builder import GraphBuilder
from .marks import mark_of_endpoints
from .pag import AnyGraph

Convention = Literal["adjacency", "pcalg", "pcalg-pag", "causal-learn"]


def _is_pcalg_pag(values: Floats) -> bool:
    """A matrix of only circles is also one of undirected edges, and two 2s are also a conflict."""
    is_coded = np.isin(values, (0, 1, 2, 3)).all() and ((values == 0) == (values.T == 0)).all()
    return bool(is_coded and (values != values.T).any())


def _mark_of_pcalg_pag(there: float, back: float) -> str | None:
    """An entry has the mark at its column's node: 1 a circle, 2 an arrowhead, 3 a tail."""
    codes = {1.0: 2, 2.0: 1, 3.0: -1}
    return mark_of_endpoints(codes.get(back, 0), codes.get(there, 0))


def convention_of(values: Floats, names: Sequence[Node], place: str) -> Convention:
    """The one convention that fits, where they do not disagree."""
    one_way = np.argwhere((values != 0) & (values.T == 0))
    if _is_pcalg_pag(values):
        return "pcalg-pag"
    if not len(one_way):
        return "causal-learn" if (values == -1).any() else "adjacency"
    row, column = (show(names[i]) for i in one_way[0])
    raise InputError(
        f"{place}this matrix can be read in two ways. Its entry in row {row} "
        f"and column {column} means\n"
        f"  {row} -> {column} in the format adjacency, as in networkx and bnlearn, but\n"
        f"  {column} -> {row} in the format pcalg.\n"
        'Say which, with --from on the command line, or with format="..." in Python.'
    )


def _mark_of_entries(there: float, back: float) -> str | None:
    """An arrow may have any weight."""
    if there == 0 or back == 0:
        return "->" if there else "<-"
    return "--" if there == back == 1 else None


def graph_of_matrix(
    values: Floats,
    names: Sequence[Node],
    convention: str,
    builder: GraphBuilder,
    places: Sequence[str],
) -> AnyGraph:
    """`places` has the place of each row."""
    builder.author = "learner"
    if convention == "pcalg-pag" or (convention == "pcalg" and _is_pcalg_pag(values)):
        convention = "pcalg-pag"
        builder.declare_kind("pag")
    values = values.T if convention == "pcalg" else values
    builder.declare(names, places[0] if places else "")
    readers = {"causal-learn": mark_of_endpoints, "pcalg-pag": _mark_of_pcalg_pag}
    mark_of = readers.get(convention, _mark_of_entries)
    for i, j in np.argwhere(np.triu((values != 0) | (values.T != 0))).tolist():
        a, b, there, back = names[i], names[j], values[i, j], values[j, i]
        mark = mark_of(there, back)
        if mark is None and i != j:
            raise InputError(
                f"{places[i]}the entries {there:g} and {back:g} for {show(a)} and {show(b)} "
                f"are no edge in the format {convention}. pcalg's 2 and 3 mark a conflict, or a "
                "PAG, whose format is pcalg-pag."
            )
        builder.add_edge(a, mark or "--", b, places[i])  # which refuses a self-loop
    return builder.build()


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
    # Its PC methods write o-o for an undirected edge, and x-x for a conflict.
    spelling = {"x-x": "<->"} | ({} if marks & {"o->", "<-o", "<->"} else {"o-o": "--"})
    for i, row in enumerate(cells):
        for j, cell in enumerate(row):
            if cell:
                builder.add_edge(names[i], spelling.get(cell, cell), names[j], places[i])
    return builder.build()
