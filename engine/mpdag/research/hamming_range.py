"""The least and the greatest structural Hamming distance from one DAG to the DAGs of a class."""

from collections.abc import Collection

from mpdag import _core
from mpdag.base.errors import LimitExceeded
from mpdag.base.types import Pair
from mpdag.graphs.arcs import edge_of, reverse, upward
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.members.weighing import weighing_of

_EVEN_CHANCE = 0.75  # any chance above a half does, as long as all arrows have the same


def _fewest_reversed(graph: DagClass, wanted: list[int]) -> int:
    """The least number of these open arcs that a DAG of the class has the other way round."""
    free = graph.free_block
    free_edges = set(free.edges)
    constrained = [arc for arc in wanted if edge_of(arc) not in free_edges]
    unconstrained = [arc for arc in wanted if edge_of(arc) in free_edges]
    fewest, left = _core.fewest_reversed(free.native, free.inner(unconstrained))
    return fewest + _fewest_by_weights(graph, constrained + free.outer(left))


def _fewest_by_weights(graph: DagClass, wanted: list[int]) -> int:
    """The same from the best DAG under equal chances, which needs a narrow graph."""
    if not wanted or graph.allows(wanted):
        return 0
    chances = Knowledge(chances=dict.fromkeys(graph.named_arcs(wanted), _EVEN_CHANCE))
    try:
        blocks = weighing_of(class_of(graph.graph, chances)).blocks
    except LimitExceeded:
        raise LimitExceeded(
            "The range of the distance is out of reach: the guess has a wide clique of undirected "
            "edges, and its knowledge there ties their directions together."
        ) from None
    is_upward: dict[int, bool] = {}
    for own in blocks:
        is_upward |= dict(zip(own.block.open_edges, own.best(1)[0][0].tolist()))
    return sum(is_upward[edge_of(arc)] != (arc == upward(edge_of(arc))) for arc in wanted)


def hamming_range(
    truth: DagClass, guess: DagClass, pairs: Collection[Pair] | None
) -> tuple[int, int]:
    judged = None if pairs is None else set(map(frozenset, pairs))

    def among_judged(edges: Collection[Pair]) -> set[Pair]:
        return {edge for edge in edges if judged is None or frozenset(edge) in judged}

    arrows = among_judged(truth.directed)
    skeleton = set(map(frozenset, arrows))
    own_skeleton = set(map(frozenset, among_judged([*guess.directed, *guess.undirected])))
    certain = len(skeleton ^ own_skeleton) + sum((b, a) in arrows for a, b in guess.directed)
    shared = (guess.arc(*arrow) for arrow in arrows if frozenset(arrow) in own_skeleton)
    wanted, plain = sorted(filter(guess.native.is_open, shared)), guess.with_chances(())
    most = len(wanted) - _fewest_reversed(plain, list(map(reverse, wanted)))
    return certain + _fewest_reversed(plain, wanted), certain + most
