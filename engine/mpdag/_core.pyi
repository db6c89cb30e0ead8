"""The native core. Nodes, edges and arcs are integers: see `graphs/arcs.py`.

Every function checks its indices, and raises IndexError for one that is out of range.
"""

from collections.abc import Hashable, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

_Ints = Sequence[int]
_Names = tuple[Hashable, ...]
# At least so many of these distinct, open arcs and of these bundles: see `knowledge/demands.py`.
_Demands = Sequence[tuple[_Ints, int, Sequence[tuple[_Ints, bool]]]]
# The separator and the inside of each part that Clique-Picking took over from an elimination.
_WideParts = list[tuple[list[int], list[int]]]
# For each arc, the mark at its own tail end: see `graphs/model/pag.py`.
_Marks = NDArray[np.uint8]
# As in DIMACS. A literal is one more than an arc that is an arrow, or else a helper variable.
_Clauses = NDArray[np.int32]
_Pairs = tuple[tuple[Hashable, Hashable], ...]

class BadEdge(ValueError):
    """A self-loop, or a pair that is both an arrow and undirected. `args` are its two nodes."""

class OverBudget(OverflowError):
    """A count needs more steps than were allowed. `args` has a node of the bucket."""

class GaveUp(OverflowError):
    """A search met more dead ends than its patience allows."""

class TablesTooLarge(OverflowError):
    """An elimination needs more products than were allowed."""

class Graph:
    """Arrows and undirected (open) edges on the nodes 0..n-1. It never changes."""

    @property
    def node_count(self) -> int:
        """How many nodes there are."""
    @property
    def edge_count(self) -> int:
        """How many pairs of nodes are adjacent."""
    def ends(self) -> NDArray[np.int32]:
        """The tail of each arc."""
    def marks(self) -> NDArray[np.uint8]:
        """A code for each edge, which only `graphs/arcs.py` reads."""
    def arcs_between(self, tails: _Ints, heads: _Ints, /) -> list[int]:
        """The arcs from one of the first nodes to one of the second."""
    def arrows(self) -> list[int]:
        """The arcs that are arrows, in order."""
    def shares_edges_with(self, other: Graph, /) -> bool: ...
    def open_edges(self) -> list[int]:
        """The undirected edges, in order."""
    def find_arc(self, tail: int, head: int, /) -> int:
        """The arc between two nodes, whatever its mark, or -1."""
    def find_arcs(self, ends: NDArray[np.int32], /) -> list[int]:
        """`find_arc` for each pair of a flat array."""
    def arc_ends(self, arc: int, /) -> tuple[int, int]:
        """Its tail and its head."""
    def is_arrow(self, arc: int, /) -> bool:
        """Whether the graph has this arc as an arrow."""
    def is_open(self, arc: int, /) -> bool:
        """Whether the arc's edge is undirected."""
    def arcs_from(self, node: int, /) -> list[int]:
        """The arc to each neighbour, whatever its mark."""
    def parents(self, node: int, /) -> list[int]:
        """The tails of the arrows into it, in order."""
    def children(self, node: int, /) -> list[int]:
        """The heads of the arrows out of it, in order."""
    def siblings(self, node: int, /) -> list[int]:
        """The other ends of its undirected edges, in order."""
    def neighbours(self, node: int, /) -> list[int]:
        """Every adjacent node, in order."""
    def name_arcs(self, arcs: _Ints, names: _Names, /) -> _Pairs:
        """Each arc as the names of its tail and head."""
    def name_arrows(self, names: _Names, /) -> _Pairs:
        """`name_arcs` of all arrows."""
    def pick_arrows(self, by_arc: _Pairs, /) -> _Pairs:
        """The item of each arrow, from a tuple that has one for each arc."""
    def bucket_labels(self) -> list[int]:
        """For each node, the lowest node of its component of the undirected edges."""
    def eliminate_sinks(self) -> list[int]:
        """A causal order of one DAG, last node first. It lacks nodes if there is no DAG."""
    def find_cycle(self) -> list[int]:
        """The nodes of one cycle of arrows, or none."""
    def pattern(self) -> Graph:
        """With every arrow opened that is in no unshielded collider."""
    def closed(self) -> Closed | None:
        """The closure under Meek's rules, or None if the graph represents no DAG."""
    def deductions(self, assumed: _Ints, /) -> NDArray[np.int32]:
        """A row (arc, rule, c, d) for each arrow that closing and then assuming draws.

        The rule is 1 to 4, or 0 for an assumption. c and d are the other nodes of its premise, as
        `graph/propagator.hpp` defines them, or -1.
        """
    def descendants(self, sources: _Ints, without: _Ints = ()) -> list[int]:
        """Along arrows, the sources included, as if `without` were deleted."""
    def ancestors(self, sources: _Ints, without: _Ints = ()) -> list[int]:
        """Against arrows, the sources included, as if `without` were deleted."""
    def proper_backdoor_graph(self, x: _Ints, y: _Ints, /) -> Graph:
        """Of a DAG: the first arrow of each proper causal path becomes an open edge."""
    def open_path(self, x: _Ints, y: _Ints, z: _Ints, /) -> list[int]:
        """A path of arrows that is open given z, or none. It does not see open edges."""

