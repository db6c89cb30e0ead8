"""Finds the columns of a raw table that cannot be causes or effects, each with the reason."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from mpdag.base import limits
from mpdag.base.errors import InputError, collecting_cautions
from mpdag.base.names import show_all
from mpdag.base.types import Floats, Node
from mpdag.tables.numerics.least_squares import coefficients_of

from .columns import Column, holds_levels
from .typed_table import TypedTable

LeftOut = dict[Node, str]

_MOSTLY_EMPTY = 0.5
_ROWS_COMPARED = 20_000
_MOST_SOURCES = 30
_NEARLY_EXACT = 1e-8  # the share of a variance that rounding may leave
_LEAST_PROGRESS = 0.98
_EXPECTED_TIES = 8  # where so many are expected and none is seen, the numbers were handed out
_NAMES_AN_ID = re.compile(
    r"(?i)(^|[\W_])(id|index|seqn|row|key|unnamed)($|[\W_\d])|[a-z](?-i:I[Dd])$"
)
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}:\d\d")


def unreadable(table: TypedTable, v: int) -> str | None:
    """Why a column is neither numbers nor levels, if it plainly holds something else."""
    if table.source.is_plainly_numeric:
        return None
    series = table.source.series(table.source.positions([v])[0]).dropna()
    if series.dtype.kind in "mM":
        return "a date or a time"
    if series.dtype.kind in "fiub" or series.dtype.name == "category" or series.empty:
        return None
    texts = series.astype(str)
    if texts.iloc[:200].map(lambda text: bool(_DATE.match(text.strip()))).mean() > 0.9:
        return "a date or a time"
    distinct = texts.nunique()
    if holds_levels(series) and distinct > min(limits.LEVELS, max(10, 0.9 * len(texts))):
        return "an identifier" if distinct == len(texts) else "free text"
    return None


def _is_identifier(name: Node, known: Floats) -> bool:
    first = known[:1000]
    if len(known) < 20 or (first % 1).any() or len(np.unique(first)) < len(first):
        return False
    if (known % 1).any() or len(np.unique(known)) < len(known):
        return False
    expected_ties = len(known) ** 2 / (2 * (np.ptp(known) + 1))
    return bool(expected_ties > _EXPECTED_TIES or _NAMES_AN_ID.search(str(name)))


def _flaw(table: TypedTable, v: int) -> str | None:
    try:
        if reason := unreadable(table, v):
            return reason
        with collecting_cautions(silently=True):
            column, values = table.column(v)
    except InputError as error:
        return f"it cannot be read. {error}".rstrip(".")
    known = values[~np.isnan(values)]
    if len(known) < (1 - _MOSTLY_EMPTY) * len(values):
        return "mostly empty" if len(known) else "empty"
    if len(known) and not np.ptp(known):
        return "constant"
    if column.is_number and _is_identifier(column.name, known):
        return "an identifier"
    if not column.is_number and len(column.levels) > max(limits.LEVELS, len(known) / 2):
        return "an identifier"
    return None


def flawed_columns(table: TypedTable, candidates: Sequence[int]) -> LeftOut:
    """Identifiers, dates, free text, constants and mostly empty columns."""
    flaws = {table.nodes.names[v]: _flaw(table, v) for v in candidates}
    return {name: flaw for name, flaw in flaws.items() if flaw}


def _regressors(column: Column, values: Floats) -> Floats:
    if column.is_number:
        return values[:, None]
    indicators = values[:, None] == np.unique(values[~np.isnan(values)])[1:]
    return np.where(np.isnan(values)[:, None], np.nan, indicators)


def determined_columns(table: TypedTable, order: Sequence[int], kept: Collection[int]) -> LeftOut:
    """The columns that earlier ones fix exactly, as a copy or a sum does. None of `kept` goes."""
    rows = np.flatnonzero(table.has_labels)
    rows = rows[:: 1 + len(rows) // _ROWS_COMPARED]
    blocks = {}
    for v in order:
        column, values = table.column(v)
        blocks[v] = _regressors(column, values[rows])
    found: LeftOut = {}
    earlier = _Earlier(len(rows))
    for v, block in blocks.items():
        sources = earlier.sources_of(block)
        if sources is None or v in kept:
            earlier.add(v, block)
        elif not sources:
            found[table.nodes.names[v]] = "constant"
        else:
            relation = "a copy of" if len(sources) == 1 else "it follows exactly from"
            found[table.nodes.names[v]] = (
                f"{relation} {show_all(table.nodes.named(sources), ' and ', 4)}"
            )
    return found


class _Earlier:
    """The columns so far, standardized. An empty cell holds 0, and is remembered."""

    def __init__(self, rows: int) -> None:
        self._cells = np.empty((64, rows))
        self._is_empty = np.empty((64, rows), bool)
        self._owners: list[int] = []

    @staticmethod
    def _standardized(cells: Floats) -> Floats | None:
        known = cells[~np.isnan(cells)]
        if not len(known) or not np.ptp(known):
            return None
        return np.asarray(np.nan_to_num((cells - known.mean()) / known.std()))

    def add(self, owner: int, block: Floats) -> None:
        for cells in block.T:
            if (standardized := self._standardized(cells)) is None:
                continue
            if (count := len(self._owners)) == len(self._cells):
                self._cells = np.vstack([self._cells, self._cells])
                self._is_empty = np.vstack([self._is_empty, self._is_empty])
            self._cells[count], self._is_empty[count] = standardized, np.isnan(cells)
            self._owners.append(owner)

    def sources_of(self, block: Floats) -> list[int] | None:
        """The earlier nodes that determine each column of the block, or None."""
        sources: dict[int, None] = {}
        for cells in block.T:
            if (standardized := self._standardized(cells)) is None:
                continue
            if (own := self._explain(standardized, np.isnan(cells))) is None:
                return None
            sources |= dict.fromkeys(self._owners[at] for at in sorted(own))
        return list(sources)

    def _explain(self, target: Floats, is_empty: NDArray[np.bool_]) -> list[int] | None:
        """Adds the best column again and again, on the rows that all the chosen ones have."""
        cells, chosen, residual = self._cells[: len(self._owners)], list[int](), target
        usable, unexplained = ~is_empty, 1.0
        while len(chosen) < min(len(cells), _MOST_SOURCES):
            chosen.append(int(np.abs(cells @ residual).argmax()))
            usable = usable & ~self._is_empty[chosen[-1]]
            if usable.sum() < len(chosen) + 4 or not np.ptp(target[usable]):
                return None
            design = np.vstack([cells[chosen], np.ones(len(target))]) * usable
            slopes = coefficients_of(design.T, target)
            residual = target * usable - slopes @ design
            before, unexplained = unexplained, residual[usable].var() / target[usable].var()
            if unexplained < _NEARLY_EXACT:
                return [at for at, slope in zip(chosen, slopes) if abs(slope) > 1e-3]
            if unexplained > _LEAST_PROGRESS * before:
                return None
        return None


def left_out_text(left_out: Mapping[Node, str]) -> str:
    """One note for all, in which columns with the same reason stand together."""
    by_reason: dict[str, list[Node]] = {}
    for name, reason in left_out.items():
        by_reason.setdefault(reason, []).append(name)
    parts = (f"{show_all(names, most=8)} ({reason})" for reason, names in by_reason.items())
    return f"Left out: {show_all(parts, '; ', 12)}."
