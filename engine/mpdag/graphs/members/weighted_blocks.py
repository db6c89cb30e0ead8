"""A block whose DAGs have weights, compiled once.

The same two engines serve as for a count. Tables take a weight for each term. Pieces are split
until all the DAGs of each one weigh the same, so their cost follows the chances and not the width.
"""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Protocol

import numpy as np

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.progress import show_progress, track
from mpdag.base.types import Floats
from mpdag.graphs.arcs import downward, edge_of, upward
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.knowledge.chances import Wish
from mpdag.graphs.knowledge.demands import Demand, NativeDemands, all_of, native_demands, propagate
from mpdag.graphs.solving.clock import clock_for

from .block_samplers import PieceSampler, Sampler
from .budget import products_for, within_budget
from .piece_shares import upward_counts
from .rows import Rows, empty_rows

_QUICK_PRODUCTS_FOR_A_NODE = 5_000
_FEW_PIECES = 64
_BITS_OF_A_TICKET = 200


class Preferences:
    """The weights that lie on a block, in its own numbers."""

    def __init__(self, block: Block, by_arc: Floats, wishes: Sequence[Wish]) -> None:
        self.block = block
        self.by_arc = by_arc.reshape(-1, 2)[block.edges].ravel()
        self.wishes = [Wish([*map(block.inner_demand, own)], logs) for own, logs in wishes]

    @property
    def for_the_core(self) -> tuple[_core.Closed, NativeDemands, list[NativeDemands], list[float]]:
        of_wishes = np.zeros(2 * len(self.wishes))
        for at, wish in enumerate(self.wishes):
            of_wishes[[upward(at), downward(at)]] = wish.log_weights
        wishes = [native_demands(wish.demands) for wish in self.wishes]
        weights = np.append(self.by_arc, of_wishes).tolist()
        return self.block.native, native_demands(self.block.demands), wishes, weights

    @property
    def as_wishes(self) -> list[Wish]:
        """Also each edge with a weight."""
        edges = sorted({*edge_of(np.flatnonzero(self.by_arc)).tolist()})
        arcs = ((upward(edge), downward(edge)) for edge in edges)
        weights = self.by_arc.tolist()
        return [Wish([all_of([a])], (weights[a], weights[b])) for a, b in arcs] + self.wishes


class Weighted(Protocol):
    """Arcs are in the block's own numbers, and a row has a column for each of its open edges."""

    block: Block

    def log_total(self) -> float: ...

    def shares(self) -> Floats:
        """By arc."""

    def share_with(self, arcs: list[int]) -> float: ...

    def sampler(self, source: random.Random) -> Sampler: ...

    def best(self, count: int) -> tuple[Rows, list[float]]:
        """The heaviest rows, and the logarithms of their shares."""


class _Tables:
    def __init__(self, preferences: Preferences, products: int) -> None:
        self.block = preferences.block
        self._tables = _core.WeightedTables(*preferences.for_the_core, products)
        self.edges = self.block.open_edges

    def log_total(self) -> float:
        return self._tables.log_total()

    def shares(self) -> Floats:
        return np.array(self._tables.shares())

    def share_with(self, arcs: list[int]) -> float:
        return self._tables.share_with(arcs)

    def sampler(self, source: random.Random) -> Sampler:
        return _TableSampler(self._tables, self.edges, source)

    def best(self, count: int) -> tuple[Rows, list[float]]:
        cells, log_shares = self._tables.best(count)
        return np.frombuffer(cells, bool).reshape(len(log_shares), -1), log_shares


class _TableSampler:
    def __init__(
        self, tables: _core.WeightedTables, edges: list[int], source: random.Random
    ) -> None:
        self._tables, self.edges, self._source = tables, edges, source

    def draw(self, count: int) -> Rows:
        rows = empty_rows(count, len(self.edges))
        self._tables.draw(rows, self._source.getrandbits(64))
        return rows


def _parts_with(block: Block, piece: _core.Closed, demands: list[Demand]) -> Iterator[_core.Closed]:
    if (settled := propagate(piece, demands)) is None:
        return
    if settled[1]:
        yield from Block(block.names, settled[0], range(piece.node_count), settled[1]).pieces(
            clock_for()
        )
    else:
        yield settled[0]


