"""The formula for P(y | do(x)), or the reason that there is none."""

from mpdag.base.types import Nodes
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike

from .identifiers import identifier_for
from .result import Identification


def identify(
    graph: GraphLike,
    x: Nodes,
    y: Nodes,
    conditional_on: Nodes = (),
    *,
    knowledge: KnowledgeLike | None = None,
) -> Identification:
    """The formula for P(y | do(x), conditional_on) from the measured nodes, if there is one.

    Without selected nodes it is complete: no formula here means that none exists. For a PAG with
    knowledge, a formula is always right, but one may be missed. The kind is then "unknown".

    Args:
        graph: The class. It may have latent nodes and bidirected edges, or be a PAG.
        x: The cause, or several.
        y: The outcome, or several.
        conditional_on: The effect is wanted within levels of these nodes, after x is set.
        knowledge: What to add to the graph first.

    Returns:
        The formula, or the reason that there is none.

    Raises:
        InputError: A node is unknown, latent, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.
        LimitExceeded: The formula is too long.

    Examples:
        >>> identify(parse("X <- Z -> Y; X -> Y"), "X", "Y").text
        'P(Y | do(X)) = sum_{Z} P(Z) P(Y | X, Z)'
        >>> identify(parse("X -> M -> Y <-> X"), "X", "Y").kind
        'front door'

    References:
        Perković (2020); Shpitser and Pearl (2006a, 2006b); LaPlante and Perković (2025); Jaber,
        Ribeiro, Zhang and Bareinboim (2022).
    """
    mpdag = any_class_of(graph, knowledge)
    nodes = mpdag.nodes
    xs, ys = nodes.cause_and_outcome(x, y)
    given = nodes.conditions(conditional_on, xs, ys)
    return identifier_for(mpdag).identification(xs, ys, given)
