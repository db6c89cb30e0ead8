"""The DAGs of one problem, by SAT or by ASP, in the arcs of its graph."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base.progress import track
from mpdag.graphs.arcs import Flags, arcs_between, open_flags, upward_flags
from mpdag_solvers.problem import Solver

from .clock import Clock, solver_errors
from .problems import Problem

# For each node asked about, the siblings that become its parents.
Choice = tuple[list[int], ...]


def _bits_to_rows(answers: Sequence[int], width: int) -> NDArray[np.bool_]:
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join([bits.to_bytes(size, "little") for bits in answers]), np.uint8)
    rows = np.unpackbits(packed.reshape(len(answers), size), 1, width, "little")
    return rows.astype(bool)


class ClassSolver:
    """Without a backend, it takes ASP where there are rules and SAT elsewhere."""

    def __init__(
        self, native: _core.Graph, problem: Problem, clock: Clock, backend: str | None = None
    ) -> None:
        self._native, self._problem, self._clock = native, problem, clock
        self._is_asp = backend == "asp" or (backend is None and bool(problem.labels))

    @cached_property
    def _solver(self) -> Solver:
        if self._is_asp:
            from mpdag_solvers.asp import AspSolver

            return AspSolver(self._problem, self._clock)
        from mpdag_solvers.sat import SatSolver

        return SatSolver(self._problem, self._clock)

    def new_arrows_in(self, narrower: _core.Graph) -> list[int]:
        return list(filter(self._native.is_open, narrower.arrows()))

    def allows(self, arcs: Iterable[int]) -> bool:
        with solver_errors():
            return self._solver.find(list(map(self._native.arc_ends, arcs))) is not None

    def some_orientation(self, arcs: Iterable[int] = ()) -> list[int] | None:
        with solver_errors():
            bits = self._solver.find(list(map(self._native.arc_ends, arcs)))
        return None if bits is None else arcs_between(self._native, self._problem.directed(bits))

    def shared_arcs(self, arcs: Iterable[int] = ()) -> list[int] | None:
        """The open edges that point one way in all DAGs with these arrows. None without a DAG."""
        with solver_errors():
            shared = self._solver.shared(list(map(self._native.arc_ends, arcs)))
        return None if shared is None else arcs_between(self._native, shared)

    def count(self) -> int:
        with solver_errors():
            return sum(1 for _ in track(self._solver.dags(), "Counting"))

    def batches(self, columns: list[int], sizes: Iterator[int]) -> Iterator[Flags]:
        is_open, is_upward = open_flags(self._native)[columns], upward_flags(self._native)[columns]
        with solver_errors():
            found = self._solver.dags()
            while answers := list(islice(found, next(sizes))):
                rows = np.tile(is_upward, (len(answers), 1))
                rows[:, is_open] = _bits_to_rows(answers, int(is_open.sum()))
                yield rows

    def parent_choices(self, x: list[int]) -> Iterator[Choice]:
        columns = self._problem.edges_at(x)
        with solver_errors():
            for bits in self._solver.parent_sets(x):
                arrows = self._problem.directed(bits, columns)
                yield tuple([a for a, b in arrows if b == v] for v in x)

    def deciding_orientations(self) -> Iterator[list[int]]:
        """Each way that some DAG directs the edges on which the rules depend."""
        from mpdag_solvers.asp import AspSolver

        with solver_errors():
            solver = AspSolver(self._problem, self._clock)
            columns = solver.deciding_edges()
            for bits in solver.projections(columns):
                yield arcs_between(self._native, self._problem.directed(bits, columns))
