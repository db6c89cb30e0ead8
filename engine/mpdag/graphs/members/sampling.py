"""Exactly uniform DAGs."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Literal, get_args

import numpy as np

from mpdag.base import limits
from mpdag.base.arguments import one_of, whole_number
from mpdag.base.bounded import if_countable
from mpdag.base.errors import InputError, LimitExceeded, TimeLimitExceeded
from mpdag.graphs.arcs import upward_flags
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.solving.clock import clock_for

from .block_samplers import ListSampler, Sampler
from .budget import checked_budget
from .compiled import compile_block
from .released_order import blocks_for_a_seed
from .rows import Rows, class_and_columns, empty_rows, graphs_of, handy_batch_size
from .tempering import TemperedSampler
from .weighing import Weighing, weighing_of
from .weighted_draws import (
    WeightedSampler,
    checked_tolerance,
    sampler_past_the_budget,
    warn_of_estimates,
)

SamplerName = Literal["stable", "fast", "fastest"]

_DAGS_LISTED_FOR_A_DRAW = 30
_MOST_LISTED_BYTES = 1 << 26
_LEAST_DRAWS_TO_LIST = 500


def _fast_sampler(block: Block, source: random.Random, budget: int) -> Sampler:
    return compile_block(block, budget).sampler(source, clock_for())


def _fastest_sampler(block: Block, source: random.Random, budget: int, draws: int) -> Sampler:
    width = len(block.native.open_edges())
    most = min(_DAGS_LISTED_FOR_A_DRAW * draws, _MOST_LISTED_BYTES // (width + 1))
    if not block.is_constrained and draws >= _LEAST_DRAWS_TO_LIST and 0 < width < most:
        count = compile_block(block, budget).count(clock_for())
        if count <= most:
            return ListSampler(block, source, count)
    return _fast_sampler(block, source, budget)


def samplers_within(
    graph: DagClass, source: random.Random, budget: int, tolerance: float
) -> list[Sampler]:
    """An exact one for each block that can be counted, and an estimated one for each other."""
    return [
        if_countable(partial(_fast_sampler, block, source, budget))
        or sampler_past_the_budget(block, source, budget, tolerance)
        for block in [graph.free_block, *graph.blocks]
    ]


def _weighted_samplers(
    weighing: Weighing, seed: int | None, tolerance: float | None
) -> list[Sampler]:
    source = random.Random(None if seed is None else f"weights {seed}")
    blocks = weighing.blocks_within(source, tolerance)
    if tolerance is not None and any(isinstance(own, TemperedSampler) for own in blocks):
        warn_of_estimates("these DAGs are estimates of a weighted sample", tolerance)
    return [own if isinstance(own, TemperedSampler) else own.sampler(source) for own in blocks]


def _samplers(
    graph: DagClass,
    draws: int,
    seed: int | None,
    budget: int,
    name: SamplerName,
    tolerance: float | None,
) -> Sequence[Sampler]:
    budget, name = checked_budget(budget), one_of(name, "sampler", get_args(SamplerName))
    start = None if seed is None else whole_number(seed, "seed")
    tolerance = checked_tolerance(tolerance)
    if graph.chances:
        weighing = weighing_of(graph, budget)
        weighted = _weighted_samplers(weighing, start, tolerance)
        if not weighing.rest.native.open_edges() and weighted:
            return weighted
        rest = weighing.rest if weighted else graph.with_chances(())
        return [*_samplers(rest, draws, start, budget, name, tolerance), *weighted]
    if tolerance is not None:
        found = samplers_within(graph, random.Random(start), budget, tolerance)
        if any(isinstance(sampler, WeightedSampler) for sampler in found):
            warn_of_estimates("these DAGs are estimates of a uniform sample", tolerance)
        return found
    if start is not None and (blocks := blocks_for_a_seed(graph)) is not None:
        try:
            return _samplers_of([graph.block_beside(blocks), *blocks], draws, start, budget, name)
        except TimeLimitExceeded:
            raise
        except (LimitExceeded, InputError):
            pass  # no sample was ever drawn that way
    return _samplers_of([graph.free_block, *graph.blocks], draws, start, budget, name)


def _samplers_of(
    blocks: list[Block], draws: int, seed: int | None, budget: int, name: SamplerName
) -> Sequence[Sampler]:
    if name == "stable" and seed is not None:
        source, clock = random.Random(seed), clock_for()
        try:
            return [compile_block(b, budget).piece_sampler(source, clock) for b in blocks]
        except LimitExceeded as error:
            may_eliminate = any(block.demands and not block.rules for block in blocks)
            if isinstance(error, TimeLimitExceeded) or not may_eliminate:
                raise
    source = random.Random(seed)
    if name == "fastest" or seed is None:
        return [_fastest_sampler(block, source, budget, draws) for block in blocks]
    return [_fast_sampler(block, source, budget) for block in blocks]


def sample_batches(
    graph: DagClass,
    columns: list[int],
    k: int,
    seed: int | None,
    budget: int,
    name: SamplerName = "stable",
    tolerance: float | None = None,
) -> Iterator[Rows]:
    return drawn_by(_samplers(graph, k, seed, budget, name, tolerance), graph, columns, k)


def drawn_by(
    samplers: Sequence[Sampler], graph: DagClass, columns: list[int], k: int
) -> Iterator[Rows]:
    upwards, size = upward_flags(graph.native)[columns], handy_batch_size(len(columns))
    for start in range(0, k, size):
        count = min(size, k - start)
        if samplers[0].edges == columns and len(samplers) == 1:
            yield samplers[0].draw(count)
            continue
        rows = np.tile(upwards, (count, 1))
        for sampler in samplers:
            rows[:, np.searchsorted(columns, sampler.edges)] = sampler.draw(count)
        yield rows


def sample_rows(
    graph: DagClass,
    columns: list[int],
    k: int,
    seed: int | None,
    budget: int,
    name: SamplerName = "stable",
    tolerance: float | None = None,
) -> Rows:
    rows, filled = empty_rows(whole_number(k, "k"), len(columns)), 0
    for batch in sample_batches(graph, columns, len(rows), seed, budget, name, tolerance):
        if len(batch) == len(rows):
            return batch
        rows[filled : filled + len(batch)] = batch
        filled += len(batch)
    return rows


def sample_batch(
    graph: GraphLike,
    k: int,
    seed: int | None = None,
    *,
    budget: int = limits.COUNT_STEPS,
    knowledge: KnowledgeLike | None = None,
    sampler: SamplerName = "stable",
    tolerance: float | None = None,
) -> Rows:
    """`k` independent, exactly uniform DAGs, as rows like those of `dag_batches`.

    A seed gives the same DAGs on every platform: only integers are used, and only generators
    whose output is fixed by a standard. Under chances, each DAG is drawn by its weight, in floating
    point.

    Args:
        graph: The class.
        k: How many.
        seed: Fixes the result.
        budget: As for `count_dags`.
        knowledge: What to add to the graph first.
        sampler: Under rich knowledge, "stable" keeps the sample that a seed has always given, by
            splitting the class wherever that ends. "fast" is as exact, but gives other DAGs.
            "fastest" also lists a small class once and draws from the list, so its sample depends
            on `k`. A call without a seed uses it.
        tolerance: Where the count passes the budget, draw near uniform DAGs with a warning, such
            that the share of each arrow is within this of its exact value. A seed then gives
            another sample, which may depend on the platform and the release.

    Returns:
        A Boolean array.

    Raises:
        LimitExceeded: The count passes the budget.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> sample_batch(parse("A -- B -- C"), 5, seed=1).shape
        (5, 2)

    References:
        Wienöbst, Bannach and Liśkiewicz (2023).
    """
    mpdag, columns = class_and_columns(graph, knowledge)
    return sample_rows(mpdag, columns, k, seed, budget, sampler, tolerance)


def sample_dags(
    graph: GraphLike,
    k: int,
    seed: int | None = None,
    *,
    budget: int = limits.COUNT_STEPS,
    knowledge: KnowledgeLike | None = None,
    sampler: SamplerName = "stable",
    tolerance: float | None = None,
) -> list[MPDAG]:
    """The DAGs of `sample_batch`, as graphs.

    Args:
        graph: The class.
        k: How many.
        seed: Fixes the result.
        budget: As for `count_dags`.
        knowledge: What to add to the graph first.
        sampler: As for `sample_batch`.
        tolerance: As for `sample_batch`.

    Returns:
        A list of `k` DAGs.

    Raises:
        LimitExceeded: The count passes the budget.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> len(sample_dags(parse("A -- B -- C"), 5, seed=1))
        5

    References:
        Wienöbst, Bannach and Liśkiewicz (2023).
    """
    mpdag, columns = class_and_columns(graph, knowledge)
    rows = sample_rows(mpdag, columns, k, seed, budget, sampler, tolerance)
    return list(graphs_of(mpdag, columns, rows))
