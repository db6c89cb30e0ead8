"""Seeded random DAGs, linear models, data and true knowledge."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpdag.base import limits
from mpdag.base.arguments import checked_share, whole_number
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.types import DataFrame, Floats, Node
from mpdag.graphs.arcs import arc_ends, reverse, upward
from mpdag.graphs.classes.any_class import orient
from mpdag.graphs.classes.dags.closure import class_of, cpdag
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.model.graph import MPDAG, PDAG, view_of
from mpdag.graphs.model.inputs import GraphLike

Seed = int | np.random.Generator | None


def _generator(seed: Seed) -> np.random.Generator:
    is_ready = seed is None or isinstance(seed, np.random.Generator)
    return np.random.default_rng(seed if is_ready else whole_number(seed, "seed"))


def _as_dag(graph: GraphLike) -> DagClass:
    dag = class_of(graph)
    if dag.native.open_edges():
        raise InputError("This needs a DAG. Take one with extension() or sample_dags().")
    return dag


def random_dag(nodes: int, degree: float, seed: Seed = None) -> MPDAG:
    """A DAG on 0..nodes-1, in which each arrow from a lower to a higher node is equally likely.

    Args:
        nodes: How many.
        degree: The expected number of neighbours of a node.
        seed: A number, or a numpy generator.

    Returns:
        The DAG.

    Raises:
        InputError: The degree is impossible.
        LimitExceeded: The graph would be too large.

    Examples:
        >>> random_dag(4, 2, seed=1).nodes
        (0, 1, 2, 3)

    References:
        Perković, Kalisch and Maathuis (2017), section 5.
    """
    size, random = whole_number(nodes, "nodes", 1), _generator(seed)
    if not isinstance(degree, numbers.Real) or not 0 <= degree <= size - 1:
        raise InputError(f"degree must lie between 0 and {size - 1}, not {degree!r}.")
    if max(size, size * degree / 2) > limits.EXPANDED_PAIRS:
        raise LimitExceeded(f"A random DAG has at most {limits.EXPANDED_PAIRS:,} nodes or edges.")
    pairs = size * (size - 1) // 2
    count = random.binomial(pairs, degree / max(size - 1, 1))
    chosen = random.choice(pairs, count, replace=False).tolist()
    heads = [(1 + math.isqrt(1 + 8 * k)) // 2 for k in chosen]
    arrows = [(k - head * (head - 1) // 2, head) for k, head in zip(chosen, heads)]
    return orient(PDAG(arrows, nodes=range(size)))


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Each node is a weighted sum of its parents, plus independent standard normal noise.

    Attributes:
        dag: The graph.
        weights: One for each arrow of `dag.directed`.
    """

    dag: MPDAG
    weights: Floats

    def _propagate(self, sources: Floats, held: list[int]) -> Floats:
        """Turns each node's row of inputs into its values. Held nodes ignore their parents."""
        native = view_of(self.dag).native
        arcs = np.array(native.arrows(), dtype=int)
        tails, heads = (ends[arcs] for ends in arc_ends(native))
        order = np.argsort(heads, kind="stable")
        tails, weights = tails[order], np.asarray(self.weights)[order]
        start = np.searchsorted(heads[order], np.arange(native.node_count + 1)).tolist()
        for v in reversed(native.eliminate_sinks()):
            if start[v] < start[v + 1] and v not in held:
                into = slice(start[v], start[v + 1])
                sources[v] += weights[into] @ sources[tails[into]]
        return sources

    def _values(self, rows: int, seed: Seed) -> Floats:
        if 8 * rows * len(self.dag.nodes) > limits.BATCH_BYTES:
            raise LimitExceeded(f"A table has at most {limits.BATCH_BYTES // 8:,} values.")
        return self._propagate(_generator(seed).standard_normal((len(self.dag.nodes), rows)), []).T

    def sample(self, rows: int, seed: Seed = None) -> DataFrame:
        """A DataFrame of independent draws."""
        import pandas as pd

        return pd.DataFrame(
            self._values(whole_number(rows, "rows"), seed), columns=list(self.dag.nodes)
        )

    def covariance(self) -> Floats:
        """The exact covariance, in the order of `dag.nodes`."""
        if len(self.dag.nodes) > limits.MATRIX_NODES:
            raise LimitExceeded(f"A covariance has at most {limits.MATRIX_NODES:,} nodes.")
        mixing = self._propagate(np.eye(len(self.dag.nodes)), [])
        return mixing @ mixing.T

    def total_effect(self, x: Any, y: Node) -> float | Floats:
        """The true effect of x on y. For a list x, an array of the joint effects."""
        nodes = view_of(self.dag).nodes
        xs, outcome = nodes.numbers(x, "x"), nodes.number(y, "y: ")
        pushes = np.zeros((len(nodes.names), len(xs)))
        pushes[xs, range(len(xs))] = 1
        effects = self._propagate(pushes, xs)[outcome]
        return effects if nodes.is_several(x) else float(effects[0])


def random_model(
    dag: GraphLike, seed: Seed = None, *, low: float = 0.1, high: float = 1.0, signed: bool = True
) -> LinearModel:
    """A linear model whose weights are uniform in size from `low` to `high`.

    With `signed`, each is negative with probability one half.

    Args:
        dag: A graph without undirected edges.
        seed: Fixes the result.
        low: The least size of a weight.
        high: The greatest.
        signed: Whether weights may be negative.

    Returns:
        The model.

    Raises:
        InputError: The graph is no DAG, or the bounds are out of order.

    Examples:
        >>> model = random_model(random_dag(5, 2, seed=1), seed=2)
        >>> model.sample(100, seed=3).shape
        (100, 5)
    """
    graph, random = _as_dag(dag), _generator(seed)
    if (
        not all(isinstance(end, numbers.Real) for end in (low, high))
        or not 0 <= low <= high < math.inf
    ):
        raise InputError("The weights need 0 <= low <= high.")
    weights = random.uniform(low, high, graph.native.edge_count)
    return LinearModel(
        graph.graph, weights * random.choice([-1, 1], len(weights)) if signed else weights
    )


def true_knowledge(dag: GraphLike, share: float, seed: Seed = None) -> Knowledge:
    """The true direction of a random share of the edges that the DAG's CPDAG leaves undirected.

    Args:
        dag: A graph without undirected edges.
        share: From 0 to 1.
        seed: Fixes the result.

    Returns:
        Required arrows.

    Raises:
        InputError: The graph is no DAG, or the share is out of range.

    Examples:
        >>> true_knowledge(parse("A -> B"), 1).required
        (('A', 'B'),)

    References:
        Perković, Kalisch and Maathuis (2017), section 5.
    """
    graph = _as_dag(dag)
    return revealed(
        graph.graph, cpdag(graph.graph), checked_share(share, "share"), _generator(seed)
    )


def revealed(dag: MPDAG, essential: MPDAG, share: float, random: np.random.Generator) -> Knowledge:
    edges = view_of(essential).native.open_edges()
    chosen = sorted(random.permutation(len(edges))[: round(share * len(edges))].tolist())
    arcs = (upward(edges[i]) for i in chosen)
    view = view_of(dag)
    return Knowledge(
        view.named_arcs([arc if view.native.is_arrow(arc) else reverse(arc) for arc in arcs])
    )
