"""The parent sets that nodes can have (Perković, Kalisch and Maathuis 2017, Algorithm 2)."""

from collections.abc import Iterator
from typing import Any

from mpdag_solvers.problem import Clock, Problem

from .. import _core
from ..base.names import NodeSet
from ..model.graph import MPDAG
from ..orientation.blocks import block_around
from ..orientation.closure import oriented
from ..orientation.solving import chosen_backend, clock_for, problem_of, solver_errors, solver_for

# For each node asked about, the siblings that become its parents.
Choice = tuple[list[int], ...]


def arcs_of_choice(native: _core.Graph, x: list[int], choice: Choice) -> list[int]:
    arcs = []
    for v, chosen in zip(x, map(set, choice)):
        arcs += [native.find_arc(*((s, v) if s in chosen else (v, s))) for s in native.siblings(v)]
    return arcs


def _own_sets(native: _core.Closed, v: int) -> Iterator[list[int]]:
    return iter(_core.ParentSetLister(native, v).next, None)


def _joint_choices(native: _core.Closed, x: list[int]) -> Iterator[Choice]:
    """Orients around one node, closes, and goes on to the next."""
    given = [set(native.parents(v)) for v in x]
    stack: list[tuple[_core.Closed, Iterator[list[int]], Choice]]
    stack = [(native, _own_sets(native, x[0]), ())]
    while stack:
        current, sets, earlier = stack[-1]
        v = x[len(earlier)]
        if (siblings := next(sets, None)) is None:
            stack.pop()
            continue
        choice = (*earlier, [*siblings, *set(current.parents(v)) - given[len(earlier)]])
        if len(choice) == len(x):
            yield choice
        elif closed := current.assuming(arcs_of_choice(current, [v], (siblings,))):
            stack.append((closed, _own_sets(closed, x[len(choice)]), choice))


def _solver_choices(
    problem: Problem, x: list[int], clock: Clock, backend: str | None = None
) -> Iterator[Choice]:
    columns = problem.edges_at(x)
    with solver_errors():
        for bits in solver_for(problem, clock, backend).parent_sets(x):
            arrows = problem.directed(bits, columns)
            yield tuple([a for a, b in arrows if b == v] for v in x)


def choices(graph: MPDAG, x: list[int], clock: Clock) -> Iterator[Choice]:
    if len(x) == 1 and not graph.constraints:
        return ((siblings,) for siblings in _own_sets(graph._native, x[0]))
    block = block_around(graph, x)
    inner = [block.inner_node(v) for v in x]
    if block.is_constrained:
        found = _solver_choices(block.problem, inner, clock)
    else:
        found = _joint_choices(block.native, inner)
    return (tuple([block.nodes[s] for s in siblings] for siblings in choice) for choice in found)


def parent_sets(
    graph: Any, x: Any, *, backend: str | None = None, time_limit: float | None = None
) -> Iterator[NodeSet] | Iterator[tuple[NodeSet, ...]]:
    """Each parent set that x has in some DAG of the class, once and lazily.

    The cost follows the number of answers (Fang and He 2020). For a list x, an answer is a tuple
    of sets that some one DAG has together.

    Args:
        graph: The class.
        x: A node, or a list of nodes.
        backend: "native", "asp" or "sat".
        time_limit: Seconds for a solver, over the whole listing.

    Examples:
        >>> sorted(map(sorted, parent_sets(parse("A -- B -- C"), "B")))
        [[], ['A'], ['C']]
    """
    mpdag, clock = oriented(graph), clock_for(time_limit)
    xs = mpdag._nodes.numbers(x, "x")
    if (backend := chosen_backend(backend)) == "native":
        found = choices(mpdag, xs, clock)
    else:
        found = _solver_choices(problem_of(mpdag), xs, clock, backend)
    known = [mpdag._native.parents(v) for v in xs]
    named = (
        tuple(mpdag._nodes.named_set(fixed + chosen) for fixed, chosen in zip(known, choice))
        for choice in found
    )
    return named if mpdag._nodes.is_several(x) else (sets[0] for sets in named)
