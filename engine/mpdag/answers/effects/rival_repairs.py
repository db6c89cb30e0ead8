"""Warns where another best repair would change an effect."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from mpdag.base.errors import MpdagError
from mpdag.base.results import cell_text
from mpdag.graphs.classes.dags.repairs import Repair
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG

from .total import Effect
from .wording import reason_or_set

_OTHER_REPAIRS_TRIED = 50


def _answer_key(result: Effect) -> list[Any]:
    keys = [
        (case.method, list(case.adjustment_set or ()))
        if case.estimate is None
        else [f"{value:.8g}" for value in np.ravel(case.estimate)]
        for case in result.cases
    ]
    return sorted(map(str, keys))


def _answer_text(result: Effect) -> str:
    return "; ".join(
        reason_or_set(case)
        if case.estimate is None
        else ", ".join(map(cell_text, np.ravel(case.estimate).tolist()))
        for case in result.cases[:8]
    )


def warnings_of_rivals(
    best: Repair, result: Effect, estimate: Callable[[MPDAG | PAG], Effect]
) -> list[str]:
    others = list(islice(best.alternatives(), _OTHER_REPAIRS_TRIED + 1))
    for number, other in enumerate(others[:_OTHER_REPAIRS_TRIED], 1):
        advice = f"See `mpdag repair --keep {best.keep} --alternatives {number}`."
        try:
            rival = estimate(other.graph)
        except MpdagError as error:
            return [f"Another best repair gives no answer: {error} {advice}"]
        if _answer_key(rival) != _answer_key(result):
            return [f"Another best repair changes the answer, to: {_answer_text(rival)}. {advice}"]
    if len(others) > _OTHER_REPAIRS_TRIED:
        return [f"{_OTHER_REPAIRS_TRIED} other best repairs agree, but more were not tried."]
    return []
