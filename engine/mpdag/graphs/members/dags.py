"""Counts and lists the DAGs of a class, on any backend."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, repeat

from mpdag.base import limits
from mpdag.base.arguments import whole_number
from mpdag.base.errors import InputError
from mpdag.base.listing import Listing
from mpdag.base.types import Backend
from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.solving.clock import clock_for

from .backends import backend_for, chosen_backend
from .budget import checked_budget
from .counting import count_under
from .listing import native_batches
from .rows import Rows, checked_buffer, class_and_columns, graphs_of, handy_batch_size


def count_dags(
    graph: GraphLike,
    *,
    backend: Backend | None = None,
    budget: int = limits.COUNT_STEPS,
    time_limit: float | None = None,
    knowledge: KnowledgeLike | None = None,
) -> int:
    """The exact number of DAGs in the class.

    The native backend does not list them. The solvers do.

    Args:
        graph: The class.
        backend: "native", "asp" or "sat".
        budget: How many steps a bucket may take for its cliques' linear extensions.
        time_limit: Seconds for a solver.
        knowledge: What to add to the graph first.

    Returns:
        The count, however large.

    Raises:
        LimitExceeded: A bucket passes the budget, or constraints split it too finely.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> count_dags(parse("A -- B -- C"))
        3

    References:
        Clique-Picking is from Wienöbst, Bannach and Liśkiewicz (2023), and with arrows from Sharma
        (2023).
    """
    if knowledge is not None and chosen_backend(backend) == "native":
        base = class_of(graph)
        bound = bind(knowledge, base)
        return count_under(base, bound, clock_for(time_limit), checked_budget(budget))
    mpdag = class_of(graph, knowledge, time_limit)
    return backend_for(mpdag, backend, time_limit, checked_budget(budget)).count()


def dags(
    graph: GraphLike,
    *,
    backend: Backend | None = None,
    time_limit: float | None = None,
    knowledge: KnowledgeLike | None = None,
) -> Iterator[MPDAG]:
    """Each DAG of the class once, as a graph without undirected edges.

    The order is the same in every run, but differs between backends. Memory does not grow with
    the number listed. For millions of DAGs, use `index_dags`, which gives arrays.

    Args:
        graph: The class.
        backend: "native", "asp" or "sat".
        time_limit: Seconds for a solver, over the whole listing.
        knowledge: What to add to the graph first.

    Returns:
        An iterator over the DAGs.

    Raises:
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.
        TimeLimitExceeded: A solver ran out of time.

    Examples:
        >>> sorted(map(str, dags(parse("A -- B -- C"))))
        ['A -> B; B -> C', 'B -> A; B -> C', 'B -> A; C -> B']

    References:
        Meek (1995).
    """
    mpdag, columns = class_and_columns(graph, knowledge)
    size = handy_batch_size(len(columns), 1024)
    sizes = chain([1, min(16, size)], iter(lambda: size, 0))
    batches = backend_for(mpdag, backend, time_limit).batches(columns, sizes)
    return Listing(chain.from_iterable(graphs_of(mpdag, columns, rows) for rows in batches), "DAG")


def dag_batches(
    graph: GraphLike,
    size: int | None = None,
    *,
    out: Rows | None = None,
    backend: Backend | None = None,
    time_limit: float | None = None,
    knowledge: KnowledgeLike | None = None,
) -> Iterator[Rows]:
    """The DAGs in the order of `dags`, as boolean arrays.

    An array has a row for each DAG and a column for each edge of `graph.undirected`. True means
    from the edge's first node to its second. `dag_from_row` turns a row into a graph.

    Where the order does not matter and the class can be counted, `index_dags` is much faster.

    Args:
        graph: The class.
        size: The rows in each array but the last. The default fills about 4 MB.
        out: An array to fill again and again, in place of `size`. Each batch is then a view of it,
            and holds only until the next batch is asked for.
        backend: "native", "asp" or "sat".
        time_limit: Seconds for a solver, over the whole listing.
        knowledge: What to add to the graph first.

    Returns:
        An iterator over the arrays.

    Raises:
        InputError: `out` does not fit.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.
        TimeLimitExceeded: A solver ran out of time.

    Examples:
        >>> [batch.shape for batch in dag_batches(parse("A -- B -- C"), size=2)]
        [(2, 2), (1, 2)]

    References:
        Meek (1995).
    """
    mpdag, columns = class_and_columns(graph, knowledge)
    if out is not None:
        buffer = checked_buffer(out, len(columns), size=size)
        if chosen_backend(backend) != "native":
            raise InputError("Only the native backend can fill out.")
        return native_batches(mpdag, columns, repeat(buffer), clock_for(time_limit))
    rows = handy_batch_size(len(columns)) if size is None else whole_number(size, "size", 1)
    sizes = iter(lambda: rows, 0)
    return backend_for(mpdag, backend, time_limit).batches(columns, sizes)
