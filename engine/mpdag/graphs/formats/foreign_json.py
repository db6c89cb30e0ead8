"""Graphs in the JSON of Tetrad, and of networkx's node-link data."""

from typing import Any

from mpdag.base.marks import mark_of_endpoints
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.pag import AnyGraph

_ENDPOINTS = {"TAIL": -1, "ARROW": 1, "CIRCLE": 2}
_BY_ORDINAL = list(_ENDPOINTS)


def read(document: dict[str, Any], builder: GraphBuilder) -> AnyGraph | None:
    if "edgesSet" in document:
        return _from_tetrad(document, builder)
    edges = document.get("links", document.get("edges"))
    if edges is None or "undirected" in document:
        return None
    for node in document["nodes"]:
        builder.read_node(node["id"], node)
    mark = "->" if document["directed"] else "--"
    for edge in edges:
        rest = {key: value for key, value in edge.items() if key not in ("source", "target", "key")}
        builder.read_edge(edge["source"], mark, edge["target"], rest)
    return builder.build(both_ways_is_undirected=True)


def _endpoint(value: Any) -> int:
    return _ENDPOINTS[_BY_ORDINAL[value["ordinal"]] if isinstance(value, dict) else value]


def _from_tetrad(document: dict[str, Any], builder: GraphBuilder) -> AnyGraph:
    builder.author = "learner"
    for node in document["nodes"]:
        kind = node.get("nodeType", "MEASURED")
        kind = ("MEASURED", "LATENT")[kind["ordinal"]] if isinstance(kind, dict) else kind
        builder.declare([node["name"]])
        builder.read_node(node["name"], {"type": kind} | node.get("attributes", {}))
    if document.get("pag") is True:
        builder.declare_kind("pag")
    for edge in document["edgesSet"]:
        if "NULL" in (edge["endpoint1"], edge["endpoint2"]):
            builder.skip("absent edge", f"{edge['node1']['name']} ... {edge['node2']['name']}")
            continue
        mark = mark_of_endpoints(_endpoint(edge["endpoint1"]), _endpoint(edge["endpoint2"]))
        builder.add_edge(edge["node1"]["name"], str(mark), edge["node2"]["name"])
    builder.skip(
        "key", *(key for key, value in document.items() if key.endswith("Triples") and value)
    )
    return builder.build()
