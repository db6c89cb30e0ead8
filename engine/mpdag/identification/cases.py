"""Splits a class into the fewest parts in which an effect is identified (Guo and Perković 2021)."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..base import limits
from ..base.errors import LimitExceeded
from ..base.progress import track
from ..model.arcs import reverse
from ..orientation.dag_class import DagClass


class Part(NamedTuple):
    graph: DagClass
    arcs: list[int]  # that were chosen on the way to it


def split_on_offending_edge(part: Part, x: list[int], y: list[int]) -> list[Part]:
    """Two parts that share no effect, or none if the effect is identified."""
    # That needs the first edge of a *shortest* offending path.
    if not (path := part.graph.native.shortest_offending_path(x, y)):
        return []
    outwards = part.graph.native.find_arc(path[0], path[1])
    return [
        Part(part.graph.narrowed([arc]), [*part.arcs, arc]) for arc in (reverse(outwards), outwards)
    ]


def _identified_parts(graph: DagClass, x: list[int], y: list[int]) -> Iterator[Part]:
    """One part for each distinct effect."""
    stack = [Part(graph, [])]
    while stack:
        part = stack.pop()
        if smaller := split_on_offending_edge(part, x, y):
            stack += reversed(smaller)
        else:
            yield part


def all_parts(graph: DagClass, x: list[int], y: list[int], most: int = limits.CASES) -> list[Part]:
    parts = list(islice(track(_identified_parts(graph, x, y), "Finding the cases"), most + 1))
    if len(parts) > most:
        raise LimitExceeded(
            f"The effect takes over {most:,} different values in this class. Add knowledge about "
            f"the edges at {graph.nodes.listed(x)}, raise `max_cases`, or use ida."
        )
    return parts


def defining_arcs(graph: DagClass, arcs: list[int]) -> list[int]:
    """The arcs without those that follow from the others."""
    kept = list(arcs)
    for arc in arcs:
        rest = [other for other in kept if other != arc]
        if (closed := graph.native.assuming(rest)) and closed.is_arrow(arc):
            kept = rest
    return kept
