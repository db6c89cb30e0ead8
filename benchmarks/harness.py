"""Times two ways to do one piece of work, after checking that they agree."""

import gc
import operator
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

Work = Callable[[], Any]


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str = ""
    theirs: str = ""
    ratio: str = ""
    target: str = ""
    is_met: bool = True

    def markdown(self) -> str:
        return f"| {' | '.join((self.work, self.ours, self.peer, self.theirs, self.ratio))} |"


class Measured(NamedTuple):
    """One timing. That of a slow peer can serve several rows."""

    seconds: float
    answer: Any


def timed(work: Work, seconds: float = 1.0) -> Measured:
    """The least time of as many runs as fit `seconds`, and at least two unless one takes five."""
    times: list[float] = []
    gc.collect()
    while sum(times) < seconds or (len(times) < 2 and times[0] < 5):
        result = None
        gc.disable()  # as timeit does: it would charge each side for the other's objects
        start = perf_counter()
        result = work()
        times.append(perf_counter() - start)
        gc.enable()
    return Measured(min(times), result)


def own_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, get_context("spawn"))


def memory(field: str) -> int:
    """In bytes, from Linux. getrusage would report the parent's peak."""
    status = Path("/proc/self/status").read_text().split()
    return 1024 * int(status[status.index(f"{field}:") + 1])


def megabytes(size: float) -> str:
    return f"{size / 1e6:.0f} MB"


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{short(seconds * scale)} {unit}"


def short(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _in_turns(*sides: Work | Measured) -> list[Measured]:
    """Quick sides take turns, so that a slow spell of the machine does not fall on one alone."""
    best = [side if isinstance(side, Measured) else timed(side, 0.2) for side in sides]
    for _ in range(10 if max(found.seconds for found in best) < 0.1 else 1):
        for i, side in enumerate(sides):
            if not isinstance(side, Measured) and best[i].seconds < 5:
                best[i] = best[i]._replace(seconds=min(best[i].seconds, timed(side, 0.1).seconds))
    return best


def compare(
    work: str,
    ours: Work | Measured,
    peer: str,
    theirs: Work | Measured,
    agree: Callable[[Any, Any], bool] | None = operator.eq,
    target: float | None = 1,
) -> Row:
    """`agree` is None only where the peer is a yardstick that computes something else."""
    (our_time, our_answer), (their_time, their_answer) = _in_turns(ours, theirs)
    if agree is not None and not agree(our_answer, their_answer):
        raise SystemExit(f"mpdag and {peer} disagree on: {work}")
    ratio = their_time / our_time
    goal = "" if target is None else f"at least {target:.3g}"
    return Row(
        work,
        duration(our_time),
        peer,
        duration(their_time),
        short(ratio),
        goal,
        ratio >= (target or 0),
    )


def alone(work: str, ours: Work, check: Callable[[Any], bool], within: float | None = None) -> Row:
    seconds, answer = timed(ours)
    if not check(answer):
        raise SystemExit(f"mpdag is wrong on: {work}")
    goal = "" if within is None else f"under {within:g} s"
    return Row(work, duration(seconds), target=goal, is_met=within is None or seconds < within)
