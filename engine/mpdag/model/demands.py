"""Every statement but a rule says: at least so many of these arrows hold."""

from dataclasses import dataclass

from .arcs import reverse
from .statements import Statement


@dataclass(frozen=True)
class Demand:
    arcs: tuple[int, ...]  # distinct
    needed: int
    statement: Statement | None = None

    def negated(self) -> "Demand":
        arcs = tuple(map(reverse, self.arcs))
        return Demand(arcs, len(arcs) - self.needed + 1, self.statement)
