"""What is computed in each case of an effect in a PAG."""

from collections.abc import Sequence
from itertools import islice

from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.progress import track
from mpdag.graphs.classes.mags.mag_class import MagClass
from mpdag.graphs.model.estimands import (
    Adjustment,
    NotIdentified,
    Query,
)

from .pag_cases import mag_cases, one_for_each_formula
from .plans import Plan


def plans_in_pag(
    graph: MagClass, query: Query, accepted: Sequence[type], include: list[int], most: int
) -> list[Plan]:
    if Adjustment not in accepted:
        raise InputError(
            "In a PAG, mpdag estimates only by adjustment or a formula. Use another estimator."
        )
    cases = list(
        islice(track(mag_cases(graph, query, include, accepted), "Finding the cases"), most + 1)
    )
    if len(cases) > most:
        raise LimitExceeded(
            f"The effect has over {most:,} cases in this PAG. Add knowledge about the edges at "
            f"{graph.nodes.listed(query.x)}, or raise `max_cases`."
        )
    remark = None
    if any(isinstance(case.estimand, NotIdentified) for case in cases):
        remark = (
            f"If you know that nothing hidden acts on {graph.nodes.listed(query.x)}, state it as "
            "unconfounded, or as randomized. `questions` lists the statements that would give a "
            "number."
        )
    return [
        Plan(
            part,
            [one - 1 for one in literals if one > 0],
            estimand,
            acting,
            estimand.z if isinstance(estimand, Adjustment) else None,
            remark=remark
            if isinstance(estimand, NotIdentified) and not graph.unconfounded.issuperset(query.x)
            else None,
            ruled_out=[-one - 1 for one in literals if one < 0],
            ways=[[(abs(one) - 1, one > 0) for one in way] for way in ways],
        )
        for part, literals, estimand, acting, ways in one_for_each_formula(graph, cases)
    ]
