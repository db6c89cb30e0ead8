"""A linear model with random coefficients, in exact arithmetic modulo a large prime.

An effect is a rational function of the coefficients. Two different functions of degree d agree at
a random point with a chance of at most d over the prime (Schwartz 1980; Zippel 1979), which is
below one in 10^30 here. Equal functions always agree, since nothing is rounded.
"""

import random
from collections.abc import Collection
from functools import cache

from mpdag import _core

PRIME = 2**127 - 1


def _solve(matrix: list[list[int]], target: list[int]) -> list[int]:
    """By Gaussian elimination. No leading minor of a generic covariance is zero."""
    rows = [[*row, value] for row, value in zip(matrix, target)]
    for at, row in enumerate(rows):
        inverse = pow(row[at], -1, PRIME)
        row[:] = [cell * inverse % PRIME for cell in row]
        for other in rows:
            if other is not row and (factor := other[at]):
                other[:] = [(own - factor * cell) % PRIME for own, cell in zip(other, row)]
    return [row[-1] for row in rows]


class GenericModel:
    """One distribution that fits every DAG of a class, made from one of them."""

    def __init__(self, dag: _core.Closed) -> None:
        source = random.Random(0)
        self._rank = {v: rank for rank, v in enumerate(reversed(dag.eliminate_sinks()))}
        self._slopes = [
            {parent: source.randrange(1, PRIME) for parent in dag.parents(v)}
            for v in range(dag.node_count)
        ]
        self._noise = [source.randrange(1, PRIME) for _ in range(dag.node_count)]
        self._dag = dag
        self._loadings = cache(self._loadings_of)
        self._covariance = cache(self._covariance_of)
        self._regression = cache(self._regression_of)

    def _loadings_of(self, v: int) -> dict[int, int]:
        """The weight of each ancestor's noise in v."""
        ancestors = sorted(self._dag.ancestors([v]), key=self._rank.__getitem__, reverse=True)
        loadings = dict.fromkeys(ancestors, 0) | {v: 1}
        for w in ancestors:
            for parent, slope in self._slopes[w].items():
                loadings[parent] = (loadings[parent] + slope * loadings[w]) % PRIME
        return loadings

    def _covariance_of(self, a: int, b: int) -> int:
        first, second = self._loadings(a), self._loadings(b)
        shared = first.keys() & second.keys()
        return sum(first[v] * second[v] * self._noise[v] for v in shared) % PRIME

    def _regression_of(self, v: int, parents: tuple[int, ...]) -> dict[int, int]:
        if set(parents) == self._slopes[v].keys():
            return self._slopes[v]
        matrix = [[self._covariance(a, b) for b in parents] for a in parents]
        return dict(zip(parents, _solve(matrix, [self._covariance(a, v) for a in parents])))

    def effect(self, dag: _core.Closed, x: int, y: int, held: Collection[int] = ()) -> int:
        """The effect of x on y if this DAG of the class is the true one, with `held` kept fixed."""
        on_paths = set(dag.descendants([x], list(held))).intersection(dag.ancestors([y]))
        effects = {x: 1}
        for v in reversed(dag.eliminate_sinks()):
            if v in on_paths and v != x:
                slopes = self._regression(v, tuple(dag.parents(v)))
                effects[v] = sum(effects.get(w, 0) * slope for w, slope in slopes.items()) % PRIME
        return effects.get(y, 0)
