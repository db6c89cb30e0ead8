"""Our own format. It keeps constraints, annotations and the types of the nodes."""

import json
import math
from itertools import filterfalse
from typing import Any

import numpy as np

from mpdag.base import limits
from mpdag.base.errors import InputError, MpdagError
from mpdag.base.names import show, warn_unused
from mpdag.base.types import Node
from mpdag.graphs.knowledge.kinds import KINDS
from mpdag.graphs.knowledge.statements import Statement, is_chance, place_prefix, renamed
from mpdag.graphs.model.annotations import Annotations
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.graph import PDAG, graph_of, view_of
from mpdag.graphs.model.pag import PAG, AnyGraph, any_view_of, with_constraints

from . import foreign_json

VERSION = 1
_KEYS = {"format", "version", "nodes", "directed", "undirected", "latent", "selected"}
_KEYS |= {"constraints", "chances", "annotations", "bidirected", "edges"}
_PAG_FORMAT = "mpdag-pag"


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


def document_of(graph: AnyGraph) -> dict[str, Any]:
    notes, is_pag = graph.annotations, isinstance(graph, PAG)
    parts = ["edges"] if is_pag else ["directed", "undirected", "latent", "selected"]
    chances = [s.to_dict() | {"args": _encoded(s.args)} for s in any_view_of(graph).chances]
    return {
        "format": _PAG_FORMAT if is_pag else "mpdag",
        "version": VERSION,
        **{part: _encoded(tuple(getattr(graph, part))) for part in ["nodes", *parts]},
        "constraints": [s.to_dict() | {"args": _encoded(s.args)} for s in graph.constraints],
        **({"chances": chances} if chances else {}),
        "annotations": {
            "nodes": [[_encoded(node), dict(found)] for node, found in notes.nodes.items()],
            "edges": [[_encoded(pair), dict(found)] for pair, found in notes.edges.items()],
            "graph": dict(notes.graph),
        },
    }


def write(graph: AnyGraph) -> str:
    entries = (f"  {json.dumps(key)}: {json.dumps(v)}" for key, v in document_of(graph).items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def read(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    place = place_prefix(file, None)
    try:
        document = json.loads(text)
        if "nodes" not in document and isinstance(document.get("graph"), dict):
            document = document["graph"]  # the result of a subcommand
        if not _is_pag(document) and (foreign := foreign_json.read(document, builder)) is not None:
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


def _is_pag(document: dict[str, Any]) -> bool:
    """A result's graph has no format, and only ours have constraints."""
    return bool(
        document.get("format") == _PAG_FORMAT or {"edges", "constraints"} <= document.keys()
    )


def _texts(attributes: dict[str, Any]) -> dict[str, str]:
    return {key: str(value) for key, value in attributes.items()}


def _graph_of(document: dict[str, Any]) -> AnyGraph:
    if (
        document.get("format", "mpdag") not in ("mpdag", _PAG_FORMAT)
        or document.get("version", VERSION) != VERSION
    ):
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
    annotations = Annotations(by_node, by_edge, _texts(notes.get("graph", {})))
    graph: AnyGraph
    if _is_pag(document):
        graph = PAG(
            _decoded(document["edges"]), _decoded(document["nodes"]), annotations=annotations
        )
    else:
        graph = PDAG(
            *(_decoded(document[part]) for part in ("directed", "undirected", "nodes")),
            annotations=annotations,
            latent=list(_decoded(document.get("latent", []))),
            selected=list(_decoded(document.get("selected", []))),
        )
        drawn = set(map(frozenset, graph.bidirected))
        if any(frozenset(pair) not in drawn for pair in _decoded(document.get("bidirected", []))):
            raise InputError("a bidirected edge lacks its latent node. Write such a graph as text.")
        warn_unused("key", (["edges"] if "edges" in document else []))
    if unlisted := graph.nodes[len(set(_decoded(document["nodes"]))) :]:
        raise InputError(f"an edge names {show(repr(unlisted[0]))}, which is not among the nodes.")
    for node in by_node:
        any_view_of(graph).nodes.number(node, "annotations: ")
    entries = [*document.get("constraints", ()), *document.get("chances", ())]
    statements = [_statement_of(entry, graph) for entry in entries]
    if isinstance(graph, PAG):
        return with_constraints(graph, tuple(statements))
    constraints, chances = (tuple(keep(is_chance, statements)) for keep in (filterfalse, filter))
    return graph_of(view_of(graph).redrawn(view_of(graph).native, constraints, chances))


def _statement_of(entry: dict[str, Any], graph: AnyGraph) -> Statement:
    kind, args = entry["kind"], _decoded(entry["args"])
    file, line, text = (entry.get(key) for key in ("file", "line", "text"))
    statement = Statement(
        kind, tuple(args), file and str(file), line and int(line), text and str(text)
    )
    KINDS[kind].check(statement.args)
    return renamed(
        statement, lambda name: graph.nodes[any_view_of(graph).nodes.number(name, "constraints: ")]
    )
