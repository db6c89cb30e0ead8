"""Tells a graph's format by its content."""

import re

from . import arrays, dagitty, edge_lists, matrices, numbered_edges, tetrad_graph
from .cells import CellRow
from .numerals import looks_numeric

_COMMENTS = r"(?:\s+|//[^\n]*|#[^\n]*|/\*(?s:.*?)\*/)*+"
_OPENINGS = {
    "json": r"\s*\{",
    "graphml": r"\s*<(?:\?xml|!--|!DOCTYPE|[A-Za-z]\w*(?:>|\s+[\w:]+=))",
    "mtx": arrays.MARKET_OPENING,
    "hugin": r"(?:\s+|%[^\n]*)*+(?:net|class\s+\w+)\s*\{",
    "dot": _COMMENTS + r'(?i:(?:strict\s+)?(?:di)?graph)\b\s*(?:"(?:[^"\\]|\\.)*+"|\w+)?\s*\{',
    "dagitty": _COMMENTS + r"(?i:dag|c?pdag|mag|pag)\b\s*\w*\s*\{",
    "gml": _COMMENTS + r"(?:(?:Creator|Version)[^\n]*\s+)*+graph\s*\[",
    "bif": _COMMENTS + r"network\b[^{\n]*\{",
}
_ARROW_TEXT = re.compile(
    r"->|<-|--|o-o|;  # the nodes|\s\[[a-z, ]+\]|[\u2190\u2192\u2194]|\s[\u2013\u2014]"
)


def recognise(text: str, file: str | None) -> str | None:
    for name, opening in _OPENINGS.items():
        if re.match(opening, text) and not (
            name == "json" and re.match(r"\s*\{[^:]*\}\s*[-<]", text)
        ):
            return name
    if numbered_edges.recognises(text, file):
        return "gr"
    if tetrad_graph.recognises(text) or tetrad_graph.is_numbered_list(text):
        return "tetrad"
    if edge_lists.model_string_in(text) is not None:
        return "modelstring"
    has_arrows = _ARROW_TEXT.search(text) is not None
    if has_arrows and not re.search(r'^[^#\n]*[,;\t"]|^\s*\w+(?: +\w+){2,} *\n', text[:5000], re.M):
        return "text"
    if not has_arrows and dagitty.is_old_text(text):
        return "dagitty"
    return _recognise_cells(text, file, has_arrows)


def _recognise_cells(text: str, file: str | None, has_arrows: bool) -> str | None:
    rows = edge_lists.edge_rows(text)
    if matrices.holds_marks(rows):
        return "adjacency"
    if _are_numbered_edges(rows):
        return "edges"
    if (matrix := matrices.find_matrix(rows, file)) and not matrix.values.diagonal().any():
        return "matrix"
    if edge_lists.has_header(rows):
        return "edges"
    if not matrix and rows and rows[0].cells[0] in matrices.CORNERS.values() and not has_arrows:
        return "adjacency"  # one of our own, damaged: its reader says how
    if has_arrows:
        is_cells = re.search(r"""[,;]\s*"?'?(?:<?--?>?)"?\s*[,;\n]""", text + "\n")
        return "edges" if is_cells and edge_lists.is_bare_list(rows) else "text"
    if not matrix and edge_lists.is_bare_list(rows) and not is_table(rows):
        return "edges"
    if matrix or (matrices.resembles_one(rows) and not is_table(rows)):
        return "adjacency"  # whose reader names the self-loop, or what else is wrong
    return None


def _are_numbered_edges(rows: list[CellRow]) -> bool:
    """The last two or three rows of such a list are a square of numbers, and yet no matrix."""
    ends = [row.cells[:2] for row in rows]
    if not edge_lists.is_bare_list(rows) or not all(a.isdigit() and b.isdigit() for a, b in ends):
        return False
    width = len(rows[-1].cells)
    if len(rows) > width + 1:
        return True
    diagonal = [row.cells[at : at + 1] for at, row in enumerate(rows[-width:])]
    could_be_a_matrix = len(rows) >= width and all(cell == ["0"] for cell in diagonal)
    has_third_node = not {end for pair in ends for end in pair} <= {"0", "1"}
    return has_third_node and not could_be_a_matrix and all(a != b for a, b in ends)


def is_table(rows: list[CellRow]) -> bool:
    """Whether it is a header over many rows of measurements."""
    body = rows[1:200]
    cells = [cell for row in body for cell in row.cells]
    is_measured = sum(looks_numeric(cell) for cell in cells) > len(cells) / 3
    is_narrow = bool(rows) and len(rows[0].cells) <= 3  # numbered edges look the same
    has_decimals = any(looks_numeric(c) and not c.isdigit() for row in body for c in row.cells[:2])
    return (
        len(body) > 2
        and len(rows) > len(rows[0].cells) + 1
        and is_measured
        and (has_decimals or not is_narrow)
        and not looks_numeric(rows[0].cells[-1])
    )


def is_list_of_nodes(text: str) -> bool:
    """Whether text that could be a bare list of edges names no node at both ends of one."""
    rows = [row.cells for row in edge_lists.edge_rows(text)]
    if edge_lists.has_header(edge_lists.edge_rows(text)) or _ARROW_TEXT.search(text):
        return False
    tails, heads = ([row[i] for row in rows if len(row) > 1] for i in (0, 1))
    is_spaced = not re.search(r"[,;\t]", text)
    return set(tails).isdisjoint(heads) if is_spaced else len({*tails, *heads}) == 2 * len(tails)
