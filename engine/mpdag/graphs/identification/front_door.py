"""Pearl's front door, found as by Jeong, Tian and Bareinboim (2022)."""

from collections.abc import Collection

from mpdag import _core
from mpdag.graphs.model.formulas import Expression, Probability, Product, Sum
from mpdag.graphs.queries.separation import are_connected

from .do_calculus import seeing_equals_doing

_MOST_CANDIDATES = 200


def _is_shielded(dag: _core.Closed, v: int, door: set[int], x: list[int], y: list[int]) -> bool:
    """Whether x and the door block each back-door path from v to y."""
    return seeing_equals_doing(dag, dag, v, y, (), {*x, *door} - {v})


def front_door(
    dag: _core.Closed, latent: Collection[int], x: list[int], y: list[int]
) -> list[int] | None:
    """Measured mediators that carry the whole effect, and that nothing confounds with x or y."""
    between = set(dag.descendants(x)).intersection(dag.ancestors(y, x)).difference(y, latent)
    if len(between) > _MOST_CANDIDATES:
        return None
    before = {p for v in x for p in dag.parents(v)}.difference(x)

    def is_door(nodes: set[int]) -> bool:
        carries_all = set(dag.ancestors(y, list(nodes))).isdisjoint(x)
        return carries_all and all(_is_shielded(dag, v, nodes, x, y) for v in nodes)

    door = {v for v in between if not are_connected(dag, before, [v], x)}
    while exposed := {v for v in door if not _is_shielded(dag, v, door, x, y)}:
        door -= exposed
    if not is_door(door):
        return None
    for v in sorted(door):
        if is_door(door - {v}):
            door.remove(v)
    return sorted(door)


def front_door_formula(x: list[int], y: list[int], door: list[int]) -> Expression:
    causes, mediators = tuple(x), tuple(door)
    outcome = Product((Probability(causes), Probability(tuple(y), (*causes, *mediators))))
    return Sum(mediators, Product((Probability(mediators, causes), Sum(causes, outcome))))
