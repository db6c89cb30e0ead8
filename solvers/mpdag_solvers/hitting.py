"""Smallest hitting sets, where the sets to hit come to light one by one."""

from collections.abc import Callable

from pysat.examples.hitman import Hitman

from .threads import off_the_main_thread


def smallest_hitting_set(missed_by: Callable[[list[int]], list[int] | None]) -> list[int]:
    """`missed_by` gives a set that the candidate does not meet, or None if it meets all."""
    with Hitman(htype="sorted") as hitman:
        candidate: list[int] = []
        while (missed := missed_by(candidate)) is not None:
            hitman.hit(missed)
            candidate = sorted(off_the_main_thread(hitman.get))
        return candidate
