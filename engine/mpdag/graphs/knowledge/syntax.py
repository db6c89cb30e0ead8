"""How one line of a knowledge file reads. `parse_knowledge` shows each form."""

import re
from dataclasses import replace
from itertools import pairwise

from mpdag.base.errors import InputError
from mpdag.base.marks import BACKWARD, FORWARD, UNDIRECTED
from mpdag.base.tokens import COMMA, SEMICOLON, Token, chain_of, name_of, split_at, tokenize
from mpdag.base.tokens import members_of as names_in
from mpdag.base.types import Node

from .chances import chance_in, with_chance
from .kinds import KINDS, OPPOSITE, OPTIONS, option_words
from .near_misses import advice_on_line, advice_on_name
from .patterns import Group, NegatedName, Stem, Wildcard, as_pattern
from .statements import (
    Statement,
    Tier,
    TierOrigin,
    adjacency,
    pair_statements,
    place_prefix,
    tier_at,
)

Option = tuple[str, Node, Node]

# A text with one of these is no table.
SURE_SIGNS = re.compile(
    r"(?m)^[^#\n]*(->|<|--|:-|\s(?:causes?|before)\s+\w+\s*$|\s(?:only through|with chance)\s)"
    r"|^\s*type [^,\n]+:"
)
_FORMS = (
    "Write `a -> b`, `not a -> b`, `a -- b`, `a < b, c`, `a before b`, `a causes b`, `a does not "
    "cause b`, `a -> c or b -> c`, `if a -> b then b -> c`, `at most 1 of: a -> c, b -> c`, "
    "`roots: a`, `sinks: c`, `randomized: a`, `max parents: 2`, or `rule: ...`."
)
_COLON, _BEFORE, _STAR = Token("sign", ":"), Token("sign", "<"), Token("word", "*")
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


def _words_of(tokens: list[Token]) -> tuple[str, ...]:
    return tuple(token.text.lower() if token.kind == "word" else "" for token in tokens)


def _verb_in(tokens: list[Token]) -> tuple[str, int, int] | None:
    """The kind of an ancestral statement, and where its verb starts and ends."""
    words = _words_of(tokens)
    for verb, kind in _VERBS.items():
        if (at := _place_of(verb, words)) is not None:
            return kind, at, at + len(verb)
    return None


def _place_of(phrase: tuple[str, ...], words: tuple[str, ...]) -> int | None:
    """Where it first stands with something on both sides."""
    if phrase[0] not in words:
        return None
    places = range(1, len(words) - len(phrase))
    return next((at for at in places if words[at : at + len(phrase)] == phrase), None)


def _has_marks(tokens: list[Token]) -> bool:
    return any(token.kind == "mark" for token in tokens)


def _has_verb(tokens: list[Token]) -> bool:
    return _has_marks(tokens) or not {"causes", "cause"}.isdisjoint(_words_of(tokens))


def _states_something(tokens: list[Token]) -> bool:
    return _has_marks(tokens) or _verb_in(tokens) is not None


def _split_at_word(tokens: list[Token], word: str) -> list[list[Token]]:
    spellings = {token for token in tokens if token.is_word(word)}
    return split_at(tokens, *spellings) if spellings else [tokens]


def _bounds_children(tokens: list[Token]) -> bool:
    """A statement about a node whose name begins with these words is no bound."""
    if _words_of(tokens[:2]) != ("max", "children"):
        return False
    return _COLON in tokens or not _states_something(tokens)


def states_tiers(tokens: list[Token]) -> bool:
    return _BEFORE in tokens or (tokens[0].is_word("tiers") and tokens[1:2] == [_COLON])


def rules_statement(program: str, file: str | None) -> Statement:
    return Statement("rules", (program,), file)


def _chance_at(tokens: list[Token]) -> int | None:
    """Where `with chance` starts, if a number follows. Any other such words belong to a name."""
    at = _place_of(("with", "chance"), _words_of(tokens))
    if at is None:
        return None
    return at if re.fullmatch(r"[:+\d.,%e-]+", _chance_text(tokens, at), re.I) else None


def _chance_text(tokens: list[Token], at: int) -> str:
    return "".join(token.text for token in tokens[at + 2 :]).removeprefix(":")


class _OutOfForm(InputError):
    """Its message already gives the form that was meant."""


