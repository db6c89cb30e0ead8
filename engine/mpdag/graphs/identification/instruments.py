"""Instruments that hold in every DAG of a class (Henckel, Buttenschön and Maathuis 2024)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from mpdag.base import limits
from mpdag.base.errors import InputError, warn
from mpdag.base.names import NodeSet, show, show_all
from mpdag.base.progress import track
from mpdag.base.types import Node
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.estimands import Instrumented, NotIdentified, Query
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.queries.criterion import amenable_forbidden, backdoor_graph, judge_conditions
from mpdag.graphs.queries.separators import MoralGraph

from .cases import all_parts


@dataclass(frozen=True)
class Instrument:
    """A node that moves the cause, and reaches the outcome in no other way.

    Attributes:
        node: The instrument.
        given: The nodes that must be adjusted for beside it. It is empty for a plain instrument.
    """

    node: Node
    given: NodeSet

    def __str__(self) -> str:
        return show(self.node) + (f" given {show_all(self.given)}" if self.given else "")


class _Search:
    """In parts that are each amenable, so that one DAG answers for each."""

    def __init__(self, parts: Sequence[DagClass], x: int, y: int, given: Sequence[int]) -> None:
        graph = parts[0]
        if graph.selected:
            raise InputError("mpdag finds no instruments in a graph with selected nodes.")
        self._dag, self._x, self._y, self._given = graph.member, x, y, list(given)
        self._backdoors = [backdoor_graph(part, [x], [y]) for part in parts]
        forbidden = {v for part in parts for v in amenable_forbidden(part.native, [x], [y])}
        self._allowed = set(range(graph.native.node_count)).difference(
            forbidden, graph.latent, given, [x, y]
        )

    def is_excluded(self, z: int, w: Iterable[int]) -> bool:
        given = [*w, *self._given]
        return not any(graph.open_path([z], [self._y], given) for graph in self._backdoors)

    def holds(self, z: int, w: Sequence[int]) -> bool:
        moves_x = self._dag.open_path([z], [self._x], [*w, *self._given])
        return bool(moves_x) and self.is_excluded(z, w)

    def _sets_to_try(self, z: int) -> Iterator[list[int]]:
        yield []
        others = self._allowed - {z}
        # The separator nearest to y (van der Zander, Textor and Liśkiewicz 2015).
        nearest = [
            next(MoralGraph(graph, [self._y], [z], self._given, others).minimal_separators(), None)
            for graph in self._backdoors
        ]
        if any(separator is None for separator in nearest):
            return
        yield from (sorted(separator or ()) for separator in nearest)
        yield sorted({v for separator in nearest for v in separator or ()})
        if len(others) <= limits.SUBSET_SEARCH_NODES:
            for size in range(1, len(others) + 1):
                yield from map(list, combinations(sorted(others), size))

    def found(self, among: Iterable[int] | None = None) -> list[tuple[int, list[int]]]:
        """Those with the fewest conditions first."""
        if among is None and len(self._allowed) > limits.SUBSET_SEARCH_NODES + 1:
            near = self._dag.ancestors([self._x, self._y, *self._given])
            among = self._dag.descendants(near)
        candidates = sorted(self._allowed if among is None else self._allowed.intersection(among))
        found = []
        for z in track(candidates, "Trying instruments", len(candidates)):
            if (w := next((w for w in self._sets_to_try(z) if self.holds(z, w)), None)) is not None:
                for v in list(w):
                    w = rest if self.holds(z, rest := [u for u in w if u != v]) else w
                found.append((z, w))
        return sorted(found, key=lambda pair: len(pair[1]))


def find_instruments(graph: DagClass, query: Query) -> Instrumented | NotIdentified:
    """The simplest one, and the others that hold under the same conditions."""
    if len(query.x) > 1:
        raise InputError("The estimator 2sls takes one cause.")
    if not (verdict := judge_conditions(graph, query.x, query.given)):
        return NotIdentified(str(verdict.reason))
    search = _Search([graph], query.x[0], query.y, query.given)
    if not (found := search.found(query.instruments or None)):
        named = graph.nodes.listed(query.instruments)
        return NotIdentified(f"The graph has no instrument{f' among {named}' if named else ''}.")
    given = found[0][1]
    chosen = sorted(z for z, _ in found if z not in given and search.holds(z, given))
    if left := sorted(set(query.instruments).difference(chosen)):
        warn(
            f"{graph.nodes.listed(left)} is no instrument beside {graph.nodes.listed(chosen)}, so "
            "it is not used as one."
        )
    return Instrumented(chosen, given)


def instruments(
    graph: GraphLike, x: Node, y: Node, *, knowledge: KnowledgeLike | None = None
) -> list[Instrument]:
    """The measured nodes that are instruments for the effect of x on y in every DAG of the class.

    Given some other measured nodes, an instrument depends on x, and has no tie to y but through
    the effect. Neither it nor they may descend from a causal path. In a linear model, the effect is
    then a ratio of covariances, which `effect(..., estimator="2sls")` estimates.

    With up to 11 candidates it tries every set of conditions. Past that it tries the separators
    nearest to y, and can miss an instrument that needs others. It never lists a false one.

    Args:
        graph: The class.
        x: The cause.
        y: The outcome.
        knowledge: What to add to the graph first.

    Returns:
        Each instrument with one minimal set of conditions, the plain ones first.

    Raises:
        InputError: A node is unknown, or the graph has selected nodes.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> [str(one) for one in instruments(parse("Z -> X -> Y <-> X; Z <- W -> Y"), "X", "Y")]
        ['Z given W']

    References:
        Brito and Pearl (2002); Henckel, Buttenschön and Maathuis (2024).
    """
    mpdag = class_of(graph, knowledge)
    xs, ys = mpdag.nodes.cause_and_outcome(x, y)
    if len(xs) + len(ys) > 2:
        raise InputError("instruments takes one cause and one outcome.")
    search = _Search([part.graph for part in all_parts(mpdag, xs, ys)], xs[0], ys[0], ())
    return [Instrument(mpdag.nodes.names[z], mpdag.nodes.named_set(w)) for z, w in search.found()]
