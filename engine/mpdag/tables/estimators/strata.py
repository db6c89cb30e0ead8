"""An estimate for each level of some conditions."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from mpdag.base import limits
from mpdag.base.errors import InputError, caution, collecting_cautions
from mpdag.base.names import show, show_all
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Adjustment, Estimand, Formula, Instrumented, Query
from mpdag.graphs.model.formulas import renamed_formula
from mpdag.tables.data.dataset import Dataset

from .base import Estimator, Fit, Plain
from .inference import Estimate
from .parts import FitParts
from .settings import Settings


def among(estimand: Estimand, columns: Dataset) -> Estimand:
    """Without the nodes that are constant on these rows, and so have no column."""

    def kept(nodes: list[int]) -> list[int]:
        return [v for v in nodes if v in columns.columns]

    match estimand:
        case Adjustment(z):
            return Adjustment(kept(z))
        case Instrumented(instruments, given) if kept(instruments):
            return Instrumented(kept(instruments), kept(given))
        case Instrumented():
            raise InputError("The instrument is constant.")
        case Formula(expression):
            return Formula(renamed_formula(expression, lambda nodes: tuple(kept(list(nodes)))))
    return estimand


class Stratified(Estimator):
    """Its contrasts are those of one estimator for each combination of levels that has rows."""

    def __init__(
        self,
        kind: type[Estimator],
        query: Query,
        dataset: Dataset,
        settings: Settings,
        by: list[int],
    ) -> None:
        self.query, self.dataset, self.settings, self._kind = query, dataset, settings, kind
        cells = np.unique(np.column_stack([dataset.level_codes(v) for v in by]), axis=0)
        if len(cells) > limits.STRATA:
            raise InputError(
                f"{dataset.names.listed(by)} make {len(cells):,} subgroups, and the most is "
                f"{limits.STRATA}. Merge levels."
            )
        self._strata, self.comparisons = {}, []
        for cell in cells.tolist():
            columns = [dataset.columns[v] for v in by]
            condition = tuple((column.name, column.levels[at]) for column, at in zip(columns, cell))
            place = show_all(f"{node} = {level}" for node, level in condition)
            with _said_of(place):
                self._strata[place] = own = kind.in_stratum(
                    query, dataset, settings, dict(zip(by, cell))
                )
            self.comparisons += [
                comparison._replace(contrast=replace(contrast, condition=condition))
                for comparison, contrast in zip(own.comparisons, own.contrasts)
            ]

    def takes(self, estimand: Estimand) -> bool:
        needs_all_rows = isinstance(estimand, Formula) and not estimand.holds_in_strata
        return isinstance(estimand, self._kind.estimands) and not (
            needs_all_rows and self._kind.is_linear
        )

    def point(self, estimand: Estimand) -> Floats:
        found = []
        for place, own in self._strata.items():
            with _said_of(place):
                found.append(own.point(among(estimand, own.dataset)))
        return np.concatenate(found)

    def supported_fit(self, estimand: Estimand) -> Fit:
        return self.fit(estimand)

    def fit(self, estimand: Estimand) -> Fit:
        """Each subgroup has its support checked."""
        fits = {}
        for place, own in self._strata.items():
            with _said_of(place):
                fits[place] = own.supported_fit(among(estimand, own.dataset))
        strengths = [fit.first_stage_f for fit in fits.values() if fit.first_stage_f is not None]
        return Fit(
            Estimate(*np.hstack([fit.estimate for fit in fits.values()])),
            {
                f"{role} ({place})": text
                for place, f in fits.items()
                for role, text in f.models.items()
            },
            first_stage_f=min(strengths, default=None),
            parts=self._parts([fit.parts for fit in fits.values()]),
            arms=tuple(
                replace(arm, name=f"{arm.name} where {place}")
                for place, fit in fits.items()
                for arm in fit.arms
            ),
            plain=_joined_plain([fit.plain for fit in fits.values()]),
            is_thin=any(fit.is_thin for fit in fits.values()),
            has_bends=any(fit.has_bends for fit in fits.values()),
        )

    def _parts(self, each: list[FitParts | None]) -> FitParts | None:
        """The influence on all the rows, which the difference of two subgroups needs."""
        ids, columns = self.dataset.rows.ids, []
        for parts in each:
            if parts is None:
                return None
            influence = np.zeros((len(ids), parts.influence.shape[1]))
            influence[np.isin(ids, parts.rows)] = parts.influence * len(ids) / len(parts.rows)
            columns.append(influence)
        return FitParts(rows=ids, influence=np.hstack(columns))


def _joined_plain(each: list[Plain | None]) -> Plain | None:
    known = [plain for plain in each if plain is not None]
    if len(known) < len(each):
        return None
    term = next((plain.deciding_term for plain in known if plain.deciding_term), None)
    return Plain(Estimate(*np.hstack([plain.estimate for plain in known])), term)


@contextmanager
def _said_of(place: str) -> Iterator[None]:
    """Errors and cautions name the subgroup."""
    try:
        with collecting_cautions(silently=True) as said:
            yield
    except InputError as error:
        raise InputError(f"Where {place}: {error}") from None
    for line in said:
        caution(f"Where {place}: {line}")


def estimator_for(
    kind: type[Estimator], query: Query, dataset: Dataset, settings: Settings
) -> Estimator:
    """A linear model takes a condition that is a continuous number as one more regressor."""
    kind = kind.suited_to(query, dataset, settings)
    by = [
        v for v in query.given if not (kind.is_linear and dataset.columns[v].kind == "continuous")
    ]
    if continuous := [dataset.columns[v] for v in by if not dataset.columns[v].levels]:
        raise InputError(
            f"The estimator {kind.name} gives an estimate for each level of a condition, and "
            f"{show(continuous[0].name)} is continuous. Cut it into classes, or use a linear "
            "estimator."
        )
    return Stratified(kind, query, dataset, settings, by) if by else kind(query, dataset, settings)
