"""Adjacency matrices in files."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpdag.base.errors import InputError
from mpdag.base.marks import MARKS_IN_A_MATRIX
from mpdag.base.names import LooseNames, show, show_all
from mpdag.graphs.arcs import arc_ends
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.graph import PDAG
from mpdag.graphs.model.matrices import convention_of, graph_of_marks, graph_of_matrix
from mpdag.graphs.model.pag import PAG, AnyGraph, inside_of

from .arrays import numbered_names
from .cells import CellRow, as_lines, beyond_titles, csv_text, from_cell, grid_of

# What our own files carry in their corner, so that they need no question.
CORNERS = {
    "adjacency": "from\\to",
    "pcalg": "to\\from",
    "causal-learn": "causal-learn",
    "pcalg-pag": "pcalg-pag",
}


class Matrix(NamedTuple):
    names: list[str]
    values: NDArray[np.float64]
    lines: list[int]
    corner: str


def _value(cell: str) -> float | None:
    numeral = cell.replace(",", ".").replace("\u2212", "-")
    try:
        value = float({"true": "1", "false": "0"}.get(cell.lower(), numeral))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def find_matrix(
    rows: list[CellRow], file: str | None, *, allows_gaps: bool = False
) -> Matrix | None:
    """The square block of numbers that ends the rows, with the names above and beside it."""
    width = len(rows[-1].cells) if rows else 0
    for size in (width - 1, width):
        body = rows[len(rows) - size :]
        if not 0 < size <= len(rows) or any(len(row.cells) != width for row in body):
            continue
        above = rows[-size - 1].cells if len(rows) > size else []
        gaps = ("", "NA", "NaN", "nan") if allows_gaps else ()
        values = [
            [math.nan if cell in gaps else _value(cell) for cell in row.cells[-size:]]
            for row in body
        ]
        if any(None in row for row in values) or (len(rows) > size + 20):
            continue
        if size < width and (len(above) not in (size, width) or _is_numeric_row(above, body)):
            continue
        beside = [from_cell(row.cells[0]) for row in body] if size < width else []
        names = [from_cell(cell) for cell in above[-size:]] if len(above) in (size, width) else []
        corner = above[0].lower() if len(above) > size else ""
        matrix = Matrix(
            names or numbered_names(size),
            np.array(values),
            [r.line for r in body],
            corner,
        )
        return _in_column_order(matrix, beside, file)
    return None


def _is_numeric_row(above: list[str], body: list[CellRow]) -> bool:
    """Whether what looks like names is only the first row and column of a larger matrix."""
    return len(above) > len(body) and all(
        _value(c) is not None for c in [*above, *(r.cells[0] for r in body)]
    )


def _in_column_order(matrix: Matrix, beside: list[str], file: str | None) -> Matrix:
    size = len(beside)
    if not beside or beside == matrix.names:
        return matrix
    if set(beside) != set(matrix.names):
        if beside in ([str(i) for i in range(size)], [str(i + 1) for i in range(size)]):
            return matrix
        columns = LooseNames(matrix.names, "the header")
        beside = [str(columns.match(name) or name) for name in beside]
    if sorted(beside) != sorted(matrix.names):
        odd = show_all(sorted(set(beside) ^ set(matrix.names)), most=4) or "one that is repeated"
        raise InputError(
            f"{place_prefix(file, None)}the matrix's rows and columns differ in a name: {odd}."
        )
    position = {name: i for i, name in enumerate(beside)}
    order = [position[name] for name in matrix.names]
    return matrix._replace(values=matrix.values[order], lines=[matrix.lines[i] for i in order])


def _convention_in(matrix: Matrix, file: str | None, is_called_a_pag: bool) -> str:
    named = (convention for convention, corner in CORNERS.items() if matrix.corner == corner)
    return next(named, None) or convention_of(
        matrix.values, matrix.names, place_prefix(file, None), is_called_a_pag
    )


def holds_marks(rows: list[CellRow]) -> bool:
    """Whether it is a square table of edge marks, with the same names above and beside it."""
    names = [row.cells[0] for row in rows[1:]]
    cells = {cell for row in rows[1:] for cell in row.cells[1:]} - {""}
    return bool(cells) and rows[0].cells[-len(names) :] == names and cells <= MARKS_IN_A_MATRIX


def resembles_one(rows: list[CellRow]) -> bool:
    cells = [cell for row in rows[1:50] for cell in row.cells]
    return len(rows) > 3 and 2 * sum(cell in ("0", "1", "-1") for cell in cells) > len(cells)


def _not_a_matrix(rows: list[CellRow], file: str | None) -> InputError:
    width = max((len(row.cells) for row in rows), default=0)
    for line, cells in rows[1:]:
        for cell in [*cells[1:], *[""] * (width - len(cells))]:
            if _value(cell) is None:
                return InputError(
                    f"{place_prefix(file, line)}the matrix has {show(repr(cell))} for a number."
                )
    return InputError(
        f"{place_prefix(file, None)}expected a square matrix, but found {len(rows)} rows of "
        f"{width} cells, names included."
    )


def read(convention: str | None, text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    if holds_marks(rows := grid_of(text)):
        if any(len(row.cells) > len(rows) for row in rows):
            raise _not_a_matrix(rows, file)
        names = [row.cells[0] for row in rows[1:]]
        places = [place_prefix(file, row.line) for row in rows[1:]]
        return graph_of_marks([row.cells[1:] for row in rows[1:]], names, builder, places)
    if (matrix := find_matrix(rows, file)) is None:
        raise _not_a_matrix(rows, file)
    if convention is None:
        convention = _convention_in(matrix, file, is_called_a_pag=builder.kind == "pag")
    if (convention, matrix.corner) == ("pcalg", CORNERS["pcalg-pag"]):
        convention = "pcalg-pag"
    if matrix.corner in CORNERS.values() and matrix.corner != CORNERS.get(convention):
        raise InputError(
            f"{place_prefix(file, None)}its corner says {matrix.corner}, which is not {convention}."
        )
    builder.skip("line", *beyond_titles(as_lines(rows[: -len(matrix.lines) - 1])))
    places = [place_prefix(file, line) for line in matrix.lines]
    return graph_of_matrix(matrix.values, matrix.names, convention, builder, places)


def _entries(convention: str, graph: AnyGraph) -> NDArray[np.int8]:
    if isinstance(graph, PAG):
        view = inside_of(graph)
        values = PDAG(nodes=graph.nodes).to_adjacency().astype(np.int8)
        tails, heads = arc_ends(view.native)
        values[heads, tails] = np.array([1, 3, 2])[view.mark_at]  # circle, tail, arrowhead
        return values
    if convention == "pcalg-pag":
        raise InputError("The format pcalg-pag holds a PAG. Use pcalg, or make one with pag().")
    values = graph.to_adjacency().astype(np.int8)
    if convention == "causal-learn":
        return np.where(values == 1, np.int8(-1), values.T)
    return values.T if convention == "pcalg" else values


def write(convention: str, graph: AnyGraph) -> str:
    corner = CORNERS["pcalg-pag" if isinstance(graph, PAG) else convention]
    names, rows = [str(node) for node in graph.nodes], _entries(convention, graph).tolist()
    return csv_text([[corner, *names], *([name, *row] for name, row in zip(names, rows))])
