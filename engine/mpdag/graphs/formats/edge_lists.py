"""Edge lists, and bnlearn's arc lists and model strings."""

import ast
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from mpdag.base.errors import InputError, warn
from mpdag.base.marks import MARKS
from mpdag.base.names import show, show_all
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.knowledge.tables import HEADS, TAILS, column_among, warn_of_guessed_direction
from mpdag.graphs.model.annotations import truth_of
from mpdag.graphs.model.attributes import EDGE_KINDS, MARK_WORDS, states_a_mark
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.graph import PDAG, view_of
from mpdag.graphs.model.pag import AnyGraph

from .cells import CellRow, as_lines, beyond_titles, csv_text, from_cell, grid_of

_FAMILY = re.compile(r"\s*\[([^\[\]|]+)(?:\|([^\[\]|]+))?\]")


def _header(rows: list[CellRow]) -> tuple[int, int, int] | None:
    """The header's position, and the columns of the tail and the head."""
    for position, row in enumerate(rows[:20]):
        tail, head = column_among(row.cells, TAILS), column_among(row.cells, HEADS)
        if tail is not None and head is not None:
            return position, tail, head
        if (cells := [cell for cell in row.cells if cell])[:3] == ["v", "w", "e"] and len(
            cells
        ) <= 5:
            return position, row.cells.index("v"), row.cells.index("w")  # dagitty's edges()
    return None


def edge_rows(text: str) -> list[CellRow]:
    """A dictionary at the end of a line is one cell."""
    return grid_of(
        re.sub(r"(?m)^(\S+ \S+) (\{[^\"\n]*\})$", r'\1 "\2"', text) if "{" in text else text
    )


def has_header(rows: list[CellRow]) -> bool:
    found = _header(rows)
    return found is not None and all(re.fullmatch(r"[\w .]*", c) for c in rows[found[0]].cells)


def is_bare_list(rows: list[CellRow]) -> bool:
    return bool(rows) and all(_bare_edge(row.cells) for row in rows)


def _bare_edge(cells: list[str]) -> tuple[str, str, str] | None:
    if len(cells) == 3 and from_cell(cells[1]) in MARKS:
        return cells[0], from_cell(cells[1]), cells[2]
    if len(cells) == 3 and from_cell(cells[2]) in MARKS:
        return cells[0], from_cell(cells[2]), cells[1]
    has_weight = len(cells) == 3 and re.fullmatch(r"\{.*\}|-?[0-9.,]+(e[-+]?[0-9]+)?", cells[2])
    return (cells[0], "->", cells[1]) if len(cells) == 2 or has_weight else None


