"""A total effect as a result: each value that it can take, and when it takes it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Self

from mpdag.base.deferred import changed
from mpdag.base.results import Result, Row, fields_of

from .fitting import Fitting
from .values import Case, EffectValues, count_of, total_count, weight_of
from .wording import EffectText

__all__ = ["Case", "Effect"]  # stored pickles name Case in this module

_DIFFERENCES_SHOWN = 6


@dataclass(frozen=True, repr=False, eq=False)
class Effect(EffectValues, Result):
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
        estimator: Its name.
        scale: "difference", "ratio" or "odds_ratio".
        contrasts: What each entry of an estimate compares. Empty without data.
        columns: How each column that was used was taken.
        conditional_on: The nodes within whose levels the effect is taken.
        verdict: Whether the set given as `adjust` is valid. None without one.
        is_weighted: Whether the rows had weights.
        warnings: A line for each reason to doubt the answer.
        basis: What the answer rests on: "given graph", "learned graph" or "knowledge".
        target: Whose effect it is: "all", "treated", "untreated" or "overlap".
        errors: The kind of standard error, such as "classical", "robust" or "clustered".
        filled_cells: How many empty cells of the covariates were imputed.
        rows_without_cause: How many of the dropped rows lack a cause.
        rows_without_outcome: How many of the other dropped rows lack the outcome.
    """

    # For each case, its columns and its settings. A pickle holds no table, so it leaves them out.
    _fittings: tuple[tuple[Fitting, int], ...] = field(default=(), kw_only=True)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_fittings"}

    @property
    def _text(self) -> EffectText:
        return EffectText(self)

    @property
    def assumptions(self) -> str:
        """What the estimates rest on, in words."""
        return self._text.assumptions()

    def without_rows(self) -> Self:
        """A copy that holds nothing of single rows, to pickle and pass on.

        The result itself keeps `parts` for each case, which give back each row's outcome.

        Returns:
            The copy.
        """
        cases = tuple(changed(case, parts=None) for case in self.cases)
        return changed(self, cases=cases, _fittings=())

    def _headline(self) -> str:
        return self._text.headline()

    def _lead(self) -> list[str]:
        return self._text.lead()

    def _rows(self) -> list[Row]:
        return self._text.rows()

    def _shown_rows(self) -> list[Row]:
        return self._text.shown_rows()

    def _notes(self) -> list[str]:
        return [
            *self.subgroups.sentences[:_DIFFERENCES_SHOWN],
            *self._text.notes(),
            self.assumptions,
        ]

    def _fields(self) -> Row:
        fields = {"identified": self.identified, "dags": total_count(self)}
        fields |= fields_of(self, "x", "y", "estimate", "interval", "basis", "graph", "cases", "n")
        fields |= fields_of(self, "dropped_rows", "alpha", "clusters", "assumptions", "range")
        fields |= fields_of(self, "estimator", "scale", "conditional_on", "verdict", "is_weighted")
        fields |= fields_of(self, "warnings", "target", "errors", "filled_cells")
        fields |= fields_of(self, "rows_without_cause", "rows_without_outcome", "subgroups")
        compared = ("causes", "baseline", "values", "outcome_level", "condition")
        return fields | {
            "cases": [_fields_of_case(case) for case in self.cases],
            "contrasts": [fields_of(contrast, *compared) for contrast in self.contrasts],
            "columns": [fields_of(column, "name", "kind", "levels") for column in self.columns],
        }


def text_of(effect: Effect) -> EffectText:
    return effect._text


def fittings_of(effect: Effect) -> tuple[tuple[Fitting, int], ...]:
    """For each case, the fitting that holds it and its position there. Empty after a pickle."""
    return effect._fittings


def _fields_of_case(case: Case) -> Row:
    fields = fields_of(case, "given", "method", "adjustment_set", "reason")
    fields |= fields_of(case, "estimate", "std_error", "interval", "models", "diagnostics")
    fields |= fields_of(
        case, "remark", "first_stage_f", "ruled_out", "ways", "if_reversed", "unplaced"
    )
    fields |= fields_of(case, "plain_estimate", "plain_interval", "deciding_term")
    fields["share"] = weight_of(case)
    sizes = ("name", "rows", "effective_rows", "events", "clusters", "mean")
    return fields | {"dags": count_of(case), "arms": [fields_of(arm, *sizes) for arm in case.arms]}
