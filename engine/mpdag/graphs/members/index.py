"""The DAGs of a class, each under its number."""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from threading import Lock
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base import limits
from mpdag.base.arguments import whole_number
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import show, show_arrows
from mpdag.base.parallel import usable_cores
from mpdag.base.results import plural, printable_count
from mpdag.base.types import Pair
from mpdag.graphs.arcs import open_flags, upward, upward_flags
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.interop.incoming import as_pdag
from mpdag.graphs.knowledge.bound import rules_among
from mpdag.graphs.model.graph import MPDAG, PDAG, view_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.solving.clock import clock_for

from .budget import checked_budget, within_budget
from .compiled import compile_block
from .rows import (
    AnyRows,
    Rows,
    checked_buffer,
    checked_row,
    empty_rows,
    handy_batch_size,
    row_bytes,
)

T = TypeVar("T")


class _OutOfRange(InputError, IndexError):
    """As an IndexError, it also ends a loop over the index."""


class DagIndex:
    """What `index_dags` returns. It pickles, and threads can share it.

    `index[k]` is the DAG with the number k, from 0 on. The order is not that of `dags`, and it
    holds within one release of mpdag. So store rows, and not numbers.
    """

    def __init__(self, graph: MPDAG, given: _core.Graph, budget: int) -> None:
        self._graph, self._given, self._budget = graph, given, budget
        self._lock = Lock()
        self._numbering: _core.Numbering | None = None
        self._count: int | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return DagIndex, (self._graph, self._given, self._budget)

    def __repr__(self) -> str:
        return f"<DagIndex: {plural(self.count, 'DAG')}, {plural(self._width, 'column')}>"

    @cached_property
    def _class(self) -> DagClass:
        found = class_of(self._graph)
        if not found.constraints or not rules_among(found.bound_constraints):
            return found
        # It remembers how its rules were grounded, and a pickled copy must get the same order.
        plain = GraphView(found.nodes, found.annotations, found.native)
        return DagClass.on(plain, found.native, found.constraints)

    @cached_property
    def _is_column(self) -> NDArray[np.bool_]:
        return open_flags(self._given)

    @cached_property
    def _width(self) -> int:
        return int(np.count_nonzero(self._is_column))

    def _compiled(self) -> _core.Numbering:
        graph, budget = self._class, self._budget
        blocks = [graph.free_block, *graph.blocks] if graph.blocks else []
        engines = [(b.edges, *compile_block(b, budget).engine(clock_for())) for b in blocks]
        try:
            return _core.Numbering(self._given, graph.native, engines, budget, limits.INDEX_BYTES)
        except _core.OverBudget:
            with within_budget(graph.free_block, budget):
                raise

    def _asked(self, question: Callable[[_core.Numbering], T]) -> T:
        """The numbering is made anew once it has grown to its cap, or was interrupted."""
        with self._lock:
            numbering, self._numbering = self._numbering or self._compiled(), None
            answer = question(numbering)
            self._numbering = None if numbering.is_full() else numbering
        return answer

    @property
    def count(self) -> int:
        """The number of DAGs, however large."""
        if self._count is None:
            self._count = printable_count(self._asked(_core.Numbering.count))
        return self._count

    @cached_property
    def edges(self) -> tuple[Pair, ...]:
        """The columns of a row: the undirected edges of the graph as it was given."""
        return self._class.named_arcs(upward(np.flatnonzero(self._is_column)).tolist())

    def _checked(self, number: Any, name: str, most: int) -> int:
        if isinstance(number, bool) or not isinstance(number, numbers.Integral):
            raise InputError(f"{name} must be a whole number, not {number!r}.")
        if not 0 <= (value := operator.index(number)) <= most:
            raise _OutOfRange(
                f"{name} must lie between 0 and {printable_count(most)}, since the class has "
                f"{plural(self.count, 'DAG')}. It is {printable_count(value)}."
            )
        return value

    def __getitem__(self, number: int) -> MPDAG:
        own = self._checked(number, "The number of a DAG", self.count - 1)
        return self._class.as_member(self._asked(lambda numbering: numbering.dag_at(own)))

    def number(self, dag: GraphLike | Rows) -> int:
        """The k for which `index[k]` is this DAG.

        Args:
            dag: A DAG of the class, or its row of True and False.

        Returns:
            Its number.

        Raises:
            InputError: It is no DAG of the class.
        """
        is_row = isinstance(dag, np.ndarray | list | tuple) and np.shape(dag[:1]) in [(0,), (1,)]
        given = checked_row(dag, self._width) if is_row else self._aligned(as_pdag(dag))
        found = self._asked(lambda numbering: numbering.number_of(given))
        if found is None:
            if isinstance(given, _core.Graph):
                self._check_arrows(given)
            raise InputError(
                "This is no DAG of the class. It has the edges of the class, but it has a cycle or "
                "another collider, or the knowledge rules it out."
            )
        return printable_count(found)

    def _check_arrows(self, native: _core.Graph) -> None:
        own = self._class
        if (is_open := open_flags(native)).any():
            a, b = own.named_arc(upward(int(is_open.argmax())))
            raise InputError(f"This is no DAG: the edge {show(a)} -- {show(b)} is undirected.")
        upwards = upward_flags(native)
        differs = (upwards != upward_flags(own.native)) & ~open_flags(own.native)
        if differs.any():
            edge = int(differs.argmax())
            ends = own.named_arc(upward(edge))
            arrow = show_arrows([ends if upwards[edge] else ends[::-1]])
            raise InputError(f"This is no DAG of the class, in which no DAG has {arrow}.")

    def _aligned(self, dag: PDAG) -> _core.Graph:
        """The same graph, with the nodes in the order of the class."""
        names, native = self._graph.nodes, view_of(dag).native
        if dag.nodes == names and native.shares_edges_with(self._class.native):
            return native
        if odd := [node for node in dag.nodes if node not in self._class.nodes]:
            raise InputError(f"This is no DAG of the class, which has no node {show(odd[0])}.")
        native = view_of(PDAG(dag.directed, dag.undirected, names)).native
        if not native.shares_edges_with(self._class.native):
            ours, theirs = (
                {frozenset(pair): pair for pair in (*graph.directed, *graph.undirected)}
                for graph in (self._graph, dag)
            )
            a, b = next(p for key, p in (ours | theirs).items() if (key in ours) != (key in theirs))
            raise InputError(
                "This is no DAG of the class. Only one of the two graphs has an edge between "
                f"{show(a)} and {show(b)}."
            )
        return native

    def batches(
        self,
        start: int = 0,
        stop: int | None = None,
        *,
        size: int | None = None,
        packed: bool = False,
        out: AnyRows | None = None,
        threads: int | None = None,
    ) -> Iterator[AnyRows]:
        """The DAGs with the numbers from `start` to before `stop`, as arrays.

        An array has a row for each DAG, and a column for each of `edges`. True means from the
        edge's first node to its second. The rows do not depend on the threads or the processor.

        Args:
            start: The first number.
            stop: The number after the last. The default is `count`.
            size: The rows in each array but the last. The default fills about 4 MB.
            packed: A row is then whole words of `uint64`, and column i is bit i % 64 of word i //
                64.
            out: An array to fill again and again, in place of `size`. Each batch is then a view of
                it, and holds only until the next batch is asked for.
            threads: The most threads for a large batch. The default is one for each core.

        Returns:
            An iterator over the arrays.

        Raises:
            InputError: A number is out of range, or `out` does not fit.
        """
        end = self.count if stop is None else self._checked(stop, "stop", self.count)
        first = self._checked(start, "start", self.count)
        if first > end:
            raise InputError("start must not be greater than stop.")
        cores = usable_cores() if threads is None else min(whole_number(threads, "threads", 1), 256)
        if out is not None:
            rows = len(checked_buffer(out, self._width, packed=packed, size=size))
        elif size is None:
            rows = handy_batch_size(row_bytes(self._width, packed), most=1 << 19)
        else:
            rows = whole_number(size, "size", 1)

        def filled(number: int) -> AnyRows:
            count = min(rows, end - number)
            batch = empty_rows(count, self._width, packed=packed) if out is None else out[:count]
            self._fill(batch, number, cores)
            return batch

        return map(filled, range(first, end, rows))

    def _fill(self, rows: AnyRows, number: int, threads: int, is_plain: bool = False) -> None:
        """With `is_plain` it uses no vector code, which lets a test compare the two."""

        def write(numbering: _core.Numbering) -> int:
            return numbering.write(number + done, rows[done:], threads, is_plain)

        done = 0
        while done < len(rows):
            done += self._asked(write)

    def ranges(self, parts: int) -> list[tuple[int, int]]:
        """Divides the numbers among some workers.

        Args:
            parts: How many. A range is empty only if there are fewer DAGs than that.

        Returns:
            A `(start, stop)` for each, for `batches`. Their lengths differ by one at most.

        Raises:
            LimitExceeded: The parts are too many.
        """
        if (parts := whole_number(parts, "parts", 1)) > limits.SPLIT_PARTS:
            raise LimitExceeded(f"ranges makes at most {limits.SPLIT_PARTS:,} parts.")
        return list(pairwise(printable_count(self.count * at // parts) for at in range(parts + 1)))


def index_dags(
    graph: GraphLike,
    knowledge: KnowledgeLike | None = None,
    *,
    budget: int = limits.COUNT_STEPS,
) -> DagIndex:
    """Numbers the DAGs of the class. This is the fastest way to list them, from any start.

    It works wherever `count_dags` does.

    Args:
        graph: The class.
        knowledge: What to add to the graph first.
        budget: As for `count_dags`.

    Returns:
        The index.

    Raises:
        LimitExceeded: The count passes the budget.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> index = index_dags(parse("A -- B -- C"))
        >>> index.count, index.number(index[2])
        (3, 2)
        >>> [batch.shape for batch in index.batches(start=1)]
        [(2, 2)]

    References:
        Wienöbst, Bannach and Liśkiewicz (2023).
    """
    given = as_pdag(graph)
    found = class_of(given, knowledge)
    index = DagIndex(found.graph, view_of(given).native, checked_budget(budget))
    if not found.constraints:
        index._class = found
    assert index.count > 0  # so that a refusal comes from this call
    return index
