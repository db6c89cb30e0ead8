"""GML and XML. An undirected edge is written as two opposite arrows, as in networkx."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.graphs.interop.incoming import edges_from_networkx
from mpdag.graphs.interop.outgoing import to_networkx
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.graph import PDAG
from mpdag.graphs.model.pag import AnyGraph

from . import networks, tetrad_graph
from .unread import XML_ROOTS, unread_error


def _declare(
    nodes: dict[Any, dict[str, Any]], keys: Iterable[str], builder: GraphBuilder, place: str
) -> dict[Any, str]:
    """A node's name is the first of `keys` that every node has, and otherwise its id."""
    key = next((k for k in keys if all(k in data for data in nodes.values())), None)
    names = {node: str(node if key is None else data[key]) for node, data in nodes.items()}
    builder.declare(names.values(), place)
    for node, data in nodes.items():
        builder.read_node(names[node], {k: value for k, value in data.items() if value != ""})
    return names


def _as_drawn_by_yed(source: object, target: object) -> dict[str, str]:
    ends = (
        "none" if end in (None, "none") else "dot" if "circle" in str(end) else "normal"
        for end in (source, target)
    )
    return {"dir": "both"} | dict(zip(("arrowtail", "arrowhead"), ends))


def read_gml(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    import networkx as nx

    place = place_prefix(file, None)
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)
    except Exception as error:  # networkx lets many kinds out for a malformed file
        raise InputError(f"{place}this is not valid GML: {show(error)[:200]}.") from None
    names = _declare(dict(graph.nodes(data=True)), ("label", "name"), builder, place)
    styles = [data for *_, data in graph.edges(data=True) if isinstance(data.get("graphics"), dict)]
    if any(data["graphics"].keys() & {"sourceArrow", "targetArrow"} for data in styles):
        for data in styles:
            data |= _as_drawn_by_yed(*map(data["graphics"].get, ("sourceArrow", "targetArrow")))
    return edges_from_networkx(nx.relabel_nodes(graph, names), builder, place)


def read_xml(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    """The outermost element tells the format."""
    from xml.etree import ElementTree

    place = place_prefix(file, None)
    if "<!ENTITY" in text:
        raise InputError(f"{place}XML that declares entities is not read.")
    try:
        root = ElementTree.fromstring(text.strip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{place}this is not valid XML: {show(error)}.") from None
    if root.find("variables") is not None:
        return tetrad_graph.read_xml(root, file, builder)
    tag = root.tag.rpartition("}")[2]
    if tag in XML_ROOTS:
        raise unread_error(place, f"the format {XML_ROOTS[tag][0]}", XML_ROOTS[tag][1])
    readers = {"graphml": _read_graphml, "bif": networks.read_xmlbif, "smile": networks.read_xdsl}
    if tag.lower() not in readers:
        raise InputError(
            f"{place}this XML starts with the element {show(tag)}, so it is not GraphML, XMLBIF, "
            "XDSL or a graph of Tetrad. Export the graph as one of those."
        )
    return readers[tag.lower()](root, file, builder)


def _read_graphml(root: Any, file: str | None, builder: GraphBuilder) -> AnyGraph:
    """Not by networkx, which refuses a graph that has both kinds of edge."""
    place, graphs = place_prefix(file, None), root.findall(".//{*}graph")
    if len(graphs) != 1:
        raise InputError(f"{place}expected one graph and no nested graph, and found {len(graphs)}.")
    if root.find(".//{*}hyperedge") is not None:
        raise InputError(f"{place}the graph has a hyperedge. An edge joins two nodes.")
    keys = {key.get("id"): key for key in root.findall("{*}key")}
    nodes: dict[Any, dict[str, Any]] = {}
    for node in graphs[0].findall("{*}node"):
        drawn = node.findtext(".//{*}NodeLabel")  # yEd's
        nodes[node.get("id")] = ({"label": drawn} if drawn else {}) | _data_of(node, "node", keys)
    is_numbered = all(re.fullmatch(r"n?[0-9]+", str(node)) for node in nodes)
    names = _declare(nodes, ("name", "label") if is_numbered else (), builder, place)
    default = str(graphs[0].get("edgedefault", "directed") == "directed")
    for edge in graphs[0].findall("{*}edge"):
        ends = edge.get("source"), edge.get("target")
        if unknown := [end for end in ends if end not in names]:
            raise InputError(f"{place}an edge names {show(unknown[0])}, which is not a node.")
        mark = "->" if edge.get("directed", default).lower() in ("true", "1") else "--"
        data = _data_of(edge, "edge", keys)
        if (arrows := edge.find(".//{*}Arrows")) is not None:
            data |= _as_drawn_by_yed(arrows.get("source"), arrows.get("target"))
        a, b = names[ends[0]], names[ends[1]]
        if not builder.read_edge(a, mark, b, data, place):
            builder.skip("absent or zero-weight edge", f"{a} {mark} {b}")
    return builder.build(both_ways_is_undirected=True)


def _data_of(element: Any, kind: str, keys: Mapping[Any, Any]) -> dict[str, str]:
    """Its attributes by name, with the defaults of their keys."""
    found = {
        id: default
        for id, key in keys.items()
        if key.get("for", "all") in (kind, "all") and (default := key.findtext("{*}default"))
    }
    found |= {item.get("key"): (item.text or "").strip() for item in element.findall("{*}data")}
    return {
        keys[id].get("attr.name", id) if id in keys else str(id): value
        for id, value in found.items()
    }


def _with_text_names(graph: PDAG) -> Any:
    import networkx as nx

    return nx.relabel_nodes(to_networkx(graph), str)


def write_gml(graph: PDAG) -> str:
    import networkx as nx

    return "\n".join(nx.generate_gml(_with_text_names(graph))) + "\n"


def write_graphml(graph: PDAG) -> str:
    import networkx as nx

    return "\n".join(nx.generate_graphml(_with_text_names(graph))) + "\n"
