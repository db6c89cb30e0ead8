"""Cross-checks the native answers against the solvers, on the user's own graph."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from ..base.arguments import whole_number
from ..base.errors import InputError, LimitExceeded
from ..base.names import NodeSet, show_all, show_arrows
from ..base.progress import track
from ..base.results import Result, Row, counted
from ..members.counting import count_dags
from ..members.listing import dag_batches
from ..members.rows import dag_from_row
from ..model.graph import MPDAG, PDAG
from ..orientation.blocks import rules_among
from ..orientation.closure import oriented
from ..orientation.explanation import history_of, statements_behind
from ..orientation.solving import clock_for, problem_of, solver_errors, solver_for
from .adjustment import KINDS, adjustment_set
from .ancestry import definite_descendants, possible_descendants
from .criterion import check_adjustment
from .parents import parent_sets

SECONDS_PER_SOLVE = 20
_NODES_CHECKED = 20
# What was compared, and a counterexample if the two sides differ.
Finding = tuple[str, Any]


@dataclass(frozen=True)
class Check:
    """One comparison.

    Attributes:
        name: What was compared.
        backend: The solver on the other side.
        status: "agreed", "disagreed" or "skipped".
        detail: What both found, how they differ, or why it was skipped.
        counterexample: The arrow, DAG or set on which they differ.
    """

    name: str
    backend: str
    status: str
    detail: str
    counterexample: Any = None


@dataclass(frozen=True, repr=False)
class Verification(Result):
    """True if no comparison disagreed. A skipped one shows nothing either way."""

    checks: tuple[Check, ...]

    def __bool__(self) -> bool:
        return all(check.status != "disagreed" for check in self.checks)

    def _headline(self) -> str:
        statuses = [check.status for check in self.checks]
        tally = (f"{statuses.count(s)} {s}" for s in ("agreed", "disagreed", "skipped"))
        return f"Of {counted(len(statuses), 'comparison')}, {', '.join(tally)}."

    def _rows(self) -> list[Row]:
        return [
            {"check": c.name, "against": c.backend, "result": c.status, "detail": c.detail}
            for c in self.checks
        ]

    def _fields(self) -> Row:
        return {"agreed": bool(self), "checks": [vars(check) for check in self.checks]}


class _Comparisons:
    def __init__(self, graph: MPDAG, most: int, time_limit: float | None) -> None:
        self.graph, self.most, self.time_limit = graph, most, time_limit
        # The input before any native work, so that the solver starts from the definitions.
        self.problem = problem_of(
            PDAG._like(graph, history_of(graph).source), statements_behind(graph)
        )

    def closure(self) -> Finding:
        shared = solver_for(self.problem, clock_for(self.time_limit), "asp").shared()
        if shared is None:
            return "the solver finds no DAG at all", self.graph
        theirs = {self.graph._nodes.named(pair) for pair in (*self.problem.arrows, *shared)}
        for side, extra in (
            ("the solver", theirs.difference(self.graph.directed)),
            ("the native core", set(self.graph.directed) - theirs),
        ):
            if extra:
                arrow: Any = min(extra, key=repr)
                return f"only {side} finds {show_arrows([arrow])} in every DAG", arrow
        return counted(len(theirs), "arrow"), None

    def count(self, backend: str) -> Finding:
        if (total := count_dags(self.graph)) > self.most:
            raise LimitExceeded(f"{counted(total, 'DAG')} are more than max_listed = {self.most:,}")

        def listed(source: str) -> list[tuple[bool, ...]]:
            batches = dag_batches(self.graph, backend=source, time_limit=self.time_limit)
            rows = (tuple(row) for batch in batches for row in batch.tolist())
            return list(islice(rows, self.most + 1))

        ours, theirs = listed("native"), listed(backend)
        if odd := set(ours) ^ set(theirs):
            edges = zip(self.graph.undirected, min(odd))
            dag = PDAG([*self.graph.directed, *(e if up else e[::-1] for e, up in edges)])
            return f"only one side lists {dag}", dag
        if not total == len(ours) == len(theirs):
            detail = f"counted {total}, listed {len(ours)}, and the solver listed {len(theirs)}"
            return detail, dag_from_row(self.graph, ours[0])
        return counted(total, "DAG"), None

    def parents(self, queries: list[Any], backend: str) -> Finding:
        def listed(x: Any, source: str) -> set[Any]:
            found = parent_sets(self.graph, x, backend=source, time_limit=self.time_limit)
            return set(islice(found, self.most))

        total = 0
        for x in queries:
            ours, theirs = listed(x, "native"), listed(x, backend)
            if len(ours) == self.most:
                raise LimitExceeded(f"there are {self.most:,} or more parent sets")
            if odd := ours ^ theirs:
                sets = min(odd, key=repr)
                return f"only one side gives {show_all(x)} the parents {sets!r}", sets
            total += len(ours)
        nodes = dict.fromkeys(node for x in queries for node in x)
        return f"{counted(total, 'set')}, of {show_all(nodes, most=_NODES_CHECKED)}", None

    def descendants(self, x: list[int]) -> Finding:
        from mpdag_solvers.asp import descendants

        nodes = self.graph._nodes
        for mode, native in (("brave", possible_descendants), ("cautious", definite_descendants)):
            theirs = descendants(self.problem, x, mode, clock_for(self.time_limit)) or []
            if odd := native(self.graph, list(nodes.named(x))) ^ nodes.named_set(theirs):
                return f"{native.__name__} differs at {show_all(odd)}", odd
        return "possible and definite", None

    def existence(self, x: list[Any], y: list[Any]) -> Finding:
        from mpdag_solvers.adjustment import find_valid_set

        unmarked = PDAG(nodes=self.graph.nodes)  # the solver knows nothing of latent nodes
        plain = MPDAG._like(unmarked, self.graph._native, self.graph.constraints)
        numbers = self.graph._nodes.cause_and_outcome(x, y)
        theirs = find_valid_set(self.problem, *numbers, clock_for(self.time_limit))
        ours = adjustment_set(plain, x, y)
        if (ours is None) == (theirs is None):
            return "no set exists" if ours is None else "a set exists", None
        found = self.graph._nodes.named_set(theirs) if theirs is not None else ours
        return f"only one side accepts {{{show_all(found or ())}}}", found

    def verdicts(self, x: list[Any], y: list[Any]) -> Finding:
        others = [node for node in self.graph.nodes if node not in (*x, *y)]
        found = [adjustment_set(self.graph, x, y, kind) or NodeSet() for kind in KINDS]
        one_node_off = [
            NodeSet(v for v in others if (v in found[0]) != (v == toggled))
            for toggled in others[:_NODES_CHECKED]
        ]
        sets = dict.fromkeys([NodeSet(), *found, *one_node_off])
        for z in sets:
            theirs = check_adjustment(
                self.graph, x, y, z, backend="asp", time_limit=self.time_limit
            )
            if bool(theirs) != bool(check_adjustment(self.graph, x, y, z)):
                return f"only one side accepts {{{show_all(z)}}}", theirs.witness or z
        return counted(len(sets), "set"), None


def _plan(on: _Comparisons, x: Any, y: Any) -> Iterator[tuple[str, str, Callable[[], Finding]]]:
    graph, nodes = on.graph, on.graph._nodes
    xs = [] if x is None else nodes.numbers(x, "x")
    busiest = sorted(range(len(graph.nodes)), key=lambda v: -len(graph._native.siblings(v)))
    queries = [[graph.nodes[v]] for v in busiest[:_NODES_CHECKED]]
    queries = [list(nodes.named(xs))] if xs else queries
    yield "closure", "asp", on.closure
    for backend in ("asp", "sat"):
        yield "DAGs", backend, partial(on.count, backend)
        yield "parent sets", backend, partial(on.parents, queries, backend)
    if xs:
        yield "descendants", "asp", partial(on.descendants, xs)
    if y is not None:
        causes, outcomes = (list(nodes.named(v)) for v in nodes.cause_and_outcome(x, y))
        yield "adjustment verdicts", "asp", partial(on.verdicts, causes, outcomes)
        yield "adjustment set exists", "asp", partial(on.existence, causes, outcomes)


def verify(
    graph: Any,
    x: Any = None,
    y: Any = None,
    *,
    max_listed: int = 20_000,
    time_limit: float | None = SECONDS_PER_SOLVE,
) -> Verification:
    """Compares the native answers with those of the solvers, which follow the definitions.

    It compares the closure, the DAGs and their number, and parent sets: those of x, or else of
    the 20 nodes with the most undirected edges. With x it adds descendants, and with x and y it
    adds adjustment verdicts and whether any set exists.

    Args:
        graph: The class, as `orient` returned it.
        x: The cause, or several.
        y: The outcome, or several.
        max_listed: A comparison of more DAGs or parent sets than this is skipped.
        time_limit: A comparison is skipped when one solve passes this many seconds.

    Examples:
        >>> verify(parse("A -> B -- C -- D"), "B", "D")
        <Verification: Of 8 comparisons, 8 agreed, 0 disagreed, 0 skipped>
    """
    if x is None and y is not None:
        raise InputError("verify needs x as well as y.")
    clock_for(time_limit)
    on = _Comparisons(oriented(graph), whole_number(max_listed, "max_listed", 1), time_limit)
    checks: list[Check] = []
    plan = list(_plan(on, x, y))
    for name, backend, compare in track(plan, "Verifying", len(plan)):
        if checks and checks[0].status == "disagreed":
            checks.append(Check(name, backend, "skipped", "it builds on the closure"))
        elif backend == "sat" and rules_among(on.graph.constraints):
            checks.append(Check(name, backend, "skipped", "rules are ASP"))
        else:
            checks.append(_run(name, backend, compare))
    return Verification(tuple(checks))


def _run(name: str, backend: str, compare: Callable[[], Finding]) -> Check:
    try:
        with solver_errors():
            detail, counterexample = compare()
    except LimitExceeded as error:
        return Check(name, backend, "skipped", str(error))
    status = "agreed" if counterexample is None else "disagreed"
    return Check(name, backend, status, detail, counterexample)
