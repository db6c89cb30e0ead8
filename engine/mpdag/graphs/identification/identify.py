"""The formula for P(y | do(x)), or the reason that there is none."""

from __future__ import annotations

from mpdag.base.types import Nodes
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike

from .identifiers import identifier_for
from .question import Experiments, asked_of
from .result import Identification


def identify(
    graph: GraphLike,
    x: Nodes,
    y: Nodes,
    conditional_on: Nodes = (),
    *,
    knowledge: KnowledgeLike | None = None,
    experiments: Experiments | None = None,
    differs: Nodes = None,
    unbiased: Nodes = (),
    through: Nodes = (),
    among_treated: bool = False,
) -> Identification:
    """The formula for P(y | do(x), conditional_on) from the measured nodes, if there is one.

    A formula is always right, and so is a refusal. Where mpdag cannot tell, the kind is "unknown".
    That can happen only under selection, in a PAG with knowledge, and for experiments or another
    population in a class with latent nodes and undirected edges.

    Args:
        graph: The class. It may have latent nodes and bidirected edges, or be a PAG.
        x: The cause, or several.
        y: The outcome, or several.
        conditional_on: The effect is wanted within levels of these nodes, after x is set.
        knowledge: What to add to the graph first.
        experiments: The distributions at hand, each by the nodes that were set. `[]` is the
            observed distribution, and is at hand only if it is listed.
        differs: The nodes whose mechanisms may differ in another population. `experiments` are
            then that population's, by default its observed distribution. Ours is only observed.
        unbiased: Beside a selected node, the nodes whose joint distribution is known without it.
        through: Mediators. It asks for the natural direct effect: y when x is set, and the
            mediators respond to another value of x. Errors must be independent across worlds.
        among_treated: It asks for y when x is set, among those in whom x took another value.

    Returns:
        The formula, or the reason that there is none.

    Raises:
        InputError: A node is unknown, latent, or has two roles, or two options cannot be combined.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.
        LimitExceeded: The formula is too long.

    Examples:
        >>> identify(parse("X <- Z -> Y; X -> Y"), "X", "Y").text
        'P(Y | do(X)) = sum_{Z} P(Z) P(Y | X, Z)'
        >>> identify(parse("X -> M -> Y <-> X"), "X", "Y").kind
        'front door'
        >>> graph = parse("Z -> X -> Y; Z <-> X; Z <-> Y")
        >>> identify(graph, "X", "Y", experiments=[[], ["Z"]]).text
        'P(Y | do(X)) = P(Y | do(Z), X)'

    References:
        Perković (2020); Shpitser and Pearl (2006a, 2006b); LaPlante and Perković (2025); Jaber,
        Ribeiro, Zhang and Bareinboim (2022); Lee, Correa and Bareinboim (2019, 2020); Correa, Tian
        and Bareinboim (2019); Shpitser (2013); Shpitser and Pearl (2009).
    """
    mpdag = any_class_of(graph, knowledge)
    asked = asked_of(
        mpdag,
        x,
        y,
        conditional_on,
        experiments=experiments,
        differs=differs,
        unbiased=unbiased,
        through=through,
        among_treated=among_treated,
    )
    return identifier_for(mpdag).identification(asked)
