"""IDP and CIDP (Jaber, Zhang and Bareinboim 2019; Jaber, Ribeiro, Zhang and Bareinboim 2022).

Q[S] is the distribution of the nodes S when all the others are set. Each step below holds in every
DAG behind the class, because it works with *possible* descendants and *possible* districts. So the
result is sound under any knowledge. Without knowledge it is also complete.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mpdag.graphs.arcs import ABSENT, reverse
from mpdag.graphs.classes.mags.mag_class import MagClass
from mpdag.graphs.classes.mags.visibility import is_visible
from mpdag.graphs.model.estimands import Formula, NotIdentified
from mpdag.graphs.model.formulas import Expression, Ratio, Sum, product_of
from mpdag.graphs.model.pag import ARROWHEAD, CIRCLE, TAIL

from .algebra import Algebra, Kernel, expression_of, free_nodes, probability

Group = frozenset[int]


class _Stuck(Exception):
    def __init__(self, wanted: Collection[int], within: Collection[int]) -> None:
        self.wanted, self.within = sorted(wanted), sorted(within)


class _Marks:
    """What may hold in some DAG behind the class, among the possible ancestors of some nodes."""

    def __init__(self, graph: MagClass, ends: Iterable[int]) -> None:
        self.graph, self._native = graph, graph.native
        self.is_plain = not graph.constraints and np.array_equal(graph.mark_at, graph.plain.mark_at)
        self.mark: dict[int, dict[int, int]] = {}  # at the first node, on its edge with the second
        self.above: dict[int, list[int]] = {}
        queue = list(dict.fromkeys(ends))
        for v in queue:
            if v not in self.mark:
                arcs, others = (
                    np.array(self._native.arcs_from(v), np.intp),
                    self._native.neighbours(v),
                )
                self.mark[v] = dict(zip(others, graph.mark_at[arcs].tolist()))
                far = graph.mark_at[reverse(arcs)].tolist()
                self.above[v] = [w for w, mark in zip(others, far) if mark != ARROWHEAD]
                queue += self.above[v]
        self.nodes = frozenset(self.mark)
        self.below = {
            v: [w for w, m in own.items() if m != ARROWHEAD] for v, own in self.mark.items()
        }
        self._confoundable = {
            v: [w for w in own if self._may_confound(v, w)] for v, own in self.mark.items()
        }

    def is_visible(self, a: int, b: int) -> bool:
        return self.mark[a][b] == TAIL and is_visible(self.graph, self._native.find_arc(a, b))

    def _may_confound(self, a: int, b: int) -> bool:
        return b in self.nodes and not self.is_visible(a, b) and not self.is_visible(b, a)

    @staticmethod
    def reached(
        steps: dict[int, list[int]], start: Iterable[int], within: Collection[int]
    ) -> set[int]:
        found = set(queue := list(start))
        for v in queue:
            fresh = [w for w in steps[v] if w in within and w not in found]
            found.update(fresh)
            queue += fresh
        return found

    def may_collide(self, a: int, v: int, b: int) -> bool:
        """Without knowledge, the paths on which each mark is certain decide for all the paths."""
        marks = self.mark[v][a], self.mark[v][b]
        if marks == (ARROWHEAD, ARROWHEAD):
            return True
        return not self.is_plain and TAIL not in marks and b in self.mark[a]

    def district(self, start: Collection[int], within: Collection[int]) -> set[int]:
        """The nodes that a path of colliders without a visible arrow may join to `start`."""
        free = self.graph.unconfounded
        steps = [
            (v, w) for v in start if v not in free for w in self._confoundable[v] if w in within
        ]
        seen = set(steps)
        for a, v in steps:
            for b in self._confoundable[v]:
                if b != a and b in within and (v, b) not in seen and self.may_collide(a, v, b):
                    seen.add((v, b))
                    steps.append((v, b))
        return {*start, *(v for _, v in steps if v not in free)}

    def buckets(self, within: Collection[int]) -> list[Group]:
        """The nodes that may be each other's ancestors, in an order that every DAG can keep."""
        found, left = [], set(within)
        below = {v: self.reached(self.below, [v], within) for v in within}
        for v in sorted(within, key=lambda v: (-len(below[v]), v)):
            if v in left:
                found.append(frozenset(w for w in below[v] if v in below[w]))
                left -= found[-1]
        return found

    def may_connect(
        self, start: Group, y: Collection[int], doing: set[int], seeing: set[int]
    ) -> bool:
        """Rule 2: by a path that avoids `doing`, and does not leave `start` by a visible arrow."""
        passable = self.nodes - doing - start
        opening = self.reached(self.above, seeing, passable)
        steps = [
            (v, w)
            for v in start
            for w in self.mark[v]
            if w in passable and not self.is_visible(v, w)
        ]
        seen = set(steps)
        for a, v in steps:
            if v in y:
                return True
            for b in self.mark[v]:
                if b == a or b not in passable or (v, b) in seen:
                    continue
                marks = self.mark[v][a], self.mark[v][b]
                is_shielded = self._native.find_arc(a, b) != ABSENT
                is_doubtful = is_shielded and (not self.is_plain or a in start)
                may_pass = TAIL in marks or (CIRCLE in marks and (not is_shielded or is_doubtful))
                may_collide = self.may_collide(a, v, b) or (is_doubtful and TAIL not in marks)
                if (may_pass and v not in seeing) or (may_collide and v in opening):
                    seen.add((v, b))
                    steps.append((v, b))
        return False


