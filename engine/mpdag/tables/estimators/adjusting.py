"""The outcome model and the treatment model for one adjustment set."""

import math
from functools import cached_property

import numpy as np

from mpdag.base.arrays import first_cell
from mpdag.base.errors import InputError, caution
from mpdag.base.names import show, show_all
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Adjustment, Estimand

from .base import Estimator
from .contrasts import Setting
from .cross_fitting import CrossFitted
from .designs import Design, Fixed, main_effects, of_formula, with_interactions
from .diagnostics import Diagnostics, diagnostics_of
from .models import Model, Response, Saturated
from .parametric import Parametric
from .targets import Tilt, balancing, membership
from .terms import parse_terms

_WELL_FILLED = 5  # rows in a cell
_SHARE_IN_THIN_CELLS = 0.05


class Adjusting:
    def __init__(self, estimator: Estimator, estimand: Estimand) -> None:
        assert isinstance(estimand, Adjustment)
        self.dataset, self.x, self.y = estimator.dataset, estimator.query.x, estimator.query.y
        self.z, self._estimator = estimand.z, estimator
        self.target = estimator.settings.target

    def fixed(self, setting: Setting) -> Fixed:
        return dict(zip(self.x, setting))

    @cached_property
    def response(self) -> Response:
        column = self.dataset.columns[self.y]
        if column.kind == "continuous":
            return Response(show(column.name), self.dataset.values[self.y])
        levels = tuple(f"{show(column.name)} = {show(level)}" for level in column.levels)
        return Response(show(column.name), self.dataset.level_codes(self.y), levels)

    @property
    def has_arms(self) -> bool:
        return all(self.dataset.columns[v].levels for v in self.x)

    @cached_property
    def arms(self) -> Response:
        """Each combination of the causes' levels that occurs."""
        names = self.dataset.names.listed(self.x)
        if not self.has_arms:
            raise InputError(
                f"{self._estimator.name} needs a treatment with few values, and {names} has many. "
                "Use standardization, with two values."
            )
        _, first, codes = np.unique(self.dataset.cells(self.x), True, True)
        return Response(names, codes, tuple(self.dataset.level_text(self.x, row) for row in first))

    def arm_of(self, setting: Setting) -> int:
        rows = np.all([self.dataset.values[v] == at for v, at in zip(self.x, setting)], axis=0)
        if not rows.any():
            columns = (self.dataset.columns[v] for v in self.x)
            named = (
                f"{c.name} = {at if c.is_number else c.levels[int(at)]}"
                for c, at in zip(columns, setting)
            )
            raise InputError(f"No row has {show_all(named)}.")
        return int(self.arms.values[rows.argmax()])

    def _empty_cell(self, nodes: list[int], response: Response) -> str | None:
        """Names a cell of these columns in which some level of the response never occurs."""
        cells, size = self.dataset.cells(nodes), len(response.levels)
        counts = np.bincount(cells * size + response.values, minlength=(cells.max() + 1) * size)
        counts = counts.reshape(-1, size)
        if empty := first_cell((counts == 0) & (counts.sum(axis=1, keepdims=True) > 0)):
            cell, level = empty
            where = self.dataset.level_text(nodes, int(np.argmax(cells == cell)))
            return f"no row with {where} has {response.levels[level]}"
        return None

    @cached_property
    def _is_saturated(self) -> bool:
        columns = [self.dataset.columns[v] for v in (*self.x, *self.z)]
        if any(column.kind == "continuous" for column in columns):
            return False
        if len(self.arms.levels) < math.prod(len(c.levels) for c in columns[: len(self.x)]):
            caution(
                f"Some levels of {self.arms.name} never occur together, so the models have main "
                "effects only."
            )
            return False
        if empty := self._empty_cell(self.z, self.arms):
            caution(f"There is an empty cell: {empty}. So the models have main effects only.")
            return False
        cells = self.dataset.cells([*self.z, *self.x])
        strata = self.dataset.cells(self.z)
        thin = strata[np.bincount(cells)[cells] < _WELL_FILLED]
        return bool(np.isin(strata, thin).mean() <= _SHARE_IN_THIN_CELLS)

    def _model(self, option: str, response: Response, of: list[int], x: list[int]) -> Model:
        dataset, z, given = self.dataset, self.z, getattr(self._estimator.settings, option)
        if isinstance(given, str):
            design = of_formula(parse_terms(given, option, of, dataset), option, dataset, x, z)
        elif not (x or z) or (given is None and self._is_saturated):
            return Saturated(dataset, response, x, z)
        elif x and z and given is None and self._estimator.settings.target != "all":
            design = with_interactions(dataset, x, z)  # with one slope, all targets would be alike
        else:
            design = main_effects(dataset, [*x, *z])
        if given is None or isinstance(given, str):
            return self._parametric(response, design, x)
        if not hasattr(given, "fit") or isinstance(given, type):
            raise InputError(
                f"{option} must be a formula or a model of scikit-learn, not {given!r}."
            )
        return CrossFitted(dataset, response, design, given, self._estimator.settings.seed)

    def _parametric(self, response: Response, design: Design, x: list[int]) -> Model:
        used = sorted({v for nodes in design.nodes for v in nodes})
        discrete = [v for v in used if self.dataset.columns[v].kind != "continuous"]
        cells = (self._empty_cell([v], response) for v in discrete if response.levels)
        problem = next(filter(None, cells), None)
        model = Parametric(self.dataset, response, design, x)
        if problem is None and (term := model.separating_term()):
            problem = f"{show(term)} predicts {response.name} perfectly for some rows"
        if problem and not x:
            raise InputError(
                f"The treatments do not overlap, by separation: {problem}. Merge levels, or leave "
                "out those rows."
            )
        if problem:
            caution(f"The outcome model shows separation: {problem}. Its errors may be too small.")
        return model

    @cached_property
    def outcome(self) -> Model:
        return self._model("outcome_model", self.response, [self.y], self.x)

    @cached_property
    def treatment(self) -> Model:
        return self._model("treatment_model", self.arms, self.x, [])

    @cached_property
    def _treated_arm(self) -> int:
        if any(self.dataset.columns[v].kind != "binary" for v in self.x) or len(self.x) > 1:
            raise InputError(
                f'The target "{self.target}" needs one cause with two levels. For other causes, '
                "the effect is that on all rows."
            )
        return self.arm_of(self._estimator.comparisons[0].after)

    @cached_property
    def members(self) -> Tilt:
        """How far each row belongs to the target."""
        if self.target == "all":
            return Tilt(np.ones(self.dataset.n or 0))
        arm = self._treated_arm
        return membership(
            self.target, self.arms.values == arm, lambda: self.treatment.predict({}, arm)
        )

    def weights_of(self, arm: int) -> Tilt:
        """Those that make the rows of this arm stand for the target, and 0 for the other rows."""
        rows = self.arms.values == arm
        if self.target == "all":
            chances = self.treatment.predict({}, arm)
            with np.errstate(divide="ignore"):
                weights = np.where(rows, 1 / chances, 0.0)
            found = Tilt(weights, -(weights**2))
        else:
            chances = self.treatment.predict({}, self._treated_arm)
            with np.errstate(divide="ignore", invalid="ignore"):
                both = balancing(self.target, self.arms.values == self._treated_arm, chances)
            found = Tilt(np.where(rows, both.values, 0.0), np.where(rows, both.slope, 0.0))
        if not np.isfinite(found.values).all() or (found.values < 0).any():
            raise InputError(
                f"The treatment model gives no chance to a row with {self.arms.levels[arm]}. Use "
                "a smoother model."
            )
        return found

    def through_treatment(self, arm: int, slope: Floats) -> Floats:
        """The influence through the treatment model, given each row's slope as a `Tilt` has it."""
        return self.treatment.influence(
            {}, arm if self.target == "all" else self._treated_arm, slope
        )

    def balancing(self) -> Floats:
        """The weight of each row within its own arm."""
        return np.asarray(sum(self.weights_of(arm).values for arm in range(len(self.arms.levels))))

    def diagnose(self) -> Diagnostics:
        return diagnostics_of(self.dataset, self.z, self.arms, self.treatment, self.balancing())

    def observed_and_predicted(self, at: int) -> tuple[Floats, Floats]:
        return self.response.column(at), self.outcome.predict({}, at)
