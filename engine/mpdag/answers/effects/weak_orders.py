"""Orders that a learned graph decides only by weak arrows.

The edge between two nodes is directed by a *witness*: a parent of just one of them. In the other
order, the witness needs an arrow into both. Where one of those two arrows would be weak, a chance
cancelling looks just like the missing edge, and more rows hardly help. So the missing arrows are
put in, which leaves the order open.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from mpdag.graphs.arcs import dag_of
from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.model.annotations import Annotations
from mpdag.graphs.model.estimands import Query
from mpdag.graphs.model.view import GraphView
from mpdag.tables.data.typed_table import TypedTable
from mpdag.tables.discovery.obeying import learned_class

from .unplaced import Regressions

_WEAK = 0.2  # a partial correlation


class Loosened(NamedTuple):
    graph: DagClass
    arrows: list[tuple[int, int]]  # that the learned graph has, and this one leaves open


def _is_weakly_directed(
    parents: Sequence[set[int]], tail: int, head: int, table: TypedTable
) -> bool:
    both = (parents[tail] | parents[head]) - {tail}
    witnesses = both - (parents[tail] & parents[head])
    if not witnesses:
        return False
    fits = Regressions(sorted(both), [], Query([tail], head), table)
    for witness in witnesses:
        others = both - {witness}
        into_head = fits.partial_correlation(witness, head, others)
        into_tail = fits.partial_correlation(witness, tail, {*others, head})
        if min(into_head, into_tail) >= _WEAK:
            return False
    return True


def loosened(
    graph: DagClass,
    nodes: Sequence[int],
    undecided: Collection[int],
    table: TypedTable,
    knowledge: Knowledge,
) -> Loosened | None:
    """Opens the edges between these nodes and the undecided ones. None if all of them are firm."""
    member, table = graph.member, table.for_nodes(graph.nodes)
    parents = [set(member.parents(v)) for v in range(member.node_count)]
    arrows = [(p, v) for v in nodes for p in graph.native.parents(v) if p in undecided]
    arrows += [(v, c) for v in nodes for c in graph.native.children(v) if c in undecided]
    weak = [pair for pair in dict.fromkeys(arrows) if _is_weakly_directed(parents, *pair, table)]
    if not weak:
        return None
    no_edges = GraphView(graph.nodes, Annotations(), dag_of([[] for _ in parents]))
    bound, found = bind(knowledge, no_edges).spelled_out(), None
    for tail, head in weak:
        both = (parents[tail] | parents[head]) - {tail}
        if not both.isdisjoint(dag_of([sorted(own) for own in parents]).descendants([tail])):
            continue  # another path leads from the tail to the head
        tried = [set(own) for own in parents]
        tried[tail], tried[head] = both, {*both, tail}
        if wider := learned_class([sorted(own) for own in tried], bound, table.experiments):
            parents, found = tried, wider
    if found is None:
        return None
    opened = [pair for pair in weak if found.native.is_open(found.native.find_arc(*pair))]
    return Loosened(found, opened) if opened else None
