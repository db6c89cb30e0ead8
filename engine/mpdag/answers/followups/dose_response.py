"""The mean outcome at each value of a continuous cause."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mpdag.answers.effects.analysis import analyze
from mpdag.answers.effects.fitting import Fitting
from mpdag.answers.effects.total import Effect, fittings_of
from mpdag.answers.effects.values import Case
from mpdag.base.errors import InputError, collecting_cautions
from mpdag.base.names import show_all
from mpdag.base.types import Floats, Node
from mpdag.graphs.model.estimands import Adjustment, Zero
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.tables.data.tables import Table
from mpdag.tables.estimators.inference import robust_inference
from mpdag.tables.estimators.settings import EstimationOptions, Settings

from .dose_fit import curve_points, supported_values
from .dose_result import Curve, DoseResponse
from .subjects import subject_of

_REFUSED = (
    "outcome_model",
    "treatment_model",
    "scale",
    "conditional_on",
    "instruments",
    "target",
    "folds",
    "missing",
)
_INHERITED = sorted(EstimationOptions.__annotations__.keys() - {*_REFUSED, "values"})


def _curve(case: Case, fitting: Fitting, position: int, asked: Floats | None) -> Curve:
    data, (x,), y = fitting.dataset, fitting.query.x, fitting.query.y
    assert data is not None
    task, points, settings = fitting.tasks[position], np.zeros((4, 0)), fitting.settings
    reason: str | None = f"There is no curve, since no set can be adjusted for. {case.reason}"
    if isinstance(task.estimand, Zero):
        values, roots = (
            supported_values(data.values[x], np.ones((len(data.values[x]), 1)), asked),
            np.sqrt(data.row_weights),
        )
        mean = robust_inference(data, settings).fit(
            data.values[y] * roots, roots[:, None], np.eye(1)
        )
        points = np.vstack(
            [values, np.array([mean.value, mean.lower, mean.upper]) * np.ones(len(values))]
        )
        reason = "The curve is flat, since the cause has no effect."
    elif isinstance(task.estimand, Adjustment) and not task.is_reversed:
        z = [v for v in task.estimand.z if v in data.columns]
        points = curve_points(data, x, y, z, settings, asked)
        reason = None if points.size else "There is no curve, since the data support no value."
    values, estimate, lower, upper = points
    return Curve(
        given=case.given,
        adjustment_set=case.adjustment_set,
        values=values,
        estimate=estimate,
        lower=lower,
        upper=upper,
        reason=reason,
    )


def dose_response(
    graph: GraphLike | Table | Effect | None,
    x: Node | None = None,
    y: Node | None = None,
    data: Table | None = None,
    values: ArrayLike | None = None,
    *,
    knowledge: KnowledgeLike | None = None,
    alpha: float = 0.05,
    seed: int | None = None,
    **options: Any,
) -> DoseResponse:
    """For each case, the mean of y if every row were given each value of a continuous cause.

    It fits a spline of the cause beside the terms of the estimator auto, and averages over the
    rows.

    Args:
        graph: The class. Or a table, or None beside `data`: then the knowledge comes first, as in
            `analyze`. Or a result of `effect` or `analyze`, which brings x, y and its table.
        x: The cause.
        y: The outcome: a number, or one of two levels.
        data: A table.
        values: The values of the cause. By default, 41 over the range that the data support.
        knowledge: What to add to the graph first.
        alpha: The band has the level 1 - alpha.
        seed: Without a graph, it fixes the learner.
        **options: The keywords of `effect` about errors, weights, clusters, columns and the set.

    Returns:
        The curves, each with its band.

    Raises:
        InputError: The cause is not continuous, or an argument cannot be used.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> graph = parse("X -> Y")
        >>> data = random_model(graph, seed=1).sample(500, seed=1)
        >>> dose_response(graph, "X", "Y", data, values=[-0.5, 0.5]).cases[0].values
        array([-0.5,  0.5])

    References:
        Robins (1986).
    """
    if refused := Settings.of(alpha, cast(EstimationOptions, options)).given(*_REFUSED):
        raise InputError(f"dose_response cannot use the option {show_all(refused)}.")
    try:
        asked = None if values is None else np.unique(np.asarray(values, float))
    except (TypeError, ValueError):
        raise InputError(f"values must be numbers, not {values!r}.") from None
    subject = subject_of(
        graph, x, y, data, knowledge=knowledge, options=options, inherited=_INHERITED
    )
    options = {"cov_type": "robust", **subject.options, **subject.learning, "missing": "drop"}
    with collecting_cautions() as said:
        found = analyze(
            subject.data,
            subject.x,
            subject.y,
            subject.graph,
            subject.knowledge,
            estimator="adjustment",
            resamples=0,
            alpha=alpha,
            seed=seed,
            **options,
        )
        kinds = {column.name: column.kind for column in found.columns}
        if (
            len(found.x) > 1
            or kinds.get(found.x[0]) != "continuous"
            or kinds[found.y] == "categorical"
        ):
            raise InputError(
                "dose_response takes one continuous cause, and a number or two levels as the "
                "outcome."
            )
        if any(
            fitting.dataset is None or fitting.dataset.covariance
            for fitting, _ in fittings_of(found)
        ):
            raise InputError("dose_response needs the rows of a table, not a covariance.")
        cases = tuple(
            _curve(case, *own, asked) for case, own in zip(found.cases, fittings_of(found))
        )
    return DoseResponse(
        x=found.x[0],
        y=found.y,
        cases=cases,
        n=found.n or 0,
        dropped_rows=found.dropped_rows,
        alpha=alpha,
        warnings=tuple(dict.fromkeys([*found.warnings, *said])),
    )
