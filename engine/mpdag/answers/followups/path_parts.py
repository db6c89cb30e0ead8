"""The direct and the indirect effect in one DAG, as a chain of regressions.

Each *equation* regresses one node on the earlier nodes of the chain, and on an adjustment set for
those. The effects are sums over the paths through the chain.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpdag.base.types import Floats
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.queries.set_search import SetSearch
from mpdag.tables.numerics.least_squares import generalized_inverse


class Equation(NamedTuple):
    node: int
    causes: list[int]
    covariates: list[int]


class Confounded(NamedTuple):
    """An equation that has no adjustment set."""

    node: int
    causes: list[int]


def _chain(dag: DagClass, nodes: list[int]) -> list[Equation] | Confounded:
    equations, native = [], dag.native
    for at, v in enumerate(nodes[1:], 1):
        earlier = nodes[:at]
        reached = set(native.ancestors([v], earlier))
        causes = [w for w in earlier if not reached.isdisjoint(native.children(w))]
        if (best := SetSearch(dag, causes, [v], [], [], []).best()) is None:
            return Confounded(v, causes)
        equations.append(Equation(v, causes, sorted(best.nodes)))
    return equations


def equations_in(
    dag: DagClass, x: int, y: int, through: Sequence[int]
) -> list[Equation] | Confounded:
    """The last is that of y. There are none if x does not cause y."""
    on_paths = set(dag.native.descendants([x])).intersection(dag.native.ancestors([y]))
    order = [v for v in dag.native.eliminate_sinks()[::-1] if v in on_paths and v not in dag.latent]
    short = _chain(dag, [v for v in order if v in (x, y, *through)])
    # Where a consequence of x confounds a mediator and y, it needs an equation of its own.
    return _chain(dag, order) if isinstance(short, Confounded) else short


class Paths(NamedTuple):
    """Each has an entry for the direct, the indirect and the total effect."""

    values: Floats
    # For each equation, two mixes of the columns whose product is a row's influence.
    residuals: Floats  # equations by columns
    weights: Floats  # effects by equations by columns


def sum_paths(
    equations: Sequence[Equation],
    x: int,
    through: Sequence[int],
    cov: Floats,
    places: dict[int, list[int]],
) -> Paths:
    """`places` has each node's positions in the covariance."""
    nodes = [x, *(equation.node for equation in equations)]
    slopes, residuals = np.zeros((len(nodes), len(nodes))), np.zeros((len(equations), len(cov)))
    inverses = []
    for at, (v, causes, covariates) in enumerate(equations):
        columns = [i for w in (*causes, *covariates) for i in places.get(w, ())]
        inverse = generalized_inverse(cov[np.ix_(columns, columns)])
        coefficients = inverse @ cov[columns, places[v][0]]
        residuals[at, columns], residuals[at, places[v]] = -coefficients, 1
        slopes[[nodes.index(w) for w in causes], at + 1] = coefficients[: len(causes)]
        inverses.append((columns, inverse[:, : len(causes)]))
    values, weights = np.zeros(3), np.zeros((3, *residuals.shape))
    for row, blocked in ((0, through), (2, ())):
        is_open = np.array([v not in blocked for v in nodes])
        effects = np.linalg.inv(np.eye(len(nodes)) - slopes * is_open)
        values[row] = effects[0, -1] if equations else 0
        for at, (equation, (columns, inverse)) in enumerate(zip(equations, inverses)):
            if is_open[at + 1]:
                arriving = effects[0, [nodes.index(w) for w in equation.causes]]
                weights[row, at, columns] = inverse @ arriving * effects[at + 1, -1]
    values[1], weights[1] = values[2] - values[0], weights[2] - weights[0]
    return Paths(values, residuals, weights)


def normal_variances(paths: Paths, cov: Floats) -> Floats:
    """Of one row's influence, if the rows are normal."""
    noise = paths.residuals @ cov @ paths.residuals.T
    crossed = paths.weights @ cov @ paths.residuals.T
    sizes = paths.weights @ cov @ paths.weights.transpose(0, 2, 1)
    return np.asarray((sizes * noise + crossed * crossed.transpose(0, 2, 1)).sum(axis=(1, 2)))
