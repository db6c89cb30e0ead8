"""Which one statement would identify an effect in a PAG."""

import warnings
from collections.abc import Iterator

from mpdag.base.errors import MpdagWarning
from mpdag.base.progress import track
from mpdag.graphs.classes.mags.knowledge import imposing
from mpdag.graphs.classes.mags.mag_class import MagClass
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of, statements_in
from mpdag.graphs.knowledge.statements import Statement
from mpdag.graphs.model.estimands import Query
from mpdag.graphs.model.pag import CIRCLE
from mpdag.graphs.solving.clock import clock_for

from .pag_identify import identify_in_pag

_MOST_NODES_TRIED = 20


def identifying_statements(graph: MagClass, query: Query) -> Iterator[Statement]:
    """About confounding first, the weaker of the two kinds, and then about the circles at x."""
    x, names = query.x, graph.nodes.names
    if identify_in_pag(graph, x, [query.y], query.given).formula is not None:
        return

    def identifies(statement: Statement) -> bool:
        with warnings.catch_warnings(action="ignore", category=MpdagWarning):
            part = imposing(
                graph, BoundKnowledge(knowledge_of([statement]), graph.nodes), clock_for()
            )
        return (
            part is not None
            and identify_in_pag(part, x, [query.y], query.given).formula is not None
        )

    near = list(dict.fromkeys([*x, *(w for v in x for w in graph.native.neighbours(v))]))
    for v in track(near[:_MOST_NODES_TRIED], "Trying statements"):
        options = statements_in(Knowledge(unconfounded=[names[v]], randomized=[names[v]]))
        yield from filter(None, [next(filter(identifies, options), None)])
    for arc in (arc for v in x for arc in graph.native.arcs_from(v)):
        if graph.mark_at[arc] == CIRCLE:
            options = (Statement(kind, graph.named_arc(arc)) for kind in ("required", "forbidden"))
            yield from filter(identifies, options)
