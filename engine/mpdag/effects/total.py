"""A total effect as a result: each value that it can take, and when it takes it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base.bounded import if_countable
from ..base.names import NodeSet, show_all, show_arrows
from ..base.results import Result, Row, cell_text, dropped_note, fields_of, plural, printable_count
from ..base.types import Floats, Node, Pair
from ..members.dags import count_dags
from ..model.graph import MPDAG
from ..orientation.closure import extension

ASSUMPTIONS = "Assumes no hidden confounder, a linear model, and the graph taken as given."


@dataclass(frozen=True, eq=False)
class Case:
    """A part of the class in which the effect is identified.

    For a list x, the estimate, its standard error and each end of the interval are arrays.

    Attributes:
        given: The arrows that define the case.
        graph: Its MPDAG.
        method: "adjustment", "efficient", "zero" where y cannot descend from x, or "unmeasured"
            where each estimator needs a latent node.
        adjustment_set: The optimal set, or the canonical one if that needs a latent node. None if
            the effect is zero or no set exists.
        reason: Why the estimate is not a regression on that set, if it is not.
        estimate: None without data, unless the effect is exactly 0.
        std_error: None without data or without `n`.
        interval: The confidence interval as (lower, upper), or None.
    """

    given: tuple[Pair, ...]
    graph: MPDAG
    method: str
    adjustment_set: NodeSet | None
    reason: str | None
    estimate: float | Floats | None = None
    std_error: float | Floats | None = None
    interval: tuple[Any, Any] | None = None

    @cached_property
    def dags(self) -> int:
        """The number of DAGs in the case, counted on first use."""
        return count_dags(self.graph)

    @property
    def dag(self) -> MPDAG:
        """One DAG of the case. `to_networkx(case.dag)` is what DoWhy takes."""
        return extension(self.graph)


@dataclass(frozen=True, repr=False, eq=False)
class Effect(Result):
    """What `effect` returns.

    Attributes:
        x: The causes.
        y: The outcome.
        graph: The class, with the knowledge added.
        cases: One for each distinct effect.
        n: The number of rows used, if known.
        dropped_rows: Rows left out for a missing value in a column that some case uses.
        alpha: Intervals have the level 1 - alpha.
        clusters: The number of clusters, if the errors are clustered.
    """

    x: tuple[Node, ...]
    y: Node
    graph: MPDAG
    cases: tuple[Case, ...]
    n: int | None = None
    dropped_rows: int = 0
    alpha: float = 0.05
    clusters: int | None = None

    @property
    def identified(self) -> bool:
        """Whether the effect is the same in all DAGs, and needs no latent node."""
        return len(self.cases) == 1 and self.cases[0].method != "unmeasured"

    @property
    def dags(self) -> int:
        """The number of DAGs in the class."""
        return printable_count(sum(case.dags for case in self.cases))

    @property
    def assumptions(self) -> str:
        """What the estimates rest on, in words."""
        return ASSUMPTIONS

    def _headline(self) -> str:
        total = if_countable(lambda: self.dags)
        among = "a class too hard to count" if total is None else plural(total, "DAG")
        if self.identified:
            return f"The {subject_of(self)} is identified in {among}."
        if len(self.cases) == 1:
            return f"The {subject_of(self)} is the same in {among}, but it is not identified."
        return f"The {subject_of(self)} is not identified: {len(self.cases)} cases in {among}."

    def _rows(self) -> list[Row]:
        rows = []
        for number, case in enumerate(self.cases, 1):
            numbers = case.estimate, case.std_error, *(case.interval or (None, None))
            for i, cause in enumerate(self.x):
                row = {"case": number, "cause": cause, "dags": if_countable(lambda: case.dags)}  # noqa: B023
                row |= {"given": case.given, "method": case.method}
                row["adjustment_set"] = case.adjustment_set
                for name, value in zip(("estimate", "std_error", "lower", "upper"), numbers):
                    row[name] = None if value is None else float(np.ravel(value)[i])
                rows.append(row)
        return rows

    def _shown_rows(self) -> list[Row]:
        rows, shown = self._rows(), []
        for row in rows:
            case = self.cases[row["case"] - 1]
            has_error = bool(row["std_error"])
            interval = f"{cell_text(row['lower'])} to {cell_text(row['upper'])}"
            shown.append(
                {
                    "Case": row["case"] if len(self.cases) > 1 else None,
                    "Cause": row["cause"] if len(self.x) > 1 else None,
                    "DAGs": row["dags"],
                    "Adjust for": adjustment_text(case),
                    "Estimate": row["estimate"],
                    "Std. error": row["std_error"] if has_error else None,
                    f"{100 * (1 - self.alpha):g}% interval": interval if has_error else None,
                    "Given": show_arrows(case.given) or None,
                }
            )
        used = [name for name in shown[0] if any(row[name] is not None for row in shown)]
        return [{name: row[name] for name in used} for row in shown]

    def _notes(self) -> list[str]:
        notes = [
            f"The effect is exactly 0{'' if self.identified else f' in case {number}'}, because "
            f"{show_all([self.y])} cannot descend from {show_all(self.x, ' or ')} there."
            for number, case in enumerate(self.cases, 1)
            if case.method == "zero"
        ]
        notes += [f"Estimated from {plural(self.n, 'row')}."] if self.n else []
        notes += (
            [f"The errors are clustered, in {self.clusters:,} clusters."] if self.clusters else []
        )
        return [*notes, *dropped_note(self.dropped_rows), ASSUMPTIONS]

    def _fields(self) -> Row:
        summary = {"identified": self.identified, "dags": if_countable(lambda: self.dags)}
        cases = {
            "cases": [_fields_of_case(case) for case in self.cases],
            "assumptions": ASSUMPTIONS,
        }
        return (
            summary
            | fields_of(self, "x", "y", "graph", "cases", "n", "dropped_rows", "alpha", "clusters")
            | cases
        )


def subject_of(effect: Effect) -> str:
    return f"effect of {show_all(effect.x)} on {show_all([effect.y])}"


def adjustment_text(case: Case) -> str:
    return f"({case.reason})" if case.reason else cell_text(case.adjustment_set)


def _fields_of_case(case: Case) -> Row:
    fields = fields_of(case, "given", "method", "adjustment_set", "reason")
    fields |= fields_of(case, "estimate", "std_error", "interval")
    return fields | {"dags": if_countable(lambda: case.dags)}
