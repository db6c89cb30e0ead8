"""An effect as a result, with how it came about."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

from mpdag.base.deferred import changed, is_pending
from mpdag.base.results import Report, Row, fields_of, wrapped
from mpdag.tables.discovery.discover import without_codes

from .analysis_values import AnalysisValues
from .analysis_wording import KnowledgeText, LearnedText
from .total import Effect
from .wording import EffectText


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(AnalysisValues, Effect):
    """What `analyze` returns: an `Effect`, and how it came about.

    Where the basis is the knowledge, the answer needs neither `graph`, `discovery` nor `bootstrap`.
    They are then computed on first use, and for JSON or a pickle.

    Attributes:
        repair: The repair that made the graph, if `keep` was given.
        bootstrap: The resamples, if there were any.
        discovery: What `discover` found, if it learned the graph.
        is_learned: Whether `graph` was learned from these data.
        learner: What learned it, in words.
        knowledge: From a table alone, the knowledge in the table's names.
        earlier: The columns that the knowledge puts before the cause.
        undecided: The columns that the knowledge names, and leaves open to come before the cause
            or after it. They are why a graph had to be learned.
        between: Of several causes, the columns that come after one and before another.
        weak_arrows: The learned arrows whose direction only weak arrows decide, if it changes the
            answer. `cases` then has the other direction too.
        unplaced: The columns that the knowledge does not name, and that the learner got.
        to_place: Those of them that change the answer most, if they change it by more than its
            standard error. `cases` then has the answer both without them and with them.
        ignored: The columns that `unplaced="ignore"` kept out.
        is_outcome_first: Whether the learned graph puts the outcome before a cause.
        doubted_tiers: The places in the tiers without which a sparser graph fits.
            That is weak evidence, so it is no warning.
        left_out: Each column that cannot be a variable, with the reason.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        basis = "learned graph" if state.get("is_learned") else "given graph"
        vars(self).update({"basis": basis} | state)  # an older pickle names no basis

    def without_rows(self) -> Self:
        """A copy that holds nothing of single rows, to pickle and pass on.

        A `bootstrap` or a `discovery` that has not been computed yet is None in the copy.

        Returns:
            The copy.
        """
        pending = [name for name in ("bootstrap", "discovery") if is_pending(self, name)]
        copy = changed(super().without_rows(), **dict.fromkeys(pending))
        return changed(copy, discovery=copy.discovery and without_codes(copy.discovery))

    @property
    def _text(self) -> EffectText:
        if self.basis == "given graph":
            return EffectText(self)
        return KnowledgeText(self) if self.basis == "knowledge" else LearnedText(self)

    def _fields(self) -> Row:
        fields = fields_of(self, "repair", "bootstrap", "discovery", "is_learned", "learner")
        fields |= fields_of(self, "earlier", "undecided", "unplaced", "to_place", "ignored")
        fields |= fields_of(self, "between", "weak_arrows")
        reasons = [{"column": name, "reason": why} for name, why in (self.left_out or {}).items()]
        return (
            super()._fields()
            | fields
            | {"left_out": reasons, "is_outcome_first": self.is_outcome_first}
        )

    def __str__(self) -> str:
        parts: list[object] = [super().__str__()]
        if self.basis != "knowledge":
            parts += [self.bootstrap, self.repair]
            if self.discovery is not None:
                parts.append(
                    wrapped([Report(self.discovery).headline, *Report(self.discovery).notes])
                )
        return "\n\n".join(str(part) for part in parts if part is not None)
