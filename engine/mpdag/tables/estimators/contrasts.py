"""Which settings of the causes are compared."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mpdag.base.arguments import in_stable_order
from mpdag.base.errors import InputError, caution
from mpdag.base.names import show
from mpdag.base.types import Node
from mpdag.graphs.model.estimands import Query
from mpdag.tables.data.columns import Column, level_position
from mpdag.tables.data.dataset import Dataset

Setting = tuple[float, ...]  # for each cause a number, or a position among its levels


@dataclass(frozen=True)
class Contrast:
    """What one entry of an estimate compares.

    Attributes:
        causes: The causes that change.
        baseline: The value of each cause before. Empty for a slope, which is for each unit.
        values: The value of each cause after.
        outcome_level: The level whose probability is compared. None for the mean of a number.
        condition: The level of each categorical condition, as pairs.
    """

    causes: tuple[Node, ...]
    baseline: tuple[Any, ...] = ()
    values: tuple[Any, ...] = ()
    outcome_level: Any = None
    condition: tuple[tuple[Node, Any], ...] = ()


class Comparison(NamedTuple):
    before: Setting
    after: Setting
    response: int  # the outcome's level, or 0 for a number
    contrast: Contrast


def _stored(column: Column, value: Any) -> float:
    if not column.is_number:
        return level_position(column.name, column.levels, value)
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise InputError(f"values: {show(column.name)} is a number, and {show(value)} is none.")


def _shown(column: Column, value: float) -> Any:
    if column.is_number:
        return int(value) if float(value).is_integer() else value
    return column.levels[int(value)]


def _given_pair(columns: list[Column], values: Any) -> tuple[Setting, Setting]:
    pair = () if isinstance(values, set | frozenset) else in_stable_order(values, "values")
    rows = [
        row if isinstance(row, list | tuple | np.ndarray) else [row] * len(columns) for row in pair
    ]
    if [len(row) for row in rows] != [len(columns)] * 2:
        raise InputError(
            "values takes two values of the cause, the baseline first. For several causes, each "
            "of the two is a list."
        )
    before, after = (tuple(map(_stored, columns, row)) for row in rows)
    if before == after:
        raise InputError("The two values to compare are the same.")
    return before, after


def _default_pairs(columns: list[Column], by_slope: bool) -> Iterator[tuple[Setting, Setting]]:
    """Each level of each cause against its baseline, with the others at theirs."""
    steps: list[Sequence[float]] = []
    for column in columns:
        if not column.is_number:
            steps.append(range(len(column.levels)))
        elif by_slope or column.levels:
            steps.append((0, 1) if by_slope else column.levels)
        else:
            raise InputError(
                f"{show(column.name)} is continuous. Say which two values to compare, with "
                "--values or values=."
            )
    before = tuple(own[0] for own in steps)
    for i, own in enumerate(steps):
        yield from ((before, (*before[:i], step, *before[i + 1 :])) for step in own[1:])


def comparisons_of(query: Query, dataset: Dataset, values: Any, by_slope: bool) -> list[Comparison]:
    columns, outcome = [dataset.columns[v] for v in query.x], dataset.columns[query.y]
    pairs = _default_pairs(columns, by_slope) if values is None else [_given_pair(columns, values)]
    is_mean = outcome.is_number if by_slope else outcome.kind == "continuous"
    responses = [(0, None)] if is_mean else list(enumerate(outcome.levels))[1:]
    found = []
    for before, after in pairs:
        changed = [c for c, a, b in zip(columns, before, after) if a != b]
        contrast = Contrast(tuple(column.name for column in changed))
        if not (by_slope and values is None and changed[0].is_number):
            first, second = (tuple(map(_shown, columns, row)) for row in (before, after))
            contrast = replace(contrast, baseline=first, values=second)
        found += [
            Comparison(before, after, at, replace(contrast, outcome_level=level))
            for at, level in responses
        ]
    if values is not None and dataset.values:
        for v, column, ends in zip(query.x, columns, zip(*found[0][:2])):
            if min(ends) < dataset.values[v].min() or max(ends) > dataset.values[v].max():
                caution(f"The values lie outside those that {show(column.name)} has in the table.")
    return found
