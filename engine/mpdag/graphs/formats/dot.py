"""Graphviz's DOT. An edge means what Graphviz would draw at its two ends."""

from collections.abc import Mapping

from mpdag.graphs.model.annotations import roles_of
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.graph import PDAG
from mpdag.graphs.model.pag import AnyGraph

from .braces import Edge, Parser, quoted_id


def _names(nodes: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """causal-learn and igraph number the nodes, and put the names in an attribute."""
    if all(node.isdigit() for node in nodes):
        for key in ("name", "label"):
            names = {node: attributes.get(key, "") for node, attributes in nodes.items()}
            if len(set(names.values()) - {"", r"\N"}) == len(names):
                return names
    return {node: node for node in nodes}


def read(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    document = Parser(text, file, is_dot=True).parse()
    name = _names(document.nodes)
    for node, attributes in document.nodes.items():
        builder.read_node(name[node], {key: value for key, value in attributes.items() if value})
    drawn: dict[object, Edge] = {}
    for number, edge in enumerate(document.edges):
        # A strict graph has one edge for a pair, which a later statement only restyles.
        key = (edge.a, edge.b) if document.is_strict else number
        first = drawn.get(key, edge._replace(attributes=edge.defaults))
        drawn[key] = first._replace(attributes=first.attributes | edge.attributes)
    for a, mark, b, attributes, place, _ in drawn.values():
        attributes.pop("weight", None)  # here it only steers the layout
        if "invis" not in attributes.get("style", ""):
            builder.read_edge(name[a], mark, name[b], attributes, place)
    return builder.build(both_ways_is_undirected=True)


def write(graph: PDAG) -> str:
    lines, marked = [], roles_of(graph.annotations)
    for node in graph.nodes:
        roles = [f"{role}=true" for role in marked.get(node, ())]
        roles += ["observed=no"] if "latent=true" in roles else []  # DoWhy's word
        lines.append(quoted_id(node) + (f" [{', '.join(roles)}]" if roles else ""))
    lines += [f"{quoted_id(a)} -> {quoted_id(b)}" for a, b in graph.directed]
    lines += [f"{quoted_id(a)} -> {quoted_id(b)} [dir=none]" for a, b in graph.undirected]
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
