"""The data side of an effect. It holds no graph, so it is cheap to send to a worker."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpdag.base.errors import caution, collecting_cautions
from mpdag.base.progress import track
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Estimand, Query, Zero, nodes_in
from mpdag.tables.data.dataset import Codes, Dataset
from mpdag.tables.estimators.base import Estimator, Fit, Plain
from mpdag.tables.estimators.imputation import completed_tables, imputations_for, pooled
from mpdag.tables.estimators.inference import Estimate
from mpdag.tables.estimators.settings import Settings
from mpdag.tables.estimators.strata import among, estimator_for
from mpdag.tables.estimators.table import estimator_named


class Task(NamedTuple):
    estimand: Estimand
    acting: list[bool]  # for each cause, whether it acts in the estimand
    is_reversed: bool = False  # there may as well be no effect


@dataclass(frozen=True, kw_only=True)
class Fitting:
    query: Query
    tasks: list[Task]
    estimator_name: str
    settings: Settings
    dataset: Dataset | None

    def estimators(self, count: int) -> Iterator[Estimator]:
        """One for each completed table. A table without an empty cell has one."""
        assert self.dataset is not None
        kind = estimator_named(self.estimator_name)
        for table in completed_tables(self.dataset, self.query, count, self.settings.seed):
            yield estimator_for(kind, self.query, table, self.settings)

    @cached_property
    def estimator(self) -> Estimator | None:
        """On the first completed table."""
        return None if self.dataset is None else next(self.estimators(1))

    def on_rows(self, picks: Codes) -> "Fitting":
        assert self.dataset is not None
        return replace(self, dataset=self.dataset.take(picks))

    def _acts(self, acting: list[bool]) -> list[bool]:
        """For each contrast, whether it changes a cause that reaches y past the others."""
        if self.estimator is None:
            return acting
        return [
            any(acts and a != b for acts, a, b in zip(acting, c.before, c.after))
            for c in self.estimator.comparisons
        ]

    def points(self) -> Floats:
        """Cases by contrasts, with NaN for no estimate. A reversed case has a row for no effect."""
        estimator, none = self.estimator, self.settings.no_effect
        assert estimator is not None
        found, known = [], {}
        for estimand, acting, is_reversed in self.tasks:
            if (key := repr(estimand)) not in known:
                is_fit = estimator.takes(estimand)
                known[key] = (
                    estimator.point(among(estimand, estimator.dataset)) if is_fit else np.nan
                )
            found.append(np.where(self._acts(acting), known[key], none))
            if is_reversed:
                found.append(np.full_like(found[-1], none))
        return np.array(found)

    def _fits_by_estimand(self, estimator: Estimator) -> dict[str, Fit]:
        """Cases that share an estimand share its fit."""
        wanted = {repr(task.estimand): task.estimand for task in self.tasks}
        return {
            key: estimator.supported_fit(among(estimand, estimator.dataset))
            for key, estimand in track(wanted.items(), "Estimating", len(wanted))
            if estimator.takes(estimand)
        }

    def _pooled_fits(self, dataset: Dataset) -> dict[str, Fit]:
        each: list[dict[str, Fit]] = []
        said_by_unboundedness: dict[bool, list[str]] = {}
        for estimator in self.estimators(imputations_for(dataset)):
            with collecting_cautions(silently=True) as said:
                fits = self._fits_by_estimand(estimator)
            is_unbounded = any(np.isinf(fit.estimate.upper).any() for fit in fits.values())
            said_by_unboundedness.setdefault(is_unbounded, said)
            each.append(
                {key: replace(fit, parts=None) for key, fit in fits.items()} if each else fits
            )
        for line in said_by_unboundedness[max(said_by_unboundedness)]:
            caution(line)
        alpha, is_ratio = self.settings.alpha, self.settings.scale != "difference"

        def pooled_fit(fits: list[Fit]) -> Fit:
            plains = [fit.plain.estimate for fit in fits if fit.plain is not None]
            plain = fits[0].plain if len(plains) == len(fits) else None
            return replace(
                fits[0],
                estimate=pooled([fit.estimate for fit in fits], alpha, is_ratio),
                plain=plain and plain._replace(estimate=pooled(plains, alpha, is_ratio)),
            )

        return {key: pooled_fit([fits[key] for fits in each]) for key in each[0]}

    def _name_constant_covariates(self, dataset: Dataset) -> None:
        used = {v for task in self.tasks for v in nodes_in(task.estimand)}
        if constant := sorted(used.intersection(dataset.optional).difference(dataset.columns)):
            caution(
                f"{dataset.names.listed(constant)} is constant in the rows that are used, so the "
                "models leave it out."
            )

    @staticmethod
    def _supported(plain: Plain, fit: Fit) -> Plain:
        """Where the rows give the estimate no interval, they give the regression none."""
        ends = np.where(np.isinf(fit.estimate.upper), fit.estimate[2:], plain.estimate[2:])
        return plain._replace(estimate=Estimate(*plain.estimate[:2], *ends))

    def fits(self) -> Iterator[Fit | None]:
        estimator, none, known = self.estimator, self.settings.no_effect, {}
        if estimator is not None and self.dataset is not None and self.dataset.n is not None:
            self._name_constant_covariates(self.dataset)
            has_gaps = bool(self.dataset.empty_cells)
            known = (
                self._pooled_fits(self.dataset) if has_gaps else self._fits_by_estimand(estimator)
            )
        nothing = np.array([[none], [0.0], [none], [none]])
        for estimand, acting, _ in self.tasks:
            acts = self._acts(acting)
            if isinstance(estimand, Zero):
                yield Fit(Estimate(*np.tile(nothing, len(acts))))
            elif estimator is None or not estimator.takes(estimand):
                yield None
            elif estimator.dataset.n is None:
                value = np.where(acts, estimator.point(estimand), none)
                yield Fit(Estimate(value, *np.full((3, len(acts)), np.nan)))
            else:
                fit = known[repr(estimand)]
                estimate = Estimate(*np.where(acts, fit.estimate, nothing))
                plain = (
                    None if fit.plain is None or not all(acts) else self._supported(fit.plain, fit)
                )
                yield replace(fit, estimate=estimate, plain=plain)
