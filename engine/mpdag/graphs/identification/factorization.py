"""The effect in an amenable graph, as a product over buckets (Perković 2020)."""

from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.estimands import Bucket, Factorization, Formula, NotIdentified, Query
from mpdag.graphs.model.formulas import Probability, Product, Sum

from .formulas import formula_without_set


def causal_buckets(graph: DagClass, x: list[int], y: list[int]) -> list[Bucket]:
    """In an amenable graph: y's ancestors without x, by bucket in causal order, with parents."""
    # The effect is the product of each bucket's density given those parents (Perković 2020).
    native, rank = graph.native, graph.bucket_ranks
    groups: dict[int, list[int]] = {}
    for v in native.ancestors(y, x):
        groups.setdefault(rank[v], []).append(v)
    return [
        (members, sorted({p for v in members for p in native.parents(v)}.difference(members)))
        for members in (groups[key] for key in sorted(groups))
    ]


def _avoids_latent_nodes(graph: DagClass, buckets: list[Bucket]) -> bool:
    latent = set(graph.latent)
    return all(latent.isdisjoint((*members, *parents)) for members, parents in buckets)


def measured_buckets(graph: DagClass, x: list[int], y: list[int]) -> list[Bucket]:
    """All of them, or none if their product needs a latent node."""
    buckets = causal_buckets(graph, x, y)
    return buckets if _avoids_latent_nodes(graph, buckets) else []


def find_factorization(graph: DagClass, query: Query) -> Factorization | None:
    """Only the buckets that x reaches: in a linear model, the others add nothing to a slope."""
    if graph.selected or query.given:
        return None
    reached, buckets = set(query.x), []
    for members, parents in causal_buckets(graph, query.x, [query.y]):
        if not reached.isdisjoint(parents):
            reached.update(members)
            buckets.append((members, parents))
    return Factorization(buckets) if _avoids_latent_nodes(graph, buckets) else None


def find_formula(graph: DagClass, query: Query) -> Formula | NotIdentified:
    x, y = query.x, [query.y]
    if graph.selected or query.given or not (buckets := measured_buckets(graph, x, y)):
        return formula_without_set(graph, x, y, query.given)
    factors = tuple(Probability(tuple(members), tuple(parents)) for members, parents in buckets)
    summed = tuple(v for members, _ in buckets for v in members if v != query.y)
    return Formula(Sum(summed, Product(factors)))
