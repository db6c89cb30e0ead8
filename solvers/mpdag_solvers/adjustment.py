"""Adjustment by the criterion for DAGs. No theorem about MPDAGs is used."""

from dataclasses import dataclass

import clingo

from .asp import open_session, shown, shown_arrows
from .problem import Clock, Pair, Problem


@dataclass(frozen=True)
class Refutation:
    arrows: list[Pair]
    condition: str  # "forbidden" or "blocking"


def refute(
    problem: Problem, x: list[int], y: list[int], z: list[int], clock: Clock
) -> Refutation | None:
    """A DAG of the class in which z is not valid, or None if it is valid in all."""

    def read(model: clingo.Model) -> Refutation:
        failed = [s.arguments[1].name for s in model.symbols(shown=True) if s.name == "fails"]
        return Refutation(shown_arrows(model), max(failed))

    return open_session("adjustment.lp", problem, clock, cause=x, outcome=y, adjusted=z).last(read)


def find_valid_set(problem: Problem, x: list[int], y: list[int], clock: Clock) -> list[int] | None:
    """Proposes sets and refutes them in turn, until one stands or none is left."""
    refuters: list[list[Pair]] = []
    while True:
        extra = "".join(f"refuter({d},{a},{b})." for d, dag in enumerate(refuters) for a, b in dag)
        session = open_session(
            "adjustment_candidate.lp", problem, clock, extra=extra, cause=x, outcome=y
        )
        z = session.last(lambda model: [v for (v,) in shown(model, "adjusted")])
        if z is None or (refutation := refute(problem, x, y, z, clock)) is None:
            return z
        refuters.append(refutation.arrows)
