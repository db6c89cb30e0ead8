"""What a file says about a graph beyond its edges."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from mpdag.base.types import Node, Pair

ROLES = ("exposure", "outcome", "adjusted", "latent", "selected")
_TRUTH = dict.fromkeys(("", "true", "t", "yes", "y", "1", "1.0"), True)
_TRUTH |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False)


def truth_of(value: object) -> bool | None:
    """A mark without a value is true. None if it is neither."""
    return _TRUTH.get(str(value).strip().lower())


@dataclass(frozen=True)
class Annotations:
    """What a file says about a graph beyond its edges. It is carried along and written back.

    Attributes:
        nodes: Attributes by node. "exposure", "outcome", "adjusted", "latent" and "selected" mark
            roles, and "pos" is a position as "x,y".
        edges: Attributes by pair of nodes, in either order.
        graph: Attributes of the whole graph.
    """

    nodes: Mapping[Node, Mapping[str, str]] = field(default_factory=dict)
    edges: Mapping[Pair, Mapping[str, str]] = field(default_factory=dict)
    graph: Mapping[str, str] = field(default_factory=dict)

    def marked(self, role: str) -> list[Node]:
        """The nodes that have this attribute."""
        return [
            node
            for node, attributes in self.nodes.items()
            if role in attributes and (role not in ROLES or truth_of(attributes[role]) is not False)
        ]

    def of_edge(self, a: Node, b: Node) -> Mapping[str, str]:
        """The attributes of the edge between two nodes."""
        return self.edges.get((a, b)) or self.edges.get((b, a)) or {}


def with_role(annotations: Annotations, role: str, nodes: Iterable[Node]) -> Annotations:
    more = {node: {**annotations.nodes.get(node, {}), role: ""} for node in nodes}
    return replace(annotations, nodes={**annotations.nodes, **more}) if more else annotations


def restricted(annotations: Annotations, nodes: Iterable[Node]) -> Annotations:
    kept = set(nodes)
    return replace(
        annotations,
        nodes={node: own for node, own in annotations.nodes.items() if node in kept},
        edges={pair: own for pair, own in annotations.edges.items() if kept.issuperset(pair)},
    )


def roles_of(annotations: Annotations, roles: Iterable[str] = ROLES) -> dict[Node, list[str]]:
    found: dict[Node, list[str]] = {}
    for role in roles:
        for node in annotations.marked(role):
            found.setdefault(node, []).append(role)
    return found
