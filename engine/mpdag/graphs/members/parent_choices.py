"""The ways to direct the edges at some nodes (Fang and He 2020)."""

from collections.abc import Iterator

from mpdag import _core
from mpdag.base import limits
from mpdag.base.bounded import at_most
from mpdag.base.progress import track
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.solving.class_solver import Choice
from mpdag.graphs.solving.clock import Clock, clock_for
from mpdag.graphs.solving.problems import fits_a_solver

_QUICK_CLAUSES = 300_000
_SOME_PIECES = 1_000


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


def _is_quicker_by_pieces(block: Block, clock: Clock) -> bool:
    if block.rules or fits_a_solver(block.native, _QUICK_CLAUSES):
        return False
    return not fits_a_solver(block.native) or not block.has_over(_SOME_PIECES, clock)


def _choices_in_pieces(block: Block, x: list[int], clock: Clock) -> Iterator[Choice]:
    seen: set[tuple[frozenset[int], ...]] = set()
    for piece in track(block.pieces(clock), "Splitting by the constraints"):
        decided = [set(piece.parents(v)).difference(block.native.parents(v)) for v in x]
        for choice in _joint_choices(piece, x):
            parents = tuple(frozenset(own.union(more)) for own, more in zip(decided, choice))
            if parents not in seen:
                seen.add(parents)
                yield tuple(map(sorted, parents))


def parent_choices(graph: DagClass, x: list[int], clock: Clock) -> Iterator[Choice]:
    if len(x) == 1 and not graph.blocks:  # the cost then follows x's edges, and not its bucket
        return ((siblings,) for siblings in _own_sets(graph.native, x[0]))
    block = graph.block_around(x)
    inner = [block.inner_node(v) for v in x]
    if not block.is_constrained:
        found = _joint_choices(block.native, inner)
    elif _is_quicker_by_pieces(block, clock):
        found = _choices_in_pieces(block, inner, clock)
    else:
        found = block.solver(clock).parent_choices(inner)
    return (tuple([block.nodes[s] for s in siblings] for siblings in choice) for choice in found)


def all_choices(graph: DagClass, x: list[int]) -> list[Choice]:
    advice = "Add knowledge about the edges at the cause, or walk through parent_sets() lazily."
    return at_most(parent_choices(graph, x, clock_for()), limits.PARENT_SETS, "parent sets", advice)
