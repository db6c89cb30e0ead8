"""How far a guess is from the truth, in edges or in false causal claims."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base.arguments import one_of
from mpdag.base.bounded import if_countable
from mpdag.base.errors import InputError, NotExtendable
from mpdag.base.names import show_all
from mpdag.base.progress import track
from mpdag.base.results import Result, Row, fields_of, plural
from mpdag.base.types import Pair
from mpdag.graphs.arcs import arc_ends, edge_ends, open_flags
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.model.inputs import GraphLike
from mpdag.graphs.model.pag import PAG, AnyGraph, any_view_of
from mpdag.graphs.nodes import NodeTable, as_pairs

from .comparison import differences_between
from .hamming_range import hamming_range

Metric = Literal["shd", "parent_aid", "ancestor_aid", "optimal_aid"]
_IN_WORDS = {
    "shd": "structural Hamming distance",
    "parent_aid": "parent adjustment identification distance",
    "ancestor_aid": "ancestor adjustment identification distance",
    "optimal_aid": "optimal adjustment identification distance",
}
_CAUSES_AT_ONCE = 64
_MOST_PAIRS_SHOWN = 1000


@dataclass(frozen=True, repr=False, eq=False)
class Distance(Result):
    """What `distance` returns.

    Attributes:
        metric: As it was asked.
        value: The number of wrong pairs.
        pair_count: The number of pairs that were judged. They are ordered, except for "shd".
    """

    metric: str
    value: int
    pair_count: int
    _truth: AnyGraph = field(kw_only=True)
    _guess: AnyGraph = field(kw_only=True)
    _pairs: tuple[Pair, ...] | None = field(kw_only=True)

    @cached_property
    def wrong_pairs(self) -> tuple[Pair, ...]:
        """Each as (cause, outcome), or for "shd" as the ends of an edge. Found on demand."""
        if self.metric == "shd":
            return _differing_pairs(self._truth, self._guess, self._pairs)
        names, found = self._truth.nodes, list[Pair]()
        for causes, wrong in _false_claims(self._truth, self._guess, self.metric, self._pairs):
            for position, x in enumerate(causes):
                outcomes = np.flatnonzero(wrong & np.uint64(1 << position)).tolist()
                found += ((names[x], names[y]) for y in outcomes)
        return tuple(found)

    @cached_property
    def range(self) -> tuple[int, int] | None:
        """For "shd" against one DAG, the least and the greatest value among the guess's DAGs.

        It is None where either graph represents no DAG.
        """
        truth, guess = self._truth, self._guess
        if self.metric != "shd" or isinstance(truth, PAG) or isinstance(guess, PAG):
            return None
        try:
            true_class, guessed_class = class_of(truth), class_of(guess)
        except NotExtendable:
            return None
        if true_class.native.open_edges():
            return None
        return hamming_range(true_class, guessed_class, self._pairs)

    def _headline(self) -> str:
        pairs = plural(self.pair_count, "pair" if self.metric == "shd" else "ordered pair")
        return f"The {_IN_WORDS[self.metric]} is {self.value:,}, among {pairs}."

    def _rows(self) -> list[Row]:
        keys = ("first", "second") if self.metric == "shd" else ("cause", "outcome")
        return [dict(zip(keys, pair)) for pair in self.wrong_pairs]

    def _shown_rows(self) -> list[Row]:
        return self._rows() if self.value <= _MOST_PAIRS_SHOWN else []

    def _fields(self) -> Row:
        fields = fields_of(self, "metric", "value", "pair_count", "wrong_pairs")
        return fields | {"range": if_countable(lambda: self.range)}


def _differing_pairs(
    truth: AnyGraph, guess: AnyGraph, pairs: tuple[Pair, ...] | None
) -> tuple[Pair, ...]:
    index = any_view_of(truth).nodes.index
    found = (
        sorted(map(index.__getitem__, one.nodes))
        for one in differences_between(truth, guess)
        if one
    )
    differing = ((truth.nodes[a], truth.nodes[b]) for a, b in sorted(found))
    wanted = None if pairs is None else set(map(frozenset, pairs))
    return tuple(pair for pair in differing if wanted is None or frozenset(pair) in wanted)


def _renumbered(graph: DagClass, nodes: NodeTable) -> _core.Closed:
    native = graph.native
    if graph.nodes.names == nodes.names:
        return native
    numbers = np.array(nodes.numbers(list(graph.nodes.names), "", True), np.int32)
    arrows = np.column_stack(arc_ends(native))[native.arrows()]
    edges = edge_ends(native)[open_flags(native)]
    closed = _core.build_graph(
        len(numbers), numbers[arrows].ravel(), numbers[edges].ravel()
    ).closed()
    assert closed is not None
    return closed


def _false_claims(
    truth: AnyGraph, guess: AnyGraph, metric: str, pairs: tuple[Pair, ...] | None
) -> Iterator[tuple[list[int], NDArray[np.uint64]]]:
    """Some causes, and for each node a word with a bit for each of them."""
    whole = class_of(truth)
    judge = _core.ClaimJudge(whole.native, _renumbered(class_of(guess), whole.nodes))
    outcomes: dict[int, list[int]] = {}
    for x, y in pairs or ():
        outcomes.setdefault(whole.nodes.index[x], []).append(whole.nodes.index[y])
    causes = list(range(len(truth.nodes))) if pairs is None else sorted(outcomes)
    starts = range(0, len(causes), _CAUSES_AT_ONCE)
    for start in track(starts, "Judging the claims", len(starts)):
        own = causes[start : start + _CAUSES_AT_ONCE]
        wrong = np.frombuffer(
            judge.false_claims(get_args(Metric).index(metric) - 1, own), np.uint64
        )
        if pairs is not None:
            wanted = np.zeros_like(wrong)
            for position, x in enumerate(own):
                wanted[outcomes[x]] |= np.uint64(1 << position)
            wrong = wrong & wanted
        yield own, wrong


def _check_graphs(truth: AnyGraph, guess: AnyGraph, metric: str) -> None:
    for name, graph in (("truth", truth), ("guess", guess)):
        view = any_view_of(graph)
        if metric != "shd" and isinstance(graph, PAG):
            raise InputError(f"{metric} is defined for classes of DAGs, and the {name} is a PAG.")
        if metric != "shd" and (hidden := [*view.latent, *view.selected]):
            raise InputError(
                f"{metric} has no meaning beside latent or selected nodes, and the {name} has "
                f"{view.nodes.listed(hidden)}."
            )
    if truth.nodes != guess.nodes:
        own, other = any_view_of(truth).nodes, any_view_of(guess).nodes
        alone = [v for v in own.names if v not in other] + [v for v in other.names if v not in own]
        if alone:
            raise InputError(
                f"A distance needs the same nodes in both graphs, and only one has "
                f"{show_all(alone, most=8)}. `subgraph` leaves nodes out, and `pag` latent ones."
            )


def _checked_pairs(truth: AnyGraph, pairs: Any) -> tuple[Pair, ...]:
    found = as_pairs(pairs, "pairs")
    any_view_of(truth).nodes.number_pairs(found, "pairs: ")
    return tuple(dict.fromkeys(found))


def distance(
    truth: GraphLike,
    guess: GraphLike,
    metric: Metric = "shd",
    *,
    pairs: Iterable[Pair] | None = None,
) -> Distance:
    """The number of pairs of nodes about which the guess is wrong.

    "shd" counts the edges that differ as they are drawn. The other metrics count the ordered pairs
    (x, y) about which the guess makes a false claim: that x has no effect on y, that the effect is
    not identified, or that a set is valid. The set is the parents of x, its ancestors, or the
    optimal set. On two DAGs, "parent_aid" is the structural intervention distance.

    Args:
        truth: A DAG or a class. To add knowledge to either graph, `orient` it first.
        guess: Another, on the same nodes.
        metric: "shd", "parent_aid", "ancestor_aid" or "optimal_aid".
        pairs: Only these pairs are judged. The default is all of them.

    Returns:
        The distance, with the wrong pairs on demand.

    Raises:
        InputError: The nodes differ, or the metric has no meaning for a PAG or for latent nodes.
        NotExtendable: A graph represents no DAG, and the metric is not "shd".

    Examples:
        >>> distance(parse("A -> B -> C"), parse("A -> B <- C"), "ancestor_aid").wrong_pairs
        (('A', 'C'), ('B', 'C'), ('C', 'B'))

    References:
        Henckel, Würtzen and Weichwald (2024); Peters and Bühlmann (2015).
    """
    one_of(metric, "metric", get_args(Metric))
    first, second = as_graph(truth), as_graph(guess)
    _check_graphs(first, second, metric)
    chosen = None if pairs is None else _checked_pairs(first, pairs)
    size = len(first.nodes)
    if metric == "shd":
        value = len(_differing_pairs(first, second, chosen))
        count = size * (size - 1) // 2 if chosen is None else len(set(map(frozenset, chosen)))
    else:
        claims = _false_claims(first, second, metric, chosen)
        value = sum(int.from_bytes(wrong.tobytes()).bit_count() for _, wrong in claims)
        count = size * (size - 1) if chosen is None else len(chosen)
    return Distance(metric, value, count, _truth=first, _guess=second, _pairs=chosen)
