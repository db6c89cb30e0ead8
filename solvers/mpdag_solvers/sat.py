"""Answers questions about a class with a SAT solver."""

from collections.abc import Iterator, Sequence

from pysat.solvers import Minisat22

from .cnf import Formula
from .problem import Bits, Clock, Pair, Problem

_CONFLICTS_BETWEEN_CHECKS = 2000
_CHUNK = 12
_BLOCKED_BEFORE_RESTART = 2000


class ClauseSolver:
    """For any clauses. Column i is the variable i + 1."""

    def __init__(self, clauses: list[list[int]], variable_count: int, clock: Clock) -> None:
        self._clauses, self._variable_count, self._clock = clauses, variable_count, clock
        with clock.running():
            self._restart()

    def _restart(self) -> None:
        self._solver = Minisat22()
        # A tautology makes the solver report a variable that no clause mentions.
        last = max(self._variable_count, 1)
        for clause in [[last, -last], *self._clauses]:
            self._solver.add_clause(clause)

    def model(self, assumptions: list[int]) -> list[int] | None:
        """Solves in slices, between which Python sees the clock and Ctrl-C."""
        with self._clock.running():
            while True:
                self._clock.check()
                self._solver.conf_budget(_CONFLICTS_BETWEEN_CHECKS)
                found = self._solver.solve_limited(assumptions, expect_interrupt=True)
                if found is not None:
                    return self._solver.get_model() if found else None

    def backbone(self, columns: int, assumptions: Sequence[int] = ()) -> list[int] | None:
        """The literals of the first variables that hold in every model. None without a model."""
        if (first := self.model([*assumptions])) is None:
            return None
        candidates, forced = first[:columns], []
        while candidates:
            literal = candidates.pop()
            self._solver.set_phases([-other for other in candidates])
            if (model := self.model([*assumptions, -literal])) is None:
                forced.append(literal)
            else:
                candidates = [other for other in candidates if model[abs(other) - 1] == other]
        return forced

    def projections(self, columns: Sequence[int]) -> Iterator[Bits]:
        """Depth-first over chunks of the columns, so that old blocking clauses can be dropped."""
        ends = [*range(_CHUNK, len(columns), _CHUNK), len(columns)]
        blocked: list[list[list[int]]] = [[] for _ in ends]
        literals: list[int] = []
        level = added = 0
        while True:
            if (model := self.model(literals[: level * _CHUNK])) is not None:
                literals, level = [model[column] for column in columns], len(ends) - 1
                yield _bits(literals)
            elif level == 0:
                return
            else:
                blocked[level].clear()
                level -= 1
            blocked[level].append([-literal for literal in literals[: ends[level]]])
            self._solver.add_clause(blocked[level][-1])
            added += 1
            if added > _BLOCKED_BEFORE_RESTART + len(self._clauses) // 4:
                self._restart()
                self._solver.append_formula([clause for live in blocked for clause in live])
                added = 0


class SatSolver:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem = problem
        with clock.running():
            self._formula = Formula(problem)
        self._solver = ClauseSolver(self._formula.clauses, self._formula.variable_count, clock)

    def find(self, assumed: Sequence[Pair] = ()) -> Bits | None:
        assumptions = self._formula.assumptions(assumed)
        model = None if assumptions is None else self._solver.model(assumptions)
        return None if model is None else _bits(model[: len(self.problem.edges)])

    def shared(self, assumed: Sequence[Pair] = ()) -> list[Pair] | None:
        if (assumptions := self._formula.assumptions(assumed)) is None:
            return None
        if (forced := self._solver.backbone(len(self.problem.edges), assumptions)) is None:
            return None
        edges = ((self.problem.edges[abs(literal) - 1], literal > 0) for literal in forced)
        return [(a, b) if is_upward else (b, a) for (a, b), is_upward in edges]

    def dags(self) -> Iterator[Bits]:
        return self._solver.projections(range(len(self.problem.edges)))

    def parent_sets(self, nodes: Sequence[int]) -> Iterator[Bits]:
        return self._solver.projections(self.problem.edges_at(nodes))


def _bits(literals: list[int]) -> Bits:
    return int("".join(["1" if literal > 0 else "0" for literal in reversed(literals)]) or "0", 2)
