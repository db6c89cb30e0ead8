"""The CNF encoding of an MPDAG's class.

Variable i + 1 is true if edge i runs from its first node to its second. The DAGs of an MPDAG are
exactly the assignments with no new unshielded collider and no directed triangle. That holds only
for a graph that is closed and represents a DAG.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from pysat.card import CardEnc, EncType

from .problem import Bundle, Condition, Option, Pair, Problem, SolverError
from .threads import off_the_main_thread

# A variable, its negation, or a constant.
Literal = int | bool


def negation(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else -literal


class Formula:
    def __init__(self, problem: Problem) -> None:
        problem.check_size()
        self.problem = problem
        self.variable_count = len(problem.edges)
        self.clauses: list[list[int]] = []
        # For each node, the literal of the arrow to it from each neighbour.
        self._into: list[dict[int, Literal]] = [{} for _ in range(problem.node_count)]
        for a, b in problem.arrows:
            self._into[b][a], self._into[a][b] = True, False
        for variable, (a, b) in enumerate(problem.edges, 1):
            self._into[b][a], self._into[a][b] = variable, -variable
        self._reached: dict[tuple[int, frozenset[int]], dict[int, Literal]] = {}
        self._forbid_new_colliders()
        self._forbid_directed_triangles()
        for condition in problem.conditions:
            self._impose(condition)

    def arrow(self, a: int, b: int) -> Literal:
        return self._into[b].get(a, False)

    def _add(self, literals: Iterable[Literal]) -> None:
        clause = [literal for literal in literals if literal is not False]
        if not any(literal is True for literal in clause):
            self.clauses.append(clause)

    def _forbid_new_colliders(self) -> None:
        for into in self._into:
            undecided = [a for a, literal in into.items() if not isinstance(literal, bool)]
            parents = [a for a, literal in into.items() if literal is True]
            pairs = [*combinations(undecided, 2), *((a, c) for a in undecided for c in parents)]
            for a, c in pairs:
                if c not in self._into[a]:
                    self._add([negation(into[a]), negation(into[c])])

    def _forbid_directed_triangles(self) -> None:
        for variable, (a, b) in enumerate(self.problem.edges, 1):
            for c in sorted(self._into[a].keys() & self._into[b].keys()):
                sides = [self.arrow(b, c), self.arrow(c, a)]
                if all(isinstance(side, bool) or abs(side) > variable for side in sides):
                    self._add([variable, *sides])
                    self._add(map(negation, [variable, *sides]))

    def _impose(self, condition: Condition) -> None:
        arrows = [self.arrow(a, b) for a, b in condition.pairs]
        match condition.kind:
            case "required":
                self._add(arrows)
            case "forbidden":
                self._add(map(negation, arrows))
            case "causes":
                self._add([self._ancestor(*condition.pairs[0])])
            case "non_cause":
                self._add([negation(self._ancestor(*condition.pairs[0]))])
            case "at_least":
                self._at_least(condition.bound, [*arrows, *map(self._bundle, condition.bundles)])
            case "count":
                options = list(map(self._option, condition.options))
                self._at_least(condition.bound, options)
                if condition.most is not None:
                    self._at_most(condition.most, options)
            case "all_or_none":
                first, *others = map(self._option, condition.options)
                for other in others:
                    self._add([first, negation(other)])
                    self._add([negation(first), other])
            case "only_through":
                ((x, y),) = condition.pairs
                self._add([negation(self._ancestor(x, y, frozenset(condition.groups[0])))])
            case "max_parents" | "max_children":
                for into in self._into if condition.node is None else [self._into[condition.node]]:
                    is_inwards = condition.kind == "max_parents"
                    own = [one if is_inwards else negation(one) for one in into.values()]
                    self._at_most(condition.bound, own)
            case "one_way":
                tails, heads = condition.groups[0], set(condition.groups[1])
                between = [self.arrow(a, b) for a in tails for b in self._into[a] if b in heads]
                there, back = self._any(between), self._any(list(map(negation, between)))
                self._add([negation(there), negation(back)])
            case "rules":
                raise SolverError('rules are ASP, so they need backend="asp"')

    def _option(self, option: Option) -> Literal:
        kind, a, b = option
        literal = self.arrow(a, b) if kind in ("required", "forbidden") else self._ancestor(a, b)
        return literal if kind in ("required", "causes") else negation(literal)

    def _bundle(self, bundle: Bundle) -> Literal:
        pairs, is_wanted = bundle
        some = self._any([self.arrow(a, b) for a, b in pairs])
        return some if is_wanted else negation(some)

    def _any(self, literals: Sequence[Literal]) -> int:
        """A variable that is true exactly where one of the literals is."""
        some = self._fresh()
        self._add([-some, *literals])
        for literal in literals:
            self._add([some, negation(literal)])
        return some

    def _at_most(self, bound: int, literals: Sequence[Literal]) -> None:
        self._at_least(len(literals) - bound, list(map(negation, literals)))

    def _at_least(self, bound: int, literals: Sequence[Literal]) -> None:
        bound -= sum(literal is True for literal in literals)
        free = [literal for literal in literals if not isinstance(literal, bool)]
        if bound == 1 or bound > len(free):
            self._add(free if bound == 1 else [])
        elif bound > 1:
            counter = off_the_main_thread(
                lambda: CardEnc.atleast(
                    free, bound, self.variable_count, encoding=EncType.seqcounter
                )
            )
            self.variable_count = max(self.variable_count, counter.nv)
            self.clauses += counter.clauses

    def _fresh(self) -> int:
        self.variable_count += 1
        return self.variable_count

    def _ancestor(self, source: int, target: int, avoided: frozenset[int] = frozenset()) -> Literal:
        """A node is reached if a reached one points at it. In a DAG that has one solution."""
        if (source, avoided) not in self._reached:
            below = self._downstream(source, avoided)
            reached: dict[int, Literal] = {v: self._fresh() for v in below}
            reached[source] = True
            for v in reached.keys() - {source}:
                ways = []
                for u in sorted(self._into[v].keys() & reached.keys()):
                    ways.append(way := self._fresh())
                    self._add([-way, reached[u]])
                    self._add([-way, self.arrow(u, v)])
                    self._add([way, negation(reached[u]), negation(self.arrow(u, v))])
                    self._add([-way, reached[v]])
                self._add([negation(reached[v]), *ways])
            self._reached[source, avoided] = reached
        return self._reached[source, avoided].get(target, False)

    def _downstream(self, source: int, avoided: frozenset[int]) -> Iterator[int]:
        seen, stack = {source, *avoided}, [source]
        while stack:
            for w, literal in self._into[stack.pop()].items():
                if literal is not True and w not in seen:
                    seen.add(w)
                    stack.append(w)
                    yield w

    def assumptions(self, arrows: Sequence[Pair]) -> list[int] | None:
        literals = [self.arrow(a, b) for a, b in arrows]
        if any(literal is False for literal in literals):
            return None
        return [literal for literal in literals if literal is not True]

    def dimacs(self, comments: Iterable[str]) -> str:
        return dimacs(self.clauses, self.variable_count, len(self.problem.edges), comments)


def dimacs(clauses: list[list[int]], variables: int, shown: int, comments: Iterable[str]) -> str:
    lines = [f"c {comment}" for comment in comments]
    lines.append(f"c p show {' '.join(map(str, [*range(1, shown + 1), 0]))}")
    lines.append(f"p cnf {variables} {len(clauses)}")
    lines += [" ".join(map(str, [*clause, 0])) for clause in clauses]
    return "\n".join(lines) + "\n"
