"""The main job: each value that an effect can take, and when it takes it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base import limits
from ..base.arguments import significance
from ..base.errors import InputError
from ..base.names import Node, NodeSet, Pair, show_all, show_arrows
from ..base.progress import track
from ..base.results import Result, Row, cell_text, counted, printable
from ..members.counting import count_dags
from ..model.graph import MPDAG
from ..orientation.closure import extension, orient
from ..queries.cases import defining_arcs
from .estimators import Estimate, Inference, on_kept_rows
from .moments import Moments
from .plans import Plan, cause_and_one_outcome, nodes_used, plans_for
from .possible import dropped_note, if_countable
from .sample import Sample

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
    estimate: Any = None
    std_error: Any = None
    interval: tuple[Any, Any] | None = None

    @cached_property
    def dags(self) -> int:
        """The number of DAGs in the case, counted on first use."""
        return count_dags(self.graph)

    @property
    def dag(self) -> MPDAG:
        """One DAG of the case. `to_networkx(case.dag)` is what DoWhy takes."""
        return extension(self.graph)

    def _adjustment_text(self) -> str:
        return f"({self.reason})" if self.reason else cell_text(self.adjustment_set)

    def _fields(self) -> Row:
        fields = {name: value for name, value in vars(self).items() if name != "graph"}
        return fields | {"dags": if_countable(lambda: self.dags)}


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
    """

    x: tuple[Node, ...]
    y: Node
    graph: MPDAG
    cases: tuple[Case, ...]
    n: int | None = None
    dropped_rows: int = 0
    alpha: float = 0.05

    @property
    def identified(self) -> bool:
        """Whether the effect is the same in all DAGs, and needs no latent node."""
        return len(self.cases) == 1 and self.cases[0].method != "unmeasured"

    @property
    def dags(self) -> int:
        """The number of DAGs in the class."""
        return printable(sum(case.dags for case in self.cases))

    @property
    def assumptions(self) -> str:
        return ASSUMPTIONS

    def _subject(self) -> str:
        return f"effect of {show_all(self.x)} on {show_all([self.y])}"

    def _headline(self) -> str:
        total = if_countable(lambda: self.dags)
        among = "a class too hard to count" if total is None else counted(total, "DAG")
        if self.identified:
            return f"The {self._subject()} is identified in {among}."
        if len(self.cases) == 1:
            return f"The {self._subject()} is the same in {among}, but it needs a latent node."
        return f"The {self._subject()} is not identified: {len(self.cases)} cases in {among}."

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
                    "Adjust for": case._adjustment_text(),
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
        notes += [f"Estimated from {counted(self.n, 'row')}."] if self.n else []
        return [*notes, *dropped_note(self.dropped_rows), ASSUMPTIONS]

    def _fields(self) -> Row:
        summary = {"identified": self.identified, "dags": if_countable(lambda: self.dags)}
        cases = {"cases": [case._fields() for case in self.cases], "assumptions": ASSUMPTIONS}
        return summary | vars(self) | cases


def effect(
    graph: Any,
    x: Any,
    y: Any,
    data: Any = None,
    *,
    cov: Any = None,
    n: int | None = None,
    knowledge: Any = None,
    estimator: str = "adjustment",
    cov_type: str = "nonrobust",
    cov_kwds: Mapping[str, Any] | None = None,
    alpha: float = 0.05,
    max_cases: int = limits.CASES,
) -> Effect:
    """Whether the total effect of x on y is identified, and each value that it can take.

    It splits the class into the fewest cases in which the effect is identified (Guo and Perković
    2021), and estimates each. Without data it gives the cases and their adjustment sets.

    Args:
        graph: The learned graph.
        x: The cause, or a list of causes that are set together.
        y: The outcome.
        data: A table, matched by column name, or an array in the order of `graph.nodes`.
        cov: A covariance instead.
        n: The sample size behind `cov`, for standard errors.
        knowledge: What to add to the graph first.
        estimator: "adjustment" regresses on x and the optimal set, and falls back on recursive
            regression where no set exists. "efficient" uses recursive regression everywhere.
        cov_type: Passed to statsmodels, such as "HC3" or "cluster".
        cov_kwds: Passed to statsmodels. "groups" may be the name of a column.
        alpha: Intervals have the level 1 - alpha.
        max_cases: More cases than this raise `LimitExceeded`.

    Examples:
        >>> result = effect(parse("X -- Y"), "X", "Y", cov=[[1, 0.5], [0.5, 1]])
        >>> [(case.given, case.estimate) for case in result.cases]
        [((('Y', 'X'),), 0.0), ((('X', 'Y'),), 0.5)]
    """
    mpdag = orient(graph, knowledge)
    nodes = mpdag._nodes
    xs, outcome = cause_and_one_outcome(mpdag, x, y)
    alpha = significance(alpha)
    inference, moments = Inference(alpha, cov_type, cov_kwds or {}), None
    sample = None if data is None and cov is None else Sample(nodes, data, cov, n)
    plans = plans_for(mpdag, xs, outcome, estimator, max_cases)
    if sample is not None:
        moments = sample.moments(nodes_used(plans, xs, outcome))
        if sample.table is None and cov_type != "nonrobust":
            raise InputError(f"cov_type={cov_type!r} needs the rows themselves, not a covariance.")
        if cov_kwds and sample.table is not None:
            aligned = on_kept_rows(cov_kwds, sample.table, moments.complete)
            inference = replace(inference, cov_kwds=aligned)
    cases = tuple(
        _case(mpdag, plan, _numbers(plan, moments, inference), nodes.is_several(x))
        for plan in track(plans, "Estimating", len(plans))
    )
    size, dropped = (moments.n, moments.dropped) if moments else (None, 0)
    return Effect(nodes.named(xs), nodes.names[outcome], mpdag, cases, size, dropped, alpha)


def _numbers(plan: Plan, moments: Moments | None, inference: Inference) -> tuple[Any, ...]:
    if plan.method == "zero":
        return Estimate(*np.zeros((4, len(plan.acting))))
    if moments is None or plan.estimator is None:
        return None, None, None, None
    if moments.n is None:
        return plan.point(moments), None, None, None
    return tuple(np.where(plan.acting, plan.estimator.estimate(moments, inference), 0.0))


def _case(graph: MPDAG, plan: Plan, numbers: tuple[Any, ...], as_arrays: bool) -> Case:
    estimate, error, lower, upper = (v if v is None or as_arrays else float(v[0]) for v in numbers)
    return Case(
        graph._named_arcs(defining_arcs(graph, plan.part.arcs)),
        plan.part.graph,
        plan.method,
        None if plan.adjusted is None else graph._nodes.named_set(plan.adjusted),
        plan.remark,
        estimate,
        error,
        None if lower is None else (lower, upper),
    )
