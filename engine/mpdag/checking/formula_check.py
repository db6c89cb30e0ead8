"""Checks a formula on a random model of binary nodes, against the definition of an intervention."""

from functools import reduce

import numpy as np

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.types import Floats
from mpdag.graphs.model.formulas import Expression, mentioned
from mpdag.tables.numerics.tensors import Axes, Tensor, evaluate, over, summed, times


def _random_tables(dag: _core.Graph, nodes: list[int]) -> dict[int, Tensor]:
    random, tables = np.random.default_rng(0), {}
    for v in nodes:
        family = tuple(sorted([v, *dag.parents(v)]))
        weights = random.uniform(0.1, 0.9, [2] * len(family))
        tables[v] = Tensor(family, weights / weights.sum(family.index(v), keepdims=True))
    return tables


def formula_error(
    dag: _core.Graph,
    formula: Expression,
    x: list[int],
    y: list[int],
    given: list[int],
    selected: list[int],
) -> float:
    """The largest gap between its value on the observed distribution and the true effect."""
    nodes = dag.ancestors([*x, *y, *given, *selected, *mentioned(formula)])
    if len(nodes) > limits.MODEL_NODES:
        raise LimitExceeded(
            f"the model needs {len(nodes):,} nodes, and the most is {limits.MODEL_NODES}"
        )
    tables = _random_tables(dag, nodes)
    only_selected = [Tensor((v,), np.array([0.0, 1.0])) for v in selected]
    observed = reduce(times, [*tables.values(), *only_selected])

    def joint(axes: Axes) -> Tensor:
        return summed(observed, set(nodes).difference(axes))

    # The truncated product: the mechanisms of the causes are gone.
    after = reduce(times, (table for v, table in tables.items() if v not in x))
    after = summed(after, set(nodes).difference(x, y, given))
    truth = over(after, summed(after, y), lambda _: None)
    found = evaluate(formula, joint, lambda _: None)
    axes = tuple(sorted({*truth.axes, *found.axes}))
    gaps: Floats = np.abs(truth.on(axes) - found.on(axes))
    return float(gaps.max())