class LineReader:
    def __init__(self, file: str | None, line: int | None) -> None:
        self._file, self._line = file, line
        self.place = place_prefix(file, line)

    def _statement(self, kind: str, args: tuple[object, ...]) -> Statement:
        return Statement(kind, args, self._file, self._line)

    def _name(self, tokens: list[Token]) -> Node:
        name = name_of(tokens, self.place)
        return name if tokens[0].kind == "quoted" else as_pattern(name)

    def _group(self, tokens: list[Token]) -> list[Node]:
        return [self._name(member) for member in names_in(tokens)]

    def _list(self, tokens: list[Token]) -> list[Node]:
        return [name for part in split_at(tokens, COMMA) for name in self._group(part)]

    def _pairs(self, kind: str, tails: list[Node], heads: list[Node]) -> list[Statement]:
        return pair_statements(kind, tails, heads, self._file, self._line)

    def parts(self, line: str) -> list[list[Token]]:
        """The tokens between semicolons."""
        try:
            tokens = list(tokenize(line, self.place))
        except InputError as error:
            if negative := re.search(r"(?i)with chance\s+(-[\d.]+%?)", line):
                chance_in(negative[1], self.place)
            if re.search("=>", line):
                advice = advice_on_name("a iff b" if "<=>" in line else "a implies b")
                raise InputError(f"{error} {advice}") from None
            raise
        return list(filter(None, split_at(tokens, SEMICOLON)))

    def tiers(self, tokens: list[Token]) -> list[Tier]:
        if _chance_at(tokens) is not None:
            raise InputError(
                f"{self.place}tiers cannot have a chance. Give one to each arrow that they would "
                "ban, as in `not b -> a with chance 0.8`."
            )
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
        if (at := _chance_at(tokens)) is not None:
            chance = chance_in(_chance_text(tokens, at), self.place)
            return [with_chance(self.statements(tokens[:at]), chance, self.place)]
        try:
            return self._statements(tokens)
        except _OutOfForm as error:
            if _words_of(tokens)[:3] == ("all", "or", "none") and _COLON not in tokens:
                raise InputError(f"{self.place}{advice_on_name('all or none')}") from None
            raise InputError(str(error)) from None
        except InputError as error:
            advice = advice_on_line(" ".join(t.text for t in tokens if t.kind != "quoted"))
            if advice is None:
                raise
            raise InputError(f"{str(error).removesuffix(_FORMS).rstrip()} {advice}") from None

    def _statements(self, tokens: list[Token]) -> list[Statement]:
        words = _words_of(tokens)
        if words[:2] == ("max", "parents") or _bounds_children(tokens):
            return [self._degree(words[1], tokens[2:])]
        if _COLON in tokens and (found := self._labelled(tokens)) is not None:
            return found
        if words[0] == "if" and (condition := self._condition(tokens)):
            return [condition]
        if "through" in words and (mediation := self._only_through(tokens)):
            return [mediation]
        options = _split_at_word(tokens, "or")
        has_marks = _has_marks(tokens)
        if len(options) > 1 and (has_marks or all(map(_verb_in, options))):
            return [self._choice([self._option(option, "side of `or`") for option in options])]
        if not has_marks:
            return self._path(tokens)
        if words[0] == "not":
            if sum(token.kind == "mark" for token in tokens) > 1:
                raise InputError(f"{self.place}`not` takes a single arrow.")
            return self._edges(tokens[1:], "forbidden")
        return [s for part in split_at(tokens, COMMA) for s in self._edges(part, "required")]

    def _labelled(self, tokens: list[Token]) -> list[Statement] | None:
        """The forms `label: list`. None if the label is unknown."""
        colon = tokens.index(_COLON)
        head, body = tokens[:colon], tokens[colon + 1 :]
        label = " ".join(_words_of(head)).replace("randomised", "randomized")
        if label in ("unconfounded", "randomized"):
            return [self._statement(label, (node,)) for node in self._list(body)]
        if label in ("root", "roots"):
            return self._pairs("forbidden", [Wildcard("*")], self._list(body))
        if label in ("sink", "sinks"):
            return self._pairs("forbidden", self._list(body), [Wildcard("*")])
        if len(head) > 1 and head[0].is_word("type") and not _has_marks(tokens):
            return [self._statement("type", (name_of(head[1:], self.place), *self._list(body)))]
        if label in ("all or none of", "all or none"):
            return [self._statement("all_or_none", self._options(body))]
        if count := re.fullmatch(r"(at least|at most|exactly) ([0-9]{1,9})(?: of)?", label):
            kind = count[1].replace(" ", "_")
            return [self._statement(kind, (int(count[2]), *self._options(body)))]
        return None

    def _option(self, tokens: list[Token], role: str) -> Option:
        is_negated = len(tokens) > 1 and tokens[0].is_word("not")
        plain = tokens[1:] if is_negated else tokens
        found = []
        if _has_marks(plain):
            found = self._edges(plain, "required")
        elif _verb_in(plain):
            found = self._path(plain)
        if (
            len(found) != 1
            or found[0].kind not in OPTIONS
            or any(isinstance(name, Wildcard) for name in found[0].args)
        ):
            raise _OutOfForm(
                f"{self.place}each {role} must be a single arrow, `not a -> b`, `a causes b`, or "
                "`a does not cause b`."
            )
        kind, (a, b) = found[0].kind, found[0].args
        return OPPOSITE[kind] if is_negated else kind, a, b

    def _options(self, tokens: list[Token]) -> tuple[Option, ...]:
        return tuple(self._option(part, "item of the list") for part in split_at(tokens, COMMA))

    def _choice(self, options: list[Option]) -> Statement:
        if all(kind == "required" for kind, _, _ in options):
            return self._statement("any_of", tuple((a, b) for _, a, b in options))
        return self._statement("either", tuple(options))

    def _condition(self, tokens: list[Token]) -> Statement | None:
        """None if `if` only begins the name of a node."""
        sides = _split_at_word(tokens[1:], "then")
        if len(sides) != 2 or not all(map(_states_something, sides)):
            return None
        premise, conclusion = sides
        for part, word in ((premise, "or"), (conclusion, "and")):
            if sum(map(_states_something, _split_at_word(part, word))) > 1:
                raise _OutOfForm(
                    f"{self.place}a condition takes `and` before `then`, and `or` after it. For "
                    f"this `{word}`, write one condition for each of its sides."
                )
        given = [self._option(part, "part of a condition") for part in self._conjuncts(premise)]
        parts = _split_at_word(conclusion, "or")
        wanted = [self._option(part, "part of a condition") for part in parts]
        failing = [(OPPOSITE[kind], a, b) for kind, a, b in given]
        text = "if {} then {}".format(
            " and ".join(option_words(tuple(given))), " or ".join(option_words(tuple(wanted)))
        )
        return replace(self._choice([*failing, *wanted]), text=text)

    def _conjuncts(self, tokens: list[Token]) -> list[list[Token]]:
        """An `and` before the first literal's verb, or after the last one's, is part of a name."""
        ands = [at for at, token in enumerate(tokens) if token.is_word("and")]
        cuts = [at for at in ands if _has_verb(tokens[:at]) and _has_verb(tokens[at + 1 :])]
        parts = [tokens[start + 1 : end] for start, end in pairwise([-1, *cuts, len(tokens)])]
        if not all(map(_states_something, parts)):
            raise _OutOfForm(
                f"{self.place}it is not clear which `and` joins two parts of the condition. Put a "
                "name that holds `and` in double quotes."
            )
        return parts

    def _only_through(self, tokens: list[Token]) -> Statement | None:
        words = _words_of(tokens)
        start = _place_of(("affects",), words)
        end = _place_of(("only", "through"), words)
        if start is None or end is None or start > end or _has_marks(tokens):
            return None
        ends = self._name(tokens[:start]), self._name(tokens[start + 1 : end])
        args = (*ends, *self._list(tokens[end + 2 :]))
        try:
            KINDS["only_through"].check(args)
        except InputError as error:
            raise _OutOfForm(f"{self.place}{error}") from None
        return self._statement("only_through", args)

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
        if (verb := _verb_in(tokens)) is None:
            raise InputError(f"{self.place}this is no statement that mpdag knows. {_FORMS}")
        kind, start, end = verb
        subject, rest = tokens[:start], tokens[end:]
        if kind != "before":
            return self._pairs(kind, self._subjects(subject), self._group(rest))
        if following := _verb_in(rest):
            later = self._list(rest[: following[1]])
            return self._step(self._list(subject), later) + self._path(rest)
        return self._step(self._list(subject), self._list(rest))

    def _subjects(self, tokens: list[Token]) -> list[Node]:
        names = self._group(tokens)
        may_negate = len(tokens) > 1 and tokens[0].is_word("not") and type(names[0]) is str
        return [NegatedName(names[0])] if may_negate else names

    def _step(self, earlier: list[Node], later: list[Node]) -> list[Statement]:
        if len(earlier) * len(later) > 1 and set(earlier).isdisjoint(later):
            sides = Group(earlier), Group(later)
            return [self._statement("before", sides)]
        return self._pairs("before", earlier, later)

    def _degree(self, relatives: str, tokens: list[Token]) -> Statement:
        *subject, bound = [token for token in tokens if token != _COLON] or [Token("word", "")]
        is_number = re.fullmatch(r"[0-9]{1,9}", bound.text)
        if not is_number or (subject and not subject[0].is_word("of")):
            raise _OutOfForm(
                f"{self.place}write `max {relatives}: 2` or `max {relatives} of a: 2`."
            )
        nodes = [self._name(subject[1:])] if subject else []
        return self._statement(f"max_{relatives}", (int(bound.text), *nodes))
