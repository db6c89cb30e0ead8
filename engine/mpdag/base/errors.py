"""Every error and warning that mpdag raises."""

import sys
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any, NamedTuple


class MpdagError(Exception):
    """The base of all errors of mpdag."""


class InputError(MpdagError, ValueError):
    """An argument, a file or a table that cannot be used. The message says where and why."""


class NotExtendable(MpdagError):
    """The graph represents no DAG.

    Attributes:
        cycle: The nodes of a directed cycle, in order. Empty if the graph has none.
        nodes: The nodes whose edges cannot be oriented.
    """

    def __init__(
        self, message: str, cycle: Iterable[Hashable] = (), nodes: Iterable[Hashable] = ()
    ) -> None:
        super().__init__(message)
        self.cycle = tuple(cycle)
        self.nodes = tuple(nodes)


class InconsistentKnowledge(MpdagError):
    """No DAG of the graph agrees with the knowledge.

    Attributes:
        conflict: Statements that cannot all hold, although any fewer of them can.
        clashes: `conflict`, and the other such sets that were found. No two share a statement.
    """

    def __init__(
        self, message: str, conflict: Iterable[Any] = (), clashes: Iterable[Iterable[Any]] = ()
    ) -> None:
        super().__init__(message)
        self.conflict = tuple(conflict)
        self.clashes = tuple(map(tuple, clashes)) or (self.conflict,)


class LimitExceeded(MpdagError):
    """An exact answer needs more work than a stated limit allows. It never means "no"."""


class TimeLimitExceeded(LimitExceeded, TimeoutError):
    """A solver ran out of time before it had an answer."""


class MissingDependency(MpdagError, ImportError):
    """An optional library is not installed. The message gives the command that installs it."""


class MpdagWarning(UserWarning):
    """Something was matched loosely or left out, and the work went on."""


class Caution(MpdagWarning):
    """A reason to doubt an answer. The result repeats it, so that it is not lost with the log."""


_OURS = "mpdag.", "contextlib"
_cautions: ContextVar[list[str] | None] = ContextVar("mpdag_cautions", default=None)


def warn(message: str, category: type[MpdagWarning] = MpdagWarning) -> None:
    """An `MpdagWarning` that points at the caller's line, outside mpdag."""
    frame: FrameType | None = sys._getframe(1)
    level = 2
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def entry_name() -> str | None:
    """The outermost public function of mpdag that is running."""
    public, frame, name = sys.modules["mpdag"].__all__, sys._getframe(1), None
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith(_OURS):
        name = frame.f_code.co_name if frame.f_code.co_name in public else name
        frame = frame.f_back
    return name


class Subcommand(NamedTuple):
    name: str
    can_repair: bool


# The command sets it, so that advice can name a flag in place of a function.
running_subcommand: ContextVar[Subcommand | None] = ContextVar("mpdag_subcommand", default=None)


def way_on(keep: str) -> str:
    """The start of a sentence that says how to get a repair, in the user's own setting."""
    if (subcommand := running_subcommand.get()) is None:
        return f'Call mpdag.repair(graph, knowledge, keep="{keep}")'
    return (
        f"Add `--repair keep-{keep}`"
        if subcommand.can_repair
        else f"Run `mpdag repair --keep {keep}`"
    )


def caution(message: str) -> None:
    if (said := _cautions.get()) is None:
        warn(message, Caution)
    elif message not in said:
        said.append(message)


@contextmanager
def collecting_cautions(silently: bool = False) -> Iterator[list[str]]:
    """Gathers each once, and passes them on at the end."""
    said: list[str] = []
    token = _cautions.set(said)
    try:
        yield said
    finally:
        _cautions.reset(token)
        for message in () if silently else said:
            caution(message)