class Closed(Graph):
    """A graph that is closed under Meek's rules and represents a DAG."""

    def assuming(self, arcs: _Ints, /) -> Closed | None:
        """With these arrows added, or None if no DAG has them all."""
    def minimal_conflict(self, arcs: _Ints, /) -> list[int]:
        """Positions of some arcs that no DAG has together, though any fewer fit. Or none."""
    def starting_with(self, front: _Ints, /) -> Closed | None:
        """The DAGs that start with these nodes of a clique, in one order."""
    def admits_each(self, lists: Sequence[_Ints], /) -> list[bool]:
        """For each list of arcs, whether some DAG has them all."""
    def extension(self) -> Closed:
        """One DAG."""
    def essential(self, kept: _Ints, /) -> tuple[Graph, Closed]:
        """Of a DAG: its unshielded colliders with the arrows in `kept`, and their closure."""
    def induced(self, nodes: _Ints, /) -> tuple[Closed, list[int]]:
        """The subgraph on these nodes, in order, and the number here of each of its edges."""
    def from_rows(self, columns: _Ints, rows: NDArray[np.bool_], /) -> list[Closed]:
        """A DAG for each row, which is True where its column's edge points upwards."""
    def possible_descendants(self, sources: _Ints, without: _Ints = ()) -> list[int]:
        """The descendants in some DAG, as if `without` were deleted."""
    def possible_ancestors(self, sources: _Ints, without: _Ints = ()) -> list[int]:
        """The ancestors in some DAG, as if `without` were deleted."""
    def critical_arcs(self, x: int, y: int, /, without: _Ints = ()) -> list[int]:
        """Arcs out of x. A DAG has a path to y past `without` exactly when it has one of them."""
    def arcs_back_in_time(self, steps: Sequence[tuple[_Ints, _Ints]], /) -> list[tuple[int, int]]:
        """The arcs that start a path to an earlier node, each with such a node."""
    def descendants_by_route(self, x: _Ints, /) -> list[tuple[list[int], list[int]]]:
        """(open arcs out of x, the nodes that they lead to). The first group needs no arc."""
    def shortest_offending_path(self, x: _Ints, y: _Ints, /) -> list[int]:
        """A proper, possibly causal path that starts undirected. Empty if there is none."""
    def causal_path_starts(self, x: _Ints, y: _Ints, /) -> list[int]:
        """The second nodes of the proper, possibly causal paths."""

class ClaimJudge:
    """Judges what a guess claims about effects. Both graphs have the same nodes."""

    def __init__(self, truth: Closed, guess: Closed, /) -> None: ...
    def false_claims(self, strategy: int, causes: _Ints, /) -> bytes:
        """A uint64 for each node, with a bit for each of up to 64 causes.

        The strategy is 0 for parents, 1 for ancestors, and 2 for the optimal set.
        """

