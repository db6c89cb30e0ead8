"""Knowledge files, in our own syntax or in Tetrad's."""

import re
from collections.abc import Iterator

from ..base.errors import InputError
from ..base.names import show
from ..base.types import FilePath, Pair
from ..model.builder import BACKWARD, FORWARD
from ..model.knowledge import Knowledge, knowledge_of
from ..model.statements import Statement, Tier, TierOrigin, place_prefix, tier_at
from . import tetrad_knowledge
from .files import decode, plain_newlines, read_bytes
from .tokens import Token, chain_of, name_of, split_at, tokenize

_RULE = re.compile(r"\s*(?:rules?\s*:(?!-)|(?=:-))(.*)", re.IGNORECASE)
_COMMA, _COLON, _BEFORE = (Token("sign", sign) for sign in ",:<")
_VERBS = {
    ("causes",): "causes",
    ("does", "not", "cause"): "non_causes",
    ("cannot", "cause"): "non_causes",
}


def read_knowledge(path: FilePath) -> Knowledge:
    """Knowledge from a file, in the syntax of `parse_knowledge` or in Tetrad's.

    Each statement keeps its file and line, for messages about conflicts.

    Args:
        path: The file.

    Returns:
        The statements.

    Raises:
        InputError: The file cannot be read. The message has the place.

    Examples:
        >>> _ = Path("known.txt").write_text("A -> B")
        >>> read_knowledge("known.txt").required
        (('A', 'B'),)
    """
    return knowledge_in(decode(read_bytes(path), str(path)), str(path))


def parse_knowledge(text: str) -> Knowledge:
    """Knowledge from text, one statement a line or between semicolons.

    ```text
    smoking -> tar                       # required
    not cancer -> smoking                # forbidden
    tiers: age, sex < smoking < cancer
    smoking causes cancer
    cancer does not cause age
    age -> tar or sex -> tar
    max parents: 3
    max parents of tar: 2
    rule: :- arrow(age, tar), arrow(sex, tar).
    ```

    Args:
        text: The text.

    Returns:
        The statements, each with its line.

    Raises:
        InputError: The text cannot be read. The message has the line.

    Examples:
        >>> parse_knowledge("A -> B; A causes C").causes
        (('A', 'C'),)
    """
    if not isinstance(text, str):
        raise InputError(f"parse_knowledge takes text, not a {type(text).__name__}.")
    return knowledge_in(plain_newlines(text), None)


def knowledge_in(text: str, file: str | None, numbered: bool = True) -> Knowledge:
    if tetrad_knowledge.recognises(text):
        return tetrad_knowledge.read(text, file)
    statements: list[Statement] = []
    orderings, rules = [], []
    for number, line in enumerate(text.split("\n"), 1):
        rule = _RULE.match(line)
        rules.append(rule[1] if rule else "")  # blank lines keep the numbers of the file
        reader = _LineReader(file, number if numbered else None)
        tokens = [] if rule else list(tokenize(line, reader.place))
        for part in filter(None, split_at(tokens, Token("sign", ";"))):
            if _BEFORE in part or (part[0].is_word("tiers") and part[1:2] == [_COLON]):
                orderings.append(reader.tiers(part))
            else:
                statements += reader.statements(part)
    if any(rule.strip() for rule in rules):
        statements.append(Statement("rules", ("\n".join(rules),), file))
    return knowledge_of(statements, orderings, loose_names=True)


class _LineReader:
    def __init__(self, file: str | None, line: int | None) -> None:
        self._file, self._line = file, line
        self.place = place_prefix(file, line)

    def _statement(self, kind: str, args: tuple[object, ...]) -> Statement:
        return Statement(kind, args, self._file, self._line)

    def tiers(self, tokens: list[Token]) -> list[Tier]:
        is_labelled = tokens[0].is_word("tiers") and tokens[1:2] == [_COLON]
        tiers = []
        for part in split_at(tokens[2 * is_labelled :], _BEFORE):
            starred = part[-1:] == [Token("sign", "*")]
            part = part[:-1] if starred else part
            if part[:1] == [Token("sign", "{")] and part[-1:] == [Token("sign", "}")]:
                part = part[1:-1]
            names = [name_of(name, self.place) for name in split_at(part, _COMMA)]
            tiers.append(tier_at(Tier(names, starred), TierOrigin(self._file, self._line)))
        return tiers

    def statements(self, tokens: list[Token]) -> Iterator[Statement]:
        words = tuple(token.text.lower() if token.kind == "word" else "" for token in tokens)
        if words[:2] == ("max", "parents"):
            yield self._max_parents(tokens[2:])
        elif not any(token.kind == "mark" for token in tokens):
            yield self._path(tokens, words)
        elif "or" in words:
            options = split_at(tokens, *(token for token in tokens if token.is_word("or")))
            arrows = [self._arrows(option) for option in options]
            if any(len(option) > 1 for option in arrows) or "not" in words:
                raise InputError(f"{self.place}each side of `or` must be a single arrow.")
            yield self._statement("any_of", tuple(option[0] for option in arrows))
        elif words[0] == "not":
            banned, *others = self._arrows(tokens[1:])
            if others:
                raise InputError(f"{self.place}`not` takes a single arrow.")
            yield self._statement("forbidden", banned)
        else:
            for part in split_at(tokens, _COMMA):
                yield from (self._statement("required", arrow) for arrow in self._arrows(part))

    def _pair(self, a: str, b: str) -> Pair:
        if a == b:
            raise InputError(f"{self.place}this is a self-loop at {show(a)}.")
        return a, b

    def _arrows(self, tokens: list[Token]) -> list[Pair]:
        names, marks = chain_of(tokens, self.place)
        if not marks or not (FORWARD | BACKWARD).issuperset(marks):
            raise InputError(f"{self.place}expected an arrow, such as a -> b.")
        ends = zip(names, marks, names[1:])
        return [self._pair(a, b) if mark in FORWARD else self._pair(b, a) for a, mark, b in ends]

    def _path(self, tokens: list[Token], words: tuple[str, ...]) -> Statement:
        for verb, kind in _VERBS.items():
            for at in range(1, len(words) - len(verb)):
                if words[at : at + len(verb)] == verb:
                    a, b = (name_of(t, self.place) for t in (tokens[:at], tokens[at + len(verb) :]))
                    return self._statement(kind, self._pair(a, b))
        raise InputError(
            f"{self.place}this is no statement that mpdag knows. Write `a -> b`, `not a -> b`, "
            "`a < b, c`, `a causes b`, `a does not cause b`, `a -> c or b -> c`, "
            "`max parents: 2`, or `rule: ...`."
        )

    def _max_parents(self, tokens: list[Token]) -> Statement:
        *subject, bound = [token for token in tokens if token != _COLON] or [Token("word", "")]
        if not re.fullmatch(r"[0-9]{1,9}", bound.text) or (
            subject and not subject[0].is_word("of")
        ):
            raise InputError(f"{self.place}write `max parents: 2` or `max parents of a: 2`.")
        nodes = [name_of(subject[1:], self.place)] if subject else []
        return self._statement("max_parents", (int(bound.text), *nodes))