def _even_pieces(preferences: Preferences) -> Iterator[tuple[_core.Closed, float]]:
    """Disjoint classes without constraints, each with the logarithm of its DAGs' weight."""
    block, wishes = preferences.block, preferences.as_wishes

    def branches(
        piece: _core.Closed, weight: float, wish: Wish
    ) -> Iterator[tuple[_core.Closed, float]]:
        demands, (holds, fails) = wish
        yield from ((part, weight + holds) for part in _parts_with(block, piece, demands))
        for at, demand in enumerate(demands):  # the first that fails
            parts = _parts_with(block, piece, [*demands[:at], demand.negated()])
            yield from ((part, weight + fails) for part in parts)

    starts = block.pieces(clock_for()) if block.is_constrained else [block.native]
    stack: list[Iterator[tuple[_core.Closed, float]]] = [((piece, 0.0) for piece in starts)]
    while stack:
        if (found := next(stack[-1], None)) is None:
            stack.pop()
        elif len(stack) > len(wishes):
            yield found
        else:
            stack.append(branches(*found, wishes[len(stack) - 1]))


class _Pieces:
    def __init__(self, block: Block, found: list[tuple[_core.Closed, float]], budget: int) -> None:
        self.block, self._budget = block, budget
        found = sorted(found, key=lambda one: -one[1])
        self._pieces, self._each = [piece for piece, _ in found], np.array([w for _, w in found])
        tracked = track(self._pieces, "Counting the pieces", len(found))
        self._sizes = [self._count(piece) for piece in tracked]
        totals = self._each + [math.log(size) for size in self._sizes]
        self._log_total = float(np.logaddexp.reduce(totals))
        self._shares: list[float] = np.exp(totals - self._log_total).tolist()

    def _count(self, piece: _core.Closed | None) -> int:
        with within_budget(self.block, self._budget):
            return 0 if piece is None else _core.count(piece, self._budget)

    def log_total(self) -> float:
        return self._log_total

    def shares(self) -> Floats:
        by_arc = np.zeros(2 * self.block.native.edge_count)
        each = zip(self._pieces, self._sizes, self._shares)
        for piece, size, share in track(each, "Adding up the pieces", len(self._pieces)):
            by_arc[piece.arrows()] += share
            with show_progress(False), within_budget(self.block, self._budget):
                counts = upward_counts(piece, self._budget, size)
                found = [(edge, count / size) for edge, count in counts]
            if found:
                edges, upwards = map(np.array, zip(*found))
                by_arc[upward(edges)] += share * upwards
                by_arc[downward(edges)] += share * (1 - upwards)
        return by_arc

    def share_with(self, arcs: list[int]) -> float:
        each = zip(self._pieces, self._sizes, self._shares)
        return sum(self._count(piece.assuming(arcs)) / size * share for piece, size, share in each)

    def sampler(self, source: random.Random) -> Sampler:
        tickets = [int(math.ldexp(share, _BITS_OF_A_TICKET)) for share in self._shares]
        return PieceSampler(self.block, self._pieces, tickets, source, self._budget)

    def best(self, count: int) -> tuple[Rows, list[float]]:
        columns, parts, log_shares = self.block.native.open_edges(), [], list[float]()
        for piece, size, weight in zip(self._pieces, self._sizes, self._each.tolist()):
            if len(log_shares) == count:
                break
            parts.append(empty_rows(min(size, count - len(log_shares)), len(columns)))
            _core.DagLister(piece, columns).fill(parts[-1])
            log_shares += [weight - self._log_total] * len(parts[-1])
        return np.concatenate(parts), log_shares


def by_tables(preferences: Preferences, budget: int, *, quickly: bool) -> Weighted | None:
    products = products_for(budget)
    if quickly:
        products = min(products, _QUICK_PRODUCTS_FOR_A_NODE * len(preferences.block.nodes))
    if not preferences.block.rules:
        with suppress(_core.TablesTooLarge):
            return _Tables(preferences, products)
    return None


def _by_pieces(preferences: Preferences, budget: int, most: int) -> Weighted | None:
    found = list(islice(track(_even_pieces(preferences), "Splitting by the chances"), most + 1))
    return _Pieces(preferences.block, found, budget) if len(found) <= most else None


def compile_weighted(preferences: Preferences, budget: int) -> Weighted:
    most = max(1, budget // limits.STEPS_FOR_A_WEIGHTED_PIECE)
    found = (
        by_tables(preferences, budget, quickly=True)
        or _by_pieces(preferences, budget, min(most, _FEW_PIECES))
        or by_tables(preferences, budget, quickly=False)
        or _by_pieces(preferences, budget, most)
    )
    if found is None:
        block = preferences.block
        raise LimitExceeded(
            f"The chances around {block.names.listed(block.nodes)} are too many for the width of "
            f"the graph there, so exact weights pass the budget of {budget:,} steps. For estimated "
            "shares or samples, give `tolerance=0.05`, which is `--tolerance 0.05`. Or raise "
            "`budget`."
        )
    return found
