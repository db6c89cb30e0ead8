"""Joint effects from the causes' parent sets (Nandy, Maathuis and Richardson 2017)."""

from functools import cache

import numpy as np

from mpdag.base.types import Floats
from mpdag.tables.numerics.moments import Moments


def single_effects(moments: Moments, x: int, parents: list[int], outcomes: list[int]) -> Floats:
    """0 on a parent, and otherwise x's coefficient beside its parents."""
    free = [i for i, y in enumerate(outcomes) if y not in parents]
    if len(free) == len(outcomes):
        return moments.regress([x, *parents], outcomes)[0, :]
    effects = np.zeros(len(outcomes))
    if free:
        effects[free] = moments.regress([x, *parents], [outcomes[i] for i in free])[0]
    return effects


def recursive_regressions(
    moments: Moments, x: list[int], parents: list[list[int]], y: list[int]
) -> Floats:
    """RRC. Holding one more cause j takes away the effect that ran through j."""
    targets = [*x, *y]
    total = np.zeros((len(x), len(targets)))
    for i, cause in enumerate(x):
        others = [t for t in range(len(targets)) if t != i]
        total[i, others] = single_effects(moments, cause, parents[i], [targets[t] for t in others])

    @cache
    def effect_of(i: int, held: frozenset[int]) -> Floats:
        """Of cause i on every target, while the causes in `held` are set too."""
        if not held:
            return np.asarray(total[i])
        j = max(held)
        without_j = effect_of(i, held - {j})
        return np.asarray(without_j - without_j[j] * effect_of(j, held - {j}))

    everyone = frozenset(range(len(x)))
    return np.array([effect_of(i, everyone - {i})[len(x) :] for i in range(len(x))])


def modified_cholesky(
    moments: Moments, x: list[int], parents: list[list[int]], y: list[int]
) -> Floats:
    """MCD. Factor the covariance as (parents, cause, rest), and cut the cause from its parents."""
    # That subtracts its regression on its parents from the cause and, in proportion, the rest.
    nodes = list(dict.fromkeys([*x, *y, *(p for own in parents for p in own)]))
    cov, at = moments.block(nodes), {v: i for i, v in enumerate(nodes)}
    for cause, own in zip(x, parents):
        current = Moments(moments.names, at, moments.n, cov)
        passed_on = np.ones(len(nodes))
        rest = [v for v in nodes if v != cause]
        passed_on[[at[v] for v in rest]] = single_effects(current, cause, own, rest)
        if own:
            cut = np.eye(len(nodes))
            cut[:, [at[p] for p in own]] -= np.outer(passed_on, current.regress(own, [cause]))
            cov = cut @ cov @ cut.T
    return np.array(
        [
            [0 if v in own else cov[at[c], at[v]] / cov[at[c], at[c]] for v in y]
            for c, own in zip(x, parents)
        ]
    )
