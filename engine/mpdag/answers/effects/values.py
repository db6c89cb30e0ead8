"""The values of an effect. `wording.py` makes the sentences, and `total.py` the public class."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from mpdag.base.bounded import if_countable
from mpdag.base.deferred import allow_deferring
from mpdag.base.names import NodeSet
from mpdag.base.results import printable_count
from mpdag.base.types import Floats, Node, Pair
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.classes.dags.closure import extension
from mpdag.graphs.members.dags import count_dags
from mpdag.graphs.members.parts_of_a_class import share_of_case
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG
from mpdag.graphs.queries.criterion import Verdict
from mpdag.tables.data.columns import Column
from mpdag.tables.estimators.contrasts import Contrast
from mpdag.tables.estimators.diagnostics import Diagnostics
from mpdag.tables.estimators.parts import FitParts
from mpdag.tables.estimators.support import Arm

from .subgroups import SubgroupDifference, Subgroups

_STEPS_FOR_A_PRINTED_COUNT = 2_000


@dataclass(frozen=True, eq=False)
class Case:
    """A part of the class in which the effect is identified.

    For a list x, or for several contrasts, the estimate, its standard error and each end of the
    interval are arrays, in the order of `Effect.contrasts`.

    Attributes:
        given: The arrows that define the case.
        graph: Its MPDAG.
        method: The estimator's name, or "zero" where y cannot descend from x, or "unmeasured"
            where latent nodes leave the effect unidentified, or "reversed" where a learned graph
            has an arrow from y to x.
        adjustment_set: The optimal set, or a good one if none is optimal. None if the effect is
            zero or no set exists.
        reason: Why the estimate is not a regression on that set, if it is not.
        estimate: None without data, unless the effect is exactly 0.
        std_error: None without data or without `n`.
        interval: The confidence interval as (lower, upper), or None.
        models: The outcome model and the treatment model that were fitted, if any.
        diagnostics: Overlap and balance, where the treatment has levels and the estimator models.
        remark: Why the set is not called optimal, if it is not.
        first_stage_f: With instruments, their F statistic. Below 10 they are weak.
        ruled_out: In a PAG, the arrows whose absence defines the case too.
        ways: In a PAG, one of these holds too. Each is some arrows, with whether each is present.
        if_reversed: In the case "reversed", the estimate if the cause comes first after all. The
            interval then reaches from no effect to the far end of this estimate's interval.
        unplaced: The columns of the set that the knowledge does not place.
        arms: For a cause with levels, the rows, events and clusters of each level.
        parts: The predictions, residuals and influence values behind the estimate, or None. They
            give back each row's outcome, so see `Effect.without_rows` before you pass on a pickle.
        differences: With `conditional_on`, the differences between the subgroups' effects.
        plain_estimate: With the estimator auto, what a plain regression on the same columns gives.
        plain_interval: The interval of that regression.
        deciding_term: What makes the difference, if the two differ by more than `std_error`.
    """

    given: tuple[Pair, ...]
    graph: MPDAG | PAG
    method: str
    adjustment_set: NodeSet | None
    reason: str | None
    estimate: float | Floats | None = None
    std_error: float | Floats | None = None
    interval: tuple[Any, Any] | None = None
    models: Mapping[str, str] | None = None
    diagnostics: Diagnostics | None = None
    remark: str | None = None
    first_stage_f: float | None = None
    ruled_out: tuple[Pair, ...] = ()
    if_reversed: float | Floats | None = None
    unplaced: tuple[Node, ...] = ()
    arms: tuple[Arm, ...] = ()
    parts: FitParts | None = None
    differences: tuple[SubgroupDifference, ...] = ()
    plain_estimate: float | Floats | None = None
    plain_interval: tuple[Any, Any] | None = None
    deciding_term: str | None = None
    ways: tuple[tuple[tuple[Pair, bool], ...], ...] = ()
    _whole: MPDAG | PAG | None = field(default=None, repr=False, kw_only=True)

    @cached_property
    def share(self) -> Any:
        """Its `Fraction` of the class, or under chances its share of the weight, on first use.

        Returns:
            The share. None where the cases are not the parts of one class.
        """
        if self._whole is None:
            return None
        return share_of_case(any_class_of(self._whole), any_class_of(self.graph))

    @cached_property
    def _share(self) -> float | None:
        share = if_countable(lambda: self.share)
        return None if share is None else float(share)

    @cached_property
    def dags(self) -> int:
        """The number of DAGs in the case, or of MAGs in a PAG, counted on first use."""
        if isinstance(self.graph, PAG):
            from mpdag.graphs.members.mags import count_mags

            return count_mags(self.graph)
        return count_dags(self.graph)

    @cached_property
    def _count(self) -> int | None:
        """A refusal takes as long as the whole budget, so it is remembered too."""
        return if_countable(lambda: self.dags)

    @cached_property
    def _quick_count(self) -> int | None:
        if not isinstance(self.graph, PAG) or "_count" in vars(self):
            return self._count
        from mpdag.graphs.members.mags import count_mags

        return if_countable(partial(count_mags, self.graph, budget=_STEPS_FOR_A_PRINTED_COUNT))

    @property
    def dag(self) -> MPDAG:
        """One DAG of the case. `to_networkx(case.dag)` is what DoWhy takes."""
        return extension(self.graph)


def count_of(case: Case) -> int | None:
    """None if the count is out of reach."""
    return case._count


def has_chances(case: Case) -> bool:
    return isinstance(case._whole, MPDAG) and bool(case._whole.chances)


def weight_of(case: Case) -> float | None:
    """Its share under chances. None without them, or if the share is out of reach."""
    return case._share if has_chances(case) else None


def quick_count_of(case: Case) -> int | None:
    """None also where a count of MAGs would keep a reader waiting."""
    return case._quick_count


def plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)


@dataclass(frozen=True, repr=False, eq=False)
class EffectValues:
    x: tuple[Node, ...]
    y: Node
    graph: MPDAG | PAG
    cases: tuple[Case, ...]
    n: int | None = None
    dropped_rows: int = 0
    alpha: float = 0.05
    clusters: int | None = None
    estimator: str = "adjustment"
    scale: str = "difference"
    contrasts: tuple[Contrast, ...] = ()
    columns: tuple[Column, ...] = ()
    conditional_on: tuple[Node, ...] = ()
    verdict: Verdict | None = None
    is_weighted: bool = False
    warnings: tuple[str, ...] = ()
    _: KW_ONLY
    basis: str = "given graph"
    target: str = "all"
    errors: str | None = None
    filled_cells: int = 0
    rows_without_cause: int = 0
    rows_without_outcome: int = 0

    @property
    def identified(self) -> bool:
        """Whether the data fix one effect for all DAGs. With `adjust`, whether that is valid."""
        if self.verdict is not None:
            return bool(self.verdict)
        return len(self.cases) == 1 and self.cases[0].method not in ("unmeasured", "reversed")

    @property
    def range(self) -> tuple[Any, Any] | None:
        """The least and the greatest estimate. None if a case has none: it could be anything."""
        values: list[Any] = [case.estimate for case in self.cases]
        if any(value is None for value in values):
            return None
        return plain(np.min(values, axis=0)), plain(np.max(values, axis=0))

    @property
    def estimate(self) -> float | Floats | None:
        """The one estimate, or one for each contrast. None if the cases differ or lack one."""
        ends = self.range
        return ends[0] if ends is not None and np.array_equal(*ends) else None

    @property
    def interval(self) -> tuple[Any, Any] | None:
        """The lowest and the highest end over all the cases. None if a case has no interval."""
        ends = [case.interval for case in self.cases if case.interval is not None]
        if len(ends) < len(self.cases):
            return None
        lows, highs = zip(*ends)
        return plain(np.min(lows, axis=0)), plain(np.max(highs, axis=0))

    @property
    def subgroups(self) -> Subgroups:
        """With `conditional_on`, the differences between the subgroups' effects."""
        return Subgroups(tuple(case.differences for case in self.cases), self.scale != "difference")

    @property
    def dags(self) -> int:
        """The number of DAGs in the class."""
        return printable_count(sum(case.dags for case in distinct_cases(self)))


allow_deferring(Case, "graph")
allow_deferring(EffectValues, "graph")


def distinct_cases(effect: EffectValues) -> Iterable[Case]:
    """Without the cases that repeat a part of the class with another set."""
    return {(case.given, case.ruled_out, case.ways): case for case in effect.cases}.values()


def total_count(effect: EffectValues, count: Callable[[Case], int | None] = count_of) -> int | None:
    counts = [count(case) for case in distinct_cases(effect)]
    return None if None in counts else printable_count(sum(filter(None, counts)))
