"""Splits a class only as far as the direct and the indirect effect differ."""

from collections import defaultdict

from mpdag.graphs.arcs import reverse
from mpdag.graphs.classes.dags.dag_class import DagClass

from .cases import Part, all_parts, defining_arcs
from .generic_model import GenericModel


def parts_by_effects(
    graph: DagClass, x: int, y: list[int], through: list[int], most: int
) -> list[list[Part]]:
    """The total and the joint effect fix both values. Parts with equal values are joined."""
    parts = [
        Part(inner.graph, [*outer.arcs, *inner.arcs])
        for outer in all_parts(graph, [x], y, most)
        for inner in (
            all_parts(outer.graph, [x, *through], y, most)
            if x in outer.graph.member.ancestors(y)
            else [Part(outer.graph, [])]
        )
    ]
    if len(parts) == 1:
        return [parts]
    model, groups = GenericModel(graph.member), defaultdict(list)
    for part in parts:
        dag = part.graph.member
        values = (model.effect(dag, x, v, held=held) for v in y for held in ((), through))
        groups[tuple(values)].append(part)
    return list(groups.values())


def ways_into(graph: DagClass, own: list[Part], groups: list[list[Part]]) -> list[list[int]]:
    """Few arrows that lead into one group of parts, and into no other."""
    others = [part for group in groups if group is not own for part in group]
    ways: list[list[int]] = []
    for part in own:
        if any(all(map(part.graph.native.is_arrow, way)) for way in ways):
            continue
        arcs = list(part.arcs)
        for arc in part.arcs[::-1]:
            rest = [other for other in arcs if other != arc]
            if all(any(p.graph.native.is_arrow(reverse(a)) for a in rest) for p in others):
                arcs = rest
        ways.append(defining_arcs(graph, arcs))
    return ways
