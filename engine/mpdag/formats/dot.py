"""Graphviz's DOT. An edge means what Graphviz would draw at its two ends."""

from ..interop.incoming import ROLES
from ..model.builder import GraphBuilder
from ..model.graph import PDAG
from .braces import Edge, Parser, quoted_id


def _mark(edge: Edge) -> str:
    if edge.mark not in ("->", "--"):
        return edge.mark
    direction = edge.attributes.get("dir", "forward" if edge.mark == "->" else "none")

    def end(shape: str, drawn_for: str, arrowhead: str) -> str:
        style = edge.attributes.get(shape, "normal") if direction in (drawn_for, "both") else "none"
        return "-" if style == "none" else "o" if style.endswith("dot") else arrowhead

    return f"{end('arrowtail', 'back', '<')}-{end('arrowhead', 'forward', '>')}"


def read(text: str, file: str | None, builder: GraphBuilder) -> PDAG:
    document = Parser(text, file, is_dot=True).parse()
    # causal-learn and igraph number the nodes, and put the names in labels.
    labels = {node: attributes.get("label", "") for node, attributes in document.nodes.items()}
    is_numbered = all(node.isdigit() and label for node, label in labels.items())
    is_numbered = is_numbered and len(set(labels.values()) - {r"\N"}) == len(labels)
    name = labels if is_numbered else {node: node for node in labels}
    for node, attributes in document.nodes.items():
        builder.add_node(name[node], {role: "" for role in ROLES if attributes.get(role) == "true"})
    for edge in document.edges:
        if "invis" not in edge.attributes.get("style", ""):
            builder.add_edge(name[edge.a], _mark(edge), name[edge.b], edge.place)
    return builder.build(both_ways_is_undirected=True)


def write(graph: PDAG) -> str:
    lines = []
    for node in graph.nodes:
        roles = [f"{role}=true" for role in ROLES if role in graph.annotations.nodes.get(node, ())]
        lines.append(quoted_id(node) + (f" [{', '.join(roles)}]" if roles else ""))
    lines += [f"{quoted_id(a)} -> {quoted_id(b)}" for a, b in graph.directed]
    lines += [f"{quoted_id(a)} -> {quoted_id(b)} [dir=none]" for a, b in graph.undirected]
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
