"""Undirected graphs on the nodes 1 to n, in the .gr files of cliquepicking and of PACE."""

import re

from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.pag import AnyGraph

_SIZES = re.compile(r"(?:p\s+\w+\s+)?(\d{1,7})\s+(\d{1,10})", re.ASCII)
_EDGE = re.compile(r"(?:e\s+)?(\d{1,10})\s+(\d{1,10})", re.ASCII)
_COMMENTS = r"(?:[ \t]*(?:c(?: [^\n]*)?|#[^\n]*)?\n)*+"


def _lines(text: str) -> list[tuple[int, str]]:
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, line) for number, line in lines if line and not re.match(r"#|c\b", line)]


def recognises(text: str, file: str | None) -> bool:
    """By its line of sizes, which a list of numbered edges could also start with."""
    if re.match(_COMMENTS + r"p\s+(?:tw|td|edge|col|cep)\s+\d+\s+\d+\s*\n", text):
        return True
    if (
        start := re.match(_COMMENTS + r"[ \t]*(\d{1,7})[ \t]+(\d{1,10})[ \t]*(\n\s*\n|\n|$)", text)
    ) is None:
        return False
    if (file or "").lower().endswith(".gr"):
        return True
    edges = [_EDGE.fullmatch(line) for _, line in _lines(text)[1:]]
    ends = [int(end) if edge else 0 for edge in edges for end in (edge.groups() if edge else "0")]
    is_set_apart = start[3].count("\n") > 1 and not re.search(r"\n\s*\n\s*\d", text[start.end() :])
    return bool(ends) and is_set_apart and min(ends) > 0 and max(ends) <= int(start[1])


def read(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    (first, header), *lines = _lines(text) or [(1, "")]
    if (sizes := _SIZES.fullmatch(header)) is None:
        raise InputError(f"{place_prefix(file, first)}expected the numbers of nodes and of edges.")
    node_count, edge_count = map(int, sizes.groups())
    builder.declare(map(str, range(1, node_count + 1)))
    for number, line in lines:
        place, edge = place_prefix(file, number), _EDGE.fullmatch(line)
        if edge is None or not all(1 <= int(end) <= node_count for end in edge.groups()):
            raise InputError(
                f"{place}expected two numbers from 1 to {node_count:,}, not {show(line[:40])}."
            )
        builder.add_edge(str(int(edge[1])), "--", str(int(edge[2])), place)
    if len(lines) != edge_count:
        raise InputError(
            f"{place_prefix(file, first)}this line announces {edge_count:,} edges, and the file "
            f"has {len(lines):,}. If it is no line of sizes, name the format edges."
        )
    return builder.build()
