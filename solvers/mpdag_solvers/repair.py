"""The best repairs, by optimisation."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import clingo

from .asp import open_session
from .problem import Clock, OutOfTime, Pair, Problem
from .session import Session

Atoms = list[tuple[int, ...]]


@dataclass(frozen=True)
class Optimum:
    arrows: Atoms
    violated: Atoms
    changed: Atoms


def _open(
    problem: Problem,
    keep: str,
    clock: Clock,
    carried: Iterable[int],
    extra: Iterable[Pair],
    strategy: Iterable[str],
) -> tuple[Session, Callable[[clingo.Model], Optimum]]:
    facts = "".join([*(f"carried({k})." for k in carried), *(f"extra({a},{b})." for a, b in extra)])
    options = "0", "--opt-mode=opt", *strategy
    session = open_session(f"repair_keep_{keep}.lp", problem, clock, *options, extra=facts)
    tables = [session.atoms("arrow", 2), session.atoms("violated", 1), session.atoms("changed", 3)]

    def read(model: clingo.Model) -> Optimum:
        if not model.cost:  # nothing to optimise: do not list every DAG
            model.context.add_clause([])
        return Optimum(*(sorted(k for k, atom in t.items() if model.is_true(atom)) for t in tables))

    return session, read


def repair_in_time(
    problem: Problem, clock: Clock, carried: Iterable[int], extra: Iterable[Pair]
) -> Optimum | None:
    """The best that keeps the knowledge, of those found before the clock runs out."""
    # This search improves a repair step by step, where the other has none until it has the best.
    # It starts from the graph's own arrows.
    strategy = "--opt-strategy=bb,hier", "--opt-heuristic=sign,model", "--restart-on-model"
    session, read = _open(problem, "knowledge", clock, carried, extra, strategy)
    found: list[Optimum] = []
    try:
        session.last(lambda model: found.append(read(model)))
    except OutOfTime:
        if not found:
            raise
    return found[-1] if found else None


def best_repairs(
    problem: Problem,
    keep: str,
    clock: Clock,
    carried: Iterable[int] = (),
    extra: Iterable[Pair] = (),
) -> Iterator[Optimum]:
    """Each best repair once: a set of dropped statements, of colliders and of lost arrows.

    clingo does not promise the optimum when it projects models that differ in cost. So each
    repair is excluded by a constraint, and the rest are optimised again.
    """
    strategy = "--opt-strategy=usc,k,4", "--opt-usc-shrink=min"
    session, read_optimum = _open(problem, keep, clock, carried, extra, strategy)
    signatures = ("violated", 1), ("collider", 3), ("lost", 2)
    identity = [atom for signature in signatures for atom in session.atoms(*signature).values()]

    def read(model: clingo.Model) -> tuple[list[int], list[int], Optimum]:
        signs = [literal if model.is_true(literal) else -literal for literal in identity]
        return model.cost, signs, read_optimum(model)

    best = None
    while (found := session.last(read)) is not None:
        cost, signs, optimum = found
        if best is not None and cost != best:
            return
        best = cost
        yield optimum
        with session.control.backend() as backend:
            backend.add_rule([], signs)
