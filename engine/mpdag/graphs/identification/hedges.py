"""The witness that latent nodes leave an effect unidentified."""

from dataclasses import dataclass

from mpdag.base.names import show_all
from mpdag.base.types import Node, Pair
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.graph import MPDAG


@dataclass(frozen=True)
class Hedge:
    """Measured nodes in which the data cannot tell the effect from confounding.

    Latent causes tie all the nodes together, and also the inner ones by themselves. Each node is an
    ancestor of an inner one. `plot` draws it from an `Identification`.

    Attributes:
        nodes: All of them. They include a cause.
        inner: Those that lead to the outcome, or to a condition, past no cause.
        latent: The latent nodes that tie them.
        arrows: Those of the DAG among all these nodes.
        dag: The DAG of the class in which it was found.

    References:
        Shpitser and Pearl (2006a).
    """

    nodes: tuple[Node, ...]
    inner: tuple[Node, ...]
    latent: tuple[Node, ...]
    arrows: tuple[Pair, ...]
    dag: MPDAG

    def __str__(self) -> str:
        outer = show_all(node for node in self.nodes if node not in set(self.inner))
        return (
            f"The hedge: {show_all(self.inner)} can depend on {outer} both through arrows and "
            f"through the latent {show_all(self.latent)}. The data cannot tell these apart."
        )


def hedge_in(graph: DagClass, inner: list[int], outer: list[int]) -> Hedge:
    dag, latent, nodes = graph.member, set(graph.latent), set(outer)
    behind, stack = set[int](), list(outer)
    while stack:
        fresh = latent.intersection(dag.parents(stack.pop())) - behind
        behind |= fresh
        stack += fresh
    # A latent node matters where it forks, lies between two others, or follows one that does.
    kept = behind | nodes
    sources = [
        v
        for v in behind
        if len(kept.intersection(dag.children(v))) > 1 or not nodes.isdisjoint(dag.parents(v))
    ]
    kept = nodes.union(sources)
    for v in sources:
        fresh = behind.intersection(dag.children(v)) - kept
        kept |= fresh
        sources += fresh
    arcs = [dag.find_arc(p, v) for v in sorted(kept) for p in dag.parents(v) if p in kept]
    named = graph.nodes.named
    tying = named(sorted(kept - nodes))
    return Hedge(named(outer), named(inner), tying, graph.named_arcs(arcs), graph.as_member(dag))
