"""Few experiments of several targets, as a separating system (Katona 1966).

A node's *code* is the set of experiments that it is a target of. An edge is directed exactly when
its ends have different codes.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, count
from math import comb

Around = Mapping[int, set[int]]


def _codes(slots: list[int]) -> Iterator[frozenset[int]]:
    for length in range(1, len(slots) + 1):
        yield from map(frozenset, combinations(slots, length))


def coded(around: Around, slots: int, size: int) -> list[list[int]] | None:
    """Each target takes the shortest code that no neighbour has, in the emptiest experiments."""
    groups: list[list[int]] = [[] for _ in range(slots)]
    code_of: dict[int, frozenset[int]] = {}
    for v in sorted(around, key=lambda v: -len(around[v])):
        taken = {code_of[w] for w in around[v] if w in code_of}
        with_room = [slot for slot in range(slots) if len(groups[slot]) < size]
        with_room.sort(key=lambda slot: len(groups[slot]))
        if (code := next((own for own in _codes(with_room) if own not in taken), None)) is None:
            return None
        code_of[v] = code
        for slot in code:
            groups[slot].append(v)
    return sorted(map(sorted, filter(None, groups)))


def least_for_a_clique(around: Around, size: int) -> int:
    """A lower bound: the nodes of a clique need different codes, and those need room."""
    nodes = 0
    candidates = set(around)
    while candidates:
        candidates &= around[max(candidates, key=lambda v: (len(around[v]), -v))]
        nodes += 1
    for slots in count():
        left, room = nodes, slots * size
        for length in range(slots + 1):
            used = min(left, comb(slots, length))
            left, room = left - used, room - used * length
            if not left:
                break
        if not left and room >= 0:
            return slots
    raise AssertionError
