"""Answers questions about a class with clingo."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import clingo

from .facts import program
from .growth import GrowthGuard
from .problem import Bits, Clock, Pair, Problem
from .session import Dependencies, Session

ODDS_SCALE = 1_000_000

# It follows from the rest, but clingo would prove it anew for each path. It changes the order in
# which models are found, so listings go without it.
_NO_WAY_BACK = ":- ancestor(A,B), arrow(B,A).\n"


def open_session(
    encoding: str,
    problem: Problem,
    clock: Clock,
    *options: str,
    extra: str = "",
    **node_sets: list[int],
) -> Session:
    problem.check_size()
    has_rules = any(condition.kind == "rules" for condition in problem.conditions)
    guard = GrowthGuard(problem.node_count)
    facts = program(problem, guard, **node_sets) + extra
    observer = Dependencies() if has_rules else None
    return Session(encoding, facts, clock, options, observer=observer, functions=guard)


def shown(model: clingo.Model, name: str) -> list[tuple[int, ...]]:
    symbols = (symbol for symbol in model.symbols(shown=True) if symbol.name == name)
    return sorted(tuple(argument.number for argument in symbol.arguments) for symbol in symbols)


def shown_arrows(model: clingo.Model) -> list[Pair]:
    return [(a, b) for a, b in shown(model, "arrow")]


class AspSolver:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem = problem
        self._clock = clock

    @cached_property
    def _session(self) -> Session:
        return open_session("knowledge.lp", self.problem, self._clock, extra=_NO_WAY_BACK)

    @cached_property
    def _listing(self) -> Session:
        return open_session("knowledge.lp", self.problem, self._clock)

    def _literals(self, session: Session, columns: Sequence[int]) -> list[int] | None:
        """None if grounding alone has shown that there is no DAG."""
        literals = [session.literal("arrow", *self.problem.edges[i]) or 0 for i in columns]
        return literals if all(literals) else None

    @cached_property
    def _edge_literals(self) -> list[int] | None:
        return self._literals(self._session, range(len(self.problem.edges)))

    @cached_property
    def _arrow_literals(self) -> dict[tuple[int, ...], int]:
        return self._session.atoms("arrow", 2)

    def find(self, assumed: Sequence[Pair] = ()) -> Bits | None:
        wanted = [self._arrow_literals.get(pair, 0) for pair in assumed]
        if (literals := self._edge_literals) is None or not all(wanted):
            return None
        self._session.configure(models="1", enum_mode="auto")
        return self._session.last(
            lambda model: sum(model.is_true(literal) << i for i, literal in enumerate(literals)),
            wanted,
        )

    def shared(self, assumed: Sequence[Pair] = ()) -> list[Pair] | None:
        wanted = [self._arrow_literals.get(pair, 0) for pair in assumed]
        if (literals := self._edge_literals) is None or not all(wanted):
            return None
        # Cautious consequences. Each model narrows them, and only the last is worth decoding.
        self._session.configure(models="0", enum_mode="cautious")
        found = self._session.last(lambda model: model.symbols(shown=True), wanted)
        if found is None:
            return None
        arrows = {(s.arguments[0].number, s.arguments[1].number) for s in found}
        return sorted(arrows - set(self.problem.arrows)) if literals else []

    def dags(self) -> Iterator[Bits]:
        if (literals := self._literals(self._listing, range(len(self.problem.edges)))) is not None:
            yield from self._listing.list_bits(literals)

    def parent_sets(self, nodes: Sequence[int]) -> Iterator[Bits]:
        session = open_session(
            "parent_sets.lp", self.problem, self._clock, "--project=project", cause=list(nodes)
        )
        if (literals := self._literals(session, self.problem.edges_at(nodes))) is not None:
            yield from session.list_bits(literals)

    def deciding_edges(self) -> list[int]:
        """The edges on which the conditions depend. It needs a problem with rules."""
        session = self._listing
        arrows = {literal: pair for pair, literal in session.atoms("arrow", 2).items()}
        stack = list(session.atoms("violated", 1).values())
        seen = set(stack)
        while stack:
            if (atom := stack.pop()) not in arrows:
                fresh = set(session.dependencies.bodies.get(atom, ())) - seen
                seen |= fresh
                stack += fresh
        used = {frozenset(arrows[atom]) for atom in seen & arrows.keys()}
        return [i for i, edge in enumerate(self.problem.edges) if frozenset(edge) in used]

    def projections(self, columns: Sequence[int]) -> Iterator[Bits]:
        """Each way to direct these edges that some DAG has."""
        if (literals := self._literals(self._listing, columns)) is None:
            return
        with self._listing.control.backend() as backend:
            backend.add_project(literals)
        self._listing.configure(project="project")
        yield from self._listing.list_bits(literals)


class Waivers:
    """Tests subsets of the conditions, with one grounding."""

    def __init__(self, encoding: str, problem: Problem, clock: Clock) -> None:
        extra = f"{{ waived(0..{len(problem.conditions) - 1}) }}.\n"
        self._session = open_session(encoding, problem, clock, "--opt-mode=ignore", extra=extra)
        self._session.configure(models="1")
        self._waived = self._session.atoms("waived", 1)

    def can_hold(self, numbers: Sequence[int]) -> bool:
        assumed = [-self._waived.get((number,), 0) for number in numbers]
        return self._session.last(lambda _: True, filter(None, assumed)) is not None


def violating_dag(problem: Problem, first: int, clock: Clock) -> list[Pair] | None:
    """A DAG that meets the conditions before number `first`, and violates a later one."""
    later = f"{first}..{len(problem.conditions) - 1}"
    extra = f"waived({later}).\n:- not violated(K) : K = {later}.\n{_NO_WAY_BACK}"
    return open_session("knowledge.lp", problem, clock, extra=extra).last(shown_arrows)


def descendants(problem: Problem, x: list[int], mode: str, clock: Clock) -> list[int] | None:
    """In some DAG if `mode` is "brave", and in all if it is "cautious"."""
    session = open_session("ancestry.lp", problem, clock, "0", f"--enum-mode={mode}", cause=x)
    return session.last(lambda model: [v for (v,) in shown(model, "descendant")])


def chance_facts(first: int, chances: Sequence[float]) -> str:
    """For the conditions from number `first` on, which then need not hold."""
    odds = (round(ODDS_SCALE * (math.log(p) - math.log1p(-p))) for p in chances)
    return "".join(f"waived({k}). log_odds({k},{w}).\n" for k, w in enumerate(odds, first))


def best_dag(problem: Problem, chances: Sequence[float], clock: Clock) -> list[Pair] | None:
    """The last conditions have these chances."""
    extra = chance_facts(len(problem.conditions) - len(chances), chances) + _NO_WAY_BACK
    session = open_session("best.lp", problem, clock, "--opt-strategy=usc", extra=extra)
    return session.last(shown_arrows)
