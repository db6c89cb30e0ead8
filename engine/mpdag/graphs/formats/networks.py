"""The structure of a Bayesian network, in BIF, XMLBIF, GeNIe's XDSL or Hugin's NET."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, show_all
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.pag import AnyGraph

_VARIABLE = re.compile(r'\bvariable\s+("[^"]*"|[^\s{]+)\s*\{')
_FAMILY = re.compile(r"\bprobability\s*\(([^()]*)\)\s*\{")
_NAME = re.compile(r'"[^"]*"|[^\s,|]+')
_HUGIN_NODE = re.compile(
    r"(?<![\w=])(?:node|decision|utility|function)\s+(?!node\b)([^\s{}=;]+)\s*\{"
)
_HUGIN_FAMILY = re.compile(r"\bpotential\s*\(([^()]*)\)")
_UNROLL = "mpdag's graphs have no lags. Unroll the network, so that each time has its own nodes."


class _Family(NamedTuple):
    names: Sequence[str]  # the child first
    line: int | None = None


def _network(
    nodes: Iterable[str], families: Iterable[_Family], file: str | None, builder: GraphBuilder
) -> AnyGraph:
    place = place_prefix(file, None)
    builder.declare(nodes, place)
    lacking = dict.fromkeys(builder.nodes)
    for names, line in families:
        child, *parents = names or [""]
        if unknown := [name for name in (child, *parents) if name not in builder.nodes]:
            raise InputError(
                f"{place_prefix(file, line)}{show(unknown[0])} is not declared as a variable."
            )
        lacking.pop(child, None)
        for parent in parents:
            builder.add_edge(parent, "->", child, place)
    if lacking or not builder.nodes:
        raise InputError(
            f"{place}there is no probability for {show_all(lacking) or 'any variable'}. Is the "
            "file cut short?"
        )
    warn(f"{place}the network's structure is read. Its probabilities are not used.")
    return builder.build()


def _blanked(pattern: str, text: str) -> str:
    """The lines keep their numbers."""
    return re.sub(pattern, lambda found: "\n" * found[0].count("\n"), text, flags=re.S)


def _families(pattern: re.Pattern[str], text: str) -> Iterable[_Family]:
    line, position = 1, 0
    for found in pattern.finditer(text):
        line, position = line + text.count("\n", position, found.start()), found.start()
        yield _Family([name.strip('"') for name in _NAME.findall(found[1])], line)


def read_bif(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    text = _blanked(r"//[^\n]*|/\*.*?\*/", text)
    nodes = (name.strip('"') for name in _VARIABLE.findall(text))
    return _network(nodes, _families(_FAMILY, text), file, builder)


def read_hugin(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    text, place = _blanked(r'"(?:[^"\\]|\\.)*+"|%[^\n]*', text), place_prefix(file, None)
    if re.search(r"\btemporal\s*\(", text):
        raise InputError(f"{place}this is a dynamic network. {_UNROLL}")
    if re.search(r"\binstance\s+\w+\s*:", text):
        raise InputError(
            f"{place}this network holds instances of others. Save it as a flat domain."
        )
    if text.count("{") != text.count("}"):
        raise InputError(f"{place}a brace is not closed. Is the file cut short?")
    builder.skip("kind of node", *re.findall(r"\b(?:decision|utility)\s+\w+(?=\s*\{)", text))
    return _network(_HUGIN_NODE.findall(text), _families(_HUGIN_FAMILY, text), file, builder)


def _parts(element: Any, *tags: str) -> list[Any]:
    """In any case of letters, and in any namespace."""
    return [part for part in element if part.tag.rpartition("}")[2].lower() in tags]


def _texts(element: Any, tag: str) -> list[str]:
    return [(part.text or "").strip() for part in _parts(element, tag)]


def read_xmlbif(root: Any, file: str | None, builder: GraphBuilder) -> AnyGraph:
    if len(found := _parts(root, "network")) != 1:
        raise InputError(f"{place_prefix(file, None)}expected one NETWORK, and found {len(found)}.")
    variables = _parts(found[0], "variable")
    nodes = ["".join(_texts(variable, "name")[:1]) for variable in variables]
    kinds = (variable.get("TYPE", "nature").lower() for variable in variables)
    unusual = (
        f"{kind} {node}" for kind, node in zip(kinds, nodes) if kind in ("decision", "utility")
    )
    builder.skip("kind of node", *unusual)
    families = (
        _Family([*_texts(table, "for"), *_texts(table, "given")])
        for table in _parts(found[0], "definition", "probability")
    )
    return _network(nodes, families, file, builder)


def read_xdsl(root: Any, file: str | None, builder: GraphBuilder) -> AnyGraph:
    if root.find("dynamic") is not None:
        raise InputError(f"{place_prefix(file, None)}this is a dynamic network. {_UNROLL}")
    nodes = [node for group in _parts(root, "nodes") for node in group]
    unusual = (node for node in nodes if node.tag in ("decision", "utility", "mau"))
    builder.skip("kind of node", *(f"{node.tag} {node.get('id')}" for node in unusual))
    families = [
        _Family([node.get("id", ""), *node.findtext("parents", "").split()]) for node in nodes
    ]
    return _network((family.names[0] for family in families), families, file, builder)
