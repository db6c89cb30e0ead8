"""The grammar that DOT and dagitty share: statements of nodes, edges and groups, in braces."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..base import limits
from ..base.errors import InputError, LimitExceeded
from ..base.names import show
from ..model.statements import place_prefix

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


@dataclass
class Document:
    kind: str = ""
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    attributes: Attributes = field(default_factory=dict)


def quoted_id(value: object) -> str:
    return '"' + str(value).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _tokens(text: str) -> Iterator[_Token]:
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
            yield _Token(kind, re.sub(r'\\(["\\])|\\\n', r"\1", value[1:-1]), line)
        elif kind != "skip":
            yield _Token(kind, value, line)
        line += text.count("\n", position, end)
        position = end
    while True:
        yield _Token("end", "the end of the file", line)


class Parser:
    """With `is_dot`, `node`, `edge`, `graph` and `subgraph` are keywords, and nodes have ports."""

    def __init__(self, text: str, file: str | None, is_dot: bool) -> None:
        self._tokens, self._file, self._is_dot = _tokens(text), file, is_dot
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
        found = self._is_dot and self._next.kind == "word" and self._next.text.lower() in words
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
        self._keyword("strict")
        self._document.kind = self._name().lower()
        if self._next.kind in ("word", "quoted"):
            self._name()
        if not self._accept("{"):
            raise self._unexpected("{")
        self._block({}, 0)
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

    def _block(self, edge_defaults: Attributes, depth: int) -> list[str]:
        """The statements up to the closing brace. Returns the nodes that they mention."""
        if depth > limits.NESTING:
            raise LimitExceeded(f"{self._place}groups nest deeper than {limits.NESTING} levels.")
        defaults, members = dict(edge_defaults), dict[str, None]()
        while not self._accept("}"):
            if self._accept(",;"):
                continue
            if keyword := self._keyword("node", "edge", "graph"):
                attributes = self._attributes()
                defaults |= attributes if keyword == "edge" else {}
            else:
                members |= dict.fromkeys(self._statement(defaults, depth))
        return list(members)

    def _operand(self, defaults: Attributes, depth: int, may_assign: bool = False) -> list[str]:
        if self._keyword("subgraph") and self._next.kind in ("word", "quoted"):
            self._name()
        if self._accept("{"):
            return self._block(defaults, depth + 1)
        names = [self._name()]
        if may_assign and self._accept("="):
            value = self._name()
            self._document.attributes |= {} if depth else {names[0]: value}
            return []
        while self._is_dot and self._next.kind == "sign" and self._next.text in ":,":
            is_port = self._take().text == ":"
            names += [self._name()][is_port:]
        for name in names:
            self._document.nodes.setdefault(name, {})
        return names

    def _statement(self, defaults: Attributes, depth: int) -> list[str]:
        place, groups, marks = self._place, [self._operand(defaults, depth, may_assign=True)], []
        while self._next.kind == "mark":
            marks.append(self._take().text)
            groups.append(self._operand(defaults, depth))
        attributes = self._attributes()
        for name in [] if marks else groups[0]:
            self._document.nodes[name] |= attributes
        edges, attributes = self._document.edges, defaults | attributes
        for tails, mark, heads in zip(groups, marks, groups[1:]):
            if len(edges) + len(tails) * len(heads) > limits.EXPANDED_PAIRS:
                raise LimitExceeded(f"{place}this makes over {limits.EXPANDED_PAIRS:,} edges.")
            edges += [Edge(a, mark, b, attributes, place) for a in tails for b in heads]
        return [name for group in groups for name in group]
