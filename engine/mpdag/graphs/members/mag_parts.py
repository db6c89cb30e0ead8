"""The independent parts of a class of MAGs: their counts, samples, shares and estimates."""

import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base.errors import LimitExceeded
from mpdag.base.progress import track
from mpdag.graphs.classes.mags.literals import Flat, arrow, marks_of_arrows, with_literals
from mpdag.graphs.classes.mags.mag_class import MagClass
from mpdag.graphs.model.pag import CIRCLE, PAG, Marks

_MOST_LISTED = 2_000
_MOST_CIRCLES_COUNTED = 16


class Circles:
    """Some circles with the clauses among them, in numbers of their own."""

    def __init__(self, marks: Marks, clauses: Flat, budget: int) -> None:
        self.marks, self._clauses, self._budget = marks, clauses, budget

    @cached_property
    def count(self) -> int:
        try:
            return _core.count_models(self.marks, self._clauses, min(self._budget, 2**56))
        except _core.OverBudget:
            raise LimitExceeded(
                f"To count the MAGs takes over {self._budget:,} steps. Add knowledge, raise "
                "`budget`, or use estimate_count."
            ) from None

    @property
    def open(self) -> list[int]:
        return list(np.flatnonzero(self.marks == CIRCLE).tolist())

    def given(self, literal: int) -> "Circles | None":
        state = _core.simplify(with_literals(self.marks, [literal]), self._clauses)
        return None if state is None else Circles(state[0], state[1], self._budget)

    def halves(self) -> list["Circles"]:
        first = arrow(self.open[0])
        return list(filter(None, (self.given(first), self.given(-first))))

    def at_ranks(self, ranks: list[int]) -> Marks:
        """A row for the model at each of these positions, in a fixed order of the models."""
        found = np.empty((len(ranks), len(self.marks)), np.uint8)
        stack = [(self, list(enumerate(ranks)))]
        while stack:
            part, wanted = stack.pop()
            if part.count <= _MOST_LISTED:
                rows = np.empty((part.count, len(self.marks)), bool)
                _core.ModelLister(part.marks, part._clauses).fill(rows)
                found[[row for row, _ in wanted]] = marks_of_arrows(rows[[at for _, at in wanted]])
                continue
            start = 0
            for half in part.halves():
                if own := [(row, at - start) for row, at in wanted if 0 <= at - start < half.count]:
                    stack.append((half, own))
                start += half.count
        return found

    def one_estimate(self, source: random.Random) -> Fraction:
        """Unbiased, by a random descent (Knuth 1975) until the rest can be counted."""
        part, weight = self, Fraction(1)
        while len(part.open) > _MOST_CIRCLES_COUNTED:
            if not (halves := part.halves()):
                return Fraction(0)
            fewest = min(len(half.open) for half in halves)
            guesses = [4 + 3 * min(len(half.open) - fewest, 8) for half in halves]  # of their sizes
            (at,) = source.choices(range(len(halves)), guesses)
            part, weight = halves[at], weight * sum(guesses) / guesses[at]
        return weight * _core.count_models(part.marks, part._clauses, 2**56)


def run_of_descents(circles: Circles, source: random.Random) -> Callable[[int], Fraction]:
    return lambda effort: Fraction(sum(circles.one_estimate(source) for _ in range(effort)), effort)


def parts_of(graph: MagClass, budget: int) -> Iterator[tuple[NDArray[np.intp], Circles]]:
    """The arcs of each independent part, and its circles."""
    circles, clauses = np.flatnonzero(graph.mark_at == CIRCLE), graph.clauses
    ends = np.flatnonzero(clauses == 0)
    firsts = clauses[np.append(0, ends[:-1] + 1)[: len(ends)]]
    labels = np.repeat(graph.parts[np.abs(firsts) - 1], np.diff(ends, prepend=-1))
    for label in np.unique(graph.parts[circles]):
        arcs, own = circles[graph.parts[circles] == label], clauses[labels == label]
        variables = np.union1d([0, *arcs + 1], np.abs(own))
        renumbered = (np.sign(own) * np.searchsorted(variables, np.abs(own))).astype(np.int32)
        yield arcs, Circles(np.full(len(arcs), CIRCLE, np.uint8), renumbered, budget)


def sampled_marks(graph: MagClass, number: int, source: random.Random, budget: int) -> Marks:
    marks = np.tile(graph.mark_at, (number, 1))
    if number:
        for arcs, part in track(parts_of(graph, budget), "Sampling"):
            marks[:, arcs] = part.at_ranks([source.randrange(part.count) for _ in range(number)])
    return marks


def arrow_shares(graph: MagClass, budget: int) -> dict[int, Fraction]:
    """For both arcs of each edge with a circle, the share of the MAGs in which it is an arrow."""
    has_circle = np.repeat((graph.mark_at == CIRCLE).reshape(-1, 2).any(axis=1), 2)
    shares = dict.fromkeys(np.flatnonzero(has_circle).tolist(), Fraction(0))
    for arcs, part in track(parts_of(graph, budget), "Counting by edge"):
        for at, arc in enumerate(arcs.tolist()):
            half = part.given(arrow(at))
            shares[arc] = Fraction(half.count if half else 0, part.count)
    return shares


def split_mags(graph: MagClass, parts: int, budget: int) -> list[PAG]:
    """It cuts the largest part again and again, each time at its most even circle."""
    pieces = [(Fraction(1), graph)]
    for _ in track(range(parts - 1), "Splitting", parts - 1):
        size, largest = max(pieces, key=lambda piece: piece[0])
        if not (shares := arrow_shares(largest, budget)):
            break
        arc = min(shares, key=lambda arc: abs(shares[arc] - Fraction(1, 2)))
        pieces = [piece for piece in pieces if piece[1] is not largest]
        pieces.append((size * shares[arc], largest.narrowed(arrow(arc))))
        pieces.append((size * (1 - shares[arc]), largest.narrowed(-arrow(arc))))
    return [piece.graph for _, piece in pieces]
