"""Clauses for the MAGs of a PAG, from the definitions. They mirror `encodings/mags.lp`."""

from collections.abc import Hashable
from itertools import combinations, permutations, product

from .mag_problem import MagProblem

_OPPOSITE = {
    "required": "forbidden",
    "forbidden": "required",
    "causes": "non_causes",
    "non_causes": "causes",
}


class MagFormula:
    """The first variables are the arcs, true for an arrow.

    A relation that only ever rules a model out needs only the clauses that make it true.
    """

    def __init__(self, problem: MagProblem) -> None:
        problem.check_size()
        self._problem, self.clauses = problem, list[list[int]]()
        self._arrow = {arc: number for number, arc in enumerate(problem.arcs, 1)}
        self._numbers: dict[Hashable, int] = dict(self._arrow.items())
        self._nodes = range(problem.node_count)
        self._around = [[b for b in self._nodes if (a, b) in self._arrow] for a in self._nodes]
        self.clauses += ([self._arrow[b, a]] for a, b in problem.tails)
        self.clauses += ([self._head(a, b)] for a, b in problem.arrowheads)
        self._be_ancestral()
        for a, b in combinations(self._nodes, 2):
            if (a, b) not in self._arrow:
                self._have_no_inducing_path(a, b)
        self._have_no_new_collider()
        self._meet_the_knowledge()

    @property
    def variable_count(self) -> int:
        return len(self._numbers)

    def _of(self, *key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers) + 1)

    def _head(self, a: int, b: int) -> int:
        return -self._arrow[b, a]

    def _rule(self, head: int | None, *body: int) -> None:
        self.clauses.append([-literal for literal in body] + ([head] if head else []))

    def _be_ancestral(self) -> None:
        for (a, b), arrow in self._arrow.items():
            self._rule(None, arrow, self._arrow[b, a])
            self._rule(self._of("ancestor", a, b), arrow)
            self._rule(None, self._head(a, b), self._of("ancestor", b, a))
            for c in self._nodes:
                self._rule(self._of("ancestor", a, c), arrow, self._of("ancestor", b, c))

    def _have_no_inducing_path(self, a: int, b: int) -> None:
        for v, end in product(self._nodes, (a, b)):
            above, reached = self._of("ancestor", v, end), self._of("inducing", a, b, v)
            for w in self._around[v]:
                if w == a:
                    self._rule(reached, above, self._head(a, v))
                elif w == b:
                    self._rule(None, reached, self._head(b, v))
                else:
                    before = self._of("inducing", a, b, w)
                    self._rule(reached, above, before, self._head(v, w), self._head(w, v))

    def _ordered(self, a: int, b: int, c: int) -> int:
        return self._of("ordered", min(a, c), b, max(a, c))

    def _have_no_new_collider(self) -> None:
        shown = set(self._problem.arrowheads)
        for a in self._nodes:
            for q, b in permutations(self._around[a], 2):
                collider = self._ordered(q, a, b), self._head(q, a), self._head(b, a)
                if (q, b) not in self._arrow:
                    self._rule(collider[0])
                if (q, a) not in shown:
                    self._rule(None, *collider)
                for c in self._around[a]:
                    if c != q and (b, c) in self._arrow:
                        passing = self._ordered(q, a, c), self._arrow[a, c]
                        self._rule(self._ordered(a, b, c), *collider, *passing)

    def _have_a_path(self, source: int, target: int) -> None:
        self._rule(self._reaches(source, target))

    def _reaches(self, source: int, target: int) -> int:
        """There is no cycle, so a chain of reasons must end at the target."""
        for v in self._nodes:
            if v != target:
                steps = [self._of("step", v, w, target) for w in self._around[v]]
                self.clauses.append([-self._of("reaches", v, target), *steps])
                for step, w in zip(steps, self._around[v]):
                    self._rule(self._arrow[v, w], step)
                    self._rule(self._of("reaches", w, target), step)
        return self._of("reaches", source, target)

    def _holds(self, kind: str, a: int, b: int) -> int:
        """A literal that is true only where the statement is."""
        if kind in ("required", "forbidden"):
            arrow = self._arrow.get((a, b), self._of("never"))
            return arrow if kind == "required" else -arrow
        return self._reaches(a, b) if kind == "causes" else -self._of("ancestor", a, b)

    def _fails(self, kind: str, a: int, b: int) -> int:
        return self._holds(_OPPOSITE[kind], a, b)

    def _have_at_least(self, needed: int, literals: list[int]) -> None:
        """Its variable for (i, k) is true only where k of the first i literals are."""
        name = len(self.clauses)

        def among_first(i: int, k: int) -> int:
            if 0 < k <= i:
                return self._of("count", name, i, k)
            return self._of("never") if k > i else -self._of("never")

        for i, literal in enumerate(literals, 1):
            for k in range(1, min(i, needed) + 1):
                self.clauses.append([-among_first(i, k), among_first(i - 1, k), literal])
                self.clauses.append([-among_first(i, k), among_first(i - 1, k - 1)])
        self.clauses.append([among_first(len(literals), needed)])

    def _meet_the_knowledge(self) -> None:
        problem = self._problem
        choices = [*problem.choices, *([(a, b)] for k, a, b in problem.pairs if k == "required")]
        never = self._of("never")
        self._rule(None, never)
        self.clauses += ([self._arrow.get(arc, never) for arc in arcs] for arcs in choices)
        for kind, a, b in problem.pairs:
            if kind == "forbidden":
                self._rule(None, self._arrow.get((a, b), never))
            elif kind == "gap" and (a, b) in self._arrow:
                self._rule(never)
            elif kind == "non_causes":
                self._rule(None, self._of("ancestor", a, b))
            elif kind == "causes":
                self._have_a_path(a, b)
        for kind, v in problem.roles:
            for w in self._around[v]:
                hidden = [self._head(v, w)] if kind == "unconfounded" else []
                self._rule(None, self._head(w, v), *hidden)
        for options in problem.eithers:
            self.clauses.append([self._holds(*option) for option in options])
        for least, most, options in problem.counts:
            self._have_at_least(least, [self._holds(*option) for option in options])
            self._have_at_least(len(options) - most, [self._fails(*option) for option in options])
        for number, options in enumerate(problem.all_or_nones):
            together = self._of("together", number)
            for option in options:
                self._rule(self._holds(*option), together)
                self._rule(self._fails(*option), -together)
        for early, late in (pair for tiers in problem.orderings for pair in combinations(tiers, 2)):
            self.clauses += ([-self._of("ancestor", a, b)] for a, b in product(late, early))
