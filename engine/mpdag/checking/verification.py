"""Cross-checks the native answers against the solvers, on the user's own graph."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from mpdag.base.arguments import whole_number
from mpdag.base.errors import InputError, LimitExceeded, MpdagWarning
from mpdag.base.names import NodeSet, show_all, show_arrows
from mpdag.base.progress import track
from mpdag.base.results import Result, Row, fields_of, plural
from mpdag.base.types import Backend, Nodes
from mpdag.graphs.arcs import arcs_between
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.classes.dags.explanation import statements_behind
from mpdag.graphs.identification.cases import all_parts
from mpdag.graphs.identification.dag_identify import finding_in
from mpdag.graphs.identification.findings import Solved
from mpdag.graphs.identification.question import Asked, Experiments, asked_of
from mpdag.graphs.knowledge.bound import numbered, rules_among
from mpdag.graphs.knowledge.chances import without_chance
from mpdag.graphs.members.best import best_dags
from mpdag.graphs.members.dags import count_dags, dag_batches, dags
from mpdag.graphs.members.rows import dag_from_row
from mpdag.graphs.model.formulas import Expression
from mpdag.graphs.model.graph import PDAG, view_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import AnyGraph
from mpdag.graphs.queries.adjustment import KINDS, adjustment_set
from mpdag.graphs.queries.ancestry import definite_descendants, possible_descendants
from mpdag.graphs.queries.checks import check_adjustment
from mpdag.graphs.queries.parents import parent_sets
from mpdag.graphs.solving.class_solver import ClassSolver
from mpdag.graphs.solving.clock import clock_for
from mpdag.graphs.solving.problems import problem_of
from mpdag.graphs.solving.tasks import solve_for_adjustment, solve_for_best, solve_for_descendants

from .formula_check import formula_error
from .pag_comparisons import pag_plan

SECONDS_PER_SOLVE = 20
_NODES_CHECKED = 20
_DAGS_CHECKED = 3  # in each case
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
        return f"Of {plural(len(statuses), 'comparison')}, {', '.join(tally)}."

    def _rows(self) -> list[Row]:
        return [
            {"check": c.name, "against": c.backend, "result": c.status, "detail": c.detail}
            for c in self.checks
        ]

    def _fields(self) -> Row:
        return {
            "agreed": bool(self),
            "checks": [
                fields_of(check, "name", "backend", "status", "detail", "counterexample")
                for check in self.checks
            ],
        }


class _Comparisons:
    def __init__(self, graph: DagClass, most: int, time_limit: float | None) -> None:
        self.view, self.graph, self.most, self.time_limit = graph, graph.graph, most, time_limit
        # The input before any native work, so that the solver starts from the definitions.
        self.problem = problem_of(graph.redrawn(graph.past.source), statements_behind(graph))

    def closure(self) -> Finding:
        source = self.view.past.source
        shared = ClassSolver(source, self.problem, clock_for(self.time_limit), "asp").shared_arcs()
        if shared is None:
            return "the solver finds no DAG at all", self.graph
        theirs = set(self.view.named_arcs([*source.arrows(), *shared]))
        for side, extra in (
            ("the solver", theirs.difference(self.graph.directed)),
            ("the native core", set(self.graph.directed) - theirs),
        ):
            if extra:
                arrow: Any = min(extra, key=repr)
                return f"only {side} finds {show_arrows([arrow])} in every DAG", arrow
        return plural(len(theirs), "arrow"), None

    def count(self, backend: Backend) -> Finding:
        if (total := count_dags(self.graph)) > self.most:
            raise LimitExceeded(f"{plural(total, 'DAG')} are more than max_listed = {self.most:,}")

        def listed(source: Backend) -> list[tuple[bool, ...]]:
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
        return plural(total, "DAG"), None

    def best(self) -> Finding:
        view, ours = self.view, best_dags(self.graph)[0][0]
        soft = [numbered(without_chance(one), view.nodes) for one in view.chances]
        problem = problem_of(view.redrawn(view.past.source), [*statements_behind(view), *soft])
        chances = [one.args[0] for one in view.chances]
        arrows = solve_for_best(problem, chances, clock_for(self.time_limit))
        theirs = view.native.assuming(arcs_between(view.native, arrows or []))
        if arrows is None or theirs is None:
            return "the solver finds no DAG of the class", ours
        weights = (
            view.bound_chances.weights_on(dag).constant for dag in (class_of(ours).native, theirs)
        )
        # The solver rounds each logarithm to a millionth.
        if not -1e-9 <= (gap := operator.sub(*weights)) <= 1e-6 * len(chances):
            return f"the two best DAGs differ by {gap:.3g} in log weight", view.as_member(theirs)
        return "the same weight", None

    def parents(self, queries: list[Any], backend: Backend) -> Finding:
        def listed(x: Any, source: Backend) -> set[Any]:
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
        return f"{plural(total, 'set')}, of {show_all(nodes, most=_NODES_CHECKED)}", None

    def descendants(self, x: list[int]) -> Finding:
        nodes = self.view.nodes
        for mode, native in (("brave", possible_descendants), ("cautious", definite_descendants)):
            theirs = solve_for_descendants(self.problem, x, mode, clock_for(self.time_limit))
            if odd := native(self.graph, list(nodes.named(x))) ^ nodes.named_set(theirs):
                return f"{native.__name__} differs at {show_all(odd)}", odd
        return "possible and definite", None

    def existence(self, x: list[Any], y: list[Any]) -> Finding:
        unmarked = view_of(PDAG(nodes=self.graph.nodes))  # the solver knows nothing of latent nodes
        plain = DagClass.on(unmarked, self.view.native, self.graph.constraints).graph
        numbers = self.view.nodes.cause_and_outcome(x, y)
        theirs = solve_for_adjustment(self.problem, *numbers, clock_for(self.time_limit))
        ours = adjustment_set(plain, x, y)
        if (ours is None) == (theirs is None):
            return "no set exists" if ours is None else "a set exists", None
        found = self.view.nodes.named_set(theirs) if theirs is not None else ours
        return f"only one side accepts {{{show_all(found or ())}}}", found

    def _formulas(self, asked: Asked) -> list[tuple[DagClass, Expression | None]]:
        if asked.has_other_data:
            findings = [(self.view, finding_in(self.view, asked))]
        else:
            parts = all_parts(self.view, asked.x, asked.y, self.most, asked.given)
            findings = [(p.graph, finding_in(p.graph, asked)) for p in parts[:_NODES_CHECKED]]
        formulas: list[tuple[DagClass, Expression | None]] = []
        for part, found in findings:
            if isinstance(found, list):
                formulas += [
                    (part.narrowed(arcs), own.formula) for arcs, own in found[:_NODES_CHECKED]
                ]
            else:
                formulas.append((part, found.formula if isinstance(found, Solved) else None))
        return formulas

    def formula(self, asked: Asked) -> Finding:
        cases = self._formulas(asked)
        checked = [(part, formula) for part, formula in cases if formula is not None]
        for part, formula in checked:
            for dag in islice(dags(part.graph), _DAGS_CHECKED):
                gap = formula_error(view_of(dag).native, formula, asked, self.view.selected)
                if not gap < 1e-9:
                    return f"the formula is off by {gap:.2g} in {dag}", dag
        if not checked:
            raise LimitExceeded("there is no formula")
        return f"those of {len(checked)} of {plural(len(cases), 'case')}", None


def _verdicts(graph: AnyGraph, x: list[Any], y: list[Any], time_limit: float | None) -> Finding:
    others = [node for node in graph.nodes if node not in (*x, *y)]
    with warnings.catch_warnings(action="ignore", category=MpdagWarning):
        found = [adjustment_set(graph, x, y, kind) or NodeSet() for kind in KINDS]
    one_node_off = [
        NodeSet(v for v in others if (v in found[0]) != (v == toggled))
        for toggled in others[:_NODES_CHECKED]
    ]
    sets = dict.fromkeys([NodeSet(), *found, *one_node_off])
    for z in sets:
        with warnings.catch_warnings(action="ignore", category=MpdagWarning):  # not the user's sets
            theirs = check_adjustment(graph, x, y, z, backend="asp", time_limit=time_limit)
            ours = check_adjustment(graph, x, y, z)
        if bool(theirs) != bool(ours):
            return f"only one side accepts {{{show_all(z)}}}", theirs.witness or z
    return plural(len(sets), "set"), None


def _plan(
    compared: _Comparisons, x: Any, y: Any, asked: Asked | None
) -> Iterator[tuple[str, str, Callable[[], Finding]]]:
    graph, nodes = compared.graph, compared.view.nodes
    xs = [] if x is None else nodes.numbers(x, "x")
    busiest = sorted(range(len(graph.nodes)), key=lambda v: -len(compared.view.native.siblings(v)))
    queries = [[graph.nodes[v]] for v in busiest[:_NODES_CHECKED]]
    queries = [list(nodes.named(xs))] if xs else queries
    yield "closure", "asp", compared.closure
    solvers: list[Backend] = ["asp", "sat"]
    for backend in solvers:
        yield "DAGs", backend, partial(compared.count, backend)
        yield "parent sets", backend, partial(compared.parents, queries, backend)
    if compared.view.chances:
        yield "best DAG", "asp", compared.best
    if xs:
        yield "descendants", "asp", partial(compared.descendants, xs)
    if asked is not None:
        causes, outcomes = (list(nodes.named(v)) for v in nodes.cause_and_outcome(x, y))
        yield (
            "adjustment verdicts",
            "asp",
            partial(_verdicts, graph, causes, outcomes, compared.time_limit),
        )
        yield "adjustment set exists", "asp", partial(compared.existence, causes, outcomes)
        yield "formula", "a random model", partial(compared.formula, asked)


def verify(
    graph: GraphLike,
    x: Nodes = None,
    y: Nodes = None,
    *,
    max_listed: int = 20_000,
    time_limit: float | None = SECONDS_PER_SOLVE,
    knowledge: KnowledgeLike | None = None,
    conditional_on: Nodes = (),
    experiments: Experiments | None = None,
    differs: Nodes = None,
    unbiased: Nodes = (),
    through: Nodes = (),
    among_treated: bool = False,
) -> Verification:
    """Compares the native answers with those of the solvers, which follow the definitions.

    It compares the closure, the DAGs and their number, and parent sets: those of x, or else of
    the 20 nodes with the most undirected edges. With x it adds descendants, and with x and y it
    adds adjustment verdicts and whether any set exists. Under chances it adds the best DAG.

    Args:
        graph: The class, as `orient` returned it.
        x: The cause, or several.
        y: The outcome, or several.
        max_listed: A comparison of more DAGs or parent sets than this is skipped.
        time_limit: A comparison is skipped when one solve passes this many seconds.
        knowledge: What to add to the graph first.
        conditional_on: The conditions of the formula, which is checked on a random binary model.
        experiments: As for `identify`.
        differs: As for `identify`.
        unbiased: As for `identify`.
        through: As for `identify`.
        among_treated: As for `identify`.

    Returns:
        The comparisons. It is true if none disagreed.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> verify(parse("A -> B -- C -- D"), "B", "D")
        <Verification: Of 9 comparisons, 9 agreed, 0 disagreed, 0 skipped>
    """
    if x is None and y is not None:
        raise InputError("verify needs x as well as y.")
    clock_for(time_limit)
    found, most = (
        any_class_of(graph, knowledge, time_limit),
        whole_number(max_listed, "max_listed", 1),
    )
    asked = None
    if y is not None:
        asked = asked_of(
            found,
            x,
            y,
            conditional_on,
            experiments=experiments,
            differs=differs,
            unbiased=unbiased,
            through=through,
            among_treated=among_treated,
        )
    elif experiments is not None or differs is not None or unbiased or through or among_treated:
        raise InputError("verify needs x and y to check a formula.")
    if isinstance(found, DagClass):
        plan = list(_plan(_Comparisons(found, most, time_limit), x, y, asked))
    else:
        plan = list(pag_plan(found, most, time_limit))
        if y is not None:
            causes, outcomes = (
                list(found.nodes.named(v)) for v in found.nodes.cause_and_outcome(x, y)
            )
            plan.append(
                (
                    "adjustment verdicts",
                    "asp",
                    partial(_verdicts, found.graph, causes, outcomes, time_limit),
                )
            )
    checks: list[Check] = []
    for name, backend, compare in track(plan, "Verifying", len(plan)):
        if checks and checks[0].status == "disagreed":
            checks.append(Check(name, backend, "skipped", "it builds on the closure"))
        elif backend == "sat" and rules_among(found.bound_constraints):
            checks.append(Check(name, backend, "skipped", "rules are ASP"))
        else:
            checks.append(_run(name, backend, compare))
    return Verification(tuple(checks))


def _run(name: str, backend: str, compare: Callable[[], Finding]) -> Check:
    try:
        detail, counterexample = compare()
    except LimitExceeded as error:
        return Check(name, backend, "skipped", str(error))
    status = "agreed" if counterexample is None else "disagreed"
    return Check(name, backend, status, detail, counterexample)
