"""Ties knowledge to one graph. It happens once, and the later steps see only numbers."""

from mpdag.graphs.interop.knowledge import as_knowledge
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.knowledge.knowledge import Knowledge, rich_statements_in
from mpdag.graphs.knowledge.matching import matched_to
from mpdag.graphs.knowledge.statements import check_taken_by_pags
from mpdag.graphs.model.graph import graph_of
from mpdag.graphs.model.inputs import KnowledgeLike
from mpdag.graphs.model.pag import PagView, pag_of
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.solving.tasks import constraints_of_rules


def bind(knowledge: KnowledgeLike | None, view: GraphView) -> BoundKnowledge:
    """Matches patterns and spellings, and gives each constraint of the rules a statement."""
    if not isinstance(view, PagView):
        return _bound(as_knowledge(knowledge, graph_of(view)), view, is_pag=False)
    bound = _bound(as_knowledge(knowledge, pag_of(view)), view, is_pag=True)
    check_taken_by_pags(rich_statements_in(bound.named))
    return bound.spelled_out()


def _bound(given: Knowledge, view: GraphView, *, is_pag: bool) -> BoundKnowledge:
    named = matched_to(
        given,
        view.nodes,
        latent=None if is_pag else view.nodes.named(view.latent),
        split_rules=lambda rules: constraints_of_rules(rules, view.nodes),
    )
    return BoundKnowledge(named, view.nodes)
