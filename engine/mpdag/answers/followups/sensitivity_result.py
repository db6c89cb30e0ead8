"""The sensitivity of each case of an effect, as a result."""

from __future__ import annotations

from dataclasses import dataclass, field

from mpdag.answers.effects.phrases import subject_of
from mpdag.answers.effects.total import Effect
from mpdag.base.results import Result, Row, alerts, cell_text, fields_of
from mpdag.base.types import Node

from .omitted import Fragility


@dataclass(frozen=True)
class ConfounderBound:
    """The effect, had there been a confounder that is some multiple of a measured covariate.

    Attributes:
        benchmark: The covariate.
        multiple: How many times as strong the confounder is.
        r2_cause: The share of the cause's remaining variance that the confounder explains.
        r2_outcome: The same share for the outcome.
        estimate: The estimate, moved towards zero as far as such a confounder can move it.
        interval: The interval of that estimate.
    """

    benchmark: Node
    multiple: float
    r2_cause: float
    r2_outcome: float
    estimate: float
    interval: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class CaseSensitivity:
    """The sensitivity of one case of an effect. A value that does not apply is None.

    Attributes:
        estimate: The case's estimate.
        robustness_value: The share of the remaining variance of both the cause and the outcome that
            a confounder must explain to bring the estimate to zero.
        interval_robustness_value: The same share, to bring the interval to zero.
        partial_r2: The share of the cause's remaining variance that is enough, for a confounder
            that explains all that remains of the outcome.
        e_value: For a ratio, the risk ratio that a confounder must have with both the cause and
            the outcome to bring the estimate to 1.
        interval_e_value: The same risk ratio, to bring the interval to 1.
        bounds: One for each benchmark and each multiple that a confounder can reach.
        reason: Why the case has no values, if it has none.
    """

    estimate: float | None = None
    robustness_value: float | None = None
    interval_robustness_value: float | None = None
    partial_r2: float | None = None
    e_value: float | None = None
    interval_e_value: float | None = None
    bounds: tuple[ConfounderBound, ...] = ()
    reason: str | None = None
    _fragility: Fragility | None = field(default=None, repr=False)

    def __str__(self) -> str:
        if self.e_value is not None:
            return (
                "To explain the estimate away, a hidden confounder would need a risk ratio of "
                f"{self.e_value:.2f} with both the cause and the outcome, and of "
                f"{self.interval_e_value:.2f} to bring the interval to 1."
            )
        if self.robustness_value is None:
            return f"There is no robustness value: {self.reason}."
        interval = "The interval already holds zero."
        if self.interval_robustness_value:
            interval = f"With {self.interval_robustness_value:.1%}, the interval would hold zero."
        return (
            f"To bring the estimate to zero, a hidden confounder would have to explain "
            f"{self.robustness_value:.1%} of the remaining variance of both the cause and the "
            f"outcome. {interval}"
        )


def fragility_of(case: CaseSensitivity) -> Fragility | None:
    return case._fragility


VALUES = (
    "estimate",
    "robustness_value",
    "interval_robustness_value",
    "partial_r2",
    "e_value",
    "interval_e_value",
    "reason",
)
_OF_A_BOUND = ("benchmark", "multiple", "r2_cause", "r2_outcome", "estimate", "interval")


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Result):
    """What `sensitivity` returns.

    Attributes:
        effect: The effect that was examined.
        cases: One for each case of the effect, in the same order.
        warnings: A line for each bound that could not be given.
    """

    effect: Effect
    cases: tuple[CaseSensitivity, ...]
    warnings: tuple[str, ...] = ()

    def _headline(self) -> str:
        return f"The sensitivity of the {subject_of(self.effect)} to a hidden confounder."

    def _lead(self) -> list[str]:
        lines = [
            (f"Case {number}: " if len(self.cases) > 1 else "")
            + ("" if case.reason else f"The estimate is {cell_text(case.estimate)}. ")
            + str(case)
            for number, case in enumerate(self.cases, 1)
        ]
        return [self._headline(), *lines, *alerts([*self.effect.warnings, *self.warnings])]

    def _rows(self) -> list[Row]:
        rows = []
        for number, case in enumerate(self.cases, 1):
            own = {"case": number} | fields_of(case, *VALUES)
            rows += [
                own
                | fields_of(bound, *_OF_A_BOUND[:4])
                | dict(
                    zip(("adjusted_estimate", "lower", "upper"), (bound.estimate, *bound.interval))
                )
                for bound in case.bounds
            ] or [own]
        return rows

    def _shown_rows(self) -> list[Row]:
        return [
            ({"Case": number} if len(self.cases) > 1 else {})
            | {
                "A confounder like": f"{bound.multiple:g} x {bound.benchmark}",
                "Of the cause": f"{bound.r2_cause:.1%}",
                "Of the outcome": f"{bound.r2_outcome:.1%}",
                "Estimate": bound.estimate,
                "Interval": " to ".join(map(cell_text, bound.interval)),
            }
            for number, case in enumerate(self.cases, 1)
            for bound in case.bounds
        ]

    def _fields(self) -> Row:
        cases = [
            fields_of(case, *VALUES) | {"bounds": [fields_of(b, *_OF_A_BOUND) for b in case.bounds]}
            for case in self.cases
        ]
        return fields_of(self, "effect", "warnings") | {"cases": cases}
