"""dagitty's model code."""

import re
from collections.abc import Mapping

from ..base.errors import InputError
from ..model.builder import GraphBuilder
from ..model.graph import PDAG
from ..model.statements import place_prefix
from .braces import Parser, quoted_id

_SHORT_FORMS = {"e": "exposure", "source": "exposure", "o": "outcome", "target": "outcome"}
_SHORT_FORMS |= {"l": "latent", "u": "latent", "unobserved": "latent", "a": "adjusted"}


def read(text: str, file: str | None, builder: GraphBuilder) -> PDAG:
    document = Parser(text, file, is_dot=False).parse()
    if document.kind not in ("dag", "pdag", "cpdag"):
        raise InputError(
            f"{place_prefix(file, None)}expected a dag or a pdag. A mag or a pag "
            "allows hidden confounding, and mpdag assumes there is none."
        )
    builder.attributes |= document.attributes
    for node, attributes in document.nodes.items():
        builder.add_node(node, {_SHORT_FORMS.get(key, key): v for key, v in attributes.items()})
    for a, mark, b, attributes, place in document.edges:
        builder.add_edge(a, mark, b, place, attributes)
    return builder.build()


def _name(value: object) -> str:
    return str(value) if re.fullmatch(r"[A-Za-z0-9_.]+", str(value)) else quoted_id(value)


def _bracketed(attributes: Mapping[str, str]) -> str:
    parts = [_name(key) + (f"={quoted_id(v)}" if v else "") for key, v in attributes.items()]
    return f" [{','.join(parts)}]" if parts else ""


def write(graph: PDAG) -> str:
    notes = graph.annotations
    lines = ["pdag {" if graph.undirected else "dag {"]
    lines += [f"{_name(key)}={quoted_id(value)}" for key, value in notes.graph.items()]
    lines += [_name(node) + _bracketed(notes.nodes.get(node, {})) for node in graph.nodes]
    for mark, pairs in (("->", graph.directed), ("--", graph.undirected)):
        lines += [
            f"{_name(a)} {mark} {_name(b)}{_bracketed(notes.of_edge(a, b))}" for a, b in pairs
        ]
    return "\n".join([*lines, "}\n"])
