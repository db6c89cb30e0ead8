"""A rival is the same effect on another reading of the table. It is kept if it differs."""

from dataclasses import replace
from typing import Any

import numpy as np

from mpdag.base.deferred import changed, stored_fields
from mpdag.base.errors import InputError, collecting_cautions
from mpdag.graphs.identification.plans import Plan
from mpdag.graphs.model.estimands import Adjustment

from .pipeline import PlannedEffect
from .total import Effect, fittings_of


def with_plans(planned: PlannedEffect, plans: list[Plan]) -> PlannedEffect:
    return replace(planned, planning=planned.planning._replace(plans=plans))


def merged(result: Effect, rival: Effect) -> Effect:
    fittings = fittings_of(result) + fittings_of(rival)
    return changed(result, cases=result.cases + rival.cases, _fittings=fittings)


def fit_rival(
    planned: PlannedEffect, result: Effect
) -> tuple[PlannedEffect, Effect | None, list[str]]:
    """A consequence of x often separates its arms. A regression then still shows its pull."""
    request, stand_in = planned.request, stored_fields(result)["graph"]
    rival, said = attempted(planned, stand_in)
    is_lost = rival is not None and _is_unbounded(rival) and not _is_unbounded(result)
    if is_lost and request.estimator == "auto" and not request.settings.given("scale", "target"):
        planned = replace(planned, request=replace(request, estimator="adjustment"))
        rival, said = attempted(planned, stand_in)
    return planned, rival, said


def attempted(planned: PlannedEffect, stand_in: Any) -> tuple[Effect | None, list[str]]:
    """The effect with its cautions, or else why there is none."""
    with collecting_cautions(silently=True) as said:
        try:
            return planned.effect(stand_in), said
        except InputError as error:
            return None, [str(error)]


def _is_unbounded(effect: Effect) -> bool:
    return effect.interval is not None and bool(np.isinf(effect.interval[1]).any())


def with_set(one: Plan, z: list[int], unplaced: list[int]) -> Plan:
    return replace(one, estimand=Adjustment(sorted(z)), adjusted=sorted(z), unplaced=unplaced)


def differs(result: Effect, rival: Effect) -> bool:
    """Whether some case moves by more than its standard error."""
    own = {(case.given, case.ruled_out, case.ways): case for case in result.cases}
    for other in rival.cases:
        case = own[other.given, other.ruled_out, other.ways]
        if (
            case.estimate is None
            or other.estimate is None
            or np.shape(case.estimate) != np.shape(other.estimate)
        ):
            continue
        error = 1e-9 if case.std_error is None else case.std_error
        if np.any(np.abs(np.subtract(other.estimate, case.estimate)) > error):
            return True
    return False


def lies_outside(result: Effect, rival: Effect) -> bool:
    """Whether some case of the rival is over a standard error from the result's range."""
    if result.range is None or rival.range is None:
        return any(case.method == "reversed" for case in result.cases) != any(
            case.method == "reversed" for case in rival.cases
        )
    if result.contrasts != rival.contrasts:
        return False
    errors: list[Any] = [case.std_error for case in result.cases if case.std_error is not None]
    error = np.min(errors, axis=0) if errors else 0
    (low, high), (least, most) = result.range, rival.range
    return bool(np.any((least < low - error) | (most > high + error)))
