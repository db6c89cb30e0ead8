"""Knowledge as a table of arrows, a table of tiers, or a matrix."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, cast, get_args

import numpy as np

from mpdag.base.arguments import as_number, one_of
from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, warn_unused
from mpdag.base.types import Floats, Node

from .chances import chance_in, with_chance
from .knowledge import Knowledge, knowledge_of
from .patterns import as_pattern
from .statements import (
    Statement,
    Tier,
    TierOrigin,
    adjacency,
    pair_statements,
    place_prefix,
    tier_at,
)

KnowledgeFormat = Literal["required", "forbidden", "gcastle", "lingam", "chances"]

# These name no direction.
_FIRSTS = ("node1", "node 1", "variable 1", "variable1")
_SECONDS = ("node2", "node 2", "variable 2", "variable2")
TAILS = ("from", "source", "tail", "parent", "cause", "src", *_FIRSTS)
HEADS = ("to", "target", "head", "child", "effect", "dst", *_SECONDS)
_VARIABLES = ("variable", "node", "name", "var", "column", "feature")
_TIERS = ("tier", "order", "time", "wave", "rank", "layer", "level", "stage")
_KINDS = ("kind", "type", "constraint", "status", "statement", "list")
_CHANCES = ("chance", "chances", "probability", "prob", "confidence", "reliability")
_KIND_WORDS = dict.fromkeys(("required", "require", "whitelist", "white"), "required")
_KIND_WORDS |= dict.fromkeys(("forbidden", "forbid", "blacklist", "black", "banned"), "forbidden")
_KIND_WORDS |= {"causes": "causes", "non_causes": "non_causes", "does not cause": "non_causes"}
_SAY_WHICH = 'with --knowledge-format on the command line, or with format="..." in Python'
NumberedRows = Sequence[tuple[int, Sequence[Any]]]  # each with its line


def column_among(header: Sequence[str], names: Iterable[str]) -> int | None:
    cells = [cell.strip().lower() for cell in header]
    return next((cells.index(name) for name in names if name in cells), None)


def _columns(header: Sequence[str], *kinds: Iterable[str]) -> list[int]:
    """Empty unless there is one of each kind."""
    found = [column_among(header, names) for names in kinds]
    return [] if None in found else cast(list[int], found)


def warn_of_guessed_direction(tail: str, head: str, place: str) -> None:
    if tail.strip().lower() in _FIRSTS:
        warn(
            f"{place}the header names no direction, and each row is read as {show(tail)} -> "
            f"{show(head)}. To confirm that, call the columns from and to. For undirected edges, "
            "write each as `A -- B`."
        )


def _tier_columns(header: Sequence[str]) -> dict[int, int]:
    """Bayesys has a column for each tier. This gives each one's number."""
    found = (re.fullmatch(r"tier ?_?(\d{1,9})", cell.strip().lower()) for cell in header)
    columns = {position: int(match[1]) for position, match in enumerate(found) if match}
    return columns if len(columns) > 1 or column_among(header, ["end"]) else {}


def is_knowledge_table(header: Sequence[str]) -> bool:
    if _tier_columns(header) or _columns(header, ["var1"], ["var2"]):
        return True
    return bool(_columns(header, TAILS, HEADS) or _columns(header, _VARIABLES, _TIERS))


def _column_of_chances(header: Sequence[str], format: str | None) -> list[int]:
    """A column p may hold p-values, so it counts only where the format says that it has chances."""
    if format is None:
        return _columns(header, _CHANCES)
    return _columns(header, [*_CHANCES, "p"]) if format == "chances" else []


def knowledge_of_rows(
    header: Sequence[str], rows: NumberedRows, file: str | None, format: str | None
) -> Knowledge:
    if used := _columns(header, TAILS, HEADS):
        warn_of_guessed_direction(header[used[0]], header[used[1]], place_prefix(file, None))
        used += _columns(header, _KINDS)
        if with_chances := _column_of_chances(header, format):
            statements = _chances(used, with_chances[0], rows, file)
        else:
            statements = _arrows(used, rows, file, format)
        found, used = knowledge_of(statements, loose_names=True), used + with_chances
    elif used := _columns(header, ["var1"], ["var2"]):
        found = knowledge_of(_edges(used, rows, file, format), loose_names=True)
    else:
        if ranks := _tier_columns(header):
            used = [*ranks, *_columns(header, ["end"])]
            placed = [
                (n, [cells[i], ranks[i]]) for n, cells in rows for i in ranks if cells[i] != ""
            ]
            tiers = _tiers([0, 1], placed, file)
        else:
            used = _columns(header, _VARIABLES, _TIERS)
            tiers = _tiers(used, rows, file)
        found = knowledge_of((), [tiers], loose_names=True)
        warn_unused("format", [format] if format else [], place_prefix(file, None))
    used += _columns(header, ["id"])
    others = [name for i, name in enumerate(header) if name and i not in used]
    warn_unused("column", others, place_prefix(file, None))
    return found