class ParentSetLister:
    """The sets of x's siblings that can be its parents."""

    def __init__(self, graph: Closed, x: int, /) -> None: ...
    def next(self) -> list[int] | None:
        """The next set, or None at the end."""

class DagLister:
    """Each DAG that meets the demands, once. `columns` are sorted edges, with every open one."""

    def __init__(self, graph: Closed, columns: _Ints, demands: _Demands = ..., /) -> None: ...
    def fill(self, rows: NDArray[np.bool_], /) -> int:
        """Writes the next DAGs, and says how many. Fewer than the rows: it is done, or stuck."""
    def stuck_at(self) -> list[int] | None:
        """The decisions so far, if the last call stopped only after many dead ends."""
    def abandon(self, depth: int, /) -> None:
        """When it is stuck: skips all that agrees with so many of those decisions."""

class Splitter:
    """Disjoint MPDAGs that together hold the DAGs that meet the demands."""

    def __init__(self, graph: Closed, demands: _Demands, /) -> None: ...
    def next(self) -> Closed | None:
        """The next piece. None if it is done, or stuck."""
    def skip(self, most: int, /) -> int:
        """Passes so many pieces, and says how many there were."""
    def stuck_at(self) -> list[int] | None:
        """The decisions so far, if the last call stopped only after many dead ends."""
    def abandon(self, depth: int, /) -> None:
        """When it is stuck: skips all that agrees with so many of those decisions."""

class WeightedTables:
    """An elimination in which each arc has the logarithm of a weight. It raises TablesTooLarge.

    A wish is some demands that may fail. It counts as one more edge, which is upwards if they hold.
    """

    def __init__(
        self,
        graph: Closed,
        demands: _Demands,
        wishes: Sequence[_Demands],
        log_weights: Sequence[float],
        products: int,
        /,
    ) -> None: ...
    def log_total(self) -> float:
        """Of the weight of all DAGs."""
    def shares(self) -> list[float]:
        """By arc."""
    def share_with(self, arcs: _Ints, /) -> float:
        """Of the DAGs that have all these open arcs."""
    def draw(self, rows: NDArray[np.bool_], seed: int, /) -> None:
        """Fills the rows, which have a column for each open edge."""
    def best(self, count: int, /) -> tuple[bytes, list[float]]:
        """The heaviest rows, and the logarithms of their shares."""

class Stirrer:
    """A random walk among the DAGs. It takes the arguments of `WeightedTables`."""

    def __init__(
        self,
        graph: Closed,
        demands: _Demands,
        wishes: Sequence[_Demands],
        log_weights: Sequence[float],
        /,
    ) -> None: ...
    def stir(self, rows: NDArray[np.bool_], steps: int, power: float, seed: int, /) -> list[float]:
        """Moves each row towards the weights to this power, and gives its weight's logarithm."""

class Tables:
    """An elimination that keeps its terms. It raises TablesTooLarge and OverBudget."""

    def __init__(
        self,
        graph: Closed,
        demands: _Demands,
        products: int,
        budget: int,
        /,
        allows_wide_parts: bool = True,
    ) -> None: ...
    def count(self) -> int:
        """The number of DAGs that meet the demands."""
    @property
    def products(self) -> int:
        """The least limit under which they can be built."""

    def wide_parts(self) -> _WideParts:
        """The parts whose edges it leaves to the caller."""
    def upward_counts(self) -> list[int]:
        """How many have each open edge upwards, apart from the edges of the wide parts."""
    def possible_arcs(self) -> list[int]:
        """The open arcs that some of them have. A wide part raises TablesTooLarge."""

class EliminationSampler:
    """Uniform DAGs that meet the demands."""

    def __init__(self, tables: Tables, seed: _Ints, /) -> None: ...
    def fill(self, rows: NDArray[np.bool_], /) -> int:
        """Writes the open edges, then whether each node of each separator precedes its part."""

