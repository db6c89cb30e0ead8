"""What a class of DAGs and a class of MAGs can both answer. A *member* is one DAG, or one MAG."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Sequence
from typing import ClassVar, Self

from mpdag.graphs.knowledge.bound import BoundKnowledge

from .graph import MPDAG
from .pag import PAG
from .view import GraphView


class GraphClass(GraphView):
    """A view that has a member, and that draws all that its members share."""

    allows_hidden_causes: ClassVar[bool]  # beyond the latent nodes that it draws

    @property
    def closure(self) -> Self:  # type: ignore[override]
        return self

    @property
    @abstractmethod
    def graph(self) -> MPDAG | PAG:
        """The class as users see it."""

    @property
    @abstractmethod
    def layers(self) -> list[BoundKnowledge]:
        """The knowledge that was added to make this class, in order."""

    @property
    @abstractmethod
    def representative_dag(self) -> "GraphClass":
        """A class of DAGs whose `member` has the same separations as each member of this class."""

    @abstractmethod
    def possible_descendants(self, sources: Sequence[int]) -> Collection[int]:
        """In some member. Like the next three, they include the given nodes."""

    @abstractmethod
    def possible_ancestors(self, targets: Sequence[int]) -> Collection[int]: ...

    @abstractmethod
    def definite_descendants(self, sources: Sequence[int]) -> Collection[int]:
        """In every member."""

    @abstractmethod
    def definite_ancestors(self, targets: Sequence[int]) -> Collection[int]: ...

    @abstractmethod
    def drawn_ancestors(self, targets: Sequence[int]) -> Collection[int]:
        """The definite ancestors that the drawn marks show without a solver."""

    @abstractmethod
    def causes_to_adjust_for(self, nodes: Sequence[int]) -> Collection[int]:
        """The sure causes that screen these nodes off from whatever else comes before them."""

    @abstractmethod
    def origins(self) -> dict[int, str]:
        """For each arc whose mark the given graph did not imply: "knowledge" or "follows"."""

    @abstractmethod
    def with_latent(self, nodes: Iterable[int]) -> "GraphClass": ...

    @abstractmethod
    def with_repair(self, headline: str | None) -> "GraphClass":
        """The same class, which remembers what the repair did that made it."""
