"""Gets past a contradiction, in a graph of either kind."""

from __future__ import annotations

from mpdag.base.arguments import one_of
from mpdag.base.types import Keep
from mpdag.graphs.classes.dags.repairs import Repair, repair_pdag
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import PAG
from mpdag.graphs.solving.clock import clock_for


def repair(
    graph: GraphLike,
    knowledge: KnowledgeLike | None = None,
    *,
    keep: Keep,
    undecided: bool = False,
    time_limit: float | None = None,
) -> Repair:
    """Gets past a contradiction with the smallest change.

    `keep="graph"` drops the fewest statements. Each arrow that tiers forbid counts as one
    statement.

    `keep="knowledge"` removes the edges that are banned both ways and adds the required ones.
    It then takes the DAG that satisfies the knowledge and changes the fewest unshielded colliders,
    with ties going to the fewest reversed arrows, and returns its CPDAG with the knowledge added.
    Knowledge that the graph already has, and arrows beyond its own CPDAG, stay unless they clash.
    This also mends a graph that represents no DAG.

    Args:
        graph: The learned graph.
        knowledge: What contradicts it.
        keep: "graph" or "knowledge".
        undecided: Take a learner's bidirected edges as undirected.
        time_limit: Seconds for the solver, 60 by default. If the best repair is not sure by then,
            the result is the best that was found, and its `is_optimal` is False.

    Returns:
        A best repair, which can list the others.

    Raises:
        NotExtendable: `keep` is "graph", and the graph represents no DAG.
        InconsistentKnowledge: `keep` is "knowledge", and no directions satisfy it.
        TimeLimitExceeded: The time ran out before any repair was found.

    Examples:
        >>> both = Knowledge(required=[("A", "B"), ("C", "B")])
        >>> print(repair(parse("A -- B -- C"), both, keep="knowledge").graph)
        A -> B; C -> B

    References:
        The optimum is found by clingo (Gebser, Kaminski, Kaufmann and Schaub 2019).
    """
    one_of(keep, "keep", ("graph", "knowledge"))
    clock_for(time_limit)
    if isinstance(given := as_graph(graph, undecided=undecided), PAG):
        from mpdag.graphs.classes.mags.repairs import repair_pag

        return repair_pag(given, knowledge, keep, time_limit)
    return repair_pdag(given, knowledge, keep, time_limit)
