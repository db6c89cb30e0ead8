"""Decides whether a column holds numbers or levels."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import Any, Literal

import numpy as np

from mpdag.base import limits
from mpdag.base.errors import InputError, caution
from mpdag.base.names import show, show_all
from mpdag.base.results import plural
from mpdag.base.types import Floats, Node, Nodes
from mpdag.graphs.formats.numerals import looks_numeric
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.reading.levels import LabelledCode, in_usual_order

ColumnKind = Literal["continuous", "binary", "categorical"]

_COLUMNS_ALL_NAMED = 12


@dataclass(frozen=True)
class Column:
    """How a column of the table was taken.

    Attributes:
        name: Its node.
        kind: "continuous", "binary" or "categorical".
        levels: The baseline first. A column of numbers has levels if it has few values.
        is_number: Whether a linear model gives it one slope, and not one for each level.
    """

    name: Node
    kind: ColumnKind = "continuous"
    levels: tuple[Any, ...] = ()
    is_number: bool = True

    def __str__(self) -> str:
        if self.kind == "continuous":
            return f"{show(self.name)} (number)"
        size = "binary" if self.kind == "binary" else plural(len(self.levels), "level")
        return f"{show(self.name)} ({size}, baseline {show(self.levels[0])})"


@dataclass(frozen=True)
class Typing:
    """The user's word on some columns, by the names of their nodes."""

    categorical: Collection[Node] = ()
    numeric: Collection[Node] = ()
    baselines: Mapping[Node, Any] = field(default_factory=dict)


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def level_position(name: Node, levels: Sequence[Any], wanted: Any) -> int:
    """A flag gives text, so 1, 1.0 and "1" are the same level unless the column has them all."""

    def spelled(value: Any) -> str:
        text = {"true": "1", "false": "0"}.get(str(value).lower(), str(value))
        return text.removesuffix(".0")

    for key in (lambda value: value, str, spelled):
        if key(wanted) in (keys := [key(level) for level in levels]):
            return keys.index(key(wanted))
    codes = [spelled(level.code) if isinstance(level, LabelledCode) else None for level in levels]
    if spelled(wanted) in codes:
        return codes.index(spelled(wanted))
    raise InputError(
        f"The column {show(name)} has no level {show(wanted)}. It has {show_all(levels, most=12)}."
    )


def _as_written(widened: Floats) -> Floats:
    """In single precision, a dose of 0.1 widens to 0.10000000149. This puts the 0.1 back."""
    if len(np.unique(widened[: 2 * limits.LEVELS])) > limits.LEVELS:
        return widened
    distinct, positions = np.unique(widened, return_inverse=True)
    return distinct.astype(np.float32).astype(str).astype(float)[positions]


def _number_or_text(cell: Any) -> Any:
    if isinstance(cell, LabelledCode):
        return cell.code
    return _trimmed(cell)


def _trimmed(cell: Any) -> Any:
    """A blank is missing, and padding makes no new level."""
    if isinstance(cell, str) and not isinstance(cell, LabelledCode):
        return cell.strip() or None
    return cell


def as_numbers_only(series: Any, name: Node, advice: str) -> Floats:
    import pandas as pd

    if series.dtype.kind in "fiub":
        widened = np.asarray(series.to_numpy(dtype=float, na_value=np.nan))
        is_single = series.dtype.kind == "f" and series.dtype.itemsize == 4
        return _as_written(widened) if is_single else widened
    values = series.astype(object).map(_number_or_text, na_action="ignore")
    numbers = pd.to_numeric(values, errors="coerce")
    bad = (values.notna() & (numbers.isna() | (series.dtype.kind in "mMc"))).to_numpy()
    if bad.any():
        rows = np.flatnonzero(bad)
        row = next((i for i in rows if not looks_numeric(str(values.iloc[i]))), rows[0])
        raise InputError(
            f"The column {show(name)} is not numeric: its row {row + 1} holds "
            f"{show(repr(values.iloc[row]))[:60]}. {advice}"
        )
    return np.asarray(numbers.to_numpy(dtype=float, na_value=np.nan))


