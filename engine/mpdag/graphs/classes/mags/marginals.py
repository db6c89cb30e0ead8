"""From a DAG with latent nodes to its MAG, and back."""

from collections.abc import Collection, Iterator
from itertools import combinations

import numpy as np

from mpdag import _core
from mpdag.base.progress import track
from mpdag.graphs.arcs import ABSENT, arc_ends, arcs_between, edge_ends
from mpdag.graphs.model.pag import TAIL, Marks
from mpdag.graphs.model.projection import Projection

Pairs = list[tuple[int, int]]


class _Marginal:
    """Hu and Evans (2020). An edge stands for a path of colliders among its ends' ancestors."""

    def __init__(self, dag: _core.Graph, latent: Collection[int]) -> None:
        self.graph = graph = Projection(dag, latent, range(dag.node_count))
        self.spouses = {v: found for v in graph.parents if (found := graph.spouses(v))}
        # Only nodes with spouses can be colliders, so only they get a bit.
        self.bit = {v: 1 << at for at, v in enumerate(self.spouses)}
        self.above: dict[int, int] = {}
        for v, parents in graph.parents.items():
            self.above[v] = self.bit.get(v, 0)
            for p in parents:
                self.above[v] |= self.above[p]

    def district(self, v: int, within: int) -> set[int]:
        found = set(stack := [v])
        while stack:
            fresh = [w for w in self.spouses.get(stack.pop(), ()) if self.bit[w] & within]
            stack += (w for w in fresh if w not in found)
            found.update(fresh)
        return found

    def arrows(self) -> Iterator[tuple[int, int]]:
        for v, parents in self.graph.parents.items():
            own = self.district(v, self.above[v]) if v in self.spouses else {v}
            tails = parents.union(own, *(self.graph.parents[w] for w in own))
            yield from ((tail, v) for tail in tails if tail != v)

    def bidirected(self) -> Iterator[tuple[int, int]]:
        bit, above = self.bit, self.above
        # Where a path from v first leaves its own ancestors.
        exits = {
            v: sum(
                bit[w]
                for w in set().union(*map(self.spouses.__getitem__, self.district(v, above[v])))
            )
            for v in self.spouses
        }
        pairs = (p for nodes in self.graph.districts(self.spouses) for p in combinations(nodes, 2))
        for v, w in track(pairs, "Finding the MAG"):
            is_near = exits[v] & above[w] and exits[w] & above[v]
            is_unordered = is_near and not (above[v] & bit[w] or above[w] & bit[v])
            if is_unordered and w in self.district(v, above[v] | above[w]):
                yield v, w


def mag_edges(dag: _core.Graph, latent: Collection[int]) -> tuple[Pairs, Pairs]:
    """The arrows and the bidirected edges."""
    marginal = _Marginal(dag, latent)
    return list(marginal.arrows()), list(marginal.bidirected())


def canonical_dag(skeleton: _core.Graph, marks: Marks) -> _core.Graph:
    """Of a graph without circles. After its nodes comes a latent one for each bidirected edge."""
    is_arrow = marks == TAIL
    confounded = edge_ends(skeleton)[~is_arrow.reshape(-1, 2).any(axis=1)]
    size = skeleton.node_count + len(confounded)
    causes = np.arange(skeleton.node_count, size).repeat(2)
    arrows = [
        np.column_stack(arc_ends(skeleton))[is_arrow],
        np.column_stack([causes, confounded.ravel()]),
    ]
    flat = np.concatenate(arrows).astype(np.int32).ravel()
    return _core.build_graph(size, flat, flat[:0])


def ancestral_faults(skeleton: _core.Graph, marks: Marks) -> tuple[Pairs, Pairs]:
    """Bidirected edges from an ancestor, and missing edges. The graph has no circle or cycle."""
    dag = canonical_dag(skeleton, marks)
    arrows, bidirected = mag_edges(dag, range(skeleton.node_count, dag.node_count))
    arcs = arcs_between(skeleton, [*arrows, *bidirected])
    cycles = [pair for pair, arc in zip(arrows, arcs) if arc != ABSENT and marks[arc] != TAIL]
    return cycles, [pair for pair, arc in zip([*arrows, *bidirected], arcs) if arc == ABSENT]
