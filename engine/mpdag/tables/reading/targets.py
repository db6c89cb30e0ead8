"""The targets of experiments, as lines such as `label = a, b`, or as a table."""

import re

from mpdag.base.errors import InputError
from mpdag.base.names import show, warn_unused
from mpdag.base.types import FilePath
from mpdag.graphs.formats.cells import grid_of
from mpdag.graphs.formats.workbooks import read_text
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.knowledge.tables import column_among

_LABELS = ("experiment", "label", "condition", "environment")
_NODES = ("targets", "target", "nodes", "node", "variable")


def read_targets(path: FilePath) -> dict[str, list[str]]:
    return targets_in(read_text(path), str(path))


def _names_in(text: str) -> list[str]:
    return [name for part in re.split("[,;]", text) if (name := part.strip().strip('"'))]


def targets_in(text: str, file: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    rows = grid_of(text)
    for position, (_, header) in enumerate(rows[:5]):
        label, nodes = column_among(header, _LABELS), column_among(header, _NODES)
        if label is not None and nodes is not None:
            others = [name for at, name in enumerate(header) if name and at not in (label, nodes)]
            warn_unused("column", others, place_prefix(file, None))
            for _, cells in rows[position + 1 :]:
                padded = [*cells, *[""] * len(header)]
                listed = ",".join([padded[nodes], *cells[len(header) :]])
                found.setdefault(padded[label], []).extend(_names_in(listed))
            return found
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        name, sign, listed = line.rpartition("=" if "=" in line else ":")
        if not sign or not name.strip():
            raise InputError(
                f"{place_prefix(file, number)}expected `label = node, node`, not "
                f"{show(repr(line[:60]))}. A table needs the columns experiment and target."
            )
        found.setdefault(name.strip().strip('"'), []).extend(_names_in(listed))
    return found
