"""Finds and lists adjustment sets."""

import math
import numbers
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any, Literal, get_args

from .. import _core
from ..base.arguments import one_of
from ..base.errors import InputError, warn
from ..base.names import NodeSet, show
from ..base.types import Node, Nodes
from ..model.inputs import GraphLike, KnowledgeLike
from ..orientation.closure import class_of
from ..orientation.dag_class import DagClass
from .criterion import amenable_forbidden, backdoor_graph, judge_selection, not_amenable
from .separators import MoralGraph

SetKind = Literal["canonical", "optimal", "minimal", "minimum"]
KINDS: tuple[SetKind, ...] = get_args(SetKind)


def marked_adjusted(graph: DagClass, unless: Collection[int]) -> list[int]:
    """The nodes that every set holds because the graph says so, with a note."""
    marked = [v for v in graph.marked("adjusted") if v not in unless and v not in graph.latent]
    if marked:
        warn(f"The graph marks {graph.nodes.listed(marked)} as adjusted, so each set holds that.")
    return marked


class SetSearch:
    """The valid sets that hold all of `include` and nothing of `exclude`.

    Selected nodes are given in any case, and so are in no set.
    """

    def __init__(
        self, graph: DagClass, x: list[int], y: list[int], include: list[int], exclude: list[int]
    ) -> None:
        self.graph, self.x, self.y, self.include = graph, x, y, include
        self._native = graph.native
        self._exclude = {*exclude, *graph.latent, *graph.selected}.difference(include)

    @classmethod
    def of(cls, mpdag: DagClass, x: Any, y: Any, include: Any, exclude: Any) -> "SetSearch":
        nodes = mpdag.nodes
        xs, ys = nodes.cause_and_outcome(x, y)
        wanted = nodes.numbers(include, "include", allow_empty=True)
        unwanted = nodes.numbers(exclude, "exclude", allow_empty=True)
        nodes.check_disjoint(x=xs, y=ys, include=wanted)
        nodes.check_disjoint(include=wanted, exclude=unwanted)
        if latent := sorted(set(wanted).intersection(mpdag.latent)):
            warn(f"include has {nodes.listed(latent)}, which the graph marks as latent.")
        return cls(
            mpdag, xs, ys, wanted + marked_adjusted(mpdag, [*xs, *ys, *wanted, *unwanted]), unwanted
        )

    @cached_property
    def _forbidden(self) -> set[int]:
        return set(amenable_forbidden(self._native, self.x, self.y))

    @cached_property
    def _barred(self) -> set[int]:
        return self._forbidden.union(self.x, self.y, self._exclude)

    @cached_property
    def _backdoor(self) -> _core.Graph:
        return backdoor_graph(self.graph, self.x, self.y)

    def _open_path(self, z: set[int]) -> list[int]:
        return self._backdoor.open_path(self.x, self.y, [*z, *self.graph.selected])

    @cached_property
    def canonical(self) -> set[int]:
        """Valid if any set is."""
        ends = [*self.x, *self.y, *self.include, *self.graph.selected]
        ancestors = set(self._native.possible_ancestors(ends))
        ancestors -= self._barred
        return ancestors

    def obstacle(self) -> str | None:
        """Why there is no set, or None if there is one."""
        if path := self._native.shortest_offending_path(self.x, self.y):
            return not_amenable(self.graph, path)
        if forbidden := sorted(self._forbidden.intersection(self.include)):
            return (
                f"The forbidden set holds {self.graph.nodes.listed(forbidden)}, which is included."
            )
        if not (verdict := judge_selection(self.graph, self.x, self.y)):
            return verdict.reason
        if not (path := self._open_path(self.canonical)):
            return None
        reason = f"No set blocks the non-causal path {self.graph.path_text(path)}"
        if ruled_out := sorted(self._exclude.intersection(path[1:-1])):
            return f"{reason} without {self.graph.nodes.listed(ruled_out)}."
        return reason + ("." if len(path) == 2 else " and leaves every other one blocked.")

    def optimal(self) -> set[int] | None:
        """That of Henckel, Perković and Maathuis (2022), if it applies. Some set must be valid."""
        dag = self.graph.member
        below = set(dag.descendants(self.x))
        on_paths = below.intersection(dag.ancestors(self.y, self.x))
        z = {parent for v in on_paths for parent in dag.parents(v)} - self._forbidden - set(self.x)
        applies = below.issuperset(self.y) and z.issuperset(self.include)
        applies = applies and not (self.graph.selected and self._open_path(z))
        return z if applies and z.isdisjoint(self._exclude) else None

    def best(self) -> set[int] | None:
        """The optimal set, or else the canonical one."""
        if self.obstacle() is not None:
            return None
        return self.canonical if (z := self.optimal()) is None else z

    def moral_graph(self) -> MoralGraph:
        return MoralGraph(
            self._backdoor, self.x, self.y, [*self.include, *self.graph.selected], self.canonical
        )

    def minimal_sets(self) -> Iterator[set[int]]:
        return (z.union(self.include) for z in self.moral_graph().minimal_separators())

    def all_sets(self) -> Iterator[set[int]]:
        """Decides node by node, and enters a branch only if some set is in it."""
        free = [v for v in range(self._native.node_count) if v not in self._barred]
        free = [v for v in free if v not in self.include]
        stack = [(0, self.include)]
        while stack:
            decided, chosen = stack.pop()
            ancestors = self._backdoor.ancestors([*self.x, *self.y, *chosen, *self.graph.selected])
            if self._open_path(set(free[decided:]).intersection(ancestors).union(chosen)):
                continue
            if not self._open_path(set(chosen)):
                yield set(chosen)
            stack += [(i + 1, [*chosen, free[i]]) for i in reversed(range(decided, len(free)))]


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
) -> NodeSet | None:
    """One set that is valid in every DAG of the class, or None. `why_no_adjustment` says why not.

    An empty set is falsy too, so test the result with `is None`.

    Args:
        graph: The class. Its latent nodes are excluded, and those marked as adjusted included.
        x: The cause, or several.
        y: The outcome, or several.
        kind: "canonical" takes all possible ancestors that are not forbidden. "optimal" has the
            least asymptotic variance; where y cannot descend from x, or `include` and `exclude`
            rule that set out, it gives the canonical one. "minimal" has no node to spare, and
            "minimum" has the least cost.
        include: Nodes that the set must hold.
        exclude: Nodes that it must not hold.
        costs: For "minimum", the cost of each node. A node without one costs 1.
        knowledge: What to add to the graph first.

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
        van der Zander, Liśkiewicz and Textor (2019).
    """
    search = SetSearch.of(class_of(graph, knowledge), x, y, include, exclude)
    weights = _weights(search.graph, costs, one_of(kind, "kind", KINDS))
    if search.obstacle() is not None:
        return None
    if kind == "minimum":
        z = search.moral_graph().cheapest_separator(weights).union(search.include)
    elif kind == "minimal":
        z = next(search.minimal_sets())
    elif kind == "optimal" and (optimal := search.optimal()) is not None:
        z = optimal
    else:
        z = search.canonical
    return search.graph.nodes.named_set(z)


def _weights(graph: DagClass, costs: Mapping[Node, float] | None, kind: str) -> dict[int, float]:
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
    search = SetSearch.of(class_of(graph, knowledge), x, y, include, exclude)
    if search.obstacle() is not None:
        return iter(())
    found = search.minimal_sets() if minimal else search.all_sets()
    return map(search.graph.nodes.named_set, found)


def why_no_adjustment(
    graph: GraphLike,
    x: Nodes,
    y: Nodes,
    *,
    include: Nodes = (),
    exclude: Nodes = (),
    knowledge: KnowledgeLike | None = None,
) -> str | None:
    """Why no adjustment set exists, in words. None if one does.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        include: Nodes that a set must hold.
        exclude: Nodes that it must not hold.
        knowledge: What to add to the graph first.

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
    return SetSearch.of(class_of(graph, knowledge), x, y, include, exclude).obstacle()