class _Quotient(NamedTuple):
    above: list[Kernel]
    below: list[Kernel]


class _Search:
    def __init__(self, marks: _Marks) -> None:
        self._marks, self.algebra = marks, Algebra(marks.graph.representative_dag.member)

    def joint(self, nodes: Collection[int]) -> list[Kernel]:
        """Of an ancestral set: each bucket given its possible district so far, and its parents."""
        marks, earlier, factors = self._marks, set[int](), []
        for bucket in marks.buckets(nodes):
            earlier |= bucket
            district = marks.district(bucket, earlier)
            given = district.union(*(marks.above[v] for v in district)) - bucket
            factors.append(probability(bucket, given))
        return factors

    def _removable(self, wanted: Group, within: Group) -> tuple[Group, set[int]] | None:
        """A bucket with no possible descendant in its possible district, and those descendants."""
        marks = self._marks
        for v in sorted(within - wanted):
            below = marks.reached(marks.below, [v], within)
            bucket = frozenset(marks.reached(marks.above, [v], below))
            if bucket.isdisjoint(wanted) and (marks.district(bucket, within) & below) <= bucket:
                return bucket, below - bucket
        return None

    def _region(self, start: Collection[int], within: Group) -> Group:
        district = self._marks.district(start, within)
        return frozenset().union(*(own for own in self._marks.buckets(within) if own & district))

    def q_of(self, wanted: Group, within: Group, factors: list[Kernel]) -> _Quotient:
        """Q[wanted], from the factors of Q[within]."""
        algebra = self.algebra
        while within != wanted and (step := self._removable(wanted, within)):
            bucket, later = step
            kept, margin = algebra.conditional(later, factors) if later else ([], factors)
            within, factors = within - bucket, [*algebra.summed(bucket, margin), *kept]
        if within == wanted:
            return _Quotient(factors, [])
        for bucket in self._marks.buckets(wanted):
            first = self._region(bucket, wanted)
            if first != wanted and (second := self._region(wanted - first, wanted)) != wanted:
                one, other = (self.q_of(part, within, factors) for part in (first, second))
                shared = (
                    self.q_of(first & second, within, factors)
                    if first & second
                    else _Quotient([], [])
                )
                return _cancelled(
                    [*one.above, *other.above, *shared.below],
                    [*one.below, *other.below, *shared.above],
                )
        raise _Stuck(wanted, within)


