"""The best repairs, by optimisation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import clingo

from .asp import open_session
from .problem import Clock, Pair, Problem

Atoms = list[tuple[int, ...]]


@dataclass(frozen=True)
class Optimum:
    arrows: Atoms
    violated: Atoms
    changed: Atoms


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
    options = ("0", "--opt-mode=opt", "--opt-strategy=usc,k,4", "--opt-usc-shrink=min")
    facts = "".join([*(f"carried({k})." for k in carried), *(f"extra({a},{b})." for a, b in extra)])
    session = open_session(f"repair_keep_{keep}.lp", problem, clock, *options, extra=facts)
    signatures = ("violated", 1), ("collider", 3), ("lost", 2)
    identity = [atom for signature in signatures for atom in session.atoms(*signature).values()]
    tables = [session.atoms("arrow", 2), session.atoms("violated", 1), session.atoms("changed", 3)]

    def read(model: clingo.Model) -> tuple[list[int], list[int], Optimum]:
        if not model.cost:  # nothing to optimise: do not list every DAG
            model.context.add_clause([])
        signs = [literal if model.is_true(literal) else -literal for literal in identity]
        true = [sorted(key for key, atom in t.items() if model.is_true(atom)) for t in tables]
        return model.cost, signs, Optimum(*true)

    best = None
    while (found := session.last(read)) is not None:
        cost, signs, optimum = found
        if best is not None and cost != best:
            return
        best = cost
        yield optimum
        with session.control.backend() as backend:
            backend.add_rule([], signs)
