"""Graphs as text: `A -> B; B -- C`."""

from ..base.errors import InputError
from ..base.names import quoted
from ..model.builder import GraphBuilder
from ..model.graph import PDAG, view_of
from ..model.statements import place_prefix
from .files import plain_newlines
from .tokens import Token, chain_of, split_at, tokenize


def parse(text: str, *, undecided: bool = False) -> PDAG:
    """A graph from arrow text.

    Edges are `->`, `<-` and `--`, and may form chains. Semicolons, commas and newlines separate
    them, and `#` starts a comment. A name alone is a node. A name with special characters goes in
    double quotes.

    Args:
        text: The graph.
        undecided: Read `<->` as an undirected edge, instead of refusing it.

    Returns:
        The graph as it is written.

    Raises:
        InputError: The text cannot be read. The message has the line.

    Examples:
        >>> parse("A -> B; B -- C").directed
        (('A', 'B'),)
    """
    if not isinstance(text, str):
        raise InputError(f"parse takes text, not a {type(text).__name__}.")
    return read(plain_newlines(text), None, GraphBuilder(undecided))


def read(text: str, file: str | None, builder: GraphBuilder) -> PDAG:
    for number, line in enumerate(text.split("\n"), 1):
        place = place_prefix(file, number)
        statements = split_at(list(tokenize(line, place)), Token("sign", ";"), Token("sign", ","))
        for names, marks in (chain_of(tokens, place) for tokens in statements if tokens):
            builder.add_node(names[0])
            for a, mark, b in zip(names, marks, names[1:]):
                builder.add_edge(a, mark, b, place)
    return builder.build()


def write(graph: PDAG) -> str:
    """The nodes come first, so that they keep their order."""
    nodes = f"{'; '.join(map(quoted, graph.nodes))};  # the nodes, in order"
    return "\n".join([nodes, *view_of(graph).edge_lines()]) + "\n"
