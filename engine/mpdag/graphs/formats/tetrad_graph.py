"""Tetrad's graph text, which causal-learn prints too."""

import re
from typing import Any

from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, suggestion
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.pag import PAG, AnyGraph

from .cells import beyond_titles

_HEADING = re.compile(
    r"graph\s+(nodes|edges|attributes|node attributes)\s*:(.*)|((?:\w+ )?\w+ triples)\b.*", re.I
)
_EDGE = re.compile(r"(?:[0-9]+\.\s+)?(\S.*?)\s+([<o-]-[>o-])\s+(.+)")
_ABSENT_EDGE = re.compile(r"(?:[0-9]+\.\s+)?(\S+ \.\.\. \S+)")  # most resamples lacked it

_NUMBERED = re.compile(
    r"[0-9]+[.)]\s+([\w.:-]+)\s+([<o-]-[>o-]|->|<-|--)\s+([\w.:-]+)((?:\s+(?:dd|pd|nl|pl))*(?:\s+\[.*)?)"
)


# Without circles, a PAG would read back as a DAG.
_PAG_ATTRIBUTE = "Kind: PAG"


def recognises(text: str) -> bool:
    return re.search(r"^[^\S\n]*graph\s+nodes\s*:", text, re.I | re.M) is not None


def is_numbered_list(text: str) -> bool:
    """Whether it is only the numbered edges, as people copy them from Tetrad's output."""
    lines = (line.strip() for line in text.split("\n"))
    edges = [
        line
        for line in lines
        if line and not line.startswith(("#", "//")) and not _HEADING.match(line)
    ]
    return bool(edges) and all(len(line) < 1000 and _NUMBERED.fullmatch(line) for line in edges)


def _read_numbered_list(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    for number, line in enumerate(text.split("\n"), 1):
        if match := _NUMBERED.fullmatch(line.strip()):
            a, mark, b, note = match.groups()
            builder.add_edge(
                a, mark, b, place_prefix(file, number), {"tetrad": note.strip()} if note else None
            )
    return builder.build()


def read(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    builder.author = "learner"
    if not recognises(text):
        if is_numbered_list(text):
            return _read_numbered_list(text, file, builder)
        raise InputError(f'{place_prefix(file, None)}a Tetrad graph starts with "Graph Nodes:".')
    section, seen = "", set()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        place = place_prefix(file, number)
        if heading := _HEADING.fullmatch(line):
            section, line = (heading[1] or heading[3]).lower(), (heading[2] or "").strip()
            if section in seen:
                raise InputError(f"{place}a second graph starts here. Keep one in each file.")
            seen.add(section)
        if not line or (line.startswith(("#", "//")) and section != "nodes"):
            continue
        if section == "nodes":
            _read_nodes(_separated(line, text), place, builder)
        elif section == "edges":
            _read_edge(line, place, builder)
        elif section.endswith("attributes"):
            _read_attribute(section, line, builder)
        elif not section:
            builder.skip("line", *beyond_titles([(number, line)]))
        elif section.endswith("triples") and "<" not in line:
            continue  # older versions explain the heading on a second line
        elif section != "ambiguous triples":
            builder.skip("line", f"{number} ({line[:30]})")
        else:
            note = f"{place}the ambiguous triple {show(line)} is taken as drawn, as no collider."
            warn(note)
    if "edges" not in seen:
        raise InputError(
            f'{place_prefix(file, None)}"Graph Edges:" is missing. Is the file cut short?'
        )
    return builder.build()


def _separated(line: str, text: str) -> list[str]:
    """Older versions put spaces between the nodes. One name with a space cannot have an edge."""
    has_edges = re.search(r"\s[<o-]-[>o-]\s", text) is not None
    is_alone = has_edges and re.search(rf"(?i):\s*{re.escape(line)}\s*graph\s+edges", text)
    return line.split(";" if ";" in line else "," if "," in line or not is_alone else None)


def _read_nodes(names: list[str], place: str, builder: GraphBuilder) -> None:
    for name in filter(None, map(str.strip, names)):
        role = {"()": "latent", "[]": "selected"}.get(name[0] + name[-1])
        name = name[1:-1] if role else name
        builder.declare([name], place)
        builder.add_node(name, {role: ""} if role else {})


def _read_edge(line: str, place: str, builder: GraphBuilder) -> None:
    if len(line) < 100_000 and (absent := _ABSENT_EDGE.match(line)):
        builder.skip("absent edge", absent[1])
        return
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
    if section == "attributes" and f"{key}: {value}" == _PAG_ATTRIBUTE:
        builder.declare_kind("pag")
        return
    if section == "attributes":
        builder.attributes[key] = value
        return
    for entry in value.removeprefix("[").removesuffix("]").split(";"):
        node, _, score = (part.strip() for part in entry.rpartition(":"))
        if node in builder.nodes:
            builder.add_node(node, {key: score})
        elif entry.strip():
            builder.skip("node attribute", entry.strip())


def write(graph: AnyGraph) -> str:
    notes = graph.annotations
    marked = {v: f"[{v}]" for v in notes.marked("selected")}
    marked |= {v: f"({v})" for v in notes.marked("latent")}
    nodes = ";".join(marked.get(node, str(node)) for node in graph.nodes)
    attributes = [show(f"{key}: {value}") for key, value in notes.graph.items()]
    if isinstance(graph, PAG):
        edges = list(graph.edges)
        attributes += [] if any("o" in mark for _, mark, _ in edges) else [_PAG_ATTRIBUTE]
    else:
        edges = [(a, "-->", b) for a, b in graph.directed]
        edges += [(a, "---", b) for a, b in graph.undirected]
    lines = ["Graph Nodes:", nodes, "", "Graph Edges:"]
    for number, (a, mark, b) in enumerate(edges, 1):
        lines.append(
            f"{number}. {a} {mark} {b} {show(notes.of_edge(a, b).get('tetrad', ''))}".strip()
        )
    if attributes:
        lines += ["", "Graph Attributes:", *attributes]
    scores: dict[str, list[str]] = {}
    for node, own in notes.nodes.items():
        for key in own.keys() - {"latent" if marked.get(node, "").startswith("(") else "selected"}:
            scores.setdefault(key, []).append(f"{node}: {own[key]}")
    if scores:
        lines += ["", "Graph Node Attributes:"]
        lines += [show(f"{key}: [{';'.join(scores[key])}]") for key in sorted(scores)]
    return "\n".join(lines) + "\n"


def read_xml(root: Any, file: str | None, builder: GraphBuilder) -> AnyGraph:
    place, builder.author = place_prefix(file, None), "learner"
    _read_nodes([variable.text or "" for variable in root.iter("variable")], place, builder)
    for edge in root.iter("edge"):
        _read_edge((edge.text or "").strip(), place, builder)
    builder.skip("element", *(part.tag for part in root if part.tag not in ("variables", "edges")))
    return builder.build()
