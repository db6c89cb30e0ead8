"""Knowledge on the columns of a table, before there is any graph."""

from collections.abc import Collection
from functools import cached_property

from mpdag.graphs.arcs import dag_of
from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.interop.knowledge import as_knowledge
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of, orderings_in, statements_in
from mpdag.graphs.knowledge.matching import Ends
from mpdag.graphs.knowledge.statements import asks_for_an_arrow, nodes_of, with_nodes
from mpdag.graphs.model.annotations import Annotations
from mpdag.graphs.model.graph import graph_of
from mpdag.graphs.model.inputs import KnowledgeLike
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.nodes import NodeTable


class Placement:
    """A column is *placed* if a tier or a statement names it."""

    def __init__(self, knowledge: KnowledgeLike | None, nodes: NodeTable) -> None:
        view = GraphView(nodes, Annotations(), dag_of([[] for _ in nodes.names]))
        self.nodes = nodes
        ends = Ends(as_knowledge(knowledge, graph_of(view)), nodes)
        self.bound = bind(ends.rest, view).spelled_out()
        self._ends, self.roots, self.sinks = ends.statements, ends.roots, ends.sinks

    @cached_property
    def stated(self) -> set[int]:
        """The columns of the statements that ask for more than a ban."""
        bound, index = self.bound, self.nodes.index
        found = {index[name] for rich in bound.rich for name in nodes_of(rich.statement)}
        return found.union(bound.required.ravel().tolist())

    @cached_property
    def placed(self) -> set[int]:
        bound = self.bound
        found = {*self.roots, *self.sinks, *self.stated, *bound.forbidden.ravel().tolist()}
        return found.union(v for tiers in bound.tiers for members in tiers.members for v in members)

    @property
    def can_contradict_itself(self) -> bool:
        """Bans alone cannot, since the graph without edges obeys them all."""
        demands = (asks_for_an_arrow(rich.statement) for rich in self.bound.rich)
        return bool(len(self.bound.required)) or any(demands)

    def knowledge_among(self, columns: Collection[int]) -> Knowledge:
        """The statements that name only these columns, spelled as the table spells them."""
        names, named = set(self.nodes.named(columns)), self.bound.named
        statements = [*statements_in(named), *self._ends]
        orderings = (
            [with_nodes(tier, (v for v in tier if v in names)) for tier in ordering]
            for ordering in orderings_in(named)
        )
        return knowledge_of((s for s in statements if names.issuperset(nodes_of(s))), orderings)