class DagSampler:
    """Uniform DAGs, in the columns of `DagLister`. It raises OverBudget."""

    @overload
    def __init__(self, graph: Closed, columns: _Ints, budget: int, seed: _Ints, /) -> None: ...
    @overload
    def __init__(
        self,
        graph: Closed,
        columns: _Ints,
        seed: _Ints,
        particles: int,
        least_size: int,
        estimator_seed: int,
        /,
    ) -> None:
        """Near uniform DAGs from one run of `estimate`. Then `fill` may raise GaveUp."""

    def count(self) -> int: ...
    def fill(self, rows: NDArray[np.bool_], /) -> int:
        """Writes a DAG into every row."""

class Numbering:
    """The DAGs of a class by number. The columns are the open edges of `given`."""

    def __init__(
        self,
        given: Graph,
        graph: Closed,
        blocks: Sequence[tuple[_Ints, Sequence[Closed], Tables | None]],
        budget: int,
        most_bytes: int,
        /,
    ) -> None:
        """A block has its edges, and its pieces or its tables. It raises OverBudget."""

    def count(self) -> int: ...
    def is_full(self) -> bool: ...
    def dag_at(self, number: int, /) -> Closed: ...
    def number_of(self, dag: NDArray[np.bool_] | Graph, /) -> int | None: ...
    def write(self, number: int, rows: NDArray[Any], threads: int, is_plain: bool, /) -> int:
        """Fills the first rows, with cells or with packed words, and says how many."""

def build_graph(n: int, arrows: NDArray[np.int32], undirected: NDArray[np.int32], /) -> Graph:
    """From flat arrays of pairs. It raises BadEdge."""

def number_pairs(
    pairs: _Pairs, index: dict[Hashable, int], by_value: NDArray[np.int32], grow: bool, /
) -> NDArray[np.int32]:
    """The names' numbers, flat. A new name joins `index` if `grow`, and otherwise gives -1."""

def name_nodes(nodes: _Ints, names: _Names, /) -> _Names:
    """The name of each node."""

def are_proper_pairs(items: tuple[object, ...], may_loop: bool, /) -> bool:
    """Whether each item is a plain tuple of two values, which differ unless `may_loop`."""

def count(graph: Closed, budget: int, /) -> int:
    """The number of DAGs, by Clique-Picking. It raises OverBudget."""

def estimate(graph: Closed, particles: int, least_size: int, seed: int, /) -> int:
    """An unbiased estimate of `count`. Tangled orders of `least_size` nodes or more are sampled."""

def count_by_elimination(graph: Closed, demands: _Demands, products: int, budget: int, /) -> int:
    """The number of DAGs that meet the demands. It raises TablesTooLarge and OverBudget."""

def propagated(graph: Closed, demands: _Demands, /) -> Closed | None:
    """With the arrows that a demand leaves no choice about. None if one cannot be met."""

def meeting_arcs(graph: Closed, demands: _Demands, patience: int, /) -> list[int] | None:
    """Arcs with which every DAG meets the demands, or None if none does. It raises GaveUp."""

def few_pieces(graph: Closed, demands: _Demands, most: int, /) -> list[list[int]] | None:
    """The new arrows of each piece, if a short search shows that there are at most so many."""

def shared_arcs(graph: Closed, demands: _Demands, patience: int, /) -> list[int] | None:
    """The open arcs of every DAG that meets the demands, or None. It raises GaveUp."""

def fewest_reversed(graph: Closed, wanted: list[int], /) -> tuple[int, list[int]]:
    """How few of these open arcs a DAG can reverse, and the arcs of the buckets that it left."""

class Leads:
    """For each open edge, in how many more DAGs of its bucket it points upwards than downwards."""

    def __init__(self, graph: Closed, budget: int, /, skips_arrows: bool = False) -> None:
        """With `skips_arrows`, it leaves out the buckets that have an arrow."""
    def recounts_left(self) -> int:
        """A clique with arrows is counted again for each kind of open edge in it."""
    def most_in_a_clique(self) -> int:
        """Of the recounts. All of them together take no longer than so many counts."""
    def recount(self) -> int:
        """Does the next, and says how many are left. It raises OverBudget."""
    def by_bucket(self) -> list[tuple[int, list[int], list[int]]]:
        """Its count, its open edges and their leads, once no recount is left."""

