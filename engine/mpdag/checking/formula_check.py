"""Checks a formula on a random model of binary nodes, against the definition of its question."""

from collections.abc import Collection, Iterable
from functools import cache

import numpy as np

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.graphs.identification.question import Asked
from mpdag.graphs.model.formulas import Expression, Probability, mentioned, plain_node
from mpdag.graphs.model.tensors import (
    Tensor,
    check_cells,
    evaluate,
    on_leaf,
    over,
    sum_of_product,
    summed,
)


def _random_tables(dag: _core.Graph, nodes: Iterable[int], seed: int) -> dict[int, Tensor]:
    random, tables = np.random.default_rng(seed), {}
    for v in nodes:
        family = tuple(sorted([v, *dag.parents(v)]))
        weights = random.uniform(0.1, 0.9, [2] * len(family))
        tables[v] = Tensor(family, weights / weights.sum(family.index(v), keepdims=True))
    return tables


def _margin(tables: Collection[Tensor], kept: Collection[int]) -> Tensor:
    spread = [Tensor((v,), np.ones(2)) for v in kept]
    hidden = {v for table in tables for v in table.axes}.difference(kept)
    return sum_of_product(hidden, [*tables, *spread])


def _conditional(joint: Tensor, nodes: Collection[int]) -> Tensor:
    return over(joint, summed(joint, nodes), lambda _: None)


def _in_both_worlds(table: Tensor, v: int, seen: dict[int, int]) -> Tensor:
    """P(v, ~v | the parents of each). Each is 1 where their one error is under its chance."""
    # `seen` gives the axis that v reads for each of its parents. ~v reads the other world's.
    parents = [p for p in table.axes if p != v]
    chances = np.take(table.values, 1, axis=table.axes.index(v))
    first, second = [seen[p] for p in parents], [~p for p in parents]
    axes = tuple(sorted({*first, *second, v, ~v}))
    check_cells([2] * len(axes))
    grid = dict(zip(axes, np.indices([2] * len(axes), sparse=True)))
    ones = [chances[tuple(grid[axis] for axis in own)] for own in (first, second)]
    lows = [np.where(grid[w] == 1, 0, one) for w, one in zip((v, ~v), ones)]
    highs = [np.where(grid[w] == 1, one, 1) for w, one in zip((v, ~v), ones)]
    return Tensor(axes, np.maximum(np.minimum(*highs) - np.maximum(*lows), 0))


def _counterfactual(tables: dict[int, Tensor], asked: Asked) -> Tensor:
    """In a twin network. In the other world, x is set for the mediators, or else left alone."""
    (x,) = asked.x
    seen = {v: ~v if v in asked.through else v for v in tables}
    twins = [_in_both_worlds(table, v, seen) for v, table in tables.items() if v != x]
    if asked.among_treated:
        twins.append(summed(_in_both_worlds(tables[x], x, seen), [x]))
    return _conditional(_margin(twins, [x, ~x, *asked.y]), asked.y)


def formula_error(
    dag: _core.Graph, formula: Expression, asked: Asked, selected: Collection[int] = ()
) -> float:
    """The largest gap between its value on the distributions at hand and the true effect."""
    x, y, given = asked.x, asked.y, asked.given
    nodes = dag.ancestors([*x, *y, *given, *selected, *map(plain_node, mentioned(formula))])
    if len(nodes) > limits.MODEL_NODES:
        raise LimitExceeded(
            f"the model needs {len(nodes):,} nodes, and the most is {limits.MODEL_NODES}"
        )
    ours = _random_tables(dag, nodes, seed=0)
    theirs = ours | _random_tables(dag, [v for v in asked.differs or () if v in ours], seed=1)
    only_selected = [Tensor((v,), np.array([0.0, 1.0])) for v in selected]

    @cache
    def joint(leaf: Probability) -> Tensor:
        # The truncated product: the mechanisms of the nodes that were set are gone.
        tables = theirs if leaf.population == "other" else ours
        left = [table for v, table in tables.items() if v not in leaf.doing]
        if leaf.population != "unbiased":
            left += only_selected
        return on_leaf(_margin(left, [*map(plain_node, mentioned(leaf))]), leaf)

    if asked.is_counterfactual:
        truth = _counterfactual(ours, asked)
    else:
        after = [table for v, table in ours.items() if v not in x]
        truth = _conditional(_margin(after, [*x, *y, *given]), y)
    found = evaluate(formula, joint, lambda _: None)
    axes = tuple(sorted({*truth.axes, *found.axes}))
    return float(np.abs(truth.on(axes) - found.on(axes)).max())
