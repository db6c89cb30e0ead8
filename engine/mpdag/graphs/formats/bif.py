"""The structure of a Bayesian network in BIF, as bnlearn and pgmpy write it."""

import re

from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, show_all
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.pag import AnyGraph

_VARIABLE = re.compile(r'\bvariable\s+("[^"]*"|[^\s{]+)\s*\{')
_FAMILY = re.compile(r"\bprobability\s*\(([^()]*)\)\s*\{")
_NAME = re.compile(r'"[^"]*"|[^\s,|]+')


def read(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph:
    text = re.sub(
        r"//[^\n]*|/\*.*?\*/", lambda found: "\n" * found[0].count("\n"), text, flags=re.S
    )
    place = place_prefix(file, None)
    builder.declare((name.strip('"') for name in _VARIABLE.findall(text)), place)
    lacking = dict.fromkeys(builder.nodes)
    for family in _FAMILY.finditer(text):
        child, *others = [name.strip('"') for name in _NAME.findall(family[1])] or [""]
        if unknown := [name for name in (child, *others) if name not in builder.nodes]:
            line = text.count("\n", 0, family.start()) + 1
            raise InputError(
                f"{place_prefix(file, line)}{show(unknown[0])} is not declared as a variable."
            )
        lacking.pop(child, None)
        for parent in others:
            builder.add_edge(parent, "->", child, place)
    if lacking or not builder.nodes:
        raise InputError(
            f"{place}there is no probability for {show_all(lacking) or 'any variable'}. Is the "
            "file cut short?"
        )
    warn(f"{place}the network's structure is read. Its probabilities are not used.")
    return builder.build()
