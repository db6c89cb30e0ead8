"""How strong a hidden confounder would have to be to explain an effect away."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf, sqrt
from typing import Any

import numpy as np

from mpdag.answers.effects.analysis import analyze
from mpdag.answers.effects.fitting import Fitting
from mpdag.answers.effects.total import Effect, fittings_of
from mpdag.answers.effects.values import Case
from mpdag.base.errors import InputError, collecting_cautions
from mpdag.base.results import fields_of
from mpdag.base.types import Node, Nodes
from mpdag.graphs.model.estimands import Adjustment
from mpdag.graphs.model.inputs import KnowledgeLike
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.tables import Table
from mpdag.tables.estimators.strata import among

from .omitted import Fragility, e_value, strengths_like
from .sensitivity_result import VALUES, CaseSensitivity, ConfounderBound, Sensitivity

_RARE_OUTCOME = 0.15  # below this share, an odds ratio is close to a risk ratio
_BY_ADJUSTMENT = ("adjustment", "auto", "aipw", "ipw", "standardization")


def _objection(case: Case, effect: Effect) -> str | None:
    if case.method == "zero":
        return "the graph rules the effect out, whatever confounds it"
    if case.estimate is None or case.interval is None:
        return "the case has no estimate with an interval"
    if case.method not in _BY_ADJUSTMENT or case.adjustment_set is None:
        how = f"{case.method} ({case.reason})" if case.reason else case.method
        return f"the bounds are for an adjustment set, and this estimate is by {how}"
    lacks_a_model = case.parts and (case.parts.representer is None or case.parts.residuals is None)
    if (
        effect.scale == "difference"
        and case.method != "adjustment"
        and (lacks_a_model or not case.parts)
    ):
        return (
            f"the bounds need both models, which {case.method} does not fit here. Use aipw or auto"
        )
    return None


def _of_ratio(case: Case, effect: Effect) -> CaseSensitivity:
    assert case.interval is not None
    ratio, low, high = (np.asarray(value).item() for value in (case.estimate, *case.interval))
    shares = [arm.mean for arm in case.arms if arm.mean is not None]
    if not shares and case.parts is not None and case.parts.predictions is not None:
        shares = [float(case.parts.predictions.mean())]  # a continuous cause has no arms
    is_rare = bool(shares) and max(shares) < _RARE_OUTCOME
    power = 0.5 if effect.scale == "odds_ratio" and not is_rare else 1
    nearest = float(np.clip(1, low, high))
    return CaseSensitivity(
        estimate=ratio, e_value=e_value(ratio**power), interval_e_value=e_value(nearest**power)
    )


def _fragility(case: Case, effect: Effect, fitting: Fitting | None) -> Fragility:
    assert case.interval is not None and effect.n is not None
    estimate, error, low, high = (
        np.asarray(value).item() for value in (case.estimate, case.std_error, *case.interval)
    )
    known = {"estimate": estimate, "margin": (high - low) / 2, "alpha": effect.alpha}
    parts, regressors = case.parts, 2 + len(case.adjustment_set or ()) + len(effect.conditional_on)
    is_classical = effect.errors == "classical" and not effect.filled_cells and high < inf
    if parts is None or (is_classical and parts.freedom):
        freedom = (parts and parts.freedom) or effect.n - regressors
        return Fragility(scale=error * sqrt(freedom), freedom=max(freedom, 2), **known)
    if effect.is_weighted and fitting is None:
        raise InputError("A stored result keeps no weights. Estimate the effect again first.")
    weights = fitting.dataset.row_weights if fitting and fitting.dataset else np.ones(effect.n)
    assert parts.residuals is not None and parts.representer is not None
    own = parts.residuals[:, 0], parts.representer[:, 0], parts.influence[:, 0]
    return Fragility.of_rows(*own, weights, **known)


def _partial_r2s(fitting: Fitting, position: int, benchmark: int) -> tuple[float, float]:
    """What the covariate adds to the rest of the set, for the cause and for the outcome."""
    estimator, query = fitting.estimator, fitting.query
    assert estimator is not None
    data, estimand = estimator.dataset, among(fitting.tasks[position].estimand, estimator.dataset)
    assert isinstance(estimand, Adjustment)
    others = [v for v in estimand.z if v != benchmark]
    if benchmark not in estimand.z:
        return 0.0, 0.0
    if estimator.name != "adjustment" or data.columns[query.x[0]].kind == "categorical":
        with collecting_cautions(silently=True):
            fits = [estimator.fit(Adjustment(z)).parts for z in (others, estimand.z)]
        (size, noise), (full_size, full_noise) = (
            [data.mean(np.square(own).ravel()) for own in (parts.representer, parts.residuals)]  # type: ignore[arg-type,union-attr]
            for parts in fits
        )
        return max(0, 1 - size / full_size), max(0, 1 - full_noise / noise)
    moments, given = data.moments, data.expanded([*others, *query.given])
    last = [*data.expanded([benchmark]), *query.x, query.y]
    block, count = moments.block([*given, *last]), len(given)
    block = block / np.sqrt(np.outer(block.diagonal(), block.diagonal())) + 1e-12 * np.eye(
        len(block)
    )
    rest = block[count:, count:] - block[count:, :count] @ np.linalg.solve(
        block[:count, :count], block[:count, count:]
    )
    with_it, without = (
        np.linalg.cholesky(own).diagonal()[-2:] ** 2 for own in (rest, rest[-2:, -2:])
    )
    r2_cause, r2_outcome = np.maximum(1 - with_it / without, 0).tolist()
    return r2_cause, r2_outcome


def _bounds(
    fragility: Fragility, name: Node, r2s: tuple[float, float], multiples: Sequence[float]
) -> Iterator[ConfounderBound]:
    for multiple in multiples:
        if (strengths := strengths_like(*r2s, multiple)) is not None:
            moved, margin = fragility.adjusted(*strengths)
            yield ConfounderBound(
                name, multiple, *strengths, moved, (moved - margin, moved + margin)
            )


def sensitivity(
    result: Effect | Table,
    benchmark: Nodes = (),
    *,
    multiples: Sequence[float] = (1, 2, 3),
    x: Node | None = None,
    y: Node | None = None,
    knowledge: KnowledgeLike | None = None,
    **options: Any,
) -> Sensitivity:
    """For each case of an effect, how strong a hidden confounder would have to be to undo it.

    Args:
        result: What `effect` or `analyze` returned, for one contrast. Or a table for `analyze`.
        benchmark: Covariates of the adjustment set. Each gives bounds for a confounder like it.
        multiples: How many times as strong as a benchmark the confounder is taken to be.
        x: Beside a table, the cause.
        y: Beside a table, the outcome.
        knowledge: Beside a table, what you know.
        **options: Beside a table, any other keyword of `analyze`.

    Returns:
        The robustness values and the bounds. For a ratio, the E-values.

    Raises:
        InputError: No case is estimated by adjustment, or a benchmark is in no set.

    Examples:
        >>> found = effect(parse("X -> Y"), "X", "Y", cov=[[1, 0.5], [0.5, 1]], n=100)
        >>> round(sensitivity(found).cases[0].robustness_value, 3)
        0.434

    References:
        Cinelli and Hazlett (2020); Chernozhukov, Cinelli, Newey, Sharma and Syrgkanis (2022);
        VanderWeele and Ding (2017).
    """
    if not isinstance(result, Effect):
        if x is None or y is None:
            raise InputError(
                "sensitivity takes what effect() or analyze() returned, or a table with x= and y=."
            )
        options.setdefault("resamples", 0)  # they would not show
        result = analyze(result, x, y, knowledge=knowledge, **options)
    elif options or any(given is not None for given in (x, y, knowledge)):
        raise InputError("A result brings its own question, knowledge and options. Leave them out.")
    if len(result.x) > 1 or len(result.contrasts) > 1:
        raise InputError(
            "sensitivity takes one contrast of one cause. Pick two levels with values=, and take "
            "each subgroup's rows by themselves."
        )
    if not all(isinstance(one, int | float) and 0 < one < inf for one in multiples):
        raise InputError(f"multiples must be positive numbers, not {multiples!r}.")
    reasons = [_objection(case, result) for case in result.cases]
    if all(reasons):
        raise InputError(f"sensitivity does not suit this effect: {reasons[-1]}.")
    adjusted = NodeTable([v for case in result.cases for v in case.adjustment_set or ()])
    names = _benchmarks(adjusted, benchmark, result)
    fittings, cases, said = fittings_of(result), [], []
    for number, (case, reason) in enumerate(zip(result.cases, reasons)):
        if reason or result.scale != "difference":
            cases.append(CaseSensitivity(reason=reason) if reason else _of_ratio(case, result))
            continue
        fitting, position = fittings[number] if fittings else (None, 0)
        fragility, bounds = _fragility(case, result, fitting), []
        for name in (name for name in names if name in (case.adjustment_set or ())):
            assert fitting is not None and fitting.dataset is not None
            r2s = _partial_r2s(fitting, position, fitting.dataset.names.index[name])
            bounds += (own := list(_bounds(fragility, name, r2s, multiples)))
            if capped := [bound.multiple for bound in own if bound.r2_outcome >= 1]:
                said.append(
                    f"A confounder {min(capped):g} times as strong as "
                    f"{adjusted.listed([adjusted.index[name]])} would explain more than all that "
                    "is left of the outcome. So that multiple is too high, and its bound takes "
                    "100%."
                )
            if len(own) < len(multiples):
                said.append(
                    f"{adjusted.listed([adjusted.index[name]])} explains so much of the cause that "
                    f"no confounder can be {max(multiples):g} times as strong."
                )
        values = fields_of(fragility, *VALUES[:4])
        cases.append(CaseSensitivity(**values, bounds=tuple(bounds), _fragility=fragility))
    return Sensitivity(result, tuple(cases), tuple(dict.fromkeys(said)))


def _benchmarks(adjusted: NodeTable, benchmark: Nodes, result: Effect) -> tuple[Node, ...]:
    try:
        names = adjusted.named(adjusted.numbers(benchmark, "benchmark", True))
    except InputError:
        raise InputError(
            "A benchmark must be a column that was adjusted for. Those are: "
            f"{adjusted.listed(range(len(adjusted.names))) or 'none'}."
        ) from None
    if names and result.scale != "difference":
        raise InputError("Bounds against a benchmark need an effect on the scale of a difference.")
    if names and not fittings_of(result):
        raise InputError(
            "A stored result keeps no table. For a benchmark, estimate it again first."
        )
    return names
