"""The exact share of each arrow in a class without constraints."""

import math
import numbers
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from mpdag import _core
from mpdag.graphs.arcs import upward
from mpdag.graphs.classes.dags.blocks import Buckets

from .budget import products_for
from .twins import shares_by_symmetry

BothShares = tuple[Fraction, Fraction]  # upwards, and downwards

_QUICK_PRODUCTS_FOR_A_NODE = 2_000


class _Coprime(NamedTuple):
    """`Fraction` takes a rational number as it is, and does not reduce it again."""

    numerator: int
    denominator: int


numbers.Rational.register(_Coprime)


def _both_shares(counts: set[int], total: int) -> dict[int, BothShares]:
    """Each count over the total. What all of them share goes first, and is most of their length."""
    common = math.gcd(total, *counts)
    total //= common
    found = {}
    for count in counts:
        above = count // common
        divisor = math.gcd(above, total)
        above, below = above // divisor, total // divisor
        sides: tuple[Any, Any] = _Coprime(above, below), _Coprime(below - above, below)
        found[count] = Fraction(sides[0]), Fraction(sides[1])
    return found


def shares_by_picking(native: _core.Closed, budget: int) -> dict[int, BothShares]:
    """One pass gives the edges of all buckets without arrows."""
    shares: dict[int, BothShares] = {}
    for total, edges, counts in _core.upward_counts(native, budget):
        shares.update(zip(edges, map(_both_shares(set(counts), total).get, counts)))  # type: ignore[arg-type]
    return shares


def _with_arrows(bucket: _core.Closed, budget: int) -> Iterator[tuple[int, Fraction]]:
    """A narrow bucket takes one pass over its tables, and a wide one a count for each edge."""
    products = min(_QUICK_PRODUCTS_FOR_A_NODE * bucket.node_count, products_for(budget))
    try:
        tables = _core.Tables(bucket, [], products, budget, allows_wide_parts=False)
    except _core.TablesTooLarge:
        return shares_by_symmetry(bucket, budget)
    counts, total = tables.upward_counts(), tables.count()
    return ((edge, Fraction(counts[edge], total)) for edge in bucket.open_edges())


def upward_shares(native: _core.Closed, budget: int) -> Iterator[tuple[int, Fraction]]:
    """For each open edge. It raises OverBudget."""
    picked = shares_by_picking(native, budget)
    yield from ((edge, both[0]) for edge, both in picked.items())
    buckets, done = Buckets(native), set(picked)
    for edge in native.open_edges():
        if edge not in done:
            bucket, edges = native.induced(buckets.around(native.arc_ends(upward(edge))[:1]))
            done.update(edges)
            yield from ((edges[own], share) for own, share in _with_arrows(bucket, budget))
