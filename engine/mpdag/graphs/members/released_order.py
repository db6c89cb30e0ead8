"""The blocks whose pieces fix a seeded sample, and the order of a listing.

A seed must keep its sample for good, and that depends on the order in which a class falls into
pieces. So these two questions use blocks that counting has no need of:

- A bound on every node's parents splits the class, although it never rules out a single DAG.
- With a rule, or a choice between paths, clingo lists the pieces of the whole graph.

Where that way is out of reach, no sample was ever drawn by it, and the class's own blocks serve.
"""

from collections.abc import Callable, Iterable, Iterator

from mpdag import _core
from mpdag.base import limits
from mpdag.base.bounded import if_countable
from mpdag.graphs.arcs import ABSENT, reverse, upward
from mpdag.graphs.classes.dags.blocks import Block, make_blocks
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.bound import Numbered, rules_among
from mpdag.graphs.knowledge.clauses import Clause, Literal, clauses_among
from mpdag.graphs.knowledge.demands import Demand
from mpdag.graphs.solving.clock import clock_for
from mpdag.graphs.solving.problems import fits_a_solver
from mpdag.graphs.solving.tasks import rule_of_choice

from .compiled import compile_block

# Past these, clingo takes seconds before its first DAG.
_CLAUSES_FOR_A_LISTING = 300_000
_EDGES_FOR_A_LISTING_BY_PATHS = 2_000


def blocks_for_a_seed(graph: DagClass) -> list[Block] | None:
    """None if the class's own blocks serve."""
    stated = (one for layer in graph.layers for one in layer.rich)
    as_rules = {
        one: rule
        for one in dict.fromkeys([*stated, *graph.bound_constraints])
        if (rule := one if rules_among([one]) else rule_of_choice(one, graph.nodes))
    }
    if as_rules and graph.native.open_edges():
        if not fits_a_solver(graph.native) or _has_too_many_pieces(graph, list(as_rules)):
            return None
        return [_whole_graph(graph, as_rules)]
    if any(demand.is_idle for demand in graph.own.demands):
        return make_blocks(graph.nodes, graph.native, graph.own.demands, ())
    return None


def block_for_a_listing(graph: DagClass) -> Block | None:
    """The whole graph, if clingo is to list its pieces."""
    if not (rules := rules_among(graph.bound_constraints)):
        return None
    if not graph.own.rules:
        literals = (literal for clause in _clauses(graph, rules) for literal in clause.literals)
        is_long = len(graph.native.open_edges()) > _EDGES_FOR_A_LISTING_BY_PATHS
        if is_long and any(literal.is_path for literal in literals):
            return None
        if not fits_a_solver(graph.native, _CLAUSES_FOR_A_LISTING):
            return None
    return _whole_graph(graph, dict(zip(rules, rules)))


def demands_for_a_listing(graph: DagClass) -> list[Demand]:
    blocks = graph.blocks
    if graph.constraints and any(demand.is_idle for demand in graph.own.demands):
        blocks = make_blocks(graph.nodes, graph.native, graph.own.demands, ())
    return [demand for block in blocks for demand in block.outer_demands]


def _whole_graph(graph: DagClass, as_rules: dict[Numbered, Numbered]) -> Block:
    taken = {one.statement for one in as_rules}
    demands = [demand for demand in graph.own.demands if demand.statement not in taken]
    rules = list(dict.fromkeys(as_rules.values()))
    return Block(graph.nodes, graph.native, range(graph.native.node_count), demands, rules)


def _clauses(graph: DagClass, statements: list[Numbered]) -> Iterator[Clause]:
    for forms in graph.reducer.forms(statements, graph.native, clock_for()):
        yield from clauses_among(forms or ())


def _has_too_many_pieces(graph: DagClass, statements: list[Numbered]) -> bool:
    """True only if that is sure. clingo would take long to find it out."""
    # There is a piece for each way to direct the edges on which a ground rule depends, and a path
    # depends on every edge of every walk between its ends.
    native, walked = graph.native, set[int]()
    for needed, literals in _clauses(graph, statements):
        if needed == 1 and not any(_is_a_fact(one, native) for one in literals):
            walked.update(*(_walked_nodes(one, native) for one in literals if one.is_path))
    if not walked:
        return False
    block = graph.block_around(walked)
    if block.rules:
        return False
    ends = (native.arc_ends(upward(block.edges[edge])) for edge in block.native.open_edges())
    other_edges = sum(not walked.issuperset(pair) for pair in ends)
    count = if_countable(lambda: compile_block(block).count(clock_for()))
    return count is not None and count >> other_edges > limits.PIECES


def _spread(start: int, onward: Callable[[int], Iterable[int]]) -> set[int]:
    found, queue = {start}, [start]
    for v in queue:
        fresh = [w for w in onward(v) if w not in found]
        found.update(fresh)
        queue += fresh
    return found


def _below(native: _core.Graph, x: int) -> set[int]:
    return _spread(x, lambda v: [*native.children(v), *native.siblings(v)])


def _is_a_fact(literal: Literal, native: _core.Graph) -> bool:
    """Whether grounding alone shows that it holds."""
    ((x, y),) = literal.pairs
    if literal.is_path:
        return y in native.descendants([x]) if literal.is_present else y not in _below(native, x)
    if (arc := native.find_arc(x, y)) == ABSENT:
        return not literal.is_present
    return native.is_arrow(arc if literal.is_present else reverse(arc))


def _walked_nodes(path: Literal, native: _core.Graph) -> set[int]:
    """Grounding knows the nodes that arrows lead to, so it does not ask how those are reached."""
    ((x, y),) = path.pairs
    doubtful = _below(native, x).difference(set(native.descendants([x])) - {x})
    if y not in doubtful:
        return set()
    return _spread(y, lambda v: doubtful.intersection([*native.parents(v), *native.siblings(v)]))