class Space:
    """The DAGs among which a learner may choose."""

def make_space(
    allowed: NDArray[np.bool_],
    required: Sequence[_Ints],
    predecessors: Sequence[_Ints],
    most_parents: _Ints,
    blocks: Sequence[_Ints],
    /,
) -> Space:
    """`allowed` has a row for each child. Each block of nodes comes wholly before the next."""

class Score:
    """A BIC that is a sum over the nodes. Lower is better."""

    def costs(self, children: _Ints, parents: Sequence[_Ints], /) -> list[float]:
        """The term of each child with these parents."""
    def with_counts(
        self, codes: NDArray[np.uint8], levels: _Ints, prior: float, price: float, /
    ) -> Score:
        """It counts the nodes that have levels. `codes` has a row for each of those nodes."""
    def by_node(self, parts: Sequence[Score], parts_of: Sequence[_Ints], /) -> Score:
        """Each node has the sum of its own parts."""
    def with_priors(self, priors: Sequence[Sequence[tuple[int, float]]], /) -> Score:
        """For each node: some parents, each with what it adds to the cost."""
    def mixed_search(
        self,
        space: Space,
        may_confound: NDArray[np.bool_],
        start: Sequence[_Ints],
        kicks: int,
        seed: int,
        /,
    ) -> tuple[list[list[int]], list[list[int]], float]:
        """From a DAG, the parents and the spouses in a better graph, and its score."""
    def first_order(self, space: Space, /) -> list[int]:
        """An order to start a search from. It is short if the space has none."""
    def exact_search(self, space: Space, /) -> list[list[int]]:
        """The parents in a best DAG, for at most 16 nodes."""

def make_score(
    correlations: NDArray[np.float64], widths: _Ints, rows: float, price: float, /
) -> Score:
    """`widths` has each node's number of columns, and `price` is that of one coefficient."""

class OrderSearch:
    """Iterated local search over the orders of the nodes."""

    def __init__(
        self, score: Score, space: Space, order: _Ints, restarts: int, seed: int, /
    ) -> None: ...
    def advance(self, moves: int, /) -> int:
        """Makes so many moves, and says how many descents are still to end."""
    def best(self) -> tuple[float, list[list[int]]]:
        """The best score so far, and each node's parents."""

def class_marks(skeleton: Graph, shown: _Marks, /) -> tuple[_Marks, _Marks, NDArray[np.int32]]:
    """The PAG of the class with these colliders, and each mark's rule and witness.

    `ancestral/class_marks.hpp` numbers the rules. If there is no such class, it means nothing.
    """

def mag_clauses(skeleton: Graph, own: _Marks, most: int, /) -> _Clauses | None:
    """Those whose models are the MAGs of a class's own PAG. None if they are too many."""

def route_starts(skeleton: Graph, marks: _Marks, targets: _Ints, without: _Ints, /) -> list[int]:
    """The arcs that, if they are arrows, make their tails ancestors of a target past `without`."""

def route_ends(skeleton: Graph, marks: _Marks, starts: _Ints, /) -> list[int]:
    """The nodes that these arcs lead to, if they are arrows."""

def simplify(
    marks: _Marks, clauses: _Clauses, /
) -> tuple[_Marks, _Clauses, NDArray[np.int32]] | None:
    """After unit propagation: the marks, the clauses left, and each circle's part. Or None."""

def count_models(marks: _Marks, clauses: _Clauses, budget: int, /) -> int:
    """The ways to fill in the circles. It raises OverBudget, with an arc."""

class ModelLister:
    """Each way to fill in the circles that meets the clauses, once."""

    def __init__(self, marks: _Marks, clauses: _Clauses, /) -> None: ...
    def fill(self, rows: NDArray[np.bool_], /) -> int:
        """Writes the next rows, which are True for each arc that is an arrow, and says how many."""
