"""Numbers as people type them: decimal commas, grouped thousands, and marks for missing values."""

import re
from collections.abc import Iterable
from typing import Any

from mpdag.base.errors import InputError
from mpdag.base.names import show

MISSING = (
    "",
    "NA",
    "N/A",
    "n/a",
    "na",
    "#N/A",
    "<NA>",
    "NaN",
    "nan",
    "NULL",
    "null",
    "None",
    "*",
    "?",
    ".",
)
_NUMERAL = re.compile(
    r"[-+\u2212]?(?:[0-9][0-9.,' \u00a0\u202f]*|[.,][0-9]+)(?:[eE][-+\u2212]?[0-9]+)?"
)
_TIDY = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "'": " "})
_TIDY |= {0xFEE0 + ord(c): c for c in "0123456789.,+-"}  # full-width forms


def _pattern(decimal: str) -> re.Pattern[str]:
    point, group = re.escape(decimal), "[, ]" if decimal == "." else "[. ]"
    whole = rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    return re.compile(rf"[-+]?(?=[^eE]*[0-9]){whole}(?:{point}[0-9]*)?(?:[eE][-+]?[0-9]+)?")


_WITH = {decimal: _pattern(decimal) for decimal in ".,"}


def looks_numeric(cell: str) -> bool:
    return _NUMERAL.fullmatch(cell.translate(_TIDY)) is not None


def decimal_mark(cells: Iterable[tuple[str, str]], delimiter: str) -> str | None:
    """From (place, cell) pairs. None if no cell has a comma or a point."""
    shown: dict[str, tuple[str, str]] = {}
    for place, cell in cells:
        fits = "".join(mark for mark in ".," if _WITH[mark].fullmatch(cell.translate(_TIDY)))
        if fits and ("," in cell or "." in cell):
            shown.setdefault(
                fits if len(fits) == 1 else "1,234" if "," in cell else "1.234", (place, cell)
            )
    if "." in shown and "," in shown:
        return "." if delimiter == "," else ","  # the other cells stay text, or are read later
    for mark in ".,":
        if mark in shown:
            return mark
    # Semicolons are the delimiter of those who write decimal commas, and group with points.
    doubtful = shown.get("1.234" if delimiter == ";" else "1,234")
    if doubtful is not None:
        place, cell = doubtful
        raise InputError(
            f"{place}in {show(cell)}, the {'comma' if ',' in cell else 'point'} may mark decimals "
            'or thousands. Say which mark is the decimal one, with --decimal or decimal="...".'
        )
    return "," if "1,234" in shown else "." if shown else None


def with_point(cell: str, decimal: str) -> str | None:
    """The plain spelling of a number with this decimal mark, or None if the cell is none."""
    if not _WITH[decimal].fullmatch(tidy := cell.translate(_TIDY)):
        return None
    return tidy.replace(" ", "").replace("," if decimal == "." else ".", "").replace(decimal, ".")


def as_numbers(column: Any, decimal: str) -> Any:
    """The text column as numbers if each of its cells is one, and otherwise as trimmed text."""
    text = column.map(lambda cell: str(cell).strip(), na_action="ignore").astype(object)
    words = text.mask(text.isin(MISSING) & (text != "None"))  # among words, that is often a level
    text = text.mask(text.isin(MISSING))
    distinct = text.dropna().unique()
    # A column may have its own mark, unless it holds a number such as 1.234 that either would fit.
    for mark in (decimal, "," if decimal == "." else "."):
        if all(_WITH[mark].fullmatch(cell.translate(_TIDY)) for cell in distinct):
            return text.map({cell: float(str(with_point(cell, mark))) for cell in distinct}).astype(
                float
            )
    truth = text.map(lambda cell: {"true": 1.0, "false": 0.0}.get(cell.lower()), na_action="ignore")
    return truth.astype(float) if truth.notna().equals(text.notna()) else words


def as_shares(column: Any, decimal: str) -> Any:
    """A column of percentages as numbers, with 0.08 for 8%. None for any other column."""
    if column.dtype.kind not in "OU" or not str(next(iter(column.dropna()), "")).strip().endswith(
        "%"
    ):
        return None
    text = column.astype(object).map(lambda cell: str(cell).strip(), na_action="ignore")
    if not all(cell.endswith("%") or cell in MISSING for cell in text.dropna().unique()):
        return None
    numbers = as_numbers(text.str.removesuffix("%"), decimal)
    return numbers / 100 if numbers.dtype.kind == "f" else None


def shares_text(name: object) -> str:
    return f"the percentages of the column {show(name)} are read as shares, so 1 is 100%."
