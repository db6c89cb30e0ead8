"""Tetrad's graph text, which causal-learn prints too."""

import re

from ..base.errors import InputError, warn
from ..base.names import show, suggestion
from ..model.builder import GraphBuilder
from ..model.graph import PDAG
from ..model.statements import place_prefix

_HEADING = re.compile(
    r"graph\s+(nodes|edges|attributes|node attributes)\s*:(.*)|((?:\w+ )?\w+ triples)\b.*", re.I
)
_EDGE = re.compile(r"(?:[0-9]+\.\s+)?(\S.*?)\s+([<o-]-[>o-])\s+(.+)")


def recognises(text: str) -> bool:
    return re.search(r"^[^\S\n]*graph\s+nodes\s*:", text, re.I | re.M) is not None


def read(text: str, file: str | None, builder: GraphBuilder) -> PDAG:
    if not recognises(text):
        raise InputError(f'{place_prefix(file, None)}a Tetrad graph starts with "Graph Nodes:".')
    section, seen = "", set()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        place = place_prefix(file, number)
        if heading := _HEADING.fullmatch(line):
            section, line = (heading[1] or heading[3]).lower(), (heading[2] or "").strip()
            if section in seen:
                raise InputError(f"{place}a second graph starts here. Keep one in each file.")
            seen.add(section)
        if not line or not section or (line.startswith(("#", "//")) and section != "nodes"):
            continue
        if section == "nodes":
            _read_nodes(line, place, builder)
        elif section == "edges":
            _read_edge(line, place, builder)
        elif section.endswith("attributes"):
            _read_attribute(section, line, builder)
        elif section == "ambiguous triples":
            note = f"{place}the ambiguous triple {show(line)} is taken as drawn, as no collider."
            warn(note)
    if "edges" not in seen:
        raise InputError(
            f'{place_prefix(file, None)}"Graph Edges:" is missing. Is the file cut short?'
        )
    return builder.build()


def _read_nodes(line: str, place: str, builder: GraphBuilder) -> None:
    for name in filter(None, map(str.strip, line.split(";" if ";" in line else ","))):
        is_latent = name.startswith("(") and name.endswith(")")
        name = name[1:-1] if is_latent else name
        builder.declare([name], place)
        builder.add_node(name, {"latent": ""} if is_latent else {})


def _read_edge(line: str, place: str, builder: GraphBuilder) -> None:
    if len(line) > 100_000 or not (match := _EDGE.fullmatch(line)):
        raise InputError(f"{place}expected an edge such as `1. a --> b`, not {show(line[:60])}.")
    a, mark, rest = match.groups()
    # A name may hold spaces, and annotations may follow it: take the longest that is a node.
    ends = [len(rest), *reversed([space.start() for space in re.finditer(r"\s+", rest)][:50])]
    b = next((rest[:end] for end in ends if rest[:end] in builder.nodes), rest[: ends[-1]])
    for name in (a, b):
        if name not in builder.nodes:
            hint = suggestion(name, list(builder.nodes))
            raise InputError(f'{place}{show(name)} is not listed under "Graph Nodes:". {hint}')
    note = rest[len(b) :].strip()
    if re.search(r"(^|\s)[0-9]+\.\s+\S+\s+[<o-]-[>o-]\s", note):
        raise InputError(f"{place}two edges share this line. Give each its own.")
    builder.add_edge(a, mark, b, place, {"tetrad": note} if note else None)


def _read_attribute(section: str, line: str, builder: GraphBuilder) -> None:
    key, _, value = (part.strip() for part in line.partition(":"))
    if section == "attributes":
        builder.attributes[key] = value
        return
    for entry in value.removeprefix("[").removesuffix("]").split(";"):
        node, _, score = (part.strip() for part in entry.rpartition(":"))
        if node in builder.nodes:
            builder.add_node(node, {key: score})


def write(graph: PDAG) -> str:
    notes, latent = graph.annotations, set(graph.annotations.marked("latent"))
    nodes = ";".join(f"({node})" if node in latent else str(node) for node in graph.nodes)
    edges = [(a, "-->", b) for a, b in graph.directed] + [
        (a, "---", b) for a, b in graph.undirected
    ]
    lines = ["Graph Nodes:", nodes, "", "Graph Edges:"]
    for number, (a, mark, b) in enumerate(edges, 1):
        lines.append(
            f"{number}. {a} {mark} {b} {show(notes.of_edge(a, b).get('tetrad', ''))}".strip()
        )
    if notes.graph:
        lines += ["", "Graph Attributes:", *(show(f"{k}: {v}") for k, v in notes.graph.items())]
    scores: dict[str, list[str]] = {}
    for node, attributes in notes.nodes.items():
        for key in attributes.keys() - {"latent"}:
            scores.setdefault(key, []).append(f"{node}: {attributes[key]}")
    if scores:
        lines += ["", "Graph Node Attributes:"]
        lines += [show(f"{key}: [{';'.join(scores[key])}]") for key in sorted(scores)]
    return "\n".join(lines) + "\n"
