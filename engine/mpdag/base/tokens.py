"""The words, names and marks that arrow text and knowledge files are made of."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from .errors import InputError
from .names import show

# Word processors turn -- and -> into these.
_TYPOGRAPHIC = {"\u2192": "->", "\u2190": "<-", "\u2194": "<->", "\u2013": "--", "\u2014": "--"}
_TYPOGRAPHIC |= {"\u2013>": "->", "\u2014>": "->", "<\u2013": "<-", "<\u2014": "<-"}
_TOKEN = re.compile(
    r"""\s*(?:
      (?P<comment>\#.*|(?<!\S)//.*)
    | (?P<quoted>"(?:[^"\\]|\\.)*+"|\u201c[^\u201d]*\u201d|'[^']*'(?!\w))
    | (?P<mark>(?<!\S)(?:o-[->o]|\*->|<-\*|--\*|\*--)(?=\s)|(?:<-|--)o(?=\s)(?<=\s...)
        |<--?>|<--?|--?>|---?
        |[\u2013\u2014]>|<[\u2013\u2014]|[\u2190\u2192\u2194]|(?<!\S)[\u2013\u2014](?!\S))
    | (?P<attributes>\[(?:[^\]"]|"[^"]*")*+\])
    | (?P<sign>[;,<{}:])
    | (?P<word>(?:[^\s;,<>{}:"\#=!|~\[\]\u2190\u2192\u2194\u2013\u2014-]
        |(?<=\S)[-\u2013\u2014](?![->\s]))++)
    | (?P<stray>\S))""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # "word", "quoted", "mark", "sign" or "attributes"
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


OPEN, CLOSE, COMMA, SEMICOLON = (Token("sign", sign) for sign in "{},;")


def split_at(tokens: list[Token], *separators: Token) -> list[list[Token]]:
    """It does not split inside braces."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token == OPEN) - (token == CLOSE)
        if token in separators and depth == 0:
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


def members_of(tokens: list[Token]) -> list[list[Token]]:
    """The tokens of each name in `{a, b}`, or of a single name."""
    is_group = tokens[:1] == [OPEN] and tokens[-1:] == [CLOSE]
    return split_at(tokens[1:-1], COMMA, SEMICOLON) if is_group else [tokens]


def chain_of(tokens: list[Token]) -> tuple[list[list[Token]], list[str]]:
    """The operands and the marks of `a -> {b, c} -- d`."""
    marks = [token for token in tokens if token.kind == "mark"]
    return split_at(tokens, *set(marks)), [mark.text for mark in marks]
