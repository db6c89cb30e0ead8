"""The sentences of an answer from a table alone: what it rests on, and what would sharpen it."""

from mpdag.base.names import quoted, show, show_all, show_arrows
from mpdag.base.results import cell_text, plural
from mpdag.tables.data.screening import left_out_text

from .analysis_values import AnalysisValues, counted_bootstrap, is_confounded_in_resamples
from .phrases import subject_of
from .values import Case
from .wording import EffectText, adjustment_text, entry, meaning_of, values_text

_NAMES_IN_A_SENTENCE = 12


def _count_and_names(nodes: tuple[object, ...], noun: str = "column") -> str:
    return f"{plural(len(nodes), noun)} ({show_all(nodes, most=_NAMES_IN_A_SENTENCE)})"


class _FromTable(EffectText):
    effect: AnalysisValues

    def __init__(self, analysis: AnalysisValues) -> None:
        super().__init__(analysis)
        self.x, self.y = show_all(analysis.x), show(analysis.y)

    def value_text(self, at: int) -> str:
        cases = self.effect.cases
        if not self.effect.to_place:
            return super().value_text(at)
        without = values_text([case for case in cases if not case.unplaced], at)
        with_them = values_text([case for case in cases if case.unplaced], at)
        return (
            f"{without} without the columns that your knowledge does not place, and {with_them} "
            f"with them{self.interval_clause(at)}"
        )

    def lines_on_placing(self) -> list[str]:
        names = self.effect.to_place
        if not names:
            return []
        first, cause = quoted(names[0]), quoted(self.effect.x[0])
        return [
            f"To get one answer, place {show_all(names)}. A column that comes before {self.x} must "
            f"be adjusted for, and a column that comes after it must not. Put each in a tier, or "
            f"say `{first} before {cause}` or `{cause} before {first}`."
        ]

    def data_notes(self) -> list[str]:
        effect, notes = self.effect, super().data_notes()
        if effect.left_out:
            notes.append(left_out_text(effect.left_out))
        if effect.ignored:
            notes.append(
                f"Not used: {_count_and_names(effect.ignored)} that your knowledge does not place. "
                "To use one, add it to a tier."
            )
        if effect.doubted_tiers:
            notes.append(
                f"{effect.doubted_tiers[0]} That means only that a graph with fewer edges fits in "
                "another order, as can happen with true tiers. `discover` lists all such doubts."
            )
        return notes


class KnowledgeText(_FromTable):
    """It never asks for the learned graph, which may not have been computed."""

    graph_noun = "knowledge"
    is_pag = False

    def status(self) -> str:
        if self.effect.identified:
            return "is identified by the knowledge alone"
        return "depends on columns that the knowledge does not place"

    def _line_on_set(self) -> str:
        earlier, adjusted = self.effect.earlier, self.effect.cases[0].adjustment_set or ()
        if self.effect.verdict is not None:
            return f"Adjusted for {cell_text(adjusted)}, which your knowledge shows to be valid."
        if not earlier:
            return f"Your knowledge puts no column before {self.x}, so none was adjusted for."
        known = f"Your knowledge puts {plural(len(earlier), 'column')} before {self.x}"
        if len(adjusted) == len(earlier):
            which = "it was" if len(earlier) == 1 else f"all {len(earlier):,} were"
            return f"{known}, so {which} adjusted for."
        return (
            f"{known}. The rows are too few for all of them, so those were adjusted for that "
            f"predict {self.x} or {self.y}: {len(adjusted) or 'none'}."
        )

    def answer(self) -> list[str]:
        if self.effect.cases[0].method == "zero":
            return [f"By your knowledge alone, there is no {subject_of(self.effect)}."]
        lines = self.number_lines() if self.has_number else [self.headline()]
        return [
            *lines,
            f"{self._line_on_set()} No learned edge was needed.",
            f"This assumes that nothing unmeasured causes both {self.x} and {self.y}.",
            *self.lines_on_placing(),
        ]

    def repair_lines(self) -> list[str]:
        return []

    def set_text(self, case: Case) -> str:
        if case.unplaced:
            return f"the same, and {show_all(case.unplaced)}"
        return adjustment_text(case)

    def shown_count(self, case: Case) -> None:
        return None

    def data_notes(self) -> list[str]:
        effect, notes = self.effect, super().data_notes()
        if effect.unplaced and not effect.to_place and effect.cases[0].method != "zero":
            notes.append(
                f"Not adjusted for: {_count_and_names(effect.unplaced)} that your knowledge does "
                "not place. Each does not change the answer by more than its standard error, or a "
                f"learned graph puts it after {self.x}. To use one, add it to a tier."
            )
        return notes

    def hidden_causes(self) -> str:
        return "no hidden confounder"

    def premise(self) -> str:
        return "that your knowledge is right"