def _arrows(
    columns: list[int], rows: NumberedRows, file: str | None, format: str | None
) -> Iterator[Statement]:
    if format is not None:
        one_of(format, "For a table of arrows, format", ("required", "forbidden"))
    elif len(columns) == 2:
        place = place_prefix(file, None)
        if re.search("black|forbid|ban|tabu", os.path.basename(file or "").lower()):
            raise InputError(
                f"{place}say whether these arrows are required or forbidden, {_SAY_WHICH}."
            )
        warn(
            f"{place}the table's arrows are taken as required. If they are forbidden, say so "
            f"{_SAY_WHICH}."
        )
    for line, cells in rows:
        a, b, *word = (cells[i] for i in columns)
        kind = (
            _KIND_WORDS.get(str(word[0]).lower() or format or "") if word else format or "required"
        )
        if kind is None or "" in (a, b):
            raise InputError(
                f"{place_prefix(file, line)}expected two nodes, and required or forbidden for a "
                "kind."
            )
        yield from pair_statements(kind, [as_pattern(a)], [as_pattern(b)], file, line)


def _edges(
    columns: list[int], rows: NumberedRows, file: str | None, format: str | None
) -> Iterator[Statement]:
    """Bayesys's pairs without a direction."""
    if format not in ("required", "forbidden"):
        raise InputError(
            f"{place_prefix(file, None)}these pairs have no direction. Say whether their edges are "
            f"required or forbidden, {_SAY_WHICH}."
        )
    for line, cells in rows:
        a, b = (cells[i] for i in columns)
        if "" in (a, b):
            raise InputError(f"{place_prefix(file, line)}expected two nodes.")
        if format == "required":
            yield adjacency(a, b, file, line)
        else:
            yield from (
                Statement("forbidden", pair, file, line, is_gap=True) for pair in ((a, b), (b, a))
            )


def _chances(
    columns: list[int], chance_at: int, rows: NumberedRows, file: str | None
) -> Iterator[Statement]:
    for line, cells in rows:
        place = place_prefix(file, line)
        statements = list(_arrows(columns, [(line, cells)], file, "required"))
        yield with_chance(statements, chance_in(cells[chance_at], place), place)


def _chances_of_matrix(
    values: Floats, names: Sequence[Node], file: str | None
) -> Iterator[Statement]:
    for i, j in np.argwhere(~np.isnan(values) & (values != -1)).tolist():
        place = f"{place_prefix(file, None)}for {show(names[i])} -> {show(names[j])}, "
        if (chance := chance_in(values[i, j], place)) or i != j:
            yield with_chance(
                pair_statements("required", [names[i]], [names[j]], file, None), chance, place
            )


def _tiers(columns: list[int], rows: NumberedRows, file: str | None) -> list[Tier]:
    found: dict[float, tuple[int, list[Node]]] = {}
    for line, cells in rows:
        node, tier = (cells[i] for i in columns)
        if tier in ("", "NA"):
            warn(f"{place_prefix(file, line)}{show(node)} has no tier, so it is free.")
            continue
        if node == "" or (rank := as_number(tier)) is None or not math.isfinite(rank):
            raise InputError(
                f"{place_prefix(file, line)}expected a node, and a number for its tier."
            )
        found.setdefault(rank, (line, []))[1].append(as_pattern(node))
    return [
        tier_at(Tier(nodes), TierOrigin(file, line, int(rank) if rank.is_integer() else None))
        for rank, (line, nodes) in sorted(found.items())
    ]


def knowledge_of_matrix(
    values: Floats, names: Sequence[Node], file: str | None, format: str | None
) -> Knowledge:
    place = place_prefix(file, None)
    if format is None:
        raise InputError(
            f"{place}a matrix of knowledge can be read in several ways. For row a and column b:\n"
            "  required, forbidden: 1 says that of a -> b, and 0 says nothing;\n"
            "  gcastle: 1 requires a -> b, 0 forbids it, and -1 says nothing;\n"
            "  lingam: 1 says that b causes a, 0 that it does not, and -1 says nothing;\n"
            "  chances: the chance of a -> b, and an empty cell or -1 says nothing.\n"
            f"Say which, {_SAY_WHICH}."
        )
    if format == "chances":
        return knowledge_of(_chances_of_matrix(values, names, file), loose_names=True)
    kinds = {
        "gcastle": {1: "required", 0: "forbidden", -1: ""},
        "lingam": {1: "causes", 0: "non_causes", -1: ""},
    }.get(one_of(format, "format", get_args(KnowledgeFormat)), {1: format, 0: ""})
    statements: list[Statement] = []
    for (i, j), value in np.ndenumerate(values.T if format == "lingam" else values):
        if np.isnan(value) or (kind := kinds.get(cast(int, value))) == "":
            continue
        if kind is None:
            raise InputError(
                f"{place}the entry {value:g} for {show(names[i])} and {show(names[j])} has no "
                f"meaning in the format {format}."
            )
        if format == "gcastle" and value == values[j, i] == 1 and i != j:
            statements.append(adjacency(names[min(i, j)], names[max(i, j)], file))
            continue
        statements += pair_statements(kind, [names[i]], [names[j]], file, None)
    return knowledge_of(statements, loose_names=True)