def _cancelled(above: list[Kernel], below: list[Kernel]) -> _Quotient:
    ours, theirs = Counter(above), Counter(below)
    return _Quotient(list((ours - theirs).elements()), list((theirs - ours).elements()))


def _doing_and_seeing(
    marks: _Marks, x: list[int], y: list[int], given: list[int]
) -> tuple[set[int], set[int]]:
    """CIDP: a cause in a bucket that matters must be seen. A condition that may be set is set."""
    doing, seeing, buckets = set(x), set(given), marks.buckets(marks.nodes)

    def split_buckets() -> Iterator[Group]:
        relevant = marks.reached(marks.above, [*y, *seeing], marks.nodes - doing)
        return (bucket & doing for bucket in buckets if bucket & relevant and bucket & doing)

    while movable := [
        own for own in split_buckets() if not marks.may_connect(own, y, doing - own, seeing)
    ]:
        doing, seeing = doing - movable[0], seeing | movable[0]
    while True:
        parts = filter(None, (bucket & seeing for bucket in buckets))
        own = next((p for p in parts if not marks.may_connect(p, y, doing, seeing - p)), None)
        if own is None:
            return doing, seeing
        doing, seeing = doing | own, seeing - own


def _expression(
    search: _Search,
    found: _Quotient,
    over: set[int],
    y: list[int],
    seeing: set[int],
    known: set[int],
) -> Expression:
    """The sum over some nodes, given those that are seen, and averaged over any that is idle."""
    algebra = search.algebra
    if not found.below:
        factors = algebra.summed(over, found.above)
        factors = algebra.conditional(y, factors)[0] if seeing else factors
        return expression_of(algebra.averaged(free_nodes(factors) - known, factors))
    term: Expression = Ratio(expression_of(found.above), expression_of(found.below))
    whole = Sum(tuple(sorted(over)), term) if over else term
    whole = Ratio(whole, Sum(tuple(sorted({*over, *y})), term)) if seeing else whole
    if idle := free_nodes([*found.above, *found.below]) - known - over:
        return Sum(tuple(sorted(idle)), product_of([probability(idle, ()).expression, whole]))
    return whole


class PagFormula(NamedTuple):
    estimand: Formula | NotIdentified
    acting: list[bool]  # for each cause, whether the effect may depend on it
    is_complete: bool  # whether a failure proves that there is no formula


def pag_formula(graph: MagClass, x: list[int], y: list[int], given: list[int]) -> PagFormula:
    marks = _Marks(graph, [*y, *given, *x] if given else y)
    doing, seeing = _doing_and_seeing(marks, x, y, given) if given else (set(x), set())
    wanted = frozenset(marks.reached(marks.above, [*y, *seeing], marks.nodes - doing))
    acting = [
        v in seeing or (v in marks.nodes and not wanted.isdisjoint(marks.below[v])) for v in x
    ]
    search, within = _Search(marks), frozenset(marks.reached(marks.above, wanted, marks.nodes))
    nodes = graph.nodes
    try:
        found = search.q_of(wanted, within, search.joint(within))
    except _Stuck as stuck:
        reason = (
            f"Hidden causes may tie {nodes.listed(stuck.wanted)} to their possible ancestors "
            f"{nodes.listed([v for v in stuck.within if v not in stuck.wanted])}, and make a hedge."
        )
        return PagFormula(NotIdentified(reason), acting, marks.is_plain)
    if absent := sorted(free_nodes([*found.above, *found.below]).intersection(graph.latent)):
        reason = f"The formula needs {nodes.listed(absent)}, which has no column."
        return PagFormula(NotIdentified(reason), acting, False)
    known = {*y, *given, *(v for v, acts in zip(x, acting) if acts)}
    expression = _expression(search, found, set(wanted) - set(y) - seeing, y, seeing, known)
    return PagFormula(Formula(expression, holds_in_strata=not given), acting, marks.is_plain)
