"""What a follow-up is about: a graph with a table, a table with knowledge, or an earlier result."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mpdag.answers.effects.analysis import Analysis
from mpdag.answers.effects.total import Effect, fittings_of
from mpdag.base.errors import InputError
from mpdag.base.types import Node
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import AnyGraph
from mpdag.tables.data.tables import Table


@dataclass(frozen=True, kw_only=True)
class Subject:
    graph: Any  # None where the knowledge comes first
    x: Node
    y: Node
    data: Any
    knowledge: KnowledgeLike | None
    options: dict[str, Any]
    learning: dict[str, Any] = field(default_factory=dict)  # more keywords of `analyze`


@dataclass(frozen=True)
class _LearnedBefore:
    graph: AnyGraph
    __name__ = "the earlier result"

    def __call__(self, table: object) -> AnyGraph:
        return self.graph


def is_table(value: Any) -> bool:
    """The matrix of a graph is square, and the mapping from causal-learn has the key G."""
    if isinstance(value, Mapping):
        return "G" not in value
    shape: Sequence[int] = getattr(value, "shape", ())
    return len(shape) == 2 and shape[0] > shape[1] + 1


def _learning_of(result: Analysis) -> dict[str, Any]:
    if result.basis == "knowledge":
        return {"unplaced": "learn" if result.to_place else "ignore"}
    graph = result.graph if result.discovery is None else result.discovery.graph
    return {"learner": _LearnedBefore(graph), "columns": graph.nodes}


def subject_of(
    source: GraphLike | Table | Effect | None,
    x: Node | None,
    y: Node | None,
    data: Table | None,
    *,
    knowledge: KnowledgeLike | None,
    options: Mapping[str, Any],
    inherited: Collection[str],
) -> Subject:
    """`inherited` names the options that an earlier result passes on."""
    graph: Any = source
    options, learning = dict(options), {}
    if isinstance(source, Effect):
        if len(source.x) > 1 or knowledge is not None:
            raise InputError("A result must have one cause here, and it brings its own knowledge.")
        if x is None:
            x = source.x[0]
        if y is None:
            y = source.y
        if isinstance(source, Analysis) and source.basis != "given graph":
            graph, knowledge, learning = None, source.knowledge, _learning_of(source)
        else:
            graph = source.graph
        if fittings := fittings_of(source):
            fitting = fittings[0][0]
            settings = fitting.settings
            options = {
                name: getattr(settings, name) for name in settings.given(*inherited)
            } | options
            if data is None and fitting.dataset is not None:
                data = fitting.dataset.table
        if data is None and source.columns:
            raise InputError("This result keeps no table. Give the table again, as data.")
    elif data is None and is_table(source):
        graph, data = None, source  # type: ignore[assignment]
    if x is None or y is None:
        raise InputError("Name the cause x and the outcome y, or give a result that has them.")
    return Subject(
        graph=graph, x=x, y=y, data=data, knowledge=knowledge, options=options, learning=learning
    )
