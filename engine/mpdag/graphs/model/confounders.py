"""A bidirected edge of a drawn graph is a latent node with just those two children."""

from collections.abc import Container

from mpdag.base.types import Node


def confounder_name(a: Node, b: Node, taken: Container[Node] = ()) -> str:
    name = "_".join(["U", *sorted(map(str, (a, b)))])
    while name in taken:
        name += "_"
    return name
