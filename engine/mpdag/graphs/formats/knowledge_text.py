"""Knowledge files, in our own syntax or in Tetrad's."""

import re
from dataclasses import replace

from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, warn_unused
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
from mpdag.base.types import FilePath, Node
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of
from mpdag.graphs.knowledge.statements import (
    CONFOUNDING_KINDS,
    Statement,
    Stem,
    Tier,
    TierOrigin,
    Wildcard,
    adjacency,
    as_pattern,
    pair_statements,
    place_prefix,
    tier_at,
)
from mpdag.graphs.knowledge.time_order import warn_of_unchained_tiers
from mpdag.graphs.model.knowledge_tables import (
    KnowledgeFormat,
    is_knowledge_table,
    knowledge_of_matrix,
    knowledge_of_rows,
)
from mpdag.graphs.model.marks import BACKWARD, FORWARD, UNDIRECTED

from . import tetrad_knowledge
from .cells import as_lines, beyond_titles, from_cell, grid_of
from .files import tidy
from .matrices import find_matrix
from .workbooks import read_text

# A rule runs to the end of its line, and may follow other statements after a semicolon.
_RULE = re.compile(
    r"""((?:[^"#]|"(?:[^"\\]|\\.)*+")*?;)??\s*+(?:rules?\s*:(?!-)|(?=:-))(.*)""", re.I
)
_COLON, _BEFORE, _STAR = Token("sign", ":"), Token("sign", "<"), Token("word", "*")
_ENDS = {"root": 0, "roots": 0, "sink": 1, "sinks": 1}
# What the marks of a PAG say, and whether they say it of the right-hand node.
_SINGLE_MARKS = {
    "*->": [("non_causes", True)],
    "<-*": [("non_causes", False)],
    "<->": [("non_causes", False), ("non_causes", True)],
    "--*": [("required", False)],
    "*--": [("required", True)],
}
_VERBS = {
    ("causes",): "causes",
    ("does", "not", "cause"): "non_causes",
    ("cannot", "cause"): "non_causes",
    ("is", "before"): "before",
    ("before",): "before",
}


def read_knowledge(path: FilePath, format: KnowledgeFormat | None = None) -> Knowledge:
    """Knowledge from a file, in the syntax of `parse_knowledge`, in Tetrad's, or as a table.

    Each statement keeps its file and line, for messages about conflicts.

    Args:
        path: The file.
        format: What a table of arrows says, "required" or "forbidden", or the convention of a
            matrix, which may also be "gcastle" or "lingam".

    Returns:
        The statements.

    Raises:
        InputError: The file cannot be read. The message has the place.

    Examples:
        >>> _ = Path("known.txt").write_text("A -> B")
        >>> read_knowledge("known.txt").required
        (('A', 'B'),)
    """
    knowledge = knowledge_in(read_text(path), str(path), format=format)
    if not knowledge:
        warn(f"{show(path)} holds no statement, so it adds no knowledge.")
    return knowledge


