"""Turns rules into clauses over arrows and paths, where their ground instances are that plain.

The rules are grounded once, with each arrow and each path left free. A ground atom then holds
where one of its *ways* does, and a way is "at least k of these literals". Unfolding `violated` down
to the free atoms gives the ways to break a rule, and the opposite of each is a clause.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product
from math import comb, prod
from typing import NamedTuple

import clingo

from .facts import graph_facts
from .problem import Clock, Problem, TooLarge
from .rule_checks import checked_rules, recursive_rules
from .rules import compile_rule, names_in_rules, nodes_by_term
from .session import Dependencies, Session

_MOST_INSTANCES = 200_000  # beyond the graph's own
_FACTS_PER_EDGE = 10
_MOST_UNFOLDED = 256  # ways that one body may give
_FREE = "free_"
_FREE_ATOMS = """
free_node(A) :- named(_,A).
free_adjacent(A,B) :- adjacent(I,J), named(I,A), named(J,B).
#external free_arrow(A,B) : free_adjacent(A,B).
#defined origin/1.
#external free_ancestor(A,B) : origin(I), named(I,A), named(J,B), I != J.
"""


class Literal(NamedTuple):
    tail: int
    head: int
    is_path: bool
    is_present: bool


class Way(NamedTuple):
    needed: int
    literals: tuple[int, ...]  # ground atoms, negative for `not`

    def negated(self) -> "Way":
        return Way(len(self.literals) - self.needed + 1, tuple(-one for one in self.literals))


Clause = tuple[int, list[Literal]]  # at least so many of these


class _NotPlain(Exception):
    pass


class _Definitions(Dependencies):
    def __init__(self, most: int) -> None:
        super().__init__(most)
        self.ways: dict[int, list[Way | None]] = defaultdict(list)  # None if it is not plain

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self._define(head, None if choice else Way(len(body), tuple(body)))

    def weight_rule(
        self, choice: bool, head: Sequence[int], lower_bound: int, body: Sequence[tuple[int, int]]
    ) -> None:
        is_count = not choice and all(weight == 1 for _, weight in body)
        self._define(head, Way(lower_bound, tuple(one for one, _ in body)) if is_count else None)

    def _define(self, head: Sequence[int], way: Way | None) -> None:
        self.count_instance()
        for atom in head:
            self.ways[atom].append(way if len(head) == 1 else None)


class _Unfolder:
    def __init__(self, definitions: _Definitions, free: Sequence[int]) -> None:
        self._definitions = definitions.ways
        self._known: dict[int, list[Way] | None] = {atom: [Way(1, (atom,))] for atom in free}

    def ways_of(self, literal: int) -> list[Way]:
        """In free atoms alone."""
        if literal < 0:
            return _all_of([[way.negated()] for way in self.ways_of(-literal)])
        if literal not in self._known:
            self._known[literal] = None  # so it stays if it fails, or depends on itself
            own = self._definitions.get(literal, ())
            self._known[literal] = [way for body in own for way in self._unfolded(body)]
        if (ways := self._known[literal]) is None:
            raise _NotPlain
        return ways

    def _unfolded(self, body: Way | None) -> list[Way]:
        if body is None:
            raise _NotPlain
        parts = [self.ways_of(literal) for literal in body.literals]
        if all(len(ways) == 1 and ways[0] == (1, ways[0].literals[:1]) for ways in parts):
            return [Way(body.needed, tuple(ways[0].literals[0] for ways in parts))]
        chosen = _as_conjunctions(Way(body.needed, tuple(range(len(parts)))))
        return [way for places in chosen for way in _all_of([parts[at] for at in places])]


def _as_conjunctions(way: Way) -> list[tuple[int, ...]]:
    needed = max(way.needed, 0)
    if comb(len(way.literals), needed) > _MOST_UNFOLDED:
        raise _NotPlain
    return list(combinations(way.literals, needed))


def _all_of(parts: list[list[Way]]) -> list[Way]:
    if len(parts) == 1:
        return parts[0]
    choices = [[one for way in ways for one in _as_conjunctions(way)] for ways in parts]
    if prod(map(len, choices)) > _MOST_UNFOLDED:
        raise _NotPlain
    joined = (tuple(one for part in picked for one in part) for picked in product(*choices))
    return [Way(len(literals), literals) for literals in joined]


def _ground(problem: Problem, clock: Clock) -> tuple[Session, _Definitions, set[int]]:
    """With the numbers of the rules that were grounded."""
    lines, numbers = [*graph_facts(problem), *names_in_rules(problem.labels), _FREE_ATOMS], set()
    for number, condition in enumerate(problem.conditions):
        variants = [rule for _, group in checked_rules(condition.program) for rule in group]
        text = compile_rule(condition.program, problem.labels, number, shared_prefix=_FREE)
        has_too_many_paths = "named(I,_)." in text and problem.node_count**2 > _MOST_INSTANCES
        if not recursive_rules(variants) and not has_too_many_paths:
            lines.append(text)
            numbers.add(number)
    size = problem.node_count + len(problem.arrows) + len(problem.edges)
    definitions = _Definitions(_MOST_INSTANCES + _FACTS_PER_EDGE * size)
    text = "\n".join(lines) if numbers else ""
    return Session("parts/graph.lp", text, clock, observer=definitions), definitions, numbers


def clauses_of_rules(problem: Problem, clock: Clock) -> list[list[Clause] | None]:
    """For each condition, which must be a rule. They hold for any directions of the edges."""
    try:
        session, definitions, grounded = _ground(problem, clock)
    except TooLarge:
        return [None] * len(problem.conditions)
    free: dict[int, clingo.SymbolicAtom] = {
        atom.literal: atom
        for name in ("arrow", "ancestor")
        for atom in session.control.symbolic_atoms.by_signature(_FREE + name, 2)
    }
    unfolder, node_of = _Unfolder(definitions, list(free)), nodes_by_term(problem.labels)

    def literal_of(signed: int) -> Literal:
        symbol = free[abs(signed)].symbol
        tail, head = (node_of[term] for term in symbol.arguments)
        return Literal(tail, head, symbol.name == _FREE + "ancestor", signed > 0)

    def clauses_of(number: int) -> list[Clause] | None:
        violated = session.literal("violated", number)
        try:
            faults = [] if violated is None else unfolder.ways_of(violated)
        except (_NotPlain, RecursionError):
            return None
        opposites = (way.negated() for way in dict.fromkeys(faults))
        return [(needed, list(map(literal_of, literals))) for needed, literals in opposites]

    return [clauses_of(k) if k in grounded else None for k in range(len(problem.conditions))]
