"""Sums and ratios of conditional distributions, kept as short as the graph allows."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.graphs.model.formulas import (
    Expression,
    Population,
    Probability,
    Ratio,
    Sum,
    at_other_value,
    plain_node,
    product_of,
)
from mpdag.graphs.queries.separation import are_connected

_MOST_FACTORS_TO_TIDY = 30


class Kernel(NamedTuple):
    """A formula that sums to 1 over its heads."""

    expression: Expression
    heads: frozenset[int]
    free: frozenset[int]  # the heads, and all that it is given
    size: int  # of the written formula, in nodes
    summed: tuple[frozenset[int], tuple["Kernel", ...]] | None = None  # of a sum, its insides


class Source(NamedTuple):
    """A distribution at hand."""

    doing: tuple[int, ...] = ()
    population: Population = "observed"


OBSERVED = Source()


def probability(nodes: Iterable[int], given: Iterable[int], source: Source = OBSERVED) -> Kernel:
    leaf = Probability(tuple(sorted(nodes)), tuple(sorted(given)), *source)
    free = frozenset((*leaf.nodes, *leaf.given, *leaf.doing))
    return Kernel(leaf, frozenset(leaf.nodes), free, len(free))


def source_of(leaf: Probability) -> Source:
    return Source(leaf.doing, leaf.population)


def starred(factor: Kernel, v: int) -> Kernel:
    """At the other value of v."""
    if v not in factor.free:
        return factor
    heads = factor.heads - {v} | {~v} if v in factor.heads else factor.heads
    return Kernel(
        at_other_value(factor.expression, v), heads, factor.free - {v} | {~v}, factor.size
    )


def expression_of(factors: Sequence[Kernel]) -> Expression:
    return product_of([factor.expression for factor in factors])


def free_nodes(factors: Iterable[Kernel]) -> frozenset[int]:
    return frozenset().union(*(factor.free for factor in factors))


def checked_size(size: int) -> int:
    if size > limits.FORMULA_NODES:
        raise LimitExceeded(
            f"The formula would name over {limits.FORMULA_NODES:,} nodes, counting repeats."
        )
    return size


def _size(factors: Iterable[Kernel]) -> int:
    return checked_size(sum(factor.size for factor in factors))


def _heads(factors: Iterable[Kernel]) -> frozenset[int]:
    return frozenset().union(*(factor.heads for factor in factors))


def _plain_sum(over: Collection[int], factors: Sequence[Kernel]) -> Kernel:
    bound, expression = frozenset(over), Sum(tuple(sorted(over)), expression_of(factors))
    heads, free = _heads(factors) - bound, free_nodes(factors) - bound
    return Kernel(expression, heads, free, _size(factors), (bound, tuple(factors)))


class Algebra:
    """It works on lists of kernels, which stand for their product."""

    def __init__(self, dag: _core.Closed, selected: Collection[int] = ()) -> None:
        self._dag, self._selected = dag, selected

    def _are_connected(
        self, a: Iterable[int], b: Iterable[int], given: Iterable[int], source: Source
    ) -> bool:
        first, second, third = ([*map(plain_node, nodes)] for nodes in (a, b, given))
        if source.population == "selected":
            third += self._selected
        return are_connected(self._dag, first, second, third, source.doing)

    def summed(self, over: Collection[int], factors: Sequence[Kernel]) -> list[Kernel]:
        """Each node of `over` must be a head."""
        if not over:
            return list(factors)
        left, factors = self._without_barren(set(over), factors)
        while len(factors) <= _MOST_FACTORS_TO_TIDY and (step := self._merged(left, factors)):
            left, factors = self._without_barren(left - {step[0]}, step[1])
        return self._in_separate_sums(left, factors)

    def conditional(
        self, nodes: Collection[int], factors: Sequence[Kernel]
    ) -> tuple[list[Kernel], list[Kernel]]:
        """The distribution of these heads given the others, and that of the others."""
        touching = [factor for factor in factors if not factor.free.isdisjoint(nodes)]
        margin = self.summed(nodes, touching)
        rest = [*(factor for factor in factors if factor.free.isdisjoint(nodes)), *margin]
        if not margin:
            return touching, rest
        if (joint := self._as_one(touching)) is not None:
            return [
                self._leaf(nodes, {*joint.nodes, *joint.given}.difference(nodes), source_of(joint))
            ], rest
        ratio = Ratio(expression_of(touching), expression_of(margin))
        size = _size([*touching, *margin])
        return [Kernel(ratio, frozenset(nodes), free_nodes(touching), size)], rest

    def averaged(self, over: Collection[int], factors: list[Kernel]) -> list[Kernel]:
        """Over nodes that a formula mentions, although its value does not depend on them."""
        return [_plain_sum(over, [probability(over, ()), *factors])] if over else factors

    def _leaf(self, nodes: Collection[int], given: Collection[int], source: Source) -> Kernel:
        """Without the conditions that do not matter."""
        kept = set(given)
        if len(kept) <= _MOST_FACTORS_TO_TIDY:
            for v in sorted(kept):
                if not self._are_connected([v], nodes, kept - {v}, source):
                    kept.remove(v)
        return probability(nodes, kept, source)

    def _without_barren(
        self, over: set[int], factors: Sequence[Kernel]
    ) -> tuple[set[int], list[Kernel]]:
        """A head that only one factor mentions is summed inside that factor."""
        left, pending = set(over), list(factors)
        while left:
            uses = Counter([v for factor in pending for v in factor.free & left])
            done, before = list[Kernel](), len(left)
            for factor in reversed(pending):
                own = {v for v in factor.heads & left if uses[v] == 1}
                if not own or (parts := self._margin(factor, own)) is None:
                    done.append(factor)
                    continue
                left -= own
                for v in factor.free & left:
                    uses[v] += sum(v in part.free for part in parts) - 1
                done += reversed(parts)
            pending = done[::-1]
            if len(left) == before:
                break
        return left, pending

    def _margin(self, factor: Kernel, over: set[int]) -> list[Kernel] | None:
        if over == factor.heads:
            return []
        if isinstance(leaf := factor.expression, Probability):
            return [self._leaf(factor.heads - over, leaf.given, source_of(leaf))]
        if factor.summed is not None:
            return self.summed(over | factor.summed[0], factor.summed[1])
        return None

    def _merged(self, over: set[int], factors: list[Kernel]) -> tuple[int, list[Kernel]] | None:
        """A node whose factors make one probability, and the factors with it summed out."""
        for v in sorted(over):
            touching = [factor for factor in factors if v in factor.free]
            if (joint := self._as_one(touching)) is not None:
                margin = self._leaf(set(joint.nodes) - {v}, joint.given, source_of(joint))
                kept = [f for f in factors if v not in f.free or f is touching[-1]]
                return v, [margin if f is touching[-1] else f for f in kept]
        return None

    def _as_one(self, factors: list[Kernel]) -> Probability | None:
        """The chain rule, read backwards."""
        pending = [f.expression for f in factors if isinstance(f.expression, Probability)]
        if len(pending) < len(factors) or len(factors) > _MOST_FACTORS_TO_TIDY:
            return None
        sources, free, heads = set(map(source_of, pending)), free_nodes(factors), _heads(factors)
        if len(sources) > 1 or any(~v in free for v in free):
            return None
        (source,) = sources
        given = free.difference(heads, source.doing)
        known = set(given)
        while pending:
            for leaf in pending:
                others = known.difference(leaf.given)
                is_ready = known.issuperset(leaf.given)
                if is_ready and not self._are_connected(leaf.nodes, others, leaf.given, source):
                    break
            else:
                return None
            pending.remove(leaf)
            known.update(leaf.nodes)
        return Probability(tuple(sorted(heads)), tuple(sorted(given)), *source)

    def _in_separate_sums(self, over: set[int], factors: list[Kernel]) -> list[Kernel]:
        """Factors that share no summed node go into different sums, which come last."""
        holders: dict[int, list[int]] = {}
        for at, factor in enumerate(factors):
            for v in factor.free & over:
                holders.setdefault(v, []).append(at)
        found = [factor for factor in factors if factor.free.isdisjoint(over)]
        while holders:
            nodes, members = [next(iter(holders))], set[int]()
            for v in nodes:
                for at in holders.pop(v, ()):
                    if at not in members:
                        members.add(at)
                        nodes += factors[at].free & over
            found.append(_plain_sum(set(nodes), [factors[at] for at in sorted(members)]))
        return found
