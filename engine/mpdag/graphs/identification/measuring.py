"""Which latent nodes, if they were measured, would identify an effect."""

from collections.abc import Sequence
from itertools import combinations

from mpdag.base import limits
from mpdag.base.progress import track
from mpdag.graphs.classes.dags.dag_class import DagClass

from .districts import has_formula


def sets_to_measure(
    parts: Sequence[DagClass], x: list[int], y: list[int], given: list[int]
) -> list[list[int]]:
    """Minimal sets that identify every part. Among many nodes: single ones, or else one set."""
    latent = set(parts[0].latent)
    if not latent or parts[0].selected:
        return []

    def settles(measured: Sequence[int]) -> bool:
        hidden = latent.difference(measured)
        return all(has_formula(part.member, hidden, x, y, given) for part in parts)

    if settles(()):
        return []
    near = sorted({v for part in parts for v in part.member.ancestors([*y, *given])} & latent)
    largest = len(near) if len(near) <= limits.SUBSET_SEARCH_NODES else 1
    tried = [list(some) for size in range(1, largest + 1) for some in combinations(near, size)]
    found: list[list[int]] = []
    for some in track(tried, "Trying measurements", len(tried)):
        if not any(set(some).issuperset(smaller) for smaller in found) and settles(some):
            found.append(some)
    if found:
        return found
    needed = near
    for v in track(near, "Trying measurements", len(near)):
        needed = rest if settles(rest := [w for w in needed if w != v]) else needed
    return [needed]
