"""The questions about MAGs for a solver. Each imports its solver when it is asked."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import TYPE_CHECKING

from mpdag.graphs.arcs import arc_ends, edge_ends
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered
from mpdag.graphs.knowledge.kinds import PAIR_KINDS
from mpdag.graphs.model.pag import ARROWHEAD, TAIL, PagView
from mpdag_solvers.mag_problem import MagProblem as MagProblem
from mpdag_solvers.problem import Clock

from .clock import solver_errors
from .problems import range_of_count
from .tasks import Arrows

if TYPE_CHECKING:
    from mpdag_solvers.mags import NearestMag as NearestMag
    from mpdag_solvers.sat import ClauseSolver

_ROLES = "unconfounded", "randomized"
_COUNTS = "at_least", "at_most", "exactly"


def _kind_of(bound: Numbered) -> str:
    if bound.statement.is_gap:
        return "gap"
    return "forbidden" if bound.kind == "tier" else bound.kind


def mag_problem(graph: PagView, layers: Sequence[BoundKnowledge] = ()) -> MagProblem:
    tails, heads = arc_ends(graph.native)

    def marked(mark: int) -> Arrows:
        return list(
            zip(heads[graph.mark_at == mark].tolist(), tails[graph.mark_at == mark].tolist())
        )

    bounds = [bound for layer in layers for bound in layer.statements_on(graph.native)]
    return MagProblem(
        graph.native.node_count,
        list(map(tuple, edge_ends(graph.native).tolist())),
        marked(TAIL),
        marked(ARROWHEAD),
        [(_kind_of(b), b.args[0], b.args[1]) for b in bounds if b.kind in PAIR_KINDS],
        [list(bound.args) for bound in bounds if bound.kind == "any_of"],
        [tiers.members for layer in layers for tiers in layer.tiers],
        [list(bound.args) for bound in bounds if bound.kind == "either"],
        [(bound.kind, bound.args[0]) for bound in bounds if bound.kind in _ROLES],
        [
            (*range_of_count(bound), list(bound.args[1:]))
            for bound in bounds
            if bound.kind in _COUNTS
        ],
        [list(bound.args) for bound in bounds if bound.kind == "all_or_none"],
    )


def _renumbered(clauses: Sequence[Sequence[int]], clock: Clock) -> tuple["ClauseSolver", list[int]]:
    from mpdag_solvers.sat import ClauseSolver

    variables = sorted({abs(literal) for clause in clauses for literal in clause})
    number = {s * v: s * at for (at, v), s in product(enumerate(variables, 1), (1, -1))}
    own = [[number[literal] for literal in clause] for clause in clauses]
    return ClauseSolver(own, len(variables), clock), variables


def _restored(literals: list[int] | None, variables: list[int]) -> list[int] | None:
    if literals is None:
        return None
    return [variables[v - 1] if v > 0 else -variables[-v - 1] for v in literals[: len(variables)]]


def some_model(clauses: Sequence[Sequence[int]], clock: Clock) -> list[int] | None:
    with solver_errors():
        solver, variables = _renumbered(clauses, clock)
        return _restored(solver.model([]), variables)


def forced_literals(clauses: Sequence[Sequence[int]], clock: Clock) -> list[int] | None:
    """Those of every model. None if there is no model."""
    with solver_errors():
        solver, variables = _renumbered(clauses, clock)
        return _restored(solver.backbone(len(variables)), variables)


def solver_rows(problem: MagProblem, backend: str, clock: Clock) -> Iterator[list[bool]]:
    """For each MAG, whether each arc is an arrow."""
    width = len(problem.arcs)
    with solver_errors():
        if backend == "asp":
            from mpdag_solvers.mags import listed_mags

            found = listed_mags(problem, clock)
        else:
            from mpdag_solvers.mag_cnf import MagFormula
            from mpdag_solvers.sat import ClauseSolver

            formula = MagFormula(problem)
            solver = ClauseSolver(formula.clauses, formula.variable_count, clock)
            found = solver.projections(range(width))
        yield from ([bits >> at & 1 == 1 for at in range(width)] for bits in found)


def arrows_by_solver(problem: MagProblem, mode: str, clock: Clock) -> Arrows | None:
    """In some MAG if `mode` is "brave", and in all if it is "cautious"."""
    from mpdag_solvers.mags import arrows_in_mags

    with solver_errors():
        return arrows_in_mags(problem, mode, clock)


def refute_in_some_mag(
    problem: MagProblem, x: list[int], y: list[int], z: list[int], clock: Clock
) -> tuple[str, Arrows] | None:
    from mpdag_solvers.mags import refute_in_mags

    with solver_errors():
        return refute_in_mags(problem, x, y, z, clock)


def best_mags(
    problem: MagProblem,
    added: Arrows,
    inseparable: Callable[[Arrows], Arrows],
    clock: Clock,
    conflicts: int | None = None,
) -> Iterator["NearestMag"]:
    from mpdag_solvers.mags import nearest_mags

    with solver_errors():
        yield from nearest_mags(problem, added, inseparable, clock, conflicts)


def mag_dimacs(problem: MagProblem, comments: list[str]) -> str:
    from mpdag_solvers.cnf import dimacs
    from mpdag_solvers.mag_cnf import MagFormula

    with solver_errors():
        formula = MagFormula(problem)
    return dimacs(formula.clauses, formula.variable_count, len(problem.arcs), comments)
