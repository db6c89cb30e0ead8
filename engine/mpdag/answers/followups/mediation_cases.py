"""Splits a class only as far as the direct and the indirect effect differ."""

import numpy as np

from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.types import Floats
from mpdag.graphs.arcs import reverse
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.identification.cases import Part, all_parts, defining_arcs

from .path_parts import (
    Equation,
    generic_covariance,
    sum_paths,
)


def parts_by_effects(
    graph: DagClass, x: int, y: int, through: list[int], most: int
) -> list[list[Part]]:
    """The total and the joint effect fix both values. Parts with equal values are joined."""
    parts = [
        Part(inner.graph, [*outer.arcs, *inner.arcs])
        for outer in all_parts(graph, [x], [y], most)
        for inner in (
            all_parts(outer.graph, [x, *through], [y], most)
            if x in outer.graph.member.ancestors([y])
            else [Part(outer.graph, [])]
        )
    ]
    if len(parts) == 1:
        return [parts]
    nodes = graph.possible_ancestors([x, y, *through])
    if len(nodes) > limits.MATRIX_NODES:
        raise LimitExceeded(
            f"Here mediation takes at most {limits.MATRIX_NODES:,} possible ancestors."
        )
    cov, places = generic_covariance(graph, nodes), {v: [at] for at, v in enumerate(nodes)}
    groups: list[tuple[Floats, list[Part]]] = []
    for part in parts:
        dag = part.graph.member
        on_paths = set(dag.descendants([x])).intersection(dag.ancestors([y]))
        order = [v for v in dag.eliminate_sinks()[::-1] if v in on_paths and v != x]
        equations = [
            Equation(
                v,
                [w for w in dag.parents(v) if w in on_paths],
                [w for w in dag.parents(v) if w not in on_paths],
            )
            for v in order
        ]
        values = sum_paths(equations, x, through, cov, places).values
        same = (own for known, own in groups if np.abs(known - values).max() < 1e-11)
        if (group := next(same, None)) is None:
            groups.append((values, group := []))
        group.append(part)
    return [own for _, own in groups]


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
