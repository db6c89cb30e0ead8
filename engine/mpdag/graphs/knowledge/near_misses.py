"""The form that a line probably meant, where it is nearly a statement.

Names may hold spaces, so `a -> b and c -> d` reads as a chain through the node `b and c`. Such a
line shows itself only when that name is not found. Other lines fail as they are read.
"""

import re

_COUNT = "Write a count as `at most 1 of: a -> b, c -> d`, or with `at least` or `exactly`."
_TOGETHER = "Write `all or none of: a -> b, c -> d` for arrows that stand or fall together."
_CONDITION = "Write a condition as `if a -> b and c -> d then e -> f or g -> h`."
_THROUGH = "Write `x affects y only through m1, m2`."

# The first that fits gives the advice.
_IN_A_NAME = {
    r"\bwith (a )?(chance|prob\w*|confidence)\b|\(?\b0\.\d+\)?$|\d%\)?$": (
        "Write a chance as `a -> b with chance 0.8`, or with 80%."
    ),
    r"^(at (least|most)|exactly|no more than|(up to|only) \w+ of|(one|two|\d+) of)\b": _COUNT,
    r"\b(iff|if and only if|equivalent to)\b|^(all or none|both or neither)\b": _TOGETHER,
    r"\bxor\b": "Write `exactly 1 of: a -> b, c -> d`.",
    r"^(if|when|whenever)\b|\b(implies|then|only if|if)\b": _CONDITION,
    r"\bunless\b": "For `a -> b unless c -> d`, write `a -> b or c -> d`.",
    r"^(either|any of)\b": "Write a choice as `a -> b or c -> d`.",
    r"^(neither|none of|no|never)\b|\bnor\b": "Write a ban as `not a -> b`, one to a line.",
    r"\b(only )?(through|via)\b": _THROUGH,
    r"\band\b": (
        "`and` joins only the conditions of an `if`. Put each statement on a line of its own, or "
        "write a group, as in `{a, b} -> c`."
    ),
    r"^not\b": "Write `not a -> b`, or `a does not cause b`.",
}
_IN_A_LINE = {
    r"\b(child|children|out-?degree)\b": "Write `max children: 2` or `max children of a: 2`.",
    r"\b(parents?|in-?degree)\b": "Write `max parents: 2` or `max parents of a: 2`.",
    r"^types?\b": "Write `type gene: g1, g2`, with a line for each type.",
    r"\b(through|via|mediat\w+)\b": _THROUGH,
    r"\b(affects?|influences?|cause|leads to)\b": "Write `a causes b`, or `a does not cause b`.",
    r"\b(after|precedes|follows)\b": "Write `a before b`.",
}


def _first_advice(text: str, table: dict[str, str]) -> str | None:
    return next((advice for key, advice in table.items() if re.search(key, text, re.I)), None)


def advice_on_name(name: str) -> str | None:
    """For a name that is no node, but holds a word of some other language for knowledge."""
    return _first_advice(name, _IN_A_NAME) if " " in name else None


def advice_on_line(line: str) -> str | None:
    """For a line that cannot be read."""
    has_edge = re.search("->|<-|--", line)
    return (None if has_edge else _first_advice(line, _IN_A_LINE)) or advice_on_name(line)
