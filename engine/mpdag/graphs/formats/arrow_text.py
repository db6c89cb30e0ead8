"""Graphs as text: `A -> B; B -- C`."""

import re
from itertools import product

from mpdag.base import limits
from mpdag.base.errors import InputError, LimitExceeded, warn
from mpdag.base.names import quoted, show, show_all
from mpdag.base.tokens import (
    COMMA,
    SEMICOLON,
    Token,
    chain_of,
    members_of,
    name_of,
    split_at,
    tokenize,
)
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.model.annotations import ROLES
from mpdag.graphs.model.attributes import is_styling, read_edge, read_node
from mpdag.graphs.model.builder import EDGE_IN_A_NAME, GraphBuilder
from mpdag.graphs.model.pag import PAG, AnyGraph, any_view_of

# In a name without quotes, these are far more often a part of another tool's list.
_STRAY = re.compile(
    r"[()*]|(?:^|\s)[^\w\s]+(?:\s|$)|\w[+&^@\\]\w|^[0-9]+[.)]?\s|^[0-9]+\.[^\W\d]|\s-?[0-9]*\.[0-9]+$"
    r"|\s(?:dd|pd) (?:nl|pl)$"
)
_ATTRIBUTE = re.compile(r'[\s,;]*(\w+)(?:\s*=\s*(?:"([^"]*)"|([^\s,;"]+)))?[\s,;]*')
_MERMAID_HEADING = re.compile(r"\s*(?:graph|flowchart) (?:TD|TB|BT|LR|RL);?\s*")


# What our own text says of itself, so that its bidirected edges need no question.
_PAG_HEADING = re.compile(r"^# A PAG\b|  # a PAG$", re.M)
_OWN_HEADING = re.compile(r"^# A PAG\b|  # a PAG$|;  # the nodes, in order$", re.M)

_IN_QUOTES = re.compile(r""""([^"\n]*)"|'([^'\n]*)'""")
_AROUND_A_LIST = re.compile(r"[\s,;()\[\]{}0-9]*+(?:(?:c|[A-Za-z_]\w*\n)[\s,;()\[\]{}0-9]*)?")


def unquoted_edges(text: str) -> str | None:
    """The edges of a list such as R or Python prints, with each edge in quotes. Otherwise None."""
    cells = [double or single for double, single in _IN_QUOTES.findall(text)]
    edges = [cell for cell in cells if EDGE_IN_A_NAME.search(cell)]
    if not edges or not _AROUND_A_LIST.fullmatch(_IN_QUOTES.sub("", text).strip("\n")):
        return None
    heading = [double or single for double, single in _IN_QUOTES.findall(text.split("\n")[0])]
    others = [cell for cell in cells if not EDGE_IN_A_NAME.search(cell) and not cell.isdigit()]
    if any(cell not in heading for cell in others) or (others and edges[0] in heading):
        return None
    return "\n".join(edges)


def read(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    inner_names: dict[str, str] = {}
    builder.author = "person"
    if _OWN_HEADING.search(text):
        builder.declare_kind("pag" if _PAG_HEADING.search(text) else "dag")
    for number, line in enumerate(text.split("\n"), 1):
        place = place_prefix(file, number)
        tokens = [] if _MERMAID_HEADING.fullmatch(line) else list(tokenize(line, place))
        for statement in split_at(tokens, SEMICOLON):
            chains = [
                _read_chain(part, place, builder) for part in split_at(statement, COMMA) if part
            ]
            inner_names |= {
                name: place for chain in chains for group in chain[1:-1] for name in group
            }
            alone = [name for chain in chains if len(chain) == 1 for name in chain[0]]
            if alone and any(len(chain) > 1 for chain in chains):
                warn(
                    f"{place}{show_all(alone)} is read as a node without an edge. For a group, "
                    f"write {{a, b}} -> c."
                )
    suspects = [name for name in map(str, builder.nodes) if EDGE_IN_A_NAME.search(name)]
    if suspects and not builder.has_edges and not _OWN_HEADING.search(text):
        raise InputError(
            f"{place_prefix(file, None)}this looks like a list of edges in quotes, such as "
            f"{show(repr(suspects[0]))}, with other text around it. Keep only the edges."
        )
    for name, place in inner_names.items():
        words = name.split()
        if len(words) == 2 and (words[0] == words[1] or not builder.nodes.keys().isdisjoint(words)):
            warn(
                f"{place}{show(name)} is read as one name. If it is two, put a semicolon between "
                "them."
            )
    return builder.build()


def _read_chain(tokens: list[Token], place: str, builder: GraphBuilder) -> list[list[str]]:
    brackets = tokens[-1].text if tokens[-1].kind == "attributes" else ""
    operands, marks = chain_of(tokens[:-1] if brackets else tokens)
    groups = [[_strict_name(name, place) for name in members_of(operand)] for operand in operands]
    attributes = _attributes(brackets, place)
    unknown = (read_edge("->", attributes) if marks else read_node(attributes))[1]
    if unknown or any(
        not value and (marks or is_styling(key)) for key, value in attributes.items()
    ):
        raise _not_attributes(brackets, place)
    for name in groups[0]:
        builder.read_node(name, {} if marks else attributes)
    for tails, mark, heads in zip(groups, marks, groups[1:]):
        if len(tails) * len(heads) > limits.EXPANDED_PAIRS:
            raise LimitExceeded(f"{place}this makes over {limits.EXPANDED_PAIRS:,} edges.")
        for a, b in product(tails, heads):
            builder.read_edge(a, mark, b, attributes, place)
    return groups


def _strict_name(tokens: list[Token], place: str) -> str:
    name = name_of(tokens, place)
    if tokens[0].kind == "word" and _STRAY.search(name):
        raise InputError(
            f"{place}is {show(name[:60])} the name of one node? If so, put it in double quotes. "
            "If not, write each edge as a -> b, without numbers, weights or brackets."
        )
    return name


def _attributes(brackets: str, place: str) -> dict[str, str]:
    if _ATTRIBUTE.sub("", brackets[1:-1]):
        raise _not_attributes(brackets, place)
    return {key: quoted or bare for key, quoted, bare in _ATTRIBUTE.findall(brackets[1:-1])}


def _not_attributes(brackets: str, place: str) -> InputError:
    return InputError(
        f"{place}is {show(brackets[:60])} a part of a name? If so, put the name in double quotes. "
        f"Brackets after a node hold its roles: {', '.join(ROLES)}."
    )


def write(graph: AnyGraph) -> str:
    """The nodes come first, so that they keep their order."""
    view = any_view_of(graph)
    nodes = f"{'; '.join(map(quoted, view.drawn_nodes))};  # the nodes, in order"
    heading = ["# A PAG"] if isinstance(graph, PAG) else []
    return "\n".join([*heading, nodes, *view.role_lines(), *view.edge_lines()]) + "\n"
