"""Every statement but a rule says: at least so many of these arrows hold."""

from collections.abc import Iterable
from dataclasses import dataclass

from mpdag.graphs.arcs import reverse

from .statements import Statement


@dataclass(frozen=True)
class Demand:
    arcs: tuple[int, ...]  # distinct
    needed: int
    statement: Statement | None = None

    def negated(self) -> "Demand":
        arcs = tuple(map(reverse, self.arcs))
        return Demand(arcs, len(arcs) - self.needed + 1, self.statement)


def native_demands(demands: Iterable[Demand]) -> list[tuple[tuple[int, ...], int]]:
    return [(demand.arcs, demand.needed) for demand in demands]
