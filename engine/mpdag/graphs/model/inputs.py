"""What may stand for a graph or knowledge, told by shape so that no library is imported."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.knowledge.statements import Statement

from .graph import PDAG
from .pag import PAG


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


class Shaped(Protocol):
    """An array or a DataFrame."""

    @property
    def shape(self) -> object: ...


class Fitted(Protocol):
    """A learner of pgmpy or LiNGAM."""

    @property
    def fit(self) -> object: ...


class CastleLearner(Protocol):
    @property
    def causal_matrix(self) -> object: ...


class CastleKnowledge(Protocol):
    @property
    def matrix(self) -> object: ...


Learned = CausalLearnResult | Mapping[str, object] | Fitted | CastleLearner
GraphLike = (
    PDAG
    | PAG
    | tuple[CausalLearnGraph, object]
    | NetworkxGraph
    | CausalLearnGraph
    | Learned
    | Shaped
    | Sequence[Sequence[float]]
)
KnowledgeLike = (
    Knowledge
    | BackgroundKnowledge
    | ExpertKnowledge
    | CastleKnowledge
    | Shaped
    | Statement
    | Iterable[Statement]
)
