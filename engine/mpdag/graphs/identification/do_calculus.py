"""The two rules of the do-calculus that conditional effects need."""

from collections.abc import Collection

from mpdag import _core
from mpdag.graphs.queries.separation import are_connected


def seeing_equals_doing(
    graph: _core.Closed,
    dag: _core.Closed,
    v: int,
    y: Collection[int],
    doing: Collection[int],
    seeing: Collection[int],
) -> bool:
    """Rule 2 for v, in every DAG of the graph, of which `dag` is one."""
    # It holds when no parent of v is tied to y once v is seen. The DAGs agree on separation, also
    # without the other causes, and each sibling is a parent in one of them.
    behind = {*graph.parents(v), *graph.siblings(v)}.difference(doing, seeing)
    return not are_connected(dag, behind, y, {v, *seeing}, set(doing) - {v})


def bearing_on(dag: _core.Closed, x: list[int], y: list[int], given: list[int]) -> set[int]:
    """The nodes whose mechanisms P(y | do(x), given) depends on."""
    kept = dag.ancestors([*y, *given], x)
    if not given:
        return set(kept)
    fixed = {*x, *given}
    families: dict[int, list[int]] = {}
    for child in kept:
        for v in (child, *dag.parents(child)):
            families.setdefault(v, []).append(child)
    found: set[int] = set()
    stack = list(y)
    while stack:
        for child in families.pop(stack.pop(), ()):
            if child not in found:
                found.add(child)
                stack += (v for v in (child, *dag.parents(child)) if v not in fixed)
    return found


def acting_causes(dag: _core.Closed, x: list[int], y: list[int], given: list[int]) -> list[bool]:
    """For each cause, whether its value can matter. Rule 3 removes the others."""
    bearing = bearing_on(dag, x, y, given)
    return [not bearing.isdisjoint(dag.children(v)) for v in x]
