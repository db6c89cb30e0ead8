"""Our own format. It keeps constraints, annotations and the types of the nodes."""

import json
import math
from typing import Any

import numpy as np

from ..base import limits
from ..base.errors import InputError, MpdagError
from ..base.names import show, warn_unused
from ..base.types import Node
from ..model.annotations import Annotations
from ..model.builder import GraphBuilder
from ..model.graph import PDAG, graph_of, view_of
from ..model.knowledge import Knowledge
from ..model.statements import PAIR_KINDS, Statement, place_prefix, renamed
from . import foreign_json

VERSION = 1
_KEYS = {"format", "version", "nodes", "directed", "undirected", "latent", "selected"}
_KEYS |= {"constraints", "annotations"}


def _encoded(node: Node) -> Any:
    value = node.item() if isinstance(node, np.generic) else node
    if isinstance(value, tuple):
        return [_encoded(part) for part in value]
    if isinstance(value, frozenset):
        return {"frozenset": sorted(map(_encoded, value), key=repr)}
    if isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise InputError(
        f"The format json cannot hold the node {show(repr(node))}. "
        "It keeps text, numbers, None, and tuples and frozensets of those."
    )


def _decoded(value: Any, depth: int = 0) -> Any:
    if depth > limits.NESTING:
        raise InputError(f"a node nests deeper than {limits.NESTING} levels.")
    if isinstance(value, list):
        return tuple(_decoded(part, depth + 1) for part in value)
    return frozenset(_decoded(value["frozenset"], depth + 1)) if isinstance(value, dict) else value


def document_of(graph: PDAG) -> dict[str, Any]:
    notes = graph.annotations
    return {
        "format": "mpdag",
        "version": VERSION,
        "nodes": _encoded(graph.nodes),
        "directed": _encoded(graph.directed),
        "undirected": _encoded(graph.undirected),
        "latent": _encoded(tuple(graph.latent)),
        "selected": _encoded(tuple(graph.selected)),
        "constraints": [s.to_dict() | {"args": _encoded(s.args)} for s in graph.constraints],
        "annotations": {
            "nodes": [[_encoded(node), dict(found)] for node, found in notes.nodes.items()],
            "edges": [[_encoded(pair), dict(found)] for pair, found in notes.edges.items()],
            "graph": dict(notes.graph),
        },
    }


def write(graph: PDAG) -> str:
    entries = (f"  {json.dumps(key)}: {json.dumps(v)}" for key, v in document_of(graph).items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def read(text: str, file: str | None, builder: GraphBuilder) -> PDAG:
    place = place_prefix(file, None)
    try:
        document = json.loads(text)
        if "nodes" not in document and isinstance(document.get("graph"), dict):
            document = document["graph"]  # the result of a subcommand
        if (foreign := foreign_json.read(document, builder)) is not None:
            return foreign
        warn_unused("key", [key for key in document if key not in _KEYS], place)
        return _graph_of(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{place_prefix(file, error.lineno)}this is not JSON: {error.msg}."
        ) from None
    except MpdagError as error:
        raise InputError(f"{place}{error}") from None
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else show(error)[:200]
        raise InputError(f"{place}this is not a graph in mpdag's JSON: {problem}.") from None


def _texts(attributes: dict[str, Any]) -> dict[str, str]:
    return {key: str(value) for key, value in attributes.items()}


def _graph_of(document: dict[str, Any]) -> PDAG:
    if document.get("format", "mpdag") != "mpdag" or document.get("version", VERSION) != VERSION:
        raise InputError(
            f"this is version {show(repr(document.get('version')))} of the format "
            f"{show(document.get('format'))}, and this mpdag reads version {VERSION} of its own. "
            "A newer mpdag may read it."
        )
    notes = document.get("annotations", {})
    by_node, by_edge = (
        {_decoded(key): _texts(found) for key, found in notes.get(part, ())}
        for part in ("nodes", "edges")
    )
    graph = PDAG(
        *(_decoded(document[part]) for part in ("directed", "undirected", "nodes")),
        annotations=Annotations(by_node, by_edge, _texts(notes.get("graph", {}))),
        latent=list(_decoded(document.get("latent", []))),
        selected=list(_decoded(document.get("selected", []))),
    )
    if unlisted := graph.nodes[len(set(_decoded(document["nodes"]))) :]:
        raise InputError(f"an edge names {show(repr(unlisted[0]))}, which is not among the nodes.")
    for node in by_node:
        view_of(graph).nodes.number(node, "annotations: ")
    constraints = tuple(_statement_of(entry, graph) for entry in document.get("constraints", ()))
    return graph_of(view_of(graph).redrawn(view_of(graph).native, constraints))


def _statement_of(entry: dict[str, Any], graph: PDAG) -> Statement:
    """Building a `Knowledge` of the same statement checks its shape."""
    kind, args = entry["kind"], _decoded(entry["args"])
    if kind in PAIR_KINDS:
        Knowledge(required=[args])
    elif kind == "any_of":
        Knowledge(any_of=[args])
    elif kind == "max_parents":
        Knowledge(max_parents={None: args[0]})
    elif kind == "rules":
        Knowledge(rules=args[0])
    file, line, text = (entry.get(key) for key in ("file", "line", "text"))
    statement = Statement(
        kind, tuple(args), file and str(file), line and int(line), text and str(text)
    )
    return renamed(
        statement, lambda name: graph.nodes[view_of(graph).nodes.number(name, "constraints: ")]
    )
