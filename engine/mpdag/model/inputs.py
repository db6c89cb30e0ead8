"""What may stand for a graph or knowledge, told by shape so that no library is imported."""

from collections.abc import Iterable, Mapping
from typing import Protocol

from .graph import PDAG
from .knowledge import Knowledge
from .statements import Statement


class NetworkxGraph(Protocol):
    """Also pgmpy's graphs."""

    def is_directed(self) -> bool: ...


class CausalLearnGraph(Protocol):
    def get_graph_edges(self) -> object: ...


class CausalLearnResult(Protocol):
    @property
    def G(self) -> object: ...


class BackgroundKnowledge(Protocol):
    """causal-learn's."""

    @property
    def tier_map(self) -> object: ...


class ExpertKnowledge(Protocol):
    """pgmpy's."""

    @property
    def forbidden_edges(self) -> object: ...


GraphLike = PDAG | NetworkxGraph | CausalLearnGraph | CausalLearnResult | Mapping[str, object]
KnowledgeLike = Knowledge | BackgroundKnowledge | ExpertKnowledge | Statement | Iterable[Statement]