class LearnedText(_FromTable):
    graph_noun = "learned graph"

    def _lines_on_reversal(self) -> list[str]:
        effect, again = self.effect, counted_bootstrap(self.effect)
        reversed_cases = [case for case in effect.cases if case.method == "reversed"]
        share = again.reversed_share if again else None
        if not reversed_cases and not effect.is_outcome_first:
            return []
        where = "" if len(reversed_cases) in (0, len(effect.cases)) else " in one case"
        line = f"The learned graph puts {self.y} before {self.x}{where}"
        if share is not None:
            line += (
                f", and {share:.0%} of the resamples do in every case"
                if where
                else f", as do {share:.0%} of the resamples"
            )
        line += f". If that is right, {self.x} has no effect on {self.y}."
        if values := [case.if_reversed for case in reversed_cases if case.if_reversed is not None]:
            line += (
                f" If {self.x} comes first after all, the estimate is "
                f"{cell_text(entry(values[0], 0))}."
            )
        return [line]

    def _lines_on_resamples(self) -> list[str]:
        if (again := counted_bootstrap(self.effect)) is None:
            return []
        resamples = plural(len(again.estimates), "resample")
        line = f"The interval is from {resamples}, each with its own graph."
        if again.path_share is not None and again.path_share < 1:
            line += (
                f" {again.path_share:.0%} of those graphs allow a path from {self.x} to {self.y}. "
                "A weak effect can escape the learner, so it is estimated without a path too."
            )
        return [line]

    def _line_on_basis(self) -> str:
        effect, line = self.effect, "The answer rests on a learned graph"
        first = quoted(effect.x[0])
        if effect.y in effect.undecided:
            return (
                f"{line}, because your knowledge does not say whether {self.x} comes before "
                f"{self.y}. If it does, say `{first} before {quoted(effect.y)}`, and put the "
                f"columns that come before {self.x} in an earlier tier."
            )
        if not effect.undecided and effect.between:
            verb = "lies" if len(effect.between) == 1 else "lie"
            return (
                f"{line}, and on your knowledge. {show_all(effect.between, most=8)} {verb} between "
                "the causes, so no one set can be adjusted for."
            )
        if not effect.undecided:
            return f"{line}."
        other = quoted(effect.undecided[0])
        return (
            f"{line}, because your knowledge leaves open whether "
            f"{show_all(effect.undecided, most=8)} may come before {self.x}. To settle it, say "
            f"`{other} before {first}` or `{first} before {other}`"
            f"{'.' if len(effect.undecided) == 1 else ', and likewise for the others.'}"
        )

    def answer(self) -> list[str]:
        effect = self.effect
        if effect.range is not None and is_confounded_in_resamples(effect):
            lines = [
                f"The data cannot rule out a hidden confounder of {self.x} and {self.y}, so there "
                "is no estimate. The PAGs of too many resamples allow for one.",
                f"If you know that nothing hidden acts on {self.x}, state it as unconfounded, or "
                "as randomized. The cases below hold only if the one learned PAG is right.",
            ]
        elif effect.range is None and effect.interval is not None:
            subject = subject_of(effect)
            lines = [f"The data do not give one value for the {subject}{self.interval_clause(0)}."]
            lines.append(meaning_of(effect))
        elif all(case.method == "zero" for case in effect.cases) and counted_bootstrap(effect):
            lines = self.number_lines()  # a stored result may hold a learned zero
        else:
            lines = super().answer()
        if effect.weak_arrows:
            lines.append(
                f"The learned graph has {show_arrows(effect.weak_arrows)}, but only weak arrows "
                "decide that order. So the other order is a case too."
            )
        lines += [*self._lines_on_reversal(), *self._lines_on_resamples()]
        return [*lines, self._line_on_basis(), *self.lines_on_placing()]

    def notes(self) -> list[str]:
        return [f"The graph was learned by {self.effect.learner}.", *super().notes()]

    def premise(self) -> str:
        if counted_bootstrap(self.effect):
            return (
                "a learner that suits the data. The intervals of the cases assume that the graph "
                "is right"
            )
        return "that the learned graph is right"
