"""IDA for a PAG, as in LV-IDA (Malinsky and Spirtes 2017)."""

from collections.abc import Iterator, Sequence

import numpy as np

from mpdag.base import limits
from mpdag.base.bounded import at_most
from mpdag.base.progress import track
from mpdag.base.types import Floats
from mpdag.graphs.classes.mags.mag_class import MagClass
from mpdag.graphs.identification.pag_cases import MagCase, mag_cases
from mpdag.graphs.model.estimands import Adjustment, Query, Zero, nodes_in
from mpdag.tables.data.sources import Source
from mpdag.tables.numerics.moments import Moments

from .ida_result import PossibleEffects


def adjustment_cases(graph: MagClass, x: list[int], y: int) -> list[MagCase]:
    found = mag_cases(graph, Query(x, y), [], accepted=[Adjustment])
    return list(
        at_most(found, limits.CASES, "cases", "Add knowledge about the edges at the cause.")
    )


def columns_for(cases: Sequence[MagCase]) -> Iterator[int]:
    return (
        v
        for case in cases
        if isinstance(case.estimand, Adjustment)
        for v in nodes_in(case.estimand)
    )


def values_of(cases: Sequence[MagCase], x: list[int], y: int, moments: Moments) -> Floats:
    """Cases by causes, with NaN where no set can be adjusted for."""
    values = np.full((len(cases), len(x)), np.nan)
    for row, case in zip(values, cases):
        if isinstance(case.estimand, Zero):
            row[:] = 0
        elif isinstance(case.estimand, Adjustment):
            slopes = moments.regress([*x, *case.estimand.z], [y])[: len(x), 0]
            row[:] = np.where(case.acting, slopes, 0)
    return values


def bounds_in_pag(
    graph: MagClass, x: list[int], y: list[int], source: Source
) -> tuple[Floats, Floats, int]:
    """With the rows that were dropped. A case without an estimate leaves both bounds infinite."""
    moments = source.moments(sorted(graph.possible_ancestors([*x, *y])))
    lower = np.equal.outer(x, y).astype(float)
    upper = lower.copy()
    for row, cause in enumerate(track(x, "Estimating", len(x))):
        below = graph.possible_descendants([cause]) - {cause}
        for column, outcome in enumerate(y):
            if outcome in below:
                values = values_of(
                    adjustment_cases(graph, [cause], outcome), [cause], outcome, moments
                )
                lower[row, column] = np.nan_to_num(values, nan=-np.inf).min()
                upper[row, column] = np.nan_to_num(values, nan=np.inf).max()
    return lower, upper, moments.dropped


def effects_in_pag(graph: MagClass, x: list[int], y: int, source: Source) -> PossibleEffects:
    cases, nodes = adjustment_cases(graph, x, y), graph.nodes
    moments = source.moments([*x, y, *columns_for(cases)])
    sets = (case.estimand.z if isinstance(case.estimand, Adjustment) else None for case in cases)
    return PossibleEffects(
        values_of(cases, x, y, moments)[:, :, None],
        tuple(None if z is None else nodes.named_set(z) for z in sets),
        nodes.named(x),
        nodes.named([y]),
        "local",
        moments.dropped,
        _graph=graph.graph,
        _choices=[],
        _parts=tuple(case.graph.graph for case in cases),
    )
