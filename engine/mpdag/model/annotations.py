"""What a file says about a graph beyond its edges."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..base.types import Node, Pair


@dataclass(frozen=True)
class Annotations:
    """What a file says about a graph beyond its edges. It is carried along and written back.

    Attributes:
        nodes: Attributes by node. "exposure", "outcome" and "latent" mark roles, and "pos" is a
            position as "x,y".
        edges: Attributes by pair of nodes, in either order.
        graph: Attributes of the whole graph.
    """

    nodes: Mapping[Node, Mapping[str, str]] = field(default_factory=dict)
    edges: Mapping[Pair, Mapping[str, str]] = field(default_factory=dict)
    graph: Mapping[str, str] = field(default_factory=dict)

    def marked(self, role: str) -> list[Node]:
        """The nodes that have this attribute."""
        return [node for node, attributes in self.nodes.items() if role in attributes]

    def of_edge(self, a: Node, b: Node) -> Mapping[str, str]:
        """The attributes of the edge between two nodes."""
        return self.edges.get((a, b)) or self.edges.get((b, a)) or {}
