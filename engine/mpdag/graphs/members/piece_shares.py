"""The exact share of each arrow in a class without constraints."""

import math
import numbers
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from mpdag import _core
from mpdag.base.progress import track

BothShares = tuple[Fraction, Fraction]  # upwards, and downwards


class _Coprime(NamedTuple):
    """`Fraction` takes a rational number as it is, and does not reduce it again."""

    numerator: int
    denominator: int


numbers.Rational.register(_Coprime)


def _both_shares(leads: set[int], total: int) -> dict[int, BothShares]:
    """By lead. What all the numbers share goes first, and is most of their length."""
    common = math.gcd(total, *leads)
    total //= common
    twice, found = 2 * total, {}
    for lead in leads:
        above = total + lead // common
        divisor = math.gcd(above, twice)
        above, below = above // divisor, twice // divisor
        sides: tuple[Any, Any] = _Coprime(above, below), _Coprime(below - above, below)
        found[lead] = Fraction(sides[0]), Fraction(sides[1])
    return found


def _leads_by_bucket(leads: _core.Leads) -> list[tuple[int, list[int], list[int]]]:
    if left := leads.recounts_left():
        for _ in track(range(left), "Counting by edge", left):
            leads.recount()
    return leads.by_bucket()


def shares_of_leads(leads: _core.Leads) -> dict[int, BothShares]:
    """For each open edge. It raises OverBudget."""
    shares: dict[int, BothShares] = {}
    for total, edges, own in _leads_by_bucket(leads):
        shares.update(zip(edges, map(_both_shares(set(own), total).__getitem__, own)))
    return shares


def upward_counts(native: _core.Closed, budget: int, size: int) -> Iterator[tuple[int, int]]:
    """For each open edge, in how many of the `size` DAGs it points upwards."""
    for total, edges, leads in _leads_by_bucket(_core.Leads(native, budget)):
        elsewhere = size // total
        yield from ((edge, (size + elsewhere * lead) // 2) for edge, lead in zip(edges, leads))
