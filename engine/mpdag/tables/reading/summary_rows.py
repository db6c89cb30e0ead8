"""A last row of totals, which would be one wild observation."""

import math
import re
from collections.abc import Iterable
from typing import Any

from mpdag.base.errors import warn
from mpdag.base.names import show

_LABEL = re.compile(
    r"(?:(?:grand|column|overall) )?(totals?|sums?|summe|gesamt|means?|average|all):?", re.I
)


def without_summary_row(frame: Any, file: str) -> Any:
    """It is left out if a label says so and no other row has that label."""
    if len(frame) < 2:
        return frame
    last = len(frame) - 1
    while last > 0 and frame.iloc[last].isna().all():
        last -= 1
    body, row = frame.iloc[:last], frame.iloc[last]
    for column, cell in row.items():
        match = _LABEL.fullmatch(cell.strip()) if isinstance(cell, str) else None
        if match is None or (body[column] == cell).any():
            continue
        if match[1].lower().startswith("total") or _sums_up(body, row):
            warn(f"{show(file)}: the last row says {show(cell)}, so it is left out as a summary.")
            return body.copy()
        warn(f"{show(file)}: the last row says {show(cell)}, but it is read as data.")
        return frame
    if 3 < last < 100_000 and _sums_up(body, row, least=2, by=("sum",)):
        warn(f"{show(file)}: the last row is the sum of the others, but it is read as data.")
    return frame


def _sums_up(body: Any, row: Any, least: int = 1, by: Iterable[str] = ("sum", "mean")) -> bool:
    filled = [c for c, kind in body.dtypes.items() if kind.kind in "fiu" and row[c] == row[c] != 0]
    return len(filled) >= least and any(
        all(math.isclose(body[column].agg(how), row[column], rel_tol=1e-3) for column in filled)
        for how in by
    )
