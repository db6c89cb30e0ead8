"""Evaluates a formula on tables of probabilities, and passes derivatives back to those tables."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cache, reduce
from graphlib import TopologicalSorter

import numpy as np

from mpdag.base import limits
from mpdag.base.arrays import first_cell
from mpdag.base.errors import LimitExceeded
from mpdag.base.types import Floats

from .formulas import Expression, Probability, Product, Ratio, Sum, plain_node

Axes = tuple[int, ...]


@dataclass(eq=False)
class Tensor:
    """An array with an axis for each node, in rising order of the nodes."""

    axes: Axes
    values: Floats
    inputs: tuple["Tensor", ...] = ()
    # From the derivative by this tensor, those by its inputs, each still on this tensor's axes.
    backward: Callable[[Floats], Iterable[Floats]] = lambda _: ()

    def on(self, axes: Axes) -> Floats:
        return self.values[tuple(slice(None) if v in self.axes else None for v in axes)]


def _joined(a: Tensor, b: Tensor) -> tuple[Axes, Floats, Floats]:
    sizes = dict(zip(a.axes + b.axes, a.values.shape + b.values.shape))
    check_cells(sizes.values())
    axes = tuple(sorted(sizes))
    return axes, a.on(axes), b.on(axes)


def axes_of(leaf: Probability) -> Axes:
    return tuple(sorted((*leaf.nodes, *leaf.given, *leaf.doing)))


def on_leaf(a: Tensor, leaf: Probability) -> Tensor:
    """The margin on the nodes of a leaf. The other value of a node takes that node's axis."""
    axes = axes_of(leaf)
    margin = summed(a, set(a.axes).difference(map(plain_node, axes)))
    return Tensor(axes, margin.values.transpose([margin.axes.index(plain_node(v)) for v in axes]))


def check_cells(sizes: Iterable[int]) -> None:
    if math.prod(sizes) > limits.FORMULA_CELLS:
        raise LimitExceeded(f"The formula needs a table of over {limits.FORMULA_CELLS:,} cells.")


def times(a: Tensor, b: Tensor) -> Tensor:
    axes, left, right = _joined(a, b)
    return Tensor(axes, np.asarray(left * right), (a, b), lambda d: (d * right, d * left))


def over(a: Tensor, b: Tensor, on_empty: Callable[[dict[int, int]], None]) -> Tensor:
    """0/0 gets any positive value. `on_empty` hears of it if the result depends on that."""
    axes, left, right = _joined(a, b)
    is_empty = right == 0
    safe = np.where(is_empty, 1.0, right)
    ratio = np.where(is_empty, 0.5, left / safe)

    def backward(derivative: Floats) -> tuple[Floats, Floats]:
        if (cell := first_cell(is_empty & (derivative != 0))) is not None:
            on_empty({v: int(at) for v, at in zip(axes, cell) if v in b.axes})
        return derivative / safe, -derivative * ratio / safe

    return Tensor(axes, ratio, (a, b), backward)


def summed(a: Tensor, nodes: Collection[int]) -> Tensor:
    axes = tuple(v for v in a.axes if v not in nodes)
    values = a.values.sum(axis=tuple(i for i, v in enumerate(a.axes) if v in nodes))
    return Tensor(axes, np.asarray(values), (a,), lambda derivative: (derivative,))


def derivatives(result: Tensor, seed: Floats) -> dict[Tensor, Floats]:
    """Of the sum of `seed` times the result, by each tensor that went into it."""
    graph, stack = {}, [result]
    while stack:
        if (tensor := stack.pop()) not in graph:
            graph[tensor] = tensor.inputs
            stack += tensor.inputs
    found = {result: seed}
    for tensor in reversed(list(TopologicalSorter(graph).static_order())):
        for source, part in zip(tensor.inputs, tensor.backward(found[tensor])):
            reduced = summed(
                Tensor(tensor.axes, np.asarray(part)), set(tensor.axes) - {*source.axes}
            )
            found[source] = found.get(source, np.zeros_like(source.values)) + reduced.on(
                source.axes
            )
    return found


def evaluate(
    expression: Expression,
    joint: Callable[[Probability], Tensor],
    on_empty: Callable[[dict[int, int]], None],
) -> Tensor:
    """`joint` gives the distribution of all the nodes of a leaf."""

    @cache
    def value(part: Expression) -> Tensor:
        match part:
            case Probability(nodes):
                both = joint(part)
                return over(both, summed(both, nodes), on_empty)
            case Ratio(numerator, denominator):
                return over(value(numerator), value(denominator), on_empty)
            case Sum(nodes, Product(factors)):
                return sum_of_product(nodes, list(map(value, factors)))
            case Sum(nodes, term):
                return sum_of_product(nodes, [value(term)])
            case Product(factors):
                return sum_of_product((), list(map(value, factors)))

    return value(expression)


def sum_of_product(nodes: Iterable[int], factors: list[Tensor]) -> Tensor:
    """Sums out one node at a time, that with the fewest others beside it first."""
    left = set(nodes)
    while left:
        v = min(left, key=lambda v: (len({w for f in factors if v in f.axes for w in f.axes}), v))
        joined = reduce(times, (factor for factor in factors if v in factor.axes))
        factors = [*(factor for factor in factors if v not in factor.axes), summed(joined, [v])]
        left.remove(v)
    return reduce(times, factors, Tensor((), np.array(1.0)))
