"""The time that solvers may take, and their errors as ours."""

import numbers
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from typing import Any

from mpdag.base.errors import InputError, LimitExceeded, TimeLimitExceeded
from mpdag.base.parallel import CARRIED
from mpdag_solvers.problem import (
    BadRule,
    OutOfTime,
    SolverError,
    TooLarge,
)
from mpdag_solvers.problem import Clock as Clock

_shared_clock: ContextVar[Clock | None] = ContextVar("mpdag_clock", default=None)


@contextmanager
def solver_time_limit(seconds: float | None) -> Iterator[None]:
    """Inside this block, solvers may take this many seconds in all, or any time if it is None.

    It reaches the solves that constraints need in `effect`, `ida`, sampling and the rest. A call's
    own `time_limit` takes its place. A task for an executor gets the time that is left when it
    is sent.

    Args:
        seconds: The limit, or None.

    Yields:
        Nothing.

    Raises:
        TimeLimitExceeded: From the call that runs out.

    Examples:
        >>> with solver_time_limit(10):
        ...     count_dags(parse("A -- B"), backend="sat")
        2
    """
    with _sharing(None if seconds is None else clock_for(seconds)):
        yield


@contextmanager
def _sharing(clock: Clock | None) -> Iterator[None]:
    token = _shared_clock.set(clock)
    try:
        yield
    finally:
        _shared_clock.reset(token)


CARRIED.append(lambda: (_sharing, copy(_shared_clock.get())))


def clock_for(time_limit: Any = None) -> Clock:
    if time_limit is None:
        return _shared_clock.get() or Clock()
    if not (isinstance(time_limit, numbers.Real) and float(time_limit) > 0):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}.")
    return Clock(float(time_limit))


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
