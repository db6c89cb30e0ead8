"""GML and GraphML. An undirected edge is written as two opposite arrows, as in networkx."""

from typing import Any

from ..base.errors import InputError
from ..base.names import show
from ..interop.incoming import ROLES
from ..interop.outgoing import to_networkx
from ..model.builder import GraphBuilder
from ..model.graph import PDAG
from ..model.statements import place_prefix


def _declare(nodes: dict[Any, dict[str, Any]], builder: GraphBuilder, place: str) -> dict[Any, str]:
    """A node's name is its "name" or its "label" if every node has one, and otherwise its id."""
    key = next((k for k in ("name", "label") if all(k in data for data in nodes.values())), None)
    names = {node: str(node if key is None else data[key]) for node, data in nodes.items()}
    builder.declare(names.values(), place)
    for node, data in nodes.items():
        roles = (role for role in ROLES if str(data.get(role)).lower() in ("1", "true"))
        builder.add_node(names[node], dict.fromkeys(roles, ""))
    return names


def read_gml(text: str, file: str | None, builder: GraphBuilder) -> PDAG:
    import networkx as nx

    place = place_prefix(file, None)
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)
    except Exception as error:  # networkx lets many kinds out for a malformed file
        raise InputError(f"{place}this is not valid GML: {show(error)[:200]}.") from None
    names = _declare(dict(graph.nodes(data=True)), builder, place)
    for a, b in graph.edges():
        builder.add_edge(names[a], "->" if graph.is_directed() else "--", names[b], place)
    return builder.build(both_ways_is_undirected=True)


def read_graphml(text: str, file: str | None, builder: GraphBuilder) -> PDAG:
    """Not by networkx, which refuses a graph that has both kinds of edge."""
    from xml.etree import ElementTree

    place = place_prefix(file, None)
    if "<!ENTITY" in text:
        raise InputError(f"{place}GraphML that declares entities is not read.")
    try:
        root = ElementTree.fromstring(text.strip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{place}this is not valid XML: {show(error)}.") from None
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError(f"{place}expected one graph, with no nested graph and no hyperedge.")
    keys = {key.get("id"): key.get("attr.name", "") for key in root.findall("{*}key")}
    nodes: dict[Any, dict[str, Any]] = {}
    for node in graphs[0].findall("{*}node"):
        data = {keys.get(item.get("key"), ""): item.text or "" for item in node.findall("{*}data")}
        drawn = node.findtext(".//{*}NodeLabel")  # yEd's
        nodes[node.get("id")] = ({"label": drawn} if drawn else {}) | data
    names = _declare(nodes, builder, place)
    default = str(graphs[0].get("edgedefault", "directed") == "directed")
    for edge in graphs[0].findall("{*}edge"):
        ends = edge.get("source"), edge.get("target")
        if unknown := [end for end in ends if end not in names]:
            raise InputError(f"{place}an edge names {show(unknown[0])}, which is not a node.")
        mark = "->" if edge.get("directed", default).lower() in ("true", "1") else "--"
        builder.add_edge(names[ends[0]], mark, names[ends[1]], place)
    return builder.build(both_ways_is_undirected=True)


def _with_text_names(graph: PDAG) -> Any:
    import networkx as nx

    return nx.relabel_nodes(to_networkx(graph), str)


def write_gml(graph: PDAG) -> str:
    import networkx as nx

    return "\n".join(nx.generate_gml(_with_text_names(graph))) + "\n"


def write_graphml(graph: PDAG) -> str:
    import networkx as nx

    return "\n".join(nx.generate_graphml(_with_text_names(graph))) + "\n"
