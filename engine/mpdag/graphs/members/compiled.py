"""A block, compiled once. Its counts, samples and shares all come from here.

There are two engines. *Tables* come from an elimination, which follows the demands through a
narrow graph. *Pieces* are disjoint classes without constraints, which Clique-Picking counts however
wide they are. A block without constraints is its own only piece.
"""

import random
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice
from typing import cast

import numpy as np

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.progress import show_progress, track
from mpdag.graphs.arcs import upward, upward_flags
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.knowledge.demands import native_demands, propagate
from mpdag.graphs.solving.clock import Clock

from .block_samplers import PieceSampler, TableSampler, native_seed
from .budget import WAYS_ON, products_for, within_budget
from .piece_shares import upward_counts

# Clique-Picking is quicker on so few pieces. Seeded samples depend on this number.
_FEW_PIECES = 4
# Before tables of more products than this, it pays to see whether the pieces are just some more.
_QUICK_PRODUCTS = 100_000
_SOME_PIECES = 200
_QUICK_STEPS = 10_000
# Tables that are kept take far more memory than a count. Each is tried before those that follow.
_PRODUCTS_AND_PIECES = (_QUICK_PRODUCTS, _SOME_PIECES), (2_000_000, 5_000)


class CompiledBlock:
    """Methods take the arcs of the whole graph. Each engine is built when it is first needed."""

    def __init__(self, block: Block, budget: int, most_pieces: int) -> None:
        self.block, self._budget, self._most_pieces = block, budget, most_pieces
        self._tables_may_fit = not block.rules
        self._is_over: dict[int, bool] = {}
        self._pieces: list[_core.Closed] | None = None
        self._sizes: list[int] | None = None
        self._count: int | None = None
        self._tables: _core.Tables | None = None
        self._products = 0  # that the tables were last allowed

    def _has_over(self, pieces: int, clock: Clock) -> bool:
        if pieces not in self._is_over:
            self._is_over[pieces] = self.block.has_over(pieces, clock)
        return self._is_over[pieces]

    def _suits_tables(self, clock: Clock) -> bool:
        has_demands = bool(self.block.demands)
        return self._tables_may_fit and has_demands and self._has_over(_FEW_PIECES, clock)

    def _tables_within(self, products: int | None = None) -> _core.Tables | None:
        """None if they need more products than these, or than the budget allows."""
        most = products_for(self._budget)
        products = most if products is None else min(products, most)
        if self._tables is not None:
            return self._tables if self._tables.products <= products else None
        if self._tables_may_fit and products > self._products:
            demands = native_demands(self.block.demands)
            try:
                self._tables = _core.Tables(self.block.native, demands, products, self._budget)
            except (_core.TablesTooLarge, _core.OverBudget):
                self._products, self._tables_may_fit = products, products < most
            else:
                self._count = self._tables.count()
        return self._tables

    def engine(self, clock: Clock) -> tuple[list[_core.Closed], _core.Tables | None]:
        """Its pieces, or else its tables. The choice does not depend on earlier questions."""
        block = self.block
        if not block.is_constrained:
            return [block.native], None
        if not block.rules and self._has_over(_FEW_PIECES, clock):
            for products, pieces in _PRODUCTS_AND_PIECES:
                if tables := self._tables_within(products):
                    return [], tables
                if not self._has_over(pieces, clock):
                    break
            else:
                if tables := self._tables_within():
                    return [], tables
        try:
            self._piece_sizes(clock)
        except LimitExceeded:
            # A piece can hold a tangled clique that the tables would take.
            if tables := self._tables_within():
                return [], tables
            raise
        return self._all_pieces(clock), None

    def _all_pieces(self, clock: Clock) -> list[_core.Closed]:
        block, most = self.block, self._most_pieces
        if not block.is_constrained:
            return [block.native]
        if self._pieces is None and (block.rules or not self._has_over(most, clock)):
            found = track(block.pieces(clock), "Splitting by the constraints")
            pieces = list(islice(found, most + 1))
            self._pieces = pieces if len(pieces) <= most else None
        if self._pieces is None:
            raise LimitExceeded(
                f"The constraints on {block.names.listed(block.nodes)} split the class into over "
                f"{most:,} pieces, so an exact count is out of reach. {WAYS_ON}"
            )
        return self._pieces

    def _piece_sizes(self, clock: Clock, inner: Sequence[int] = ()) -> list[int]:
        """For each piece, how many of its orientations have these arcs."""
        if self._sizes is not None and not inner:
            return self._sizes
        pieces = self._all_pieces(clock)
        with within_budget(self.block, self._budget):
            tracked = track(pieces, "Counting the pieces", len(pieces))
            parts = (piece.assuming(inner) if inner else piece for piece in tracked)
            sizes = [_core.count(part, self._budget) if part else 0 for part in parts]
        if not inner:
            self._sizes = sizes
        return sizes

    def _eliminated(self, inner: Sequence[int], products: int) -> int | None:
        """A count alone keeps no terms, so it takes little memory. None if it is too large."""
        narrowed = self.block.native.assuming(inner) if inner else self.block.native
        if narrowed is None or (settled := propagate(narrowed, self.block.demands)) is None:
            return 0
        demands = native_demands(settled[1])
        try:
            return _core.count_by_elimination(settled[0], demands, products, self._budget)
        except (_core.TablesTooLarge, _core.OverBudget):
            return None

    def _counted(self, clock: Clock, inner: Sequence[int]) -> int:
        if self._pieces is None and self._suits_tables(clock):
            products = products_for(self._budget)
            count = self._eliminated(inner, min(products, _QUICK_PRODUCTS))
            if count is None and self._has_over(min(_SOME_PIECES, self._most_pieces), clock):
                count = self._eliminated(inner, products)
                self._tables_may_fit = count is not None
            if count is not None:
                return count
        try:
            return sum(self._piece_sizes(clock, inner))
        except LimitExceeded:
            # A piece can hold a tangled clique that the tables would take.
            is_untried = self._tables_may_fit and bool(self.block.demands)
            count = self._eliminated(inner, products_for(self._budget)) if is_untried else None
            if count is None:
                raise
            return count

    def count(self, clock: Clock, arcs: Iterable[int] = ()) -> int:
        """How many of its orientations have these arcs."""
        if inner := self.block.inner(arcs):
            return self._counted(clock, inner)
        if self._count is None:
            self._count = self._counted(clock, ())
        return self._count

    def quick_count(self) -> int | None:
        """From a few pieces or from small tables, with no solver. None if neither will do."""
        block, budget = self.block, min(self._budget, _QUICK_STEPS)
        try:
            if (pieces := block.few_pieces()) is not None:
                parts = filter(None, map(block.native.assuming, pieces))
                return sum(_core.count(part, budget) for part in parts)
            products = min(max(_QUICK_PRODUCTS, block.small_tables), products_for(self._budget))
            demands = native_demands(block.demands)
            return _core.count_by_elimination(block.native, demands, products, budget)
        except (_core.TablesTooLarge, _core.OverBudget):
            return None

    def piece_sampler(self, source: random.Random, clock: Clock) -> PieceSampler:
        pieces = self._all_pieces(clock)
        sizes = self._piece_sizes(clock) if len(pieces) > 1 else []
        return PieceSampler(self.block, pieces, sizes, source, self._budget)

    def table_sampler(self, source: random.Random) -> TableSampler | None:
        """None if the tables are too large."""
        seed = native_seed(source)
        if (tables := self._tables_within()) is None:
            return None
        return TableSampler(self.block, tables, seed, source, self._budget)

    def sampler(self, source: random.Random, clock: Clock) -> PieceSampler | TableSampler:
        """By the quicker engine."""
        # What an earlier question has found out must not change what a seed gives.
        block = self.block
        has_many_pieces = block.demands and not block.rules and self._has_over(_FEW_PIECES, clock)
        by_tables = self.table_sampler(source) if has_many_pieces else None
        return by_tables or self.piece_sampler(source, clock)

    def shares(self, clock: Clock) -> dict[int, Fraction]:
        """For each open edge, in the block's own numbers, the share in which it points upwards."""
        pieces, tables = self.engine(clock)
        if tables is None:
            with within_budget(self.block, self._budget):
                return self._shares_of(pieces, clock)
        native, counts, total = self.block.native, tables.upward_counts(), self.count(clock)
        in_wide_parts = [
            edge
            for separator, inside in tables.wide_parts()
            for edge in native.induced(sorted([*separator, *inside]))[1]
            if native.is_open(upward(edge))
        ]
        for edge in track(in_wide_parts, "Counting by edge", len(in_wide_parts)):
            counts[edge] = self.count(clock, self.block.outer([upward(edge)]))
        return {edge: Fraction(counts[edge], total) for edge in native.open_edges()}

    def _shares_of(self, pieces: list[_core.Closed], clock: Clock) -> dict[int, Fraction]:
        native, sizes = self.block.native, self._piece_sizes(clock)
        counts = [0] * native.edge_count
        for piece, size in track(zip(pieces, sizes), "Adding up the pieces", len(pieces)):
            for edge in np.flatnonzero(upward_flags(piece)).tolist():
                counts[edge] += size
            with show_progress(False):
                for edge, count in upward_counts(piece, self._budget, size):
                    counts[edge] += count
        total = sum(sizes)
        return {edge: Fraction(counts[edge], total) for edge in native.open_edges()}


def compile_block(
    block: Block, budget: int = limits.COUNT_STEPS, most_pieces: int | None = None
) -> CompiledBlock:
    """The same object for the same block and limits, so that its tables are built once."""
    key = budget, limits.PIECES if most_pieces is None else most_pieces
    if key not in block.compilations:
        block.compilations[key] = CompiledBlock(block, *key)
    return cast(CompiledBlock, block.compilations[key])
