"""Chooses between the native core and a solver, once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol, get_args

from mpdag.base import limits
from mpdag.base.arguments import one_of
from mpdag.base.errors import warn
from mpdag.base.types import Backend
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.solving.class_solver import Choice, ClassSolver
from mpdag.graphs.solving.clock import Clock, clock_for
from mpdag.graphs.solving.problems import problem_of

from .counting import count_class
from .listing import native_batches
from .parent_choices import parent_choices
from .rows import Rows, empty_rows


class Members(Protocol):
    def count(self) -> int: ...

    def batches(self, columns: list[int], sizes: Iterator[int]) -> Iterator[Rows]: ...

    def parent_choices(self, x: list[int]) -> Iterator[Choice]: ...


@dataclass(frozen=True)
class _Native:
    """It calls a solver itself where constraints need one."""

    graph: DagClass
    clock: Clock
    budget: int

    def count(self) -> int:
        return count_class(self.graph, self.clock, self.budget)

    def batches(self, columns: list[int], sizes: Iterator[int]) -> Iterator[Rows]:
        buffers = (empty_rows(size, len(columns)) for size in sizes)
        return native_batches(self.graph, columns, buffers, self.clock)

    def parent_choices(self, x: list[int]) -> Iterator[Choice]:
        return parent_choices(self.graph, x, self.clock)


def chosen_backend(backend: Backend | None) -> Backend:
    return "native" if backend is None else one_of(backend, "backend", get_args(Backend))


def backend_for(
    graph: DagClass,
    backend: Backend | None,
    time_limit: float | None,
    budget: int = limits.COUNT_STEPS,
) -> Members:
    clock = clock_for(time_limit)
    if chosen_backend(backend) == "native":
        return _Native(graph, clock, budget)
    if budget != limits.COUNT_STEPS:
        warn("budget bounds the native count, so a solver does not use it.")
    return ClassSolver(graph.native, problem_of(graph), clock, backend)
