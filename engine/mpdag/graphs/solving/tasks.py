"""The other questions for a solver. Each imports its solver when it is asked."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from mpdag import _core
from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.graphs.knowledge.bound import Numbered
from mpdag.graphs.knowledge.clauses import Clause, Form, Literal
from mpdag.graphs.knowledge.statements import Statement, place_prefix
from mpdag.graphs.nodes import NodeTable
from mpdag_solvers.problem import BadRule

from .clock import Clock, solver_errors
from .problems import Problem, labels_of, problem_on

if TYPE_CHECKING:
    from pathlib import Path

    from mpdag_solvers.plans import TwoDags
    from mpdag_solvers.repair import Optimum as Optimum

Arrows = list[tuple[int, int]]


def constraints_of_rules(rules: Statement, nodes: NodeTable) -> list[Statement]:
    """Checks the text, and gives a statement for each constraint in it."""
    from mpdag_solvers.rules import split_rules

    try:
        parts = split_rules(rules.args[0], labels_of(nodes))
    except BadRule as error:
        place = place_prefix(rules.file or "rules", error.line)
        if error.unknown_name is not None:
            nodes.number(error.unknown_name, place)
        raise InputError(f"{place}{show(error)}.") from None
    if rules.text is not None:
        return [rules]
    return [
        Statement("rules", (p.program,), rules.file, p.line, "rule: " + " ".join(p.source.split()))
        for p in parts
    ]


def clauses_of_rules(
    rules: Sequence[Numbered], native: _core.Graph, nodes: NodeTable, clock: Clock
) -> list[list[Form] | None]:
    """For any directions of the graph's edges. None for a rule that needs clingo."""
    from mpdag_solvers import rule_clauses

    def clause_of(needed: int, literals: list[rule_clauses.Literal]) -> Form:
        return Clause(
            needed,
            tuple(
                Literal((one.tail,), (one.head,), one.is_path, one.is_present) for one in literals
            ),
        )

    with solver_errors():
        found = rule_clauses.clauses_of_rules(problem_on(native, nodes, rules), clock)
    return [None if own is None else [clause_of(*one) for one in own] for own in found]


def rule_of_choice(choice: Numbered, nodes: NodeTable) -> Numbered | None:
    """A choice between paths as a rule. None for any other statement, or a choice with a ban."""
    failing = {"required": "not arrow", "causes": "not ancestor", "non_causes": "ancestor"}
    if choice.kind != "either" or any(kind not in failing for kind, _, _ in choice.args):
        return None
    from mpdag_solvers.rules import label_term

    labels = labels_of(nodes)
    body = [
        f"{failing[kind]}({label_term(labels[a])},{label_term(labels[b])})"
        for kind, a, b in choice.args
    ]
    args = (f":- {', '.join(body)}.",)
    return Numbered(
        replace(choice.statement, kind="rules", args=args, text=str(choice.statement)), args
    )


def dag_that_violates(problem: Problem, first: int, clock: Clock) -> Arrows | None:
    """A DAG that meets the statements before number `first`, and breaks a later one."""
    from mpdag_solvers.asp import violating_dag

    with solver_errors():
        return violating_dag(problem, first, clock)


def refute_adjustment(
    problem: Problem, x: list[int], y: list[int], z: list[int], clock: Clock
) -> tuple[str, Arrows] | None:
    """The condition that z fails, and a DAG in which it does."""
    from mpdag_solvers.adjustment import refute

    with solver_errors():
        found = refute(problem, x, y, z, clock)
    return None if found is None else (found.condition, found.arrows)


def solve_for_adjustment(
    problem: Problem, x: list[int], y: list[int], clock: Clock
) -> list[int] | None:
    from mpdag_solvers.adjustment import find_valid_set

    with solver_errors():
        return find_valid_set(problem, x, y, clock)


def solve_for_descendants(problem: Problem, x: list[int], mode: str, clock: Clock) -> list[int]:
    """In some DAG if `mode` is "brave", and in all if it is "cautious"."""
    from mpdag_solvers.asp import descendants

    with solver_errors():
        return descendants(problem, x, mode, clock) or []


def solve_for_best(problem: Problem, chances: Sequence[float], clock: Clock) -> Arrows | None:
    """The heaviest DAG, if the last statements have these chances."""
    from mpdag_solvers.asp import best_dag

    with solver_errors():
        return best_dag(problem, chances, clock)


def facts_of_chances(first: int, chances: Sequence[float]) -> str:
    from mpdag_solvers.asp import chance_facts

    return chance_facts(first, chances)


def optimal_repairs(
    problem: Problem, keep: str, clock: Clock, carried: Iterable[int], extra: Arrows
) -> Iterator["Optimum"]:
    from mpdag_solvers.repair import best_repairs

    with solver_errors():
        yield from best_repairs(problem, keep, clock, carried, extra)


def repair_in_time(
    problem: Problem, clock: Clock, carried: Iterable[int], extra: Arrows
) -> "Optimum | None":
    from mpdag_solvers import repair

    with solver_errors():
        return repair.repair_in_time(problem, clock, carried, extra)


def keepable(problem: Problem, clock: Clock) -> Callable[[Sequence[int]], bool]:
    """A test of whether any directions at all satisfy the statements with these numbers."""
    from mpdag_solvers.asp import Waivers

    with solver_errors():
        return solver_errors()(Waivers("repair_keep_knowledge.lp", problem, clock).can_hold)


def hitting_sets(
    missed_by: Callable[[list[int]], list[int] | None], clock: Clock
) -> Iterator[list[int]]:
    """The smallest ones. `missed_by` gives a set that a candidate does not meet, or None."""
    from mpdag_solvers.hitting import smallest_hitting_sets

    with solver_errors():
        yield from smallest_hitting_sets(missed_by, clock)


def cheapest_experiments(
    needs: Sequence[Sequence[tuple[int, int]]],
    costs: dict[int, int],
    size: int,
    slots: int,
    clock: Clock,
) -> list[list[int]] | None:
    from mpdag_solvers.plans import cheapest_targets

    with solver_errors():
        return cheapest_targets(needs, costs, size, slots, clock)


def two_dags(problem: Problem, cases: Sequence[Arrows], clock: Clock) -> "TwoDags":
    from mpdag_solvers.plans import TwoDags

    with solver_errors():
        return TwoDags(problem, cases, clock)


def encodings_folder() -> "Path":
    from mpdag_solvers.session import encoding_path

    return encoding_path("extensions.lp").parent


def asp_facts(problem: Problem, nodes: NodeTable, **node_sets: list[int]) -> str:
    from mpdag_solvers.facts import program

    with solver_errors():
        return program(replace(problem, labels=labels_of(nodes)), **node_sets)


def dimacs_text(problem: Problem, comments: list[str]) -> str:
    from mpdag_solvers.cnf import Formula

    with solver_errors():
        return Formula(problem).dimacs(comments)


def cheapest_dag(
    problem: Problem,
    families: Sequence[Mapping[tuple[int, ...], float]],
    conflicts: int | None,
    clock: Clock,
) -> Arrows | None:
    """The best DAG that meets the statements, with one of the given families for each node."""
    from mpdag_solvers import families as solver

    with solver_errors():
        return solver.cheapest_dag(problem, families, conflicts, clock)
