"""What an attribute of a node or an edge means. It is the same in every format and library."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from mpdag.base.arguments import as_number
from mpdag.base.marks import MARKS

from .annotations import ROLES, truth_of

NO_LAGS = "mpdag's graphs have no lags. Make a node of each variable at each time."

Attributes = Mapping[str, Any]

# Other tools' words for a role. After "!", the attribute says the opposite.
_ROLE_WORDS = {role: role for role in ROLES} | {"treatment": "exposure", "adjustment": "adjusted"}
_ROLE_WORDS |= dict.fromkeys(("unobserved", "unmeasured", "hidden"), "latent")
_ROLE_WORDS |= {"selection": "selected", "observed": "!latent", "measured": "!latent"}
_NODE_KINDS = ("role", "roles", "type", "nodetype", "node_type", "status")

MARK_WORDS = {"directed": "->", "undirected": "--", "bidirected": "<->"}
EDGE_KINDS = (
    "edge",
    "type",
    "mark",
    "interaction",
    "edge_type",
    "edgetype",
    "e",
    "kind",
    "link",
    "dependency",
)
_IS_DIRECTED = ("directed", "oriented")
_IS_PRESENT = ("present", "exists", "included", "adjacent", "edge", "arc", "is_edge", "has_edge")
WEIGHTS = ("weight", "value", "coef", "coefficient", "beta", "estimate", "strength")

_STYLING = re.compile(
    r"(head|tail|x|edge)?(label|lp|port|clip|url|href|target|tooltip)\w*|\w*colou?r\w*|font\w+"
    r"|pos|[xyzrgb]|id|name|style|shape|size|width|height|penwidth|arrowsize|len|minlen|constraint"
    r"|graphics|fixedsize|margin|peripheries|group|rank|regular|sides|image|layer|class|comment"
    r"|description|decorate|same(head|tail)|l(head|tail)|_\w*draw_|ordering|orientation|pin|viz"
)


def is_styling(key: str) -> bool:
    return _STYLING.fullmatch(key.lower()) is not None


def _filled(attributes: Attributes) -> Iterator[tuple[str, Any]]:
    """Pgmpy gives every edge the weight None, and a table has NaN where it has nothing."""
    return (
        item
        for item in attributes.items()
        if item[1] is not None and str(item[1]) not in ("nan", "NA")
    )


def is_lag(key: object) -> bool:
    return re.fullmatch(r"(time.?)?(lags?|delay)|tau", str(key).lower()) is not None


def lag_in(attributes: Attributes) -> Any:
    """None unless an edge has a lag other than 0."""
    lags = (value for key, value in _filled(attributes) if is_lag(key))
    return next((lag for lag in lags if str(lag).strip() and as_number(str(lag)) != 0), None)


def read_node(attributes: Attributes) -> tuple[dict[str, str], list[str]]:
    """Its roles and position, as annotations; and the attributes that say something else."""
    found, unused = {}, []
    for key, value in _filled(attributes):
        word = str(key).lower()
        if word in _ROLE_WORDS and (holds := truth_of(value)) is not None:
            if holds != _ROLE_WORDS[word].startswith("!"):
                found[_ROLE_WORDS[word].lstrip("!")] = ""
        elif word in _NODE_KINDS:
            for kind in (
                sorted(map(str, value)) if isinstance(value, set | list | tuple) else [str(value)]
            ):
                role = _ROLE_WORDS.get(kind.lower().removesuffix("s"))  # pgmpy's are plural
                if role is None:
                    unused.append(f"{key}={kind}")
                elif not role.startswith("!"):
                    found[role] = ""
        elif word == "pos":
            found["pos"] = (
                ",".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
            )
        elif not is_styling(word):
            unused.append(f"{key}={value}" if word in _ROLE_WORDS else str(key))
    return found, unused


def _drawn_mark(mark: str, given: Attributes) -> str | None:
    """What Graphviz would draw at the two ends. An empty value is its default."""
    direction = str(given.get("dir") or ("forward" if mark == "->" else "none")).lower()
    if direction not in ("forward", "back", "both", "none"):
        return None

    def end(key: str, drawn_for: str, arrowhead: str) -> str:
        shape = str(given.get(key) or "normal") if direction in (drawn_for, "both") else "none"
        return "-" if shape == "none" else "o" if shape.endswith("dot") else arrowhead

    return f"{end('arrowtail', 'back', '<')}-{end('arrowhead', 'forward', '>')}"


def states_a_mark(attributes: Attributes) -> bool:
    return read_edge("->", attributes)[0] == read_edge("--", attributes)[0] is not None


def read_edge(mark: str, attributes: Attributes) -> tuple[str | None, list[str]]:
    """The mark that the attributes make of it, or None for no edge; and those that are not used."""
    given = {str(key).lower(): value for key, value in _filled(attributes)}
    is_present, unused = True, []
    if mark in ("->", "--") and given.keys() & {"dir", "arrowhead", "arrowtail"}:
        if (drawn := _drawn_mark(mark, given)) is None:
            unused.append(f"dir={given['dir']}")
        mark = drawn or mark
    for key, value in given.items():
        text = str(value).strip().lower()
        holds = truth_of(text) if text else None
        if key in _IS_DIRECTED and holds is not None:
            mark = "->" if holds else "--"
        elif key in ("undirected", "bidirected") and holds is not None:
            mark = MARK_WORDS[key] if holds else mark
        elif (key in _IS_PRESENT or key in WEIGHTS) and holds is not None:
            is_present &= holds
        elif key in WEIGHTS and (number := as_number(text)) is not None:
            is_present &= number != 0
        elif (text in MARKS or text in MARK_WORDS) and key not in ("label", "style"):
            mark = MARK_WORDS.get(text, text)
        elif text and not (is_styling(key) or key in ("dir", "arrowhead", "arrowtail")):
            unused.append(f"{key}={value}" if key in EDGE_KINDS else key)
    return mark if is_present else None, unused
