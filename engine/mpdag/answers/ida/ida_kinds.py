"""IDA in either kind of class."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from mpdag.base.errors import InputError
from mpdag.base.names import warn_unused
from mpdag.base.types import Floats
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.tables.data.sources import Source

from .dag_bounds import bounds_in_dags
from .dag_ida import effects_in_dags
from .ida_result import IdaMethod, PossibleEffects

if TYPE_CHECKING:
    from mpdag.graphs.classes.mags.mag_class import MagClass

# The lower and the upper bounds, and the number of rows that were dropped.
Bounds = tuple[Floats, Floats, int]


class Ida(Protocol):
    def effects(
        self, x: list[int], y: list[int], source: Source, method: IdaMethod | None, as_lists: bool
    ) -> PossibleEffects:
        """The values have all three axes. With `as_lists`, each cause has its parent set."""

    def bounds(
        self, x: list[int], y: list[int], source: Source, executor: Executor | None
    ) -> Bounds: ...


@dataclass(frozen=True)
class _DagIda:
    graph: DagClass

    def effects(
        self, x: list[int], y: list[int], source: Source, method: IdaMethod | None, as_lists: bool
    ) -> PossibleEffects:
        return effects_in_dags(self.graph, x, y, source, method, as_lists)

    def bounds(
        self, x: list[int], y: list[int], source: Source, executor: Executor | None
    ) -> Bounds:
        return bounds_in_dags(self.graph, x, y, source, executor)


@dataclass(frozen=True)
class _MagIda:
    graph: "MagClass"

    def effects(
        self, x: list[int], y: list[int], source: Source, method: IdaMethod | None, as_lists: bool
    ) -> PossibleEffects:
        from .pag_ida import effects_in_pag

        if method not in (None, "local") or len(y) > 1:
            raise InputError(
                "In a PAG, ida takes one outcome and no method. Use ida_matrix for several."
            )
        return effects_in_pag(self.graph, x, y[0], source)

    def bounds(
        self, x: list[int], y: list[int], source: Source, executor: Executor | None
    ) -> Bounds:
        from .pag_ida import bounds_in_pag

        warn_unused("option", ["executor"] if executor else [], "For a PAG, ")
        return bounds_in_pag(self.graph, x, y, source)


def ida_for(graph: AnyClass) -> Ida:
    return _DagIda(graph) if isinstance(graph, DagClass) else _MagIda(graph)
