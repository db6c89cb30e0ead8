"""The effect in an amenable graph, as a product over buckets (Perković 2020)."""

from ..model.estimands import Bucket, Factorization, Formula, NotIdentified, Query
from ..model.formulas import Probability, Product, Sum
from ..orientation.dag_class import DagClass


def causal_buckets(graph: DagClass, x: list[int], y: list[int]) -> list[Bucket]:
    """In an amenable graph: y's ancestors without x, by bucket in causal order, with parents."""
    # The effect is the product of each bucket's density given those parents (Perković 2020).
    native = graph.native
    label = native.bucket_labels()
    groups: dict[int, list[int]] = {}
    for v in native.ancestors(y, x):
        groups.setdefault(label[v], []).append(v)
    # A bucket's nodes share their outside parents, so all of those precede its first node.
    position = {v: i for i, v in enumerate(reversed(native.eliminate_sinks()))}
    first: dict[int, int] = {}
    for v in position:
        first.setdefault(label[v], position[v])
    return [
        (members, sorted({p for v in members for p in native.parents(v)}.difference(members)))
        for members in (groups[key] for key in sorted(groups, key=first.__getitem__))
    ]


def find_factorization(graph: DagClass, query: Query) -> Factorization | NotIdentified:
    """Only the buckets that x reaches: in a linear model, the others add nothing to a slope."""
    if graph.selected:
        return NotIdentified(f"no set undoes the selection by {graph.nodes.listed(graph.selected)}")
    reached, buckets = set(query.x), []
    for members, parents in causal_buckets(graph, query.x, [query.y]):
        if not reached.isdisjoint(parents):
            reached.update(members)
            buckets.append((members, parents))
    used = {v for members, parents in buckets for v in (*members, *parents)}
    if hidden := sorted(used.intersection(graph.latent)):
        return NotIdentified(f"needs the latent {graph.nodes.listed(hidden)}")
    return Factorization(buckets)


def find_formula(graph: DagClass, query: Query) -> Formula | NotIdentified:
    if isinstance(linear := find_factorization(graph, query), NotIdentified):
        return linear
    buckets = causal_buckets(graph, query.x, [query.y])
    factors = tuple(Probability(tuple(members), tuple(parents)) for members, parents in buckets)
    summed = tuple(v for members, _ in buckets for v in members if v != query.y)
    return Formula(Sum(summed, Product(factors)))
