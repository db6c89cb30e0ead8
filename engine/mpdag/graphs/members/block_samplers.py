"""Three ways to draw a block's orientations, each as a row with a column for each open edge."""

import random
from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate, compress
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.graphs.arcs import edge_ends, open_flags
from mpdag.graphs.classes.dags.blocks import Block

from .budget import within_budget
from .rows import Rows, empty_rows


class Sampler(Protocol):
    edges: list[int]  # of the whole graph, by column

    def draw(self, count: int) -> Rows: ...


def native_seed(source: random.Random) -> list[int]:
    return [source.getrandbits(32) for _ in range(8)]


class PieceSampler:
    """Picks a piece by its size, then a DAG of it. Published seeds rest on each draw here."""

    def __init__(
        self,
        block: Block,
        pieces: list[_core.Closed],
        sizes: list[int],
        source: random.Random,
        budget: int,
    ) -> None:
        """A single piece needs no size."""
        self._block, self._source, self._budget = block, source, budget
        self._pieces, self._cumulative = pieces, list(accumulate(sizes))
        self._columns = block.native.open_edges()
        self.edges = [block.edges[edge] for edge in self._columns]
        self._only = None if self._cumulative else self._sampler(0)

    def _sampler(self, piece: int) -> _core.DagSampler:
        seed = native_seed(self._source)
        with within_budget(self._block, self._budget):
            return _core.DagSampler(self._pieces[piece], self._columns, self._budget, seed)

    def _pick(self) -> int:
        total = self._cumulative[-1]
        while (ticket := self._source.getrandbits(total.bit_length())) >= total:
            pass
        return bisect_right(self._cumulative, ticket)

    def draw(self, count: int) -> Rows:
        rows = empty_rows(count, len(self._columns))
        if self._only is not None:
            self._only.fill(rows)
            return rows
        positions = defaultdict(list)
        for position in range(count):
            positions[self._pick()].append(position)
        for piece, where in positions.items():
            drawn = empty_rows(len(where), len(self._columns))
            self._sampler(piece).fill(drawn)
            rows[where] = drawn
        return rows


class TableSampler:
    """Reads the tables of an elimination backwards."""

    def __init__(
        self,
        block: Block,
        tables: _core.Tables,
        seed: list[int],
        source: random.Random,
        budget: int,
    ) -> None:
        """`seed` is for the tables, and `source` for their wide parts."""
        self._native, self._source, self._budget = block.native, source, budget
        self._columns = block.native.open_edges()
        self.edges = [block.edges[edge] for edge in self._columns]
        self._parts, self._sampler = tables.wide_parts(), _core.EliminationSampler(tables, seed)

    def draw(self, count: int) -> Rows:
        start = len(self._columns)
        rows = empty_rows(count, start + sum(len(separator) for separator, _ in self._parts))
        self._sampler.fill(rows)
        for separator, inside in self._parts:
            end = start + len(separator)
            firsts = rows[:, start:end]
            for first in np.unique(firsts, axis=0):
                where = np.flatnonzero((firsts == first).all(axis=1))
                self._draw_wide_part(
                    rows, where, list(compress(separator, first)), separator, inside
                )
            start = end
        return rows[:, : len(self._columns)]

    def _draw_wide_part(
        self,
        rows: Rows,
        where: NDArray[np.intp],
        front: list[int],
        separator: list[int],
        inside: list[int],
    ) -> None:
        """DAGs of the part that start with `front`, and then give the other nodes a parent."""
        nodes = sorted([*separator, *inside])
        alone, edges = self._native.induced(nodes)
        piece = alone.starting_with([nodes.index(v) for v in front])
        assert piece is not None
        sampler = _core.DagSampler(
            piece, range(len(edges)), self._budget, native_seed(self._source)
        )
        ends = np.array(nodes)[edge_ends(alone)]
        is_inside, is_front = np.isin(ends, inside), np.isin(ends, front)
        is_own = (is_inside.any(axis=1) | ~is_front.any(axis=1)) & open_flags(alone)
        columns = np.searchsorted(self._columns, np.array(edges)[is_own])
        while len(where):
            drawn = empty_rows(len(where), len(edges))
            sampler.fill(drawn)
            passes = np.ones(len(where), bool)
            for v in set(separator).difference(front):
                at = np.flatnonzero((ends == v).any(axis=1) & is_inside.any(axis=1))
                passes &= (drawn[:, at] == (ends[at, 1] == v)).any(axis=1)
            rows[np.ix_(where[passes], columns)] = drawn[passes][:, is_own]
            where = where[~passes]


class ListSampler:
    """Lists every orientation once, and then only copies rows. It suits many draws."""

    def __init__(self, block: Block, source: random.Random, count: int) -> None:
        columns = block.native.open_edges()
        self.edges = [block.edges[edge] for edge in columns]
        self._rows = empty_rows(count, len(columns))
        _core.DagLister(block.native, columns).fill(self._rows)
        self._bits = np.random.PCG64(source.getrandbits(128))  # numpy keeps its raw stream fixed

    def draw(self, count: int) -> Rows:
        size, picks = len(self._rows), np.zeros(0, np.uint32)
        while len(picks) < count:  # to draw again where a number is too large keeps it exact
            drawn = self._bits.random_raw(count) & np.uint64((1 << size.bit_length()) - 1)
            picks = np.append(picks, drawn[drawn < size].astype(np.uint32))
        return self._rows.take(picks[:count], axis=0)
