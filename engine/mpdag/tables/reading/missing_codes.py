"""Codes such as -999 that stand for a missing value: the declared ones, and the suspected ones."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mpdag.base.errors import InputError
from mpdag.base.names import show, suggestion
from mpdag.base.types import Floats, Node

from .levels import LabelledCode

Code = float | str
MissingCodes = Code | Iterable[Code] | Mapping[Any, Code | Iterable[Code]]

_USUAL_CODE = re.compile(r"-[789]|-?(?:9+[6789]|88+|77+|99+\.9+)")
_MOST_CODES_AT_AN_END = 4
_VALUES_OF_A_MEASUREMENT = 10


def codes_for(declared: MissingCodes, name: Node) -> list[Any]:
    if isinstance(declared, Mapping):
        return [*codes_for(declared.get(None, ()), name), *codes_for(declared.get(name, ()), name)]
    is_several = isinstance(declared, Iterable) and not isinstance(declared, str)
    codes = list(declared) if isinstance(declared, Iterable) and is_several else [declared]
    for code in codes:
        if not isinstance(code, str | int | float | np.number):
            raise InputError(f"missing_codes takes numbers or words, not {show(repr(code))[:60]}.")
    return codes


def check_named_columns(declared: MissingCodes, columns: list[Node]) -> None:
    if isinstance(declared, Mapping):
        for name in declared:
            if name is not None and name not in columns:
                raise InputError(
                    f"missing_codes: the table has no column {show(name)}. "
                    f"{suggestion(name, columns)}"
                )


def _as_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return float("nan")


def blanked(series: Any, codes: list[Any]) -> Any:
    """The column with empty cells for these codes. -9 also stands for -9.0 and for "-9"."""
    if not codes:
        return series
    numbers = {_as_number(code) for code in codes}
    if series.dtype.kind in "fiu":
        if series.dtype.name.lower().startswith(("float32", "float[")):
            numbers |= {float(np.float32(number)) for number in numbers}
        return series.mask(series.isin(numbers))
    words = {str(code).strip() for code in codes}

    def is_missing(value: Any) -> bool:
        if not isinstance(value, LabelledCode):
            return str(value).strip() in words or _as_number(value) in numbers
        # A number is a code, also where the labels are numerals.
        is_named = str(value) in words and np.isnan(_as_number(value))
        return is_named or str(value.code) in words or _as_number(value.code) in numbers

    found = list(filter(is_missing, series.dropna().unique()))
    if series.dtype.name == "category":
        return series.cat.remove_categories(found)
    return series.mask(series.isin(found))


def suspected_codes(values: Floats) -> dict[float, int]:
    """The values that repeat at one end of a column, far from all others, and their counts."""
    found: dict[float, int] = {}
    for extreme in (np.fmin, np.fmax):
        end = float(extreme.reduce(values, initial=np.nan))
        if end != 0 and np.count_nonzero(values == end) > 1:
            distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
            step = 1 if extreme is np.fmin else -1
            found |= _codes_at_the_start(distinct[::step], counts[::step])
    return found


def _codes_at_the_start(distinct: Floats, counts: Any) -> dict[float, int]:
    for size in range(1, min(_MOST_CODES_AT_AN_END, len(distinct) - 2) + 1):
        codes, others = distinct[:size], distinct[size:]
        gap, span = abs(others[0] - codes[-1]), abs(others[-1] - others[0])
        if all(_USUAL_CODE.fullmatch(f"{code:.12g}") for code in codes):
            is_far = gap > span / 2 or codes.max() < 0 <= others.min()
        else:
            is_measured = len(others) > _VALUES_OF_A_MEASUREMENT
            is_far = is_measured and gap > 3 * span and 0 not in codes
        if is_far:
            return dict(zip(codes.tolist(), counts[:size].tolist()))
    return {}
