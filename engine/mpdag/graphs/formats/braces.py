"""The grammar that DOT and dagitty share: statements of nodes, edges and groups, in braces."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from mpdag.base import limits
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import show
from mpdag.graphs.knowledge.statements import place_prefix

Attributes = dict[str, str]

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|\#[^\n]*|/\*.*?(?:\*/|\Z))
    | (?P<quoted>"(?:[^"\\]|\\.)*+")
    | (?P<mark><->|@->|<-@|@-@|@--|--@|->|<-|--)
    | (?P<word>(?:[\w.%]|[^\x00-\x7f\s]|-(?=[\w.]))++)
    | (?P<sign>.)""",
    re.VERBOSE | re.DOTALL,
)


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


class Edge(NamedTuple):
    a: str
    mark: str
    b: str
    attributes: Attributes
    place: str
    defaults: Attributes


@dataclass
class Document:
    kind: str = ""
    is_strict: bool = False
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    attributes: Attributes = field(default_factory=dict)


@dataclass
class _Scope:
    """A graph or a subgraph. One with a name can be opened again, and remembers all this."""

    outer: "_Scope | None" = None
    defaults: dict[str, Attributes] = field(default_factory=lambda: {"node": {}, "edge": {}})
    members: dict[str, None] = field(default_factory=dict)
    inner: dict[str, "_Scope"] = field(default_factory=dict)

    def default(self, kind: str) -> Attributes:
        return (self.outer.default(kind) if self.outer else {}) | self.defaults[kind]


def quoted_id(value: object) -> str:
    return '"' + str(value).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _tokens(text: str, is_dot: bool) -> Iterator[_Token]:
    position, line = 0, 1
    while match := _TOKEN.match(text, position):
        kind, value, end = str(match.lastgroup), match[0], match.end()
        if value == "<":  # an HTML-like label, up to the bracket that balances this one
            depth = 0
            for bracket in re.compile("[<>]").finditer(text, position):
                if (depth := depth + (1 if bracket[0] == "<" else -1)) == 0:
                    kind, value, end = "quoted", text[position : bracket.end()], bracket.end()
                    break
        if kind == "quoted":
            escapes = r'\\(["\\])|\\\n' if is_dot else r'\\(")|\\\n'  # dagitty keeps a backslash
            yield _Token(kind, re.sub(escapes, r"\1", value[1:-1]), line)
        elif kind != "skip":
            yield _Token(kind, value, line)
        line += text.count("\n", position, end)
        position = end
    while True:
        yield _Token("end", "the end of the file", line)


class Parser:
    """With `is_dot`, `node`, `edge` and `subgraph` are keywords beside `graph`, and ports exist."""

    def __init__(self, text: str, file: str | None, is_dot: bool) -> None:
        self._tokens, self._file, self._is_dot = _tokens(text, is_dot), file, is_dot
        self._next = next(self._tokens)
        self._document = Document()

    @property
    def _place(self) -> str:
        return place_prefix(self._file, self._next.line)

    def _take(self) -> _Token:
        token, self._next = self._next, next(self._tokens)
        return token

    def _accept(self, signs: str) -> bool:
        return self._next.kind == "sign" and self._next.text in signs and bool(self._take())

    def _keyword(self, *words: str) -> str | None:
        words = words if self._is_dot else tuple({"graph"}.intersection(words))
        found = self._next.kind == "word" and self._next.text.lower() in words
        return self._take().text.lower() if found else None

    def _unexpected(self, wanted: str) -> InputError:
        return InputError(
            f"{self._place}expected {wanted}, but found {show(self._next.text[:60])}."
        )

    def _name(self) -> str:
        if self._next.kind not in ("word", "quoted"):
            raise self._unexpected("a name")
        text = self._take().text
        while self._accept("+") and self._next.kind == "quoted":
            text += self._take().text
        return text

    def parse(self) -> Document:
        self._document.is_strict = bool(self._keyword("strict"))
        self._document.kind = self._name().lower()
        if self._next.kind in ("word", "quoted"):
            self._name()
        if not self._accept("{"):
            raise self._unexpected("{")
        self._block(_Scope(), 0)
        self._accept(";")
        if self._next.kind != "end":
            raise self._unexpected("the end of the file")
        return self._document

    def _attributes(self) -> Attributes:
        found = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._name()
                found[key] = self._name() if self._accept("=") else ""
                self._accept(",;")
        return found

    def _block(self, scope: _Scope, depth: int) -> list[str]:
        """The statements up to the closing brace. Returns the nodes of the scope."""
        if depth > limits.NESTING:
            raise LimitExceeded(f"{self._place}groups nest deeper than {limits.NESTING} levels.")
        while not self._accept("}"):
            if self._accept(",;"):
                continue
            keyword = self._keyword("node", "edge", "graph")
            if keyword is None:
                scope.members |= dict.fromkeys(self._statement(scope, depth))
            elif keyword != "graph":
                scope.defaults[keyword] |= self._attributes()
            elif (attributes := self._attributes()) and not depth:
                self._document.attributes |= attributes
        return list(scope.members)

    def _operand(self, scope: _Scope, depth: int, may_assign: bool = False) -> list[str]:
        inner = _Scope(scope)
        if is_subgraph := self._keyword("subgraph") and self._next.kind in ("word", "quoted"):
            inner = scope.inner.setdefault(self._name(), inner)
        if self._accept("{"):
            return self._block(inner, depth + 1)
        if is_subgraph:
            return list(inner.members)
        names = [self._name()]
        if may_assign and self._accept("="):
            value = self._name()
            self._document.attributes |= {} if depth else {names[0]: value}
            return []
        while self._is_dot and self._next.kind == "sign" and self._next.text in ":,":
            is_port = self._take().text == ":"
            names += [self._name()][is_port:]
        for name in names:
            self._document.nodes.setdefault(name, scope.default("node"))
        return names

    def _statement(self, scope: _Scope, depth: int) -> list[str]:
        place, groups, marks = self._place, [self._operand(scope, depth, may_assign=True)], []
        while self._next.kind == "mark":
            marks.append(self._take().text)
            groups.append(self._operand(scope, depth))
        attributes = self._attributes()
        for name in [] if marks else groups[0]:
            self._document.nodes[name] |= attributes
        edges, defaults = self._document.edges, scope.default("edge")
        for tails, mark, heads in zip(groups, marks, groups[1:]):
            if len(edges) + len(tails) * len(heads) > limits.EXPANDED_PAIRS:
                raise LimitExceeded(f"{place}this makes over {limits.EXPANDED_PAIRS:,} edges.")
            edges += [Edge(a, mark, b, attributes, place, defaults) for a in tails for b in heads]
        return [name for group in groups for name in group]
