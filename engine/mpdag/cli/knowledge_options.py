"""The flags that state knowledge."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, cast

from typer import Option

from mpdag.base.errors import InputError
from mpdag.base.names import quoted, show
from mpdag.graphs.formats.files import tidy
from mpdag.graphs.formats.knowledge_text import knowledge_in, read_knowledge
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of, orderings_in, statements_in
from mpdag.graphs.knowledge.statements import Statement, adjacent_pair
from mpdag.graphs.knowledge.tables import KnowledgeFormat
from mpdag.graphs.knowledge.tier_chains import warn_of_unchained_tiers

from .app import unused
from .flags import Texts


def _knowledge_flag(name: str, metavar: str, text: str) -> Any:
    return Option(*name.split(), metavar=metavar, help=text, rich_help_panel="Knowledge")


@dataclass(frozen=True)
class KnowledgeOptions:
    files: Annotated[
        Texts, _knowledge_flag("--knowledge -k", "FILE", "Ours, Tetrad's, or a table.")
    ] = None
    knowledge_format: Annotated[
        KnowledgeFormat | None,
        _knowledge_flag(
            "--knowledge-format",
            "FORMAT",
            "Of a table: required, forbidden, chances, gcastle, lingam.",
        ),
    ] = None
    require: Annotated[
        Texts, _knowledge_flag("--require", "'A -> B'", "The DAG has this arrow.")
    ] = None
    forbid: Annotated[Texts, _knowledge_flag("--forbid", "'A -> B'", "It does not.")] = None
    tiers: Annotated[Texts, _knowledge_flag("--tiers", "'A < B, C'", "Earliest first.")] = None
    causes: Annotated[Texts, _knowledge_flag("--causes", "'A -> B'", "A path exists.")] = None
    non_causes: Annotated[Texts, _knowledge_flag("--non-causes", "'A -> B'", "None exists.")] = None
    before: Annotated[
        Texts, _knowledge_flag("--before", "'A < B < C'", "Time as a partial order, which chains.")
    ] = None
    any_of: Annotated[Texts, _knowledge_flag("--any-of", "'A -> C, B -> C'", "At least one.")] = (
        None
    )
    max_parents: Annotated[Texts, _knowledge_flag("--max-parents", "N|A=N", "Of all, or of A.")] = (
        None
    )
    max_children: Annotated[
        Texts, _knowledge_flag("--max-children", "N|A=N", "Of all, or of A.")
    ] = None
    types: Annotated[
        Texts, _knowledge_flag("--type", "NAME=NODES", "Arrows between two types run one way.")
    ] = None
    roots: Annotated[Texts, _knowledge_flag("--roots", "NODES", "They have no parents.")] = None
    sinks: Annotated[Texts, _knowledge_flag("--sinks", "NODES", "They have no children.")] = None
    unconfounded: Annotated[
        Texts, _knowledge_flag("--unconfounded", "NODES", "No hidden variable acts on them.")
    ] = None
    randomized: Annotated[
        Texts, _knowledge_flag("--randomized", "NODES", "Nothing at all acts on them.")
    ] = None
    rules: Annotated[Texts, _knowledge_flag("--rules", "ASP", "Constraints on the DAG.")] = None
    lines: Annotated[
        Texts, _knowledge_flag("--statement", "TEXT", "Any line of a knowledge file.")
    ] = None

    def read(self) -> Knowledge:
        parts = [read_knowledge(path, self.knowledge_format) for path in self.files or ()]
        if not self.files:
            unused("Without --knowledge", knowledge_format=self.knowledge_format)
        for label in ("roots", "sinks", "unconfounded", "randomized"):
            texts = getattr(self, label)
            parts += [knowledge_in(f"{label}: {text}", f"--{label}", False) for text in texts or ()]
        parts += [knowledge_in(f"tiers: {text}", "--tiers", False) for text in self.tiers or ()]
        for text in self.before or ():
            parts.append(knowledge_in(text.replace("<", " before "), "--before", False))
        parts += [_bound(text, "parents") for text in self.max_parents or ()]
        parts += [_bound(text, "children") for text in self.max_children or ()]
        parts += map(_type, self.types or ())
        parts += map(_line, self.lines or ())
        statements = [Statement("rules", (text,), "--rules") for text in self.rules or ()]
        for flag, kind, texts in (
            ("--require", "required", self.require),
            ("--forbid", "forbidden", self.forbid),
            ("--causes", "causes", self.causes),
            ("--non-causes", "non_causes", self.non_causes),
        ):
            for text in texts or ():
                if kind in ("required", "forbidden") and os.path.isfile(text):
                    parts.append(read_knowledge(text, cast(KnowledgeFormat, kind)))
                else:
                    statements += _stated(text, flag, kind)
        for text in self.any_of or ():
            options = _arrows(text, "--any-of", also="any_of")
            arrows = (a for s in options for a in (s.args if s.kind == "any_of" else [s.args]))
            statements.append(Statement("any_of", tuple(arrows), "--any-of"))
        whole = sum(parts, knowledge_of(statements, loose_names=True))
        warn_of_unchained_tiers(orderings_in(whole))
        return whole


def _bound(text: str, relatives: str) -> Knowledge:
    node, _, bound = text.rpartition("=")
    subject = f"of {quoted(node.strip())}" if node else ""
    return knowledge_in(f"max {relatives} {subject}: {bound}", f"--max-{relatives}", False)


def _type(text: str) -> Knowledge:
    parts = re.split("[=:]", text, maxsplit=1)
    if len(parts) != 2 or not parts[0].strip():
        raise InputError(
            f"--type takes a name and its nodes, as in --type 'gene=g1,g2', not {show(repr(text))}."
        )
    return knowledge_in(f"type {quoted(parts[0].strip())}: {parts[1]}", "--type", False)


def _line(text: str) -> Knowledge:
    if not (knowledge := knowledge_in(tidy(text), "--statement", False)):
        raise InputError("--statement is empty. Give one such as 'if A -> B then B -> C'.")
    return knowledge


def _stated(text: str, flag: str, kind: str) -> Iterator[Statement]:
    for found in _arrows(text, flag, also="any_of" if kind in ("required", "forbidden") else ""):
        if found.kind == "required":
            yield replace(found, kind=kind)
        elif kind == "required":
            yield found
        else:  # to forbid a choice is to forbid each of its arrows
            is_gap = adjacent_pair(found) is not None
            yield from (
                replace(found, kind=kind, args=arrow, is_gap=is_gap) for arrow in found.args
            )


def _arrows(text: str, flag: str, also: str = "") -> list[Statement]:
    problem = InputError(f"{flag} takes arrows, as in {flag} 'A -> B', not {show(repr(text))}.")
    if not re.search("->|<-|--|[\u2190\u2192]", text):
        raise problem
    knowledge = knowledge_in(text, flag, False)
    statements = list(statements_in(knowledge))
    if (
        knowledge.tiers
        or not statements
        or any(s.kind not in ("required", also) for s in statements)
    ):
        raise problem
    return statements