def holds_levels(series: Any) -> bool:
    """Words are levels, unless they are strays among numbers or measures such as "12 kg"."""
    if series.dtype.name == "category" or series.dtype.kind == "b":
        return True
    if series.dtype.kind in "fiumMc":
        return False
    if any(isinstance(cell, date | time | timedelta) for cell in series.dropna().iloc[:100]):
        return False
    counts = series.dropna().astype(str).value_counts()
    counts = counts[counts.index.str.strip() != ""]
    if len(counts) > 20 * limits.LEVELS:
        counts = counts.iloc[:: len(counts) // (20 * limits.LEVELS)]
    numerals = counts[[looks_numeric(cell.strip()) for cell in counts.index]]
    measures = sum(bool(re.fullmatch(r"\W?[0-9.,]+ ?[^0-9]*", cell)) for cell in counts.index)
    is_numbers = 2 * len(numerals) >= len(counts) or 2 * numerals.sum() > counts.sum()
    return not is_numbers and measures <= limits.DISCRETE_VALUES


def read_levels(series: Any, name: Node, is_declared: bool, baseline: Any) -> tuple[Column, Floats]:
    """The column, and each row's position among its levels. NaN stands for a missing value."""
    import pandas as pd

    if series.dtype.name == "category":
        written = [_trimmed(_plain(level)) for level in series.cat.categories]
        levels = [level for level in dict.fromkeys(written) if level is not None]
        position_of = {level: at for at, level in enumerate(levels)}
        merged = np.array([*(position_of.get(level, -1) for level in written), -1])
        codes = merged[series.cat.codes.to_numpy()]
        order = list(range(len(levels)))
    else:
        if series.dtype.kind == "O":
            series = series.map(_trimmed)
        elif series.dtype.kind == "f":
            series = as_numbers_only(series, name, "")
        try:
            codes, found = pd.factorize(series)
        except TypeError:
            raise InputError(f"The column {show(name)} holds lists or the like.") from None
        levels = list(map(_plain, found))
        position_of = {level: at for at, level in enumerate(levels)}
        order = [position_of[level] for level in in_usual_order(levels)]
        if len(levels) > limits.LEVELS and not is_declared:
            raise InputError(
                f"The column {show(name)} has {len(levels):,} different words, such as "
                f"{show(repr(levels[0]))[:40]} in its row {int(np.argmax(codes == 0)) + 1}. "
                "Recode it, or leave it out. If each word is a level, name it as categorical."
            )
        if len(levels) > min(limits.DECLARED_LEVELS, max(limits.LEVELS, 0.9 * len(codes))):
            raise InputError(
                f"The column {show(name)} has {len(levels):,} levels in {len(codes):,} rows, which "
                "is too many to estimate. If it is an identifier, leave it out."
            )
    spellings = Counter(str(level).casefold() for level in levels)
    if alike := [level for level in levels if spellings[str(level).casefold()] > 1]:
        caution(f"In the column {show(name)}, {show_all(alike)} are taken as different levels.")
    if baseline is not None:
        order.insert(0, order.pop(order.index(level_position(name, levels, baseline))))
    position = np.append(np.argsort(order), np.nan)
    return Column(name, "categorical", tuple(levels[i] for i in order), False), position[codes]


def on_rows(column: Column, values: Floats) -> tuple[Column, Floats]:
    """With the kind and the levels that these rows show."""
    is_empty = np.isnan(values)
    known = values[~is_empty] if is_empty.any() else values
    if column.is_number:
        most = limits.DISCRETE_VALUES
        is_few = len(set(known[: 2 * most].tolist())) <= most
        seen = np.unique(known) if is_few else ()
        levels = tuple(map(_plain, seen)) if len(seen) <= most else ()
        return Column(column.name, "binary" if len(levels) == 2 else "continuous", levels), values
    is_seen = np.bincount(known.astype(int), minlength=len(column.levels)) > 0
    levels = tuple(level for level, kept in zip(column.levels, is_seen) if kept)
    kind: ColumnKind = "binary" if len(levels) == 2 else "categorical"
    positions = np.append(np.cumsum(is_seen) - 1.0, np.nan)
    codes = np.where(is_empty, -1, values).astype(int)
    return Column(column.name, kind, levels, False), positions[codes]


def column_notes(columns: Iterable[Column]) -> list[str]:
    """Says how each was taken, unless all are plainly numbers."""
    columns = list(columns)
    notes = []
    if any(column.kind != "continuous" for column in columns):
        if len(columns) <= _COLUMNS_ALL_NAMED:
            notes.append(f"Columns: {show_all(columns)}.")
        else:
            with_levels = [column for column in columns if column.kind != "continuous"]
            notes.append(f"Columns with levels: {show_all(with_levels)}. The others are numbers.")
    coded = [
        c.name
        for c in columns
        if c.is_number and 2 < len(c.levels) <= 10 and all(type(v) is int for v in c.levels)
    ]
    if coded:
        notes.append(
            f"Taken as numbers, although they have few values: {show_all(coded)}. If those are "
            "codes, use --categorical or categorical=."
        )
    return notes


def typing_of(
    nodes: NodeTable, categorical: Nodes, numeric: Nodes = (), baseline: Any = None
) -> Typing:
    if not isinstance(baseline or {}, Mapping):
        raise InputError(f"baseline must map columns to levels, not {baseline!r}.")
    levels = nodes.numbers(categorical, "categorical", allow_empty=True)
    numbers = nodes.numbers(numeric, "numeric", allow_empty=True)
    baselines = {nodes.number(v, "baseline: "): level for v, level in (baseline or {}).items()}
    nodes.check_disjoint(categorical=list({*levels, *baselines}), numeric=numbers)
    by_name = {nodes.names[v]: level for v, level in baselines.items()}
    return Typing(nodes.named(levels), nodes.named(numbers), by_name)
