"""The share of each arrow in a class of DAGs, by the cheapest way that each block allows."""

import random
from fractions import Fraction
from functools import partial

import numpy as np

from mpdag import _core
from mpdag.base.bounded import if_countable
from mpdag.graphs.arcs import downward, upward
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.solving.clock import clock_for

from .budget import within_budget
from .compiled import compile_block
from .parts_of_a_class import Share
from .piece_shares import shares_of_leads
from .tempering import TemperedSampler
from .weighing import weighing_of
from .weighted_draws import (
    WeightedSampler,
    draws_for,
    mean_of_draws,
    sampler_past_the_budget,
    warn_of_estimates,
)

_MOST_COUNTS = 200  # given a tolerance, a bucket that needs more is sampled


def _estimated(block: Block, budget: int, tolerance: float) -> dict[int, float]:
    source = random.Random(0)
    exact = if_countable(lambda: compile_block(block, budget).sampler(source, clock_for()))
    sampler = exact or sampler_past_the_budget(block, source, budget, tolerance)
    if isinstance(sampler, WeightedSampler):
        shares = sampler.shares.clip(0, 1)
    else:
        shares = mean_of_draws(sampler, draws_for(tolerance))
    return dict(zip(block.native.open_edges(), shares.tolist()))


def _of_free_block(
    block: Block, budget: int, tolerance: float | None
) -> dict[int, tuple[Share, Share]]:
    """Given a tolerance, each bucket with arrows is left out, since it may need an estimate."""
    with within_budget(block, budget):
        leads = _core.Leads(block.native, budget, skips_arrows=tolerance is not None)
        return {block.edges[edge]: both for edge, both in shares_of_leads(leads).items()}


def _if_quick(bucket: Block, budget: int) -> dict[int, Fraction] | None:
    with within_budget(bucket, budget):
        leads = _core.Leads(bucket.native, budget)
        if leads.most_in_a_clique() > _MOST_COUNTS:
            return None
        return {edge: upwards for edge, (upwards, _) in shares_of_leads(leads).items()}


def _of_block(
    block: Block, budget: int, tolerance: float | None
) -> dict[int, Fraction] | dict[int, float]:
    exactly = partial(compile_block(block, budget).shares, clock_for())
    if tolerance is None:
        return exactly()
    exact = if_countable(exactly if block.is_constrained else partial(_if_quick, block, budget))
    return exact or _estimated(block, budget, tolerance)


def _weighted(
    graph: DagClass, budget: int, tolerance: float | None
) -> dict[int, tuple[Share, Share]]:
    weighing, has_estimates = weighing_of(graph, budget), False
    plain = shares_by_edge(weighing.rest, budget, tolerance).items()
    shares: dict[int, tuple[Share, Share]] = {edge: (float(a), float(b)) for edge, (a, b) in plain}
    for own in weighing.blocks_within(random.Random(0), tolerance):
        if isinstance(own, TemperedSampler):
            upwards, downwards, has_estimates = own.shares, 1 - own.shares, True
        else:
            by_arc, edges = own.shares().clip(0, 1), np.array(own.block.native.open_edges())
            upwards, downwards = by_arc[upward(edges)], by_arc[downward(edges)]
        shares.update(zip(own.block.open_edges, zip(upwards.tolist(), downwards.tolist())))
    if tolerance is not None and has_estimates:
        warn_of_estimates("the shares are estimates", tolerance)
    return shares


def shares_by_edge(
    graph: DagClass, budget: int, tolerance: float | None = None
) -> dict[int, tuple[Share, Share]]:
    """For each open edge, upwards and downwards. An estimate or a weight is a float."""
    if graph.chances:
        return _weighted(graph, budget, tolerance)
    shares = _of_free_block(graph.free_block, budget, tolerance)
    has_estimates = False
    for edge in graph.native.open_edges():
        if edge in shares:
            continue
        block = graph.block_around(graph.native.arc_ends(upward(edge))[:1])
        for own, share in _of_block(block, budget, tolerance).items():
            shares[block.edges[own]] = share, 1 - share
            has_estimates |= isinstance(share, float)
    if tolerance is not None and has_estimates:
        warn_of_estimates("the shares that are floats are estimates", tolerance)
    return shares
