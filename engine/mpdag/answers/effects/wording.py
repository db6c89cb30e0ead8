"""An effect in sentences and tables. All of them are made here, from the effect's values."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mpdag.base.names import show, show_all, show_arrows
from mpdag.base.results import Alert, Report, Row, alerts, cell_text, dropped_note, plural
from mpdag.graphs.members.parts_of_a_class import ON_SHARES
from mpdag.graphs.model.pag import PAG, repair_behind
from mpdag.tables.data.columns import column_notes
from mpdag.tables.estimators.table import estimator_named

from .phrases import (
    change_text,
    contrast_text,
    contrasts_of,
    ends_text,
    interval_text,
    level_text,
    subject_of,
)
from .values import (
    Case,
    EffectValues,
    count_of,
    has_chances,
    quick_count_of,
    total_count,
    weight_of,
)

_CONTRASTS_IN_WORDS = 6
_CASES_IN_DETAIL = 5
_POPULATIONS = {
    "treated": "among the treated",
    "untreated": "among the untreated",
    "overlap": "among the rows that could have had either treatment",
}
_ERRORS = {
    "classical": "The errors are the classical ones, which assume equal variances.",
    "robust": "The errors are robust to unequal variances.",
}


def reason_or_set(case: Case) -> str:
    if case.method == "unmeasured":
        return "not identified"
    return case.reason or f"adjust for {cell_text(case.adjustment_set)}"


def adjustment_text(case: Case) -> str:
    if case.method == "unmeasured" or case.reason:
        return f"({reason_or_set(case)})"
    return cell_text(case.adjustment_set)


def condition_text(case: Case) -> str:
    lacking = [f"not {show_arrows([pair])}" for pair in case.ruled_out]
    ways = (
        " and ".join(
            ("" if is_present else "not ") + show_arrows([pair]) for pair, is_present in way
        )
        for way in case.ways
    )
    return ", ".join(filter(None, [show_arrows(case.given), *lacking, " or ".join(ways)]))


def meaning_of(effect: EffectValues) -> str:
    first, *others = contrasts_of(effect)
    y = show(effect.y)
    if first.outcome_level is None:
        measure = f"the mean of {y}"
    else:
        is_one = all(c.outcome_level == first.outcome_level for c in others)
        event = f"{y} = {show(first.outcome_level)}" if is_one else f"a level of {y}"
        measure = f"the {'odds' if effect.scale == 'odds_ratio' else 'probability'} of {event}"
    how = "the change in" if effect.scale == "difference" else "the ratio of"
    if not any(contrast.values for contrast in (first, *others)):
        cause = show(effect.x[0]) if len(effect.x) == 1 else "one cause, with the others held"
        when = f"for each unit of {cause}"
    elif any(c.values != first.values for c in others):
        when = "when one setting replaces the other"
    else:
        when = f"when one sets {change_text(effect, first, 'instead of')}"
    if effect.conditional_on:
        when += f", at the same {show_all(effect.conditional_on)}"
    if effect.target in _POPULATIONS:
        when += f", {_POPULATIONS[effect.target]}"
    return f"{'Each' if others else 'That'} is {how} {measure} {when}."


def entry(values: Any, at: int) -> float:
    return float(np.ravel(values)[at])


def values_text(cases: Sequence[Case], at: int) -> str:
    values = sorted(entry(case.estimate, at) for case in cases)
    if values[0] == values[-1]:
        return f"is {cell_text(values[0])}"
    return f"lies between {cell_text(values[0])} and {cell_text(values[-1])}, by case"


def _plain_text(case: Case, at: int) -> str | None:
    if case.plain_estimate is None or case.plain_interval is None:
        return None
    low, high = (entry(end, at) for end in case.plain_interval)
    return f"{cell_text(entry(case.plain_estimate, at))} ({ends_text(low, high)})"


class EffectText:
    """For an effect in a given graph. `AnalysisText` changes what rests on another basis."""

    graph_noun = "graph"

    def __init__(self, effect: EffectValues) -> None:
        self.effect = effect

    @property
    def is_pag(self) -> bool:
        return isinstance(self.effect.graph, PAG)

    @property
    def member(self) -> str:
        return "MAG" if self.is_pag else "DAG"

    def status(self) -> str:
        effect, total = self.effect, total_count(self.effect, self.shown_count)
        among = "a class too hard to count" if total is None else plural(total, self.member)
        if effect.identified:
            if effect.cases[0].method == "2sls":
                return f"is identified in {among}, by an instrument in a linear model"
            return f"is identified in {among}"
        if effect.verdict is not None:
            return "is not identified by the given set"
        verdict = "is not identified by adjustment" if self.is_pag else "is not identified"
        if len(effect.cases) > 1:
            return f"{verdict}: {len(effect.cases)} cases in {among}"
        return verdict if total == 1 else f"{verdict} in {among}"

    def headline(self) -> str:
        return f"The {subject_of(self.effect)} {self.status()}."

    def interval_clause(self, at: int) -> str:
        if (ends := self.effect.interval) is None or entry(ends[0], at) == entry(ends[1], at):
            return ""
        return f" ({interval_text(entry(ends[0], at), entry(ends[1], at), self.effect.alpha)})"

    def value_text(self, at: int) -> str:
        return values_text(self.effect.cases, at) + self.interval_clause(at)

    @property
    def has_number(self) -> bool:
        return self.effect.range is not None and bool(self.effect.columns or self.effect.n)

    def number_lines(self) -> list[str]:
        effect, contrasts = self.effect, contrasts_of(self.effect)
        subject = subject_of(effect)
        if effect.verdict is not None and not effect.verdict:
            subject = subject_of(effect, "adjusted association", "with")
        if len(contrasts) == 1:
            return [f"The {subject} {self.value_text(0)}.", meaning_of(effect)]
        lines = [f"The {subject}:"]
        for at, contrast in enumerate(contrasts[:_CONTRASTS_IN_WORDS]):
            lines.append(f"  {contrast_text(effect, contrast)} {self.value_text(at)}")
        if len(contrasts) > _CONTRASTS_IN_WORDS:
            lines.append(f"  and {len(contrasts) - _CONTRASTS_IN_WORDS} more below")
        return [*lines, meaning_of(effect)]

    def answer(self) -> list[str]:
        """The number, its meaning, and what it rests on."""
        effect, case = self.effect, self.effect.cases[0]
        if not self.has_number:
            return [self.headline()]
        if all(case.method == "zero" for case in effect.cases):
            lines = [f"By the {self.graph_noun} alone, there is no {subject_of(effect)}."]
        else:
            lines = self.number_lines()
            if len(effect.cases) == 1:
                adjusted = f"Adjusted for {adjustment_text(case)}."
                lines.append(f"Method: {case.reason}." if case.reason else adjusted)
        return [*lines, f"The effect {self.status()}."]

    def lines_without_number(self) -> list[str]:
        """What a reader must know of the cases that are not identified."""
        cases = self.effect.cases
        blank = [at for at, case in enumerate(cases, 1) if case.method == "unmeasured"]
        if not blank:
            return []
        if len(cases) == 1:
            return [str(line) for line in (cases[0].reason, cases[0].remark) if line]
        which = (
            f"Case {blank[0]} has" if len(blank) == 1 else f"Cases {show_all(blank, most=8)} have"
        )
        return [f"{which} no estimate, so the effect can lie outside the values of the others."]

    def lines_on_regression(self) -> list[str]:
        """Only where it differs. The table has it in any case."""
        lines, cases = [], self.effect.cases
        for number, case in enumerate(cases[:_CASES_IN_DETAIL], 1):
            if case.deciding_term is not None and case.plain_estimate is not None:
                where = f"In case {number}, a" if len(cases) > 1 else "A"
                values = show_all(
                    map(cell_text, np.atleast_1d(case.plain_estimate).tolist()), most=6
                )
                lines.append(
                    f"{where} plain regression gives {values}. Most of the difference is from "
                    f"{show(case.deciding_term)}."
                )
        return lines

    def repair_lines(self) -> list[str]:
        repair = repair_behind(self.effect.graph)
        return [Alert(f"The graph is repaired. {repair}")] if repair else []

    def lead(self) -> list[str]:
        warnings = alerts(self.effect.warnings)
        lines = [*self.answer(), *self.lines_without_number(), *self.lines_on_regression()]
        return [*lines, *self.repair_lines(), *warnings]

    def shown_count(self, case: Case) -> int | None:
        return quick_count_of(case)

    def rows(self, count: Callable[[Case], int | None] = count_of) -> list[Row]:
        rows = []
        for number, case in enumerate(self.effect.cases, 1):
            numbers = case.estimate, case.std_error, *(case.interval or (None, None))
            for at, contrast in enumerate(contrasts_of(self.effect)):
                cause = contrast.causes[0] if len(contrast.causes) == 1 else contrast.causes
                row = {"case": number, "cause": cause, "dags": count(case)}
                row |= {"given": case.given, "method": case.method}
                if has_chances(case):
                    row["share"] = weight_of(case)
                if self.is_pag:
                    row["ruled_out"] = case.ruled_out
                row["adjustment_set"] = case.adjustment_set
                for name, value in zip(("estimate", "std_error", "lower", "upper"), numbers):
                    row[name] = None if value is None else entry(value, at)
                rows.append(row | {"contrast": contrast_text(self.effect, contrast)})
        return rows

    def set_text(self, case: Case) -> str:
        return adjustment_text(case)

    def shown_rows(self) -> list[Row]:
        effect, rows, shown = self.effect, self.rows(self.shown_count), []
        width = len(contrasts_of(effect))
        for at, row in enumerate(rows):
            case = effect.cases[row["case"] - 1]
            has_interval = row["lower"] is not None and row["lower"] != row["upper"]
            has_error = has_interval and np.isfinite(row["upper"])
            interval = ends_text(row["lower"], row["upper"]) if has_interval else None
            shown.append(
                {
                    "Case": row["case"] if len(effect.cases) > 1 else None,
                    "Of": row["contrast"] if len(rows) > len(effect.cases) else None,
                    f"{self.member}s": row["dags"],
                    "Share": row.get("share") if len(effect.cases) > 1 else None,
                    "Adjust for": self.set_text(case),
                    "Estimate": row["estimate"],
                    "Std. error": row["std_error"] if has_error else None,
                    f"{level_text(effect.alpha)} interval": interval,
                    "Plain regression": _plain_text(case, at % width),
                    "Given": condition_text(case) or None,
                }
            )
        used = [name for name in shown[0] if any(row[name] is not None for row in shown)]
        return [{name: row[name] for name in used} for row in shown]

    def _zero_note(self, number: int) -> str:
        effect = self.effect
        causes, y = show_all(effect.x, " or "), show(effect.y)
        why = f"{y} cannot descend from {causes} there"
        if effect.conditional_on:
            why = f"{causes} cannot reach {y} there, given {show_all(effect.conditional_on)}"
        where = "" if effect.identified else f" in case {number}"
        return f"The {self.graph_noun} says that there is no effect{where}, because {why}."

    def case_notes(self) -> list[str]:
        cases = self.effect.cases
        notes = [self._zero_note(at) for at, case in enumerate(cases, 1) if case.method == "zero"]
        for number, case in enumerate(cases[:_CASES_IN_DETAIL], 1):
            details = [
                f"{role[0].upper()}{show(role[1:])} model: {show(text)}"
                for role, text in (case.models or {}).items()
            ]
            if case.diagnostics:
                details.append(Report(case.diagnostics).headline)
            if case.method == "unmeasured" and len(cases) > 1:
                details += [str(line) for line in (case.reason, case.remark) if line]
            elif case.remark and case.reason is None:
                details.append(case.remark)
            notes += [f"Case {number}. {line}" if len(cases) > 1 else line for line in details]
        return notes

    def data_notes(self) -> list[str]:
        effect = self.effect
        notes = column_notes(effect.columns)
        if effect.n and any(c.interval is not None and c.method != "zero" for c in effect.cases):
            how = (
                "" if effect.estimator in ("adjustment", "efficient") else f" by {effect.estimator}"
            )
            rows = plural(effect.n, "weighted row" if effect.is_weighted else "row")
            notes.append(
                f"Estimated{how} from {rows}. {_ERRORS.get(effect.errors or '', '')}".strip()
            )
        if effect.clusters:
            notes.append(f"The errors are clustered, in {effect.clusters:,} clusters.")
        notes += dropped_note(effect.dropped_rows)
        if effect.rows_without_cause:
            notes.append(
                f"Of those, {effect.rows_without_cause:,} had no {show_all(effect.x, ' or ')}. The "
                "cause is never filled in."
            )
        if effect.rows_without_outcome:
            notes.append(
                f"Of those, {effect.rows_without_outcome:,} had no {show(effect.y)}. The estimate "
                "assumes that they are like the other rows with the same cause and covariates."
            )
        if effect.filled_cells:
            notes.append(
                f"Filled in {plural(effect.filled_cells, 'empty cell')} of the covariates, by "
                "multiple imputation. This assumes that whether a cell is empty depends only on "
                "the cells that are filled. The interval counts the doubt about the filled values."
            )
        return notes

    def notes(self) -> list[str]:
        cases = self.effect.cases
        on_shares = [ON_SHARES] if len(cases) > 1 and has_chances(cases[0]) else []
        return [*on_shares, *self.case_notes(), *self.data_notes()]

    def premise(self) -> str:
        return "the graph taken as given"

    def hidden_causes(self) -> str:
        graph = self.effect.graph
        if isinstance(graph, PAG):
            return "no selection of the rows"
        return (
            "no hidden confounder but the latent nodes" if graph.latent else "no hidden confounder"
        )

    def assumptions(self) -> str:
        model = estimator_named(self.effect.estimator).assumes
        return f"Assumes {self.hidden_causes()}, {model}, and {self.premise()}."
