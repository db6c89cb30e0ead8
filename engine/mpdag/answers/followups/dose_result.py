"""The curve of each case, as a result."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mpdag.base.names import NodeSet, show, show_all, show_arrows
from mpdag.base.results import Result, Row, alerts, cell_text, dropped_note, fields_of, plural
from mpdag.base.types import Floats, Node, Pair

_POINTS_SHOWN = 9


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    """The mean outcome in one case, if every row were given each value of the cause.

    The arrays are empty where the case has no curve.

    Attributes:
        given: The arrows that define the case.
        adjustment_set: What was adjusted for.
        values: The values of the cause that the data support.
        estimate: The mean outcome at each value.
        lower: The lower end of the band. The band holds at each value by itself.
        upper: Its upper end.
        reason: Why the curve is flat or absent, if it is.
    """

    given: tuple[Pair, ...]
    adjustment_set: NodeSet | None
    values: Floats
    estimate: Floats
    lower: Floats
    upper: Floats
    reason: str | None = None


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DoseResponse(Result):
    """What `dose_response` returns.

    Attributes:
        x: The cause.
        y: The outcome.
        cases: A curve for each case of the effect.
        n: The number of rows used.
        dropped_rows: Rows left out for a missing value.
        alpha: The band has the level 1 - alpha.
        warnings: A line for each reason to doubt the answer.
    """

    x: Node
    y: Node
    cases: tuple[Curve, ...]
    n: int
    dropped_rows: int
    alpha: float
    warnings: tuple[str, ...]

    def _headline(self) -> str:
        cases = f", in {plural(len(self.cases), 'case')}" if len(self.cases) > 1 else ""
        return f"The mean of {show(self.y)} if {show(self.x)} were set to each value{cases}."

    def _lead(self) -> list[str]:
        return [self._headline(), *alerts(self.warnings)]

    def _rows(self) -> list[Row]:
        return [
            {"case": number} | dict(zip(("value", "estimate", "lower", "upper"), point))
            for number, case in enumerate(self.cases, 1)
            for point in np.column_stack(
                [case.values, case.estimate, case.lower, case.upper]
            ).tolist()
        ]

    def _shown_rows(self) -> list[Row]:
        rows = []
        for number, case in enumerate(self.cases, 1):
            count = len(case.values)
            for at in np.linspace(0, count - 1, min(count, _POINTS_SHOWN)).round().astype(int):
                row: Row = {"Case": number} if len(self.cases) > 1 else {}
                band = " to ".join(cell_text(float(end[at])) for end in (case.lower, case.upper))
                rows.append(
                    row
                    | {
                        "Value": float(case.values[at]),
                        "Mean": float(case.estimate[at]),
                        "Band": band,
                    }
                )
        return rows

    def _notes(self) -> list[str]:
        notes = []
        for number, case in enumerate(self.cases, 1):
            how = (
                case.reason
                or f"Adjusted for {show_all(case.adjustment_set or (), most=12) or 'nothing'}."
            )
            notes.append(f"Case {number} ({show_arrows(case.given)}): {how}" if case.given else how)
        level = f"{100 * (1 - self.alpha):g}%"
        notes.append(
            f"From {plural(self.n, 'row')}. The {level} band holds at each value by itself."
        )
        return [*notes, *dropped_note(self.dropped_rows)]

    def _fields(self) -> Row:
        names = ("given", "adjustment_set", "values", "estimate", "lower", "upper", "reason")
        fields = fields_of(self, "x", "y", "n", "dropped_rows", "alpha", "warnings")
        return fields | {"cases": [fields_of(case, *names) for case in self.cases]}
