"""Questions about the MAGs of a PAG, by clingo."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import clingo

from .mag_problem import MagProblem
from .problem import Bits, Clock, Pair
from .session import Session


def _arrows(session: Session, model: clingo.Model) -> list[Pair]:
    return [(a, b) for (a, b), atom in session.atoms("arrow", 2).items() if model.is_true(atom)]


def _open(
    encoding: str, problem: MagProblem, clock: Clock, *options: str, **sets: list[int]
) -> Session:
    problem.check_size()
    return Session(encoding, "".join(problem.facts(**sets)), clock, options)


def listed_mags(problem: MagProblem, clock: Clock) -> Iterator[Bits]:
    """Bit i says whether arc i is an arrow."""
    session = _open("mags.lp", problem, clock)
    atoms = session.atoms("arrow", 2)
    with session.control.backend() as backend:
        never = backend.add_atom()
    return session.list_bits([atoms.get(arc, never) for arc in problem.arcs])


def arrows_in_mags(problem: MagProblem, mode: str, clock: Clock) -> list[Pair] | None:
    """Those of some MAG if `mode` is "brave", and of all if it is "cautious". None if none is."""

    def read(model: clingo.Model) -> list[Pair]:
        return [(s.arguments[0].number, s.arguments[1].number) for s in model.symbols(shown=True)]

    return _open("mags.lp", problem, clock, "0", f"--enum-mode={mode}").last(read)


def refute_in_mags(
    problem: MagProblem, x: list[int], y: list[int], z: list[int], clock: Clock
) -> tuple[str, list[Pair]] | None:
    """The condition that z fails, and the arrows of a MAG in which it does."""
    session = _open("mag_adjustment.lp", problem, clock, cause=x, outcome=y, adjusted=z)

    def read(model: clingo.Model) -> tuple[str, list[Pair]]:
        failed = {s.arguments[1].name for s in model.symbols(shown=True) if s.name == "fails"}
        return "amenability" if "amenability" in failed else max(failed), _arrows(session, model)

    return session.last(read)


@dataclass(frozen=True)
class NearestMag:
    arrows: list[Pair]
    changed: list[tuple[int, ...]]  # unshielded colliders


def _optimum(session: Session) -> tuple[list[int], list[tuple[int, ...]], NearestMag] | None:
    """Its cost, its colliders with order, and the MAG."""
    tables = session.atoms("collider", 3), session.atoms("changed", 3)

    def read(model: clingo.Model) -> tuple[list[int], list[tuple[int, ...]], NearestMag]:
        if not model.cost:  # nothing to optimise: do not list every MAG
            model.context.add_clause([])
        colliders, changed = ([k for k, atom in t.items() if model.is_true(atom)] for t in tables)
        return model.cost, colliders, NearestMag(_arrows(session, model), sorted(changed))

    return session.last(read)


def nearest_mags(
    problem: MagProblem,
    added: list[Pair],
    inseparable: Callable[[list[Pair]], list[Pair]],
    clock: Clock,
    conflicts: int | None = None,
) -> Iterator[NearestMag]:
    """One from each best class. `inseparable` gives the pairs that make a graph not maximal.

    Maximality is costly to ground for all pairs, so it is asked only of those that broke it. With a
    number of conflicts, the first MAG is only the best that was found by then.
    """
    options = ["0", "--opt-mode=opt", "--opt-strategy=usc,k,4"]
    if conflicts is not None:
        options[-1:] = "--opt-heuristic=sign,model", f"--solve-limit={conflicts}"
    facts = [*problem.facts(), *(f"added({a},{b})." for a, b in added)]
    best, apart, classes = None, 0, 0
    while True:
        problem.check_size(apart)
        session = Session("mag_repair.lp", "".join(facts), clock, options)
        if (found := _optimum(session)) is None:
            return
        cost, colliders, mag = found
        # A level with nothing left to optimise is not reported, so count the first one again.
        cost = [len(mag.changed), sum(cost) - len(mag.changed)]
        if best not in (None, cost):
            return
        if pairs := inseparable(mag.arrows):
            facts += (f"apart({a},{b})." for a, b in pairs)
            apart += len(pairs)
            continue
        best, classes = cost, classes + 1
        yield mag
        facts += (f"known({classes},{a},{b},{c})." for a, b, c in colliders)
        facts.append(
            f":- collider(A,B,C) : known({classes},A,B,C); "
            f"known({classes},A,B,C) : collider(A,B,C)."
        )
