"""dagitty's model code."""

import re
from collections.abc import Mapping

from mpdag.base.errors import InputError, warn
from mpdag.base.marks import CIRCLED
from mpdag.base.names import show, show_all
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.model.annotations import ROLES
from mpdag.graphs.model.attributes import is_styling
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.pag import PAG, AnyGraph, any_view_of

from .braces import Parser

_SHORT_FORMS = {"e": "exposure", "source": "exposure", "o": "outcome", "target": "outcome"}
_SHORT_FORMS |= {"l": "latent", "u": "latent", "unobserved": "latent", "a": "adjusted"}
_SHORT_FORMS |= {"s": "selected"}
_OWN_MARKS = {"-->": "->", "o->": "@->", "o-o": "@-@"}
_OLD_NODE = re.compile(r"(\S+)\s+([1EOUAS]+)(?:\s+@(-?[0-9.]+,-?[0-9.]+))?")
# Its keywords, and the members of every JavaScript object.
_UNLOADABLE = re.compile(
    r"(?i:node|graph)|constructor|toString|toLocaleString|valueOf|hasOwnProperty|isPrototypeOf"
    r"|propertyIsEnumerable|__\w+__|(?s:.*[\t\n\r].*)"
)


def read(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    if is_old_text(text):
        return _read_old_text(text, file, builder)
    document = Parser(text, file, is_dot=False).parse()
    if document.kind not in ("dag", "pdag", "cpdag", "mag", "pag"):
        raise InputError(f"{place_prefix(file, None)}expected a dag, a pdag, a mag or a pag.")
    builder.author = "person"
    if document.kind in ("mag", "pag"):
        builder.declare_kind("pag")
    builder.attributes |= document.attributes
    for node, attributes in document.nodes.items():
        spelled = {_SHORT_FORMS.get(key, key): value for key, value in attributes.items()}
        builder.add_node(node, {key: value for key, value in spelled.items() if key not in ROLES})
        builder.read_node(node, spelled)
    for a, mark, b, attributes, place, _ in document.edges:
        if mark in CIRCLED and document.kind not in ("mag", "pag"):
            raise InputError(
                f"{place}{show(a)} {mark} {show(b)} has a circle, which a {document.kind} cannot "
                "have. If the graph is a PAG, open it with `pag {`."
            )
        builder.add_edge(a, mark, b, place, attributes)
        builder.skip(
            "edge attribute",
            *(
                key
                for key in attributes
                if not is_styling(key) and key not in ("beta", "tetrad", "conflict")
            ),
        )
    return builder.build()


def is_old_text(text: str) -> bool:
    """The old model text: a line for each node with its status, then a line for its children."""
    first, gap, _ = text.strip().partition("\n\n")
    rows = [_OLD_NODE.fullmatch(line.strip()) for line in first.split("\n")]
    return bool(gap) and all(rows) and any(row and (row[2] != "1" or row[3]) for row in rows)


def _read_old_text(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    from urllib.parse import unquote

    is_past_nodes = False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        is_past_nodes |= not line and bool(builder.nodes)
        if not is_past_nodes and (node := _OLD_NODE.fullmatch(line)):
            roles = {_SHORT_FORMS[letter]: "" for letter in node[2].lower() if letter != "1"}
            builder.add_node(unquote(node[1]), roles | ({"pos": node[3]} if node[3] else {}))
        elif line:
            place = place_prefix(file, number)
            names = [unquote(word) for word in line.split() if not word.startswith("@")]
            if unknown := [name for name in names if name not in builder.nodes]:
                raise InputError(f"{place}{show(unknown[0])} is not among the nodes above.")
            for child in names[1:]:
                builder.add_edge(names[0], "->", child, place)
    return builder.build()


def _quoted(value: object) -> str:
    return '"' + str(value).replace('"', '\\"') + '"'


def _name(value: object) -> str:
    is_bare = re.fullmatch(r"[A-Za-z0-9_.]+", str(value)) and str(value).lower() != "graph"
    return str(value) if is_bare else _quoted(value)


def _bracketed(attributes: Mapping[str, str]) -> str:
    parts = [_name(key) + (f"={_quoted(v)}" if v else "") for key, v in attributes.items()]
    return f" [{','.join(parts)}]" if parts else ""


def write(graph: AnyGraph) -> str:
    notes, view = graph.annotations, any_view_of(graph)
    if odd := [node for node in graph.nodes if _UNLOADABLE.fullmatch(str(node))]:
        warn(f"dagitty itself cannot load a node called {show_all(odd, ' or ')}. Rename it first.")
    edges = [(a, _OWN_MARKS.get(mark, mark), b) for a, mark, b in view.drawn_edges()]
    is_open = any(mark in ("--", "@->", "@-@") for _, mark, _ in edges)
    lines = [(("mag", "pag") if isinstance(graph, PAG) else ("dag", "pdag"))[is_open] + " {"]
    lines += [f"{_name(key)}={_quoted(value)}" for key, value in notes.graph.items()]
    lines += [_name(node) + _bracketed(notes.nodes.get(node, {})) for node in view.drawn_nodes]
    lines += [
        f"{_name(a)} {mark} {_name(b)}{_bracketed(notes.of_edge(a, b))}" for a, mark, b in edges
    ]
    return "\n".join([*lines, "}\n"])
