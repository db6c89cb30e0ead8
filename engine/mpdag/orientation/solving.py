"""The one door to the solvers: it chooses a backend and translates both ways."""

import numbers
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag_solvers.problem import (
    BadRule,
    Clock,
    Condition,
    Label,
    OutOfTime,
    Problem,
    Solver,
    SolverError,
    TooLarge,
)

from .. import _core
from ..base.arguments import one_of
from ..base.errors import InputError, LimitExceeded, TimeLimitExceeded
from ..model.graph import PDAG
from ..model.nodes import NodeTable
from ..model.statements import Statement

BACKENDS = ("native", "asp", "sat")
_shared_clock: ContextVar[Clock | None] = ContextVar("mpdag_clock", default=None)


def chosen_backend(backend: Any) -> str:
    """The native core is the default. It calls a solver itself where constraints need one."""
    return "native" if backend is None else one_of(backend, "backend", BACKENDS)


@contextmanager
def solver_time_limit(seconds: float | None) -> Iterator[None]:
    """Inside this block, solvers may take this many seconds in all, or any time if it is None.

    It reaches the solves that constraints need in `effect`, `ida`, sampling and the rest. A call's
    own `time_limit` takes its place. Other threads and processes are not bound by it.

    Raises:
        TimeLimitExceeded: From the call that runs out.
    """
    token = _shared_clock.set(None if seconds is None else clock_for(seconds))
    try:
        yield
    finally:
        _shared_clock.reset(token)


def clock_for(time_limit: Any = None) -> Clock:
    if time_limit is None:
        return _shared_clock.get() or Clock()
    if not (isinstance(time_limit, numbers.Real) and float(time_limit) > 0):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}.")
    return Clock(float(time_limit))


def solver_for(problem: Problem, clock: Clock, backend: str | None = None) -> Solver:
    if backend == "asp" or (backend is None and problem.labels):
        from mpdag_solvers.asp import AspSolver

        return AspSolver(problem, clock)
    from mpdag_solvers.sat import SatSolver

    return SatSolver(problem, clock)


@contextmanager
def solver_errors() -> Iterator[None]:
    try:
        yield
    except OutOfTime as error:
        raise TimeLimitExceeded(f"The solver has no answer yet: {error}.") from None
    except TooLarge as error:
        raise LimitExceeded(f"This is too large for a solver: {error}.") from None
    except BadRule as error:
        raise InputError(f"rules, line {error.line}: {error}.") from None
    except SolverError as error:
        raise InputError(f"The solver cannot answer this: {error}.") from None


def labels_of(nodes: NodeTable) -> list[Label]:
    return [name if type(name) is int else str(name) for name in nodes.names]


def _condition(statement: Statement, nodes: NodeTable) -> Condition:
    kind, args, index = statement.kind, statement.args, nodes.index
    if kind == "rules":
        return Condition("rules", program=args[0])
    if kind == "max_parents":
        return Condition("max_parents", bound=args[0], node=index[args[1]] if args[1:] else None)
    if kind == "any_of":
        return Condition("at_least", tuple((index[a], index[b]) for a, b in args), 1)
    solver_kind: Any = {"tier": "forbidden", "non_causes": "non_cause"}.get(kind, kind)
    return Condition(solver_kind, ((index[args[0]], index[args[1]]),))


def problem_on(
    native: _core.Graph, conditions: Sequence[Condition], labels: Sequence[Label] = ()
) -> Problem:
    ends = native.ends().tolist()
    arrows = [(ends[arc], ends[arc ^ 1]) for arc in native.arrows()]
    edges = [(ends[2 * edge], ends[2 * edge + 1]) for edge in native.open_edges()]
    return Problem(native.node_count, arrows, edges, conditions, labels)


def problem_of(graph: PDAG, statements: Iterable[Statement] = ()) -> Problem:
    """The whole graph, its constraints and further statements, each by its definition."""
    conditions = [_condition(s, graph._nodes) for s in (*graph.constraints, *statements)]
    has_rules = any(condition.kind == "rules" for condition in conditions)
    return problem_on(graph._native, conditions, labels_of(graph._nodes) if has_rules else ())


def arcs_of(native: _core.Graph, pairs: Iterable[Sequence[int]]) -> list[int]:
    return native.find_arcs(np.array(list(pairs), dtype=np.int32).ravel())


def bits_to_rows(answers: Sequence[int], width: int) -> NDArray[np.bool_]:
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join([bits.to_bytes(size, "little") for bits in answers]), np.uint8)
    rows = np.unpackbits(packed.reshape(len(answers), size), 1, width, "little")
    return rows.astype(bool)
