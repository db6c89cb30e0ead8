"""The words, names and marks that arrow text and knowledge files are made of."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..base.errors import InputError
from ..base.names import show

# Word processors turn -- and -> into these.
_TYPOGRAPHIC = {"\u2192": "->", "\u2190": "<-", "\u2194": "<->", "\u2013": "--", "\u2014": "--"}
_TYPOGRAPHIC |= {"\u2013>": "->", "\u2014>": "->", "<\u2013": "<-", "<\u2014": "<-"}
_TOKEN = re.compile(
    r"""\s*(?:
      (?P<comment>\#.*|(?<!\S)//.*)
    | (?P<quoted>"(?:[^"\\]|\\.)*+"|\u201c[^\u201d]*\u201d|'[^']*'(?!\w))
    | (?P<mark>(?<!\S)o-[->o](?=\s)|(?:<-|--)o(?=\s)(?<=\s...)|<--?>|<--?|--?>|---?
        |[\u2013\u2014]>|<[\u2013\u2014]|[\u2190\u2192\u2194]|(?<!\S)[\u2013\u2014](?!\S))
    | (?P<sign>[;,<{}:*])
    | (?P<word>(?:[^\s;,<>{}:*"\#=!|~\[\]\u2190\u2192\u2194\u2013\u2014-]
        |(?<=\S)[-\u2013\u2014](?![->\s]))++)
    | (?P<stray>\S))""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # "word", "quoted", "mark" or "sign"
    text: str

    def is_word(self, *words: str) -> bool:
        return self.kind == "word" and self.text.lower() in words


def tokenize(line: str, place: str) -> Iterator[Token]:
    for match in _TOKEN.finditer(line.rstrip()):
        kind = str(match.lastgroup)
        text = match[kind]
        if kind == "stray":
            raise InputError(
                f"{place}cannot read {show(text)} at column {match.end()}. An edge is "
                "->, <- or --, and a name with special characters needs double quotes."
            )
        if kind == "quoted":
            yield Token(kind, _unquoted(text))
        elif kind != "comment":
            yield Token(kind, _TYPOGRAPHIC.get(text, text))


def _unquoted(text: str) -> str:
    try:
        return str(json.loads(text, strict=False))
    except ValueError:
        return text[1:-1]


def split_at(tokens: list[Token], *separators: Token) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token in separators:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def name_of(tokens: list[Token], place: str) -> str:
    """One quoted name, or some words."""
    if len(tokens) == 1 and tokens[0].kind == "quoted":
        return tokens[0].text
    if not tokens or any(token.kind != "word" for token in tokens):
        found = show(" ".join(token.text for token in tokens))[:80] or "nothing"
        raise InputError(f"{place}expected the name of a node, but found {found}.")
    return " ".join(token.text for token in tokens)


def chain_of(tokens: list[Token], place: str) -> tuple[list[str], list[str]]:
    """The names and the marks of `a -> b -- c`."""
    marks = [token for token in tokens if token.kind == "mark"]
    names = [name_of(part, place) for part in split_at(tokens, *set(marks))]
    return names, [mark.text for mark in marks]
