"""Smallest hitting sets, where the sets to hit come to light one by one."""

from collections.abc import Callable, Iterator

from pysat.examples.hitman import Hitman

from .problem import Clock
from .threads import off_the_main_thread


def smallest_hitting_sets(
    missed_by: Callable[[list[int]], list[int] | None], clock: Clock
) -> Iterator[list[int]]:
    """`missed_by` gives a set that the candidate does not meet, or None if it meets all."""
    with Hitman(htype="sorted") as hitman:
        candidate: list[int] | None = []
        size = None
        while candidate is not None and size in (None, len(candidate)):
            with clock.running():
                clock.check()
                missed = missed_by(sorted(candidate))
            if missed is not None:
                hitman.hit(missed)
            else:
                yield sorted(candidate)
                if not (size := len(candidate)):
                    return
                hitman.block(candidate)
            with clock.running():
                candidate = off_the_main_thread(hitman.get)
