"""Finds and lists adjustment sets."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection, Iterator, Mapping
from typing import Literal, get_args

from mpdag.base.arguments import one_of
from mpdag.base.errors import InputError, warn
from mpdag.base.listing import Listing
from mpdag.base.names import NodeSet, show
from mpdag.base.types import Node, Nodes
from mpdag.graphs.classes.any_class import AnyClass, any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.view import GraphView

from .checks import ValidSets, criterion_for

SetKind = Literal["canonical", "optimal", "minimal", "minimum"]
KINDS: tuple[SetKind, ...] = get_args(SetKind)


def marked_adjusted(graph: GraphView, unless: Collection[int]) -> list[int]:
    """The nodes that every set holds because the graph says so, with a note."""
    marked = [v for v in graph.marked("adjusted") if v not in unless and v not in graph.latent]
    if marked:
        warn(f"The graph marks {graph.nodes.listed(marked)} as adjusted, so each set holds that.")
    return marked


def search_of(
    graph: AnyClass, x: Nodes, y: Nodes, include: Nodes, exclude: Nodes, conditional_on: Nodes = ()
) -> ValidSets:
    nodes = graph.nodes
    xs, ys = nodes.cause_and_outcome(x, y)
    wanted = nodes.numbers(include, "include", allow_empty=True)
    unwanted = nodes.numbers(exclude, "exclude", allow_empty=True)
    given = nodes.conditions(conditional_on, xs, ys)
    nodes.check_disjoint(x=xs, y=ys, include=wanted)
    nodes.check_disjoint(include=wanted, exclude=unwanted)
    nodes.check_disjoint(include=wanted, conditional_on=given)
    if latent := sorted(set(wanted).intersection(graph.latent)):
        warn(f"include has {nodes.listed(latent)}, which the graph marks as latent.")
    wanted += marked_adjusted(graph, [*xs, *ys, *wanted, *unwanted, *given])
    return criterion_for(graph, xs, ys, given).set_search(wanted, unwanted)


def adjustment_set(
    graph: GraphLike,
    x: Nodes,
    y: Nodes,
    kind: SetKind = "canonical",
    *,
    include: Nodes = (),
    exclude: Nodes = (),
    costs: Mapping[Node, float] | None = None,
    knowledge: KnowledgeLike | None = None,
    conditional_on: Nodes = (),
) -> NodeSet | None:
    """One set that is valid in every DAG of the class, or None. `why_no_adjustment` says why not.

    An empty set is falsy too, so test the result with `is None`.

    Args:
        graph: The class. Its latent nodes are excluded, and those marked as adjusted included.
        x: The cause, or several.
        y: The outcome, or several.
        kind: "canonical" takes all possible ancestors that are not forbidden. "optimal" has the
            least asymptotic variance. Beside latent or excluded nodes there may be no such set:
            it then warns, and gives a good one. Where y cannot descend from x, it gives the
            canonical one. "minimal" has no node to spare, and
            "minimum" has the least cost.
        include: Nodes that the set must hold.
        exclude: Nodes that it must not hold.
        costs: For "minimum", the cost of each node. A node without one costs 1.
        knowledge: What to add to the graph first.
        conditional_on: The effect is wanted within levels of these nodes. They are in no set, and x
            must not be able to cause them.

    Returns:
        The set, or None if there is none.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> adjustment_set(parse("I -> X <- Z -> Y <- P; X -> Y"), "X", "Y", "optimal")
        frozenset({'Z', 'P'})

    References:
        Perković, Kalisch and Maathuis (2017), section 4.1; Henckel, Perković and Maathuis (2022);
        Runge (2021); van der Zander, Liśkiewicz and Textor (2019).
    """
    search = search_of(any_class_of(graph, knowledge), x, y, include, exclude, conditional_on)
    weights = _weights(search.graph, costs, one_of(kind, "kind", KINDS))
    if search.obstacle() is not None:
        return None
    if kind == "minimum":
        z = search.cheapest(weights)
    elif kind == "minimal":
        z = next(search.minimal_sets())
    elif kind == "optimal":
        z, found, remark = search.optimal()
        if found == "good":
            warn(f"{remark} This one is valid, and often the best.")
    else:
        z = search.canonical
    return search.graph.nodes.named_set(z)


def _weights(graph: GraphView, costs: Mapping[Node, float] | None, kind: str) -> dict[int, float]:
    if costs is None:
        return {}
    if kind != "minimum" or not isinstance(costs, Mapping):
        raise InputError('costs must map nodes to numbers, and needs kind="minimum".')
    for node, cost in costs.items():
        if not isinstance(cost, numbers.Real) or not 0 <= cost < math.inf:
            raise InputError(f"The cost of {show(node)} must be finite and not negative: {cost!r}.")
    return {graph.nodes.number(node, "costs: "): float(cost) for node, cost in costs.items()}


def adjustment_sets(
    graph: GraphLike,
    x: Nodes,
    y: Nodes,
    minimal: bool = False,
    *,
    include: Nodes = (),
    exclude: Nodes = (),
    knowledge: KnowledgeLike | None = None,
    conditional_on: Nodes = (),
) -> Iterator[NodeSet]:
    """Every valid set, or every minimal one, lazily and with polynomial delay.

    With `include`, a set is minimal if none of its other nodes can be spared.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        minimal: Only the sets with no node to spare.
        include: Nodes that a set must hold.
        exclude: Nodes that it must not hold.
        knowledge: What to add to the graph first.
        conditional_on: The effect is wanted within levels of these nodes. They are in no set, and x
            must not be able to cause them.

    Returns:
        An iterator over the sets.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> list(adjustment_sets(parse("X <- A -> B -> Y; X -> Y"), "X", "Y", minimal=True))
        [frozenset({'A'}), frozenset({'B'})]

    References:
        van der Zander, Liśkiewicz and Textor (2019).
    """
    search = search_of(any_class_of(graph, knowledge), x, y, include, exclude, conditional_on)
    if search.obstacle() is not None:
        return Listing((), "Adjustment set")
    found = search.minimal_sets() if minimal else search.all_sets()
    return Listing(map(search.graph.nodes.named_set, found), "Adjustment set")


def why_no_adjustment(
    graph: GraphLike,
    x: Nodes,
    y: Nodes,
    *,
    include: Nodes = (),
    exclude: Nodes = (),
    knowledge: KnowledgeLike | None = None,
    conditional_on: Nodes = (),
) -> str | None:
    """Why no adjustment set exists, in words. None if one does.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        include: Nodes that a set must hold.
        exclude: Nodes that it must not hold.
        knowledge: What to add to the graph first.
        conditional_on: The effect is wanted within levels of these nodes. They are in no set, and x
            must not be able to cause them.

    Returns:
        A sentence, or None.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> why_no_adjustment(parse("Y -> X"), "X", "Y")
        'No set blocks the non-causal path X <- Y.'

    References:
        Perković, Kalisch and Maathuis (2017), section 4.1.
    """
    return search_of(
        any_class_of(graph, knowledge), x, y, include, exclude, conditional_on
    ).obstacle()
