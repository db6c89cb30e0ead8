"""Columns that the knowledge does not place. Each may be a confounder, or a consequence."""

from collections.abc import Collection, Sequence

import numpy as np

from mpdag.base.errors import collecting_cautions
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.model.estimands import Query
from mpdag.tables.data.typed_table import TypedTable
from mpdag.tables.estimators.selection import (
    Stepwise,
    has_rows_for,
    owners_of_regressors,
    rough_covariance,
)

_PREDICTS = 4.0  # a squared t statistic
_JOINT_LEVEL = 0.01
_MOST_NAMED = 6


class Regressions:
    """Quick linear fits among the question's columns, some fixed ones and some candidates."""

    def __init__(
        self, candidates: Sequence[int], fixed: Sequence[int], query: Query, table: TypedTable
    ) -> None:
        asked, covariates = [*query.x, query.y, *query.given], [*fixed, *candidates]
        with collecting_cautions(silently=True):
            dataset = table.dataset(
                [*asked, *covariates], covariates=covariates, gaps_in=covariates
            )
        nodes = list(dataset.columns)
        self.owners, self.cov = (
            owners_of_regressors(dataset, nodes),
            rough_covariance(dataset, nodes),
        )
        self.rows = dataset.n or 10**9
        self.x, self.y = self.places(query.x), self.places([query.y])
        self.fixed, self.free = self.places([*query.given, *fixed]), self.places(candidates)

    def places(self, nodes: Collection[int]) -> list[int]:
        return [at for at, v in enumerate(self.owners) if v in nodes]

    def beside(self, more: Sequence[int] = ()) -> Stepwise:
        return Stepwise(self.cov, self.rows).add([*self.fixed, *more])

    def partial_correlation(self, a: int, b: int, given: Collection[int]) -> float:
        """Its size. For categories, the greatest over their levels."""
        stepwise, own = self.beside(self.places(given)), self.places([a])
        strength = max(
            (stepwise.strengths(at, own).max(initial=0) for at in self.places([b])), default=0
        )
        return float(np.sqrt(strength / (strength + self.rows)))


def predictors_of_cause(
    candidates: Sequence[int], fixed: Sequence[int], query: Query, table: TypedTable
) -> list[int]:
    """Those that predict a cause beside the fixed columns, one by one or all together."""
    from scipy.special import chdtrc

    if not candidates:
        return []
    fits = Regressions(candidates, fixed, query, table)
    if not fits.free:
        return []
    strengths = np.max([fits.beside().strengths(at, fits.free) for at in fits.x], axis=0)
    order = np.argsort(-strengths, kind="stable")
    room = max(1, fits.rows // 10)
    strong = [fits.free[at] for at in order[:room] if strengths[at] > _PREDICTS]
    weak = [at for at in fits.free if at not in strong]
    if weak and has_rows_for(fits.rows, len(fits.cov)):
        # Many weak confounders each fail a test, and together they matter.
        before, after = fits.beside(strong), fits.beside(fits.free)
        ratios = [before.unexplained(at) / max(after.unexplained(at), 1e-300) for at in fits.x]
        if chdtrc(len(weak), (fits.rows - len(fits.cov)) * (max(ratios) - 1)) < _JOINT_LEVEL:
            strong += weak
    return sorted({fits.owners[at] for at in strong})


def nearest_columns(
    candidates: Sequence[int], targets: Sequence[int], query: Query, table: TypedTable, most: int
) -> list[int]:
    """The candidates that best predict the cause, the outcome and these targets, in turns."""
    fits = Regressions([*candidates, *targets], [], query, table)
    wanted = [fits.places([v])[:1] for v in (*query.x, query.y, *targets)]
    searches = [(own[0], fits.beside()) for own in wanted if own]
    free, found = fits.places(candidates), dict[int, None]()
    for _ in range(most):
        for target, stepwise in searches:
            found |= dict.fromkeys(
                fits.owners[at] for at in stepwise.select(target, free, _PREDICTS, 1)
            )
    return [v for v in found if table.regressor_count([v]) <= most][:most]


def possible_confounders(
    unplaced: Collection[int],
    fixed: Sequence[int],
    query: Query,
    table: TypedTable,
    graph: AnyClass,
) -> list[int]:
    """Those that bear on x, and that the learned graph does not put after x or y."""
    names, learned = table.nodes.names, graph.nodes
    asked = [learned.index[names[v]] for v in (*query.x, query.y)]
    later = set(learned.named(graph.definite_descendants(asked)))
    candidates = [v for v in sorted(unplaced) if names[v] not in later]
    near = set(learned.named(w for v in asked[:-1] for w in graph.native.neighbours(v)))
    adjacent = [v for v in candidates if names[v] in near]
    others = [v for v in candidates if names[v] not in near]
    return sorted([*adjacent, *predictors_of_cause(others, fixed, query, table)])


def most_telling(
    unplaced: Sequence[int], fixed: Sequence[int], query: Query, table: TypedTable
) -> list[int]:
    """The few that account for most of the difference between the slopes with and without them."""
    fits = Regressions(unplaced, fixed, query, table)

    def slope(nodes: Sequence[int]) -> float:
        stepwise = fits.beside([*fits.places(nodes), *fits.x[1:]])
        return stepwise.slope(fits.y[0], fits.x[0])

    goal, chosen = slope(unplaced), list[int]()
    whole_gap = abs(slope([]) - goal)
    while len(chosen) < min(len(unplaced), _MOST_NAMED):
        gaps = {v: abs(slope([*chosen, v]) - goal) for v in unplaced if v not in chosen}
        chosen.append(min(gaps, key=gaps.__getitem__))
        if gaps[chosen[-1]] < whole_gap / 5:
            break
    return chosen
