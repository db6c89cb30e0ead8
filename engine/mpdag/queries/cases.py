"""Splits a class into the fewest parts in which an effect is identified (Guo and Perković 2021)."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..base import limits
from ..base.errors import LimitExceeded
from ..base.progress import track
from ..model.graph import MPDAG
from ..orientation.closure import narrowed


class Part(NamedTuple):
    graph: MPDAG
    arcs: list[int]  # that were chosen on the way to it


def halves(part: Part, x: list[int], y: list[int]) -> list[Part]:
    """Two parts that share no effect, or none if the effect is identified.

    That needs the first edge of a *shortest* offending path.
    """
    if not (path := part.graph._native.shortest_offending_path(x, y)):
        return []
    outwards = part.graph._native.find_arc(path[0], path[1])
    return [
        Part(narrowed(part.graph, [arc]), [*part.arcs, arc]) for arc in (outwards ^ 1, outwards)
    ]


def _identified_parts(graph: MPDAG, x: list[int], y: list[int]) -> Iterator[Part]:
    """One part for each distinct effect."""
    stack = [Part(graph, [])]
    while stack:
        part = stack.pop()
        if smaller := halves(part, x, y):
            stack += reversed(smaller)
        else:
            yield part


def all_parts(graph: MPDAG, x: list[int], y: list[int], most: int = limits.CASES) -> list[Part]:
    parts = list(islice(track(_identified_parts(graph, x, y), "Finding the cases"), most + 1))
    if len(parts) > most:
        raise LimitExceeded(
            f"The effect takes over {most:,} different values in this class. Add knowledge about "
            f"the edges at {graph._nodes.listed(x)}, raise `max_cases`, or use ida."
        )
    return parts


def defining_arcs(graph: MPDAG, arcs: list[int]) -> list[int]:
    """The arcs without those that follow from the others."""
    kept = list(arcs)
    for arc in arcs:
        rest = [other for other in kept if other != arc]
        if (closed := graph._native.assuming(rest)) and closed.direction(arc) > 0:
            kept = rest
    return kept


def causal_buckets(graph: MPDAG, x: list[int], y: list[int]) -> list[tuple[list[int], list[int]]]:
    """In an amenable graph: y's ancestors without x, by bucket and in causal order, with parents.

    The effect is the product of each bucket's density given those parents (Perković 2020).
    """
    native = graph._native
    label = native.bucket_labels()
    groups: dict[int, list[int]] = {}
    for v in native.along_arrows(y, False, x):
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
