"""IDA: each value that an effect can take (Perković, Kalisch and Maathuis 2017, section 4.2)."""

from __future__ import annotations

from dataclasses import replace

from mpdag.base.types import Nodes
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.tables.data.sources import Source
from mpdag.tables.data.tables import CovarianceLike, Table

from .ida_kinds import ida_for
from .ida_result import IdaMethod, PossibleEffects


def ida(
    graph: GraphLike,
    x: Nodes,
    y: Nodes,
    data: Table | None = None,
    *,
    cov: CovarianceLike | None = None,
    method: IdaMethod | None = None,
    knowledge: KnowledgeLike | None = None,
) -> PossibleEffects:
    """Estimates the total effect of x on y once for each parent set that x can have.

    Args:
        graph: The class.
        x: The cause, or a list of causes for joint effects.
        y: The outcome, or a list of outcomes.
        data: A table, matched by column name, or an array in the order of `graph.nodes`.
        cov: A covariance instead, matched in the same way.
        method: For one cause, "local" (the default) regresses on x and its parents; "optimal" uses
            the optimal adjustment set; and "global" gives a row for each DAG. The last two give
            exactly 0 where y does not descend from x. For several causes, "rrc" (the default) or
            "mcd".
        knowledge: What to add to the graph first.

    Returns:
        The values, with their parent sets.

    Raises:
        InputError: An argument cannot be used.
        LimitExceeded: There are too many causes or parent sets.

    Examples:
        >>> ida(parse("X -- Y"), "X", "Y", cov=[[1, 0.5], [0.5, 1]]).values
        array([0.5, 0. ])

    References:
        Perković, Kalisch and Maathuis (2017), section 4.2; Nandy, Maathuis and Richardson (2017);
        Witte, Henckel, Maathuis and Didelez (2020).
    """
    mpdag = any_class_of(graph, knowledge)
    nodes = mpdag.nodes
    xs, ys = nodes.cause_and_outcome(x, y)
    source, as_lists = Source(nodes, data, cov), nodes.is_several(x)
    found = ida_for(mpdag).effects(xs, ys, source, method, as_lists)
    axes = (slice(None) if nodes.is_several(own) else 0 for own in (x, y))
    return replace(found, values=found.values[:, *axes])