def parse_knowledge(text: str) -> Knowledge:
    """Knowledge from text, one statement a line or between semicolons.

    ```text
    smoking -> tar                       # required
    not cancer -> smoking                # forbidden
    smoking -> {tar, cough}              # a group
    age -- smoking                       # adjacent; `not` makes it a gap
    roots: age, sex                      # as `not * -> age`; also `sinks:`
    tiers: age, sex < smoking < cancer
    child_* < youth_*                    # * stands for any text
    smoking causes cancer
    cancer does not cause age
    birth before school before job       # ancestral, and chains across lines
    age -> tar or sex -> tar
    age causes tar or sex causes tar
    unconfounded: tar                    # no hidden cause; `randomized:` adds no parents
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
    knowledge = knowledge_in(tidy(text), None)
    if not knowledge and "#" in text:
        warn("The text holds only comments, so it adds no knowledge.")
    return knowledge


def knowledge_in(
    text: str, file: str | None, numbered: bool = True, format: str | None = None
) -> Knowledge:
    if (table := _as_table(text, file, format)) is not None:
        return table
    warn_unused("format", [format] if format else [], place_prefix(file, None))
    if tetrad_knowledge.recognises(text):
        return tetrad_knowledge.read(text, file)
    statements: list[Statement] = []
    orderings, rules = [], []
    for number, line in enumerate(text.split("\n"), 1):
        rule = None if line.lstrip().startswith("//") else _RULE.match(line)
        rules.append(rule[2] if rule else "")  # blank lines keep the numbers of the file
        reader = _LineReader(file, number if numbered else None)
        tokens = list(tokenize(rule[1] or "" if rule else line, reader.place))
        for part in filter(None, split_at(tokens, SEMICOLON)):
            if _BEFORE in part or (part[0].is_word("tiers") and part[1:2] == [_COLON]):
                orderings.append(reader.tiers(part))
            else:
                statements += reader.statements(part)
    if any(rule.strip() for rule in rules):
        statements.append(Statement("rules", ("\n".join(rules),), file))
    warn_of_unchained_tiers(orderings)
    return knowledge_of(statements, orderings, loose_names=True)


def _as_table(text: str, file: str | None, format: str | None) -> Knowledge | None:
    if re.search(r"(?m)^[^#\n]*(->|<|--|:-|\s(?:causes?|before)\s+\w+\s*$)", text[:2000]) or not (
        rows := grid_of(text)
    ):
        return None
    for position, (line, header) in enumerate(rows[:5]):
        if is_knowledge_table(header):
            warn_unused("line", beyond_titles(as_lines(rows[:position])), place_prefix(file, None))
            body = rows[position + 1 :]
            has_row_names = bool(body) and all(len(row.cells) == len(header) + 1 for row in body)
            header = ["", *header] if has_row_names else header
            if long := [row for row in body if len(row.cells) > len(header)]:
                raise InputError(
                    f"{place_prefix(file, long[0].line)}this row has more cells than the header "
                    f"on line {line}."
                )
            padded = [(n, [*map(from_cell, cells), *[""] * len(header)]) for n, cells in body]
            return knowledge_of_rows(header, padded, file, format)
    if len(rows) > 1 and (matrix := find_matrix(rows, file)) is not None:
        return knowledge_of_matrix(matrix.values, matrix.names, file, format)
    if format is not None and all(len(row.cells) == 2 for row in rows):
        return knowledge_of_rows(["from", "to"], rows, file, format)
    return None


def _words_of(tokens: list[Token]) -> tuple[str, ...]:
    return tuple(token.text.lower() if token.kind == "word" else "" for token in tokens)


def _verb_in(tokens: list[Token]) -> tuple[str, int, int] | None:
    """The kind of an ancestral statement, and where its verb starts and ends."""
    words = _words_of(tokens)
    for verb, kind in _VERBS.items():
        for at in range(1, len(words) - len(verb)):
            if words[at : at + len(verb)] == verb:
                return kind, at, at + len(verb)
    return None


class _LineReader:
    def __init__(self, file: str | None, line: int | None) -> None:
        self._file, self._line = file, line
        self.place = place_prefix(file, line)

    def _statement(self, kind: str, args: tuple[object, ...]) -> Statement:
        return Statement(kind, args, self._file, self._line)

    def _name(self, tokens: list[Token]) -> Node:
        name = name_of(tokens, self.place)
        return name if tokens[0].kind == "quoted" else as_pattern(name)

    def _group(self, tokens: list[Token]) -> list[Node]:
        return [self._name(member) for member in members_of(tokens)]

    def _list(self, tokens: list[Token]) -> list[Node]:
        return [name for part in split_at(tokens, COMMA) for name in self._group(part)]

    def _pairs(self, kind: str, tails: list[Node], heads: list[Node]) -> list[Statement]:
        return pair_statements(kind, tails, heads, self._file, self._line)

    def tiers(self, tokens: list[Token]) -> list[Tier]:
        is_labelled = tokens[0].is_word("tiers") and tokens[1:2] == [_COLON]
        parts = split_at(tokens[2:] if is_labelled else tokens, _BEFORE)
        return [tier_at(self._tier(part), TierOrigin(self._file, self._line)) for part in parts]

    def _tier(self, tokens: list[Token]) -> Tier:
        if tokens[1:] and tokens[-1] == _STAR and tokens[-2] != COMMA:
            return Tier(self._list(tokens[:-1]), no_arrows_within=True)
        *names, last = self._list(tokens)
        if tokens[-1].kind == "word" and re.fullmatch(r"[^*]*[^\W_]\*", str(last)):
            return Tier([*names, Stem(str(last)[:-1])], no_arrows_within=True)
        return Tier([*names, last])

    def statements(self, tokens: list[Token]) -> list[Statement]:
        words = _words_of(tokens)
        if words[:2] == ("max", "parents"):
            return [self._max_parents(tokens[2:])]
        if (kind := words[0].replace("randomised", "randomized")) in CONFOUNDING_KINDS and tokens[
            1:2
        ] == [_COLON]:
            return [self._statement(kind, (node,)) for node in self._list(tokens[2:])]
        if words[0] in _ENDS and tokens[1:2] == [_COLON]:
            ends: list[list[Node]] = [[Wildcard("*")], self._list(tokens[2:])]
            return self._pairs("forbidden", *(ends[::-1] if _ENDS[words[0]] else ends))
        options = split_at(tokens, *(token for token in tokens if token.is_word("or")))
        has_marks = any(token.kind == "mark" for token in tokens)
        if len(options) > 1 and (has_marks or all(map(_verb_in, options))):
            return [self._choice(options)]
        if not has_marks:
            return self._path(tokens)
        if words[0] == "not":
            if sum(token.kind == "mark" for token in tokens) > 1:
                raise InputError(f"{self.place}`not` takes a single arrow.")
            return self._edges(tokens[1:], "forbidden")
        return [s for part in split_at(tokens, COMMA) for s in self._edges(part, "required")]

    def _choice(self, options: list[list[Token]]) -> Statement:
        found = []
        for option in options:
            has_marks = any(token.kind == "mark" for token in option)
            is_path = not has_marks and _verb_in(option) is not None
            own = self._path(option) if is_path else self._edges(option, "required")
            if (
                [statement.kind for statement in own]
                not in (["required"], ["causes"], ["non_causes"])
                or option[0].is_word("not")
                or any(isinstance(name, Wildcard) for name in own[0].args)
            ):
                raise InputError(
                    f"{self.place}each side of `or` must be a single arrow, `a causes b`, or "
                    "`a does not cause b`."
                )
            found.append(own[0])
        if all(statement.kind == "required" for statement in found):
            return self._statement("any_of", tuple(statement.args for statement in found))
        return self._statement("either", tuple((s.kind, *s.args) for s in found))

    def _edges(self, tokens: list[Token], kind: str) -> list[Statement]:
        operands, marks = chain_of(tokens)
        groups = [self._group(operand) for operand in operands]
        known = {*FORWARD, *BACKWARD, *UNDIRECTED, *(_SINGLE_MARKS if kind == "required" else ())}
        if not marks or not known.issuperset(marks):
            raise InputError(f"{self.place}expected an arrow, such as a -> b.")
        found = []
        for left, mark, right in zip(groups, marks, groups[1:]):
            if mark in _SINGLE_MARKS:
                for meaning, is_reversed in _SINGLE_MARKS[mark]:
                    found += self._pairs(
                        meaning, *((right, left) if is_reversed else (left, right))
                    )
                continue
            there = self._pairs(kind, *((right, left) if mark in BACKWARD else (left, right)))
            if mark not in UNDIRECTED:
                found += there
            elif kind == "forbidden":
                found += (replace(s, is_gap=True) for s in there + self._pairs(kind, right, left))
            elif any(isinstance(name, Wildcard) for name in (*left, *right)):
                raise InputError(f"{self.place}`--` takes names or groups, and no `*`.")
            else:
                found += [adjacency(s.args[0], s.args[1], self._file, self._line) for s in there]
        return found

    def _path(self, tokens: list[Token]) -> list[Statement]:
        if verb := _verb_in(tokens):
            kind, start, end = verb
            subject, rest = tokens[:start], tokens[end:]
            if kind != "before":
                return self._pairs(kind, self._group(subject), self._group(rest))
            if following := _verb_in(rest):
                later = self._list(rest[: following[1]])
                return self._pairs(kind, self._list(subject), later) + self._path(rest)
            return self._pairs(kind, self._list(subject), self._list(rest))
        raise InputError(
            f"{self.place}this is no statement that mpdag knows. Write `a -> b`, `not a -> b`, "
            "`a -- b`, `a < b, c`, `a before b`, `a causes b`, `a does not cause b`, `a -> c or b "
            "-> c`, `roots: a`, `sinks: c`, `randomized: a`, "
            "`max parents: 2`, or `rule: ...`."
        )

    def _max_parents(self, tokens: list[Token]) -> Statement:
        *subject, bound = [token for token in tokens if token != _COLON] or [Token("word", "")]
        if not re.fullmatch(r"[0-9]{1,9}", bound.text) or (
            subject and not subject[0].is_word("of")
        ):
            raise InputError(f"{self.place}write `max parents: 2` or `max parents of a: 2`.")
        nodes = [self._name(subject[1:])] if subject else []
        return self._statement("max_parents", (int(bound.text), *nodes))