def read(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    """A pair that is listed both ways is an undirected edge, as in bnlearn."""
    rows = edge_rows(text)
    if (header := _header(rows)) is None:
        _read_bare(rows, file, builder)
        return builder.build(both_ways_is_undirected=True)
    position, tail, head = header
    if {"strength", "direction"} <= set(rows[position].cells):
        raise InputError(
            f"{place_prefix(file, rows[position].line)}this is bnlearn's table of arc strengths, "
            "which lists every pair. Export the arcs of averaged.network() instead."
        )
    body, width = rows[position + 1 :], len(rows[position].cells)
    if not body:
        warn(f"{place_prefix(file, None)}there is a header and no edge, so the graph is empty.")
    has_row_names = bool(body) and all(len(row.cells) == width + 1 for row in body)
    body = [CellRow(number, cells[has_row_names:]) for number, cells in body]
    builder.skip("line", *beyond_titles(as_lines(rows[:position])))
    others = {
        i: name
        for i, name in enumerate(rows[position].cells)
        if i not in (tail, head) and (name or i)
    }
    has_marks = False
    for number, cells in body:
        place = place_prefix(file, number)
        if len(cells) > width:
            raise InputError(f"{place}this row has {len(cells)} cells, and the header has {width}.")
        cells = [*map(from_cell, cells), *[""] * width]
        if cells[tail] and cells[head]:
            attributes = {name or f"column {i + 1}": cells[i] for i, name in others.items()}
            for name, cell in attributes.items():
                if (name.lower(), cell) == ("dependency", "-"):  # Bayesys's undirected edge
                    attributes[name] = "--"
            has_marks |= states_a_mark(attributes)
            builder.read_edge(cells[tail], _stated_mark(attributes), cells[head], attributes, place)
        elif cells[tail]:
            builder.add_node(cells[tail])
            if any(cells[i] for i in others):
                warn(f"{place}{show(cells[tail])} has no other end, so it is read as a node alone.")
        else:
            raise InputError(
                f"{place}this row has no node under {show(rows[position].cells[tail])}."
            )
    if builder.has_edges and not has_marks:
        names = rows[position].cells
        warn_of_guessed_direction(names[tail], names[head], place_prefix(file, rows[position].line))
    return builder.build(both_ways_is_undirected=True)


def _stated_mark(attributes: Mapping[str, str]) -> str:
    """An arrow, unless a column of marks holds something else, which the builder then refuses."""
    for name, cell in attributes.items():
        is_known = cell.lower() in MARK_WORDS or (cell and truth_of(cell) is not None)
        if name.lower() in (*EDGE_KINDS, "directed") and not is_known:
            return cell
    return "->"


def _weight_of(cells: list[str]) -> dict[str, Any]:
    """Networkx writes a number or a dictionary after the two nodes."""
    if len(cells) < 3 or MARKS.intersection(map(from_cell, cells)):
        return {}
    with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        if isinstance(found := ast.literal_eval(cells[2]), dict):
            return found
    return {"weight": cells[2]}


def _read_bare(rows: list[CellRow], file: str | None, builder: GraphBuilder) -> None:
    if rows and {"from", "to"} & {cell.lower() for cell in rows[0].cells}:
        raise InputError(f"{place_prefix(file, rows[0].line)}the header needs both from and to.")
    for number, cells in rows:
        place = place_prefix(file, number)
        if (edge := _bare_edge(cells)) is None:
            raise InputError(f"{place}expected the two nodes of an edge, or a header `from,to`.")
        builder.read_edge(from_cell(edge[0]), edge[1], from_cell(edge[2]), _weight_of(cells), place)
    later = {cell for row in rows[1:] for cell in row.cells}
    if later and later.isdisjoint(rows[0].cells):
        note = (
            f"{place_prefix(file, rows[0].line)}{show_all(rows[0].cells)} is read as an edge. "
            "If it is a header, call the columns from and to."
        )
        warn(note)


def write_edges(graph: PDAG) -> str:
    rows = [(str(a), str(b), "directed") for a, b in graph.directed]
    rows += [(str(a), str(b), "undirected") for a, b in graph.undirected]
    return csv_text(
        [("from", "to", "type"), *rows, *((str(v), "", "") for v in view_of(graph).isolated())]
    )


def write_arcs(graph: PDAG) -> str:
    if isolated := view_of(graph).isolated():
        raise InputError(
            f"bnlearn's arc list cannot hold {show_all(isolated)}, which no edge touches. "
            "Use the format edges or adjacency."
        )
    arcs = [*graph.directed, *(arc for a, b in graph.undirected for arc in ((a, b), (b, a)))]
    return csv_text([("from", "to"), *((str(a), str(b)) for a, b in arcs)])


def model_string_in(text: str) -> str | None:
    """Without the `[1]` and the quotes that R prints around it."""
    lines = [line for line in text.split("\n") if not line.lstrip().startswith("#")]
    found = re.fullmatch(r'(?:\[1\]\s+(?="))?"?(\[.*\])"?', "".join(map(str.strip, lines)))
    return found[1] if found else None


def read_model_string(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    place, model = place_prefix(file, None), model_string_in(text)
    if model is None or (rest := _FAMILY.sub("", model).strip()):
        near = f" It goes wrong at {show(rest[:40])}." if model else ""
        raise InputError(f"{place}a model string looks like [A][B|A][C|A:B].{near}")
    families = _FAMILY.findall(model)
    builder.declare((node.strip() for node, _ in families), place)
    for node, parents in families:
        for parent in map(str.strip, parents.split(":") if parents else ()):
            if parent not in builder.nodes:
                raise InputError(f"{place}the parent {show(parent)} has no [...] of its own.")
            builder.add_edge(parent, "->", node.strip(), place)
    return builder.build()


def write_model_string(graph: PDAG) -> str:
    if graph.undirected or not graph.nodes:
        raise InputError("A model string holds a DAG only. Use the format arcs, or extension().")
    families = []
    for v, node in enumerate(graph.nodes):
        parents = ":".join(map(str, view_of(graph).nodes.named(view_of(graph).native.parents(v))))
        families.append(f"[{node}|{parents}]" if parents else f"[{node}]")
    return "".join(families) + "\n"
