"""How time and memory grow, and shapes that punish a careless algorithm."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, ClassVar

import numpy as np

import mpdag
from harness import Row, duration, megabytes, memory, own_process, short, timed
from support.workloads import Arrows, complete, hub, path, reveal, sparse

_TURNS = 8
_YARDSTICK = "For scale: numpy reading one number for each edge, in random order"


def _steps(dag: Arrows, knowledge: mpdag.Knowledge) -> Iterator[tuple[str, Callable[[], Any]]]:
    """Each is one call, with what it needs made beforehand."""
    order = np.random.default_rng(1).permutation(len(dag))
    yield _YARDSTICK, lambda: order[order]
    yield "`PDAG`", lambda: mpdag.PDAG(dag)
    truth = mpdag.orient(mpdag.PDAG(dag))
    yield "`cpdag`", lambda: mpdag.cpdag(truth)
    essential = mpdag.cpdag(truth)
    yield "`orient`", lambda: mpdag.orient(essential, knowledge)
    # A hundredth of the nodes, so that the answers grow with the graph.
    graph, many = mpdag.orient(essential, knowledge), list(truth.nodes[50::100])
    yield "`possible_descendants`", lambda: mpdag.possible_descendants(graph, many)
    cause = next(v for v in truth.nodes[:50] if mpdag.adjustment_set(graph, v, many) is not None)
    yield "`adjustment_set`", lambda: mpdag.adjustment_set(graph, cause, many)


class _Worker:
    """One size. It lives in a process of its own, so that its memory can be measured."""

    steps: ClassVar[Iterator[tuple[str, Callable[[], Any]]]]
    step: ClassVar[Callable[[], Any]]

    @classmethod
    def load(cls, size: int) -> int:
        """Gives the memory that the input takes."""
        # Making the input takes more memory than the work does, so another process makes it.
        with own_process() as maker:
            dag = maker.submit(sparse, size, 4).result()
        cls.steps = _steps(dag, mpdag.Knowledge(required=reveal(dag, 0.3)))
        return memory("VmRSS")

    @classmethod
    def advance(cls) -> str:
        name, cls.step = next(cls.steps, ("", str))
        return name

    @classmethod
    def seconds(cls) -> float:
        return timed(cls.step, 0.5).seconds


def growth() -> Iterator[Row]:
    with own_process() as small, own_process() as large:

        def on_both(work: Callable[..., Any], *arguments: Any) -> list[Any]:
            return [pool.submit(work, *arguments).result() for pool in (small, large)]

        inputs = [
            pool.submit(_Worker.load, size).result()
            for pool, size in ((small, 10**5), (large, 10**6))
        ]
        while name := on_both(_Worker.advance)[0]:
            # The sizes take turns, so that a slow spell of the machine does not fall on one alone.
            turns = [on_both(_Worker.seconds) for _ in range(_TURNS)]
            tenth, whole = map(min, zip(*turns))
            most = None if name == _YARDSTICK else 15
            yield _growth_row(f"{name}, `sparse(1000000, 4)`", whole, tenth, duration, most)
        peaks = on_both(memory, "VmHWM")
    tenth, whole = (peak - before for peak, before in zip(peaks, inputs))
    yield _growth_row("Their memory beyond the input", whole, tenth, megabytes, 10)
    peak = peaks[1]
    yield Row(
        "The whole process at its peak", megabytes(peak), target="under 1 GB", is_met=peak < 1e9
    )


def _growth_row(
    work: str, whole: float, tenth: float, text: Callable[[float], str], most: int | None
) -> Row:
    ratio, target = whole / tenth, "" if most is None else f"at most {most}"
    is_met = most is None or ratio <= most
    return Row(work, text(whole), "a tenth of the size", text(tenth), short(ratio), target, is_met)


def _shape_row(name: str, dag: Arrows, knowledge: mpdag.Knowledge) -> Row:
    essential = mpdag.cpdag(mpdag.PDAG(dag))
    graph, x, y = mpdag.orient(essential, knowledge), dag[0][0], dag[-1][1]
    steps = {
        "build and `cpdag`": lambda: mpdag.cpdag(mpdag.PDAG(dag)),
        "`orient`": lambda: mpdag.orient(essential, knowledge),
        "possible descendants": lambda: mpdag.possible_descendants(essential, y),
        "definite": lambda: mpdag.definite_descendants(essential, x),
        "adjustment": lambda: mpdag.adjustment_set(graph, x, y),
        "1,000 parent sets": lambda: list(islice(mpdag.parent_sets(essential, x), 1000)),
        "first DAG": lambda: next(mpdag.dags(essential)),
        "count": lambda: mpdag.count_dags(essential),
    }
    return Row(
        name, ", ".join(f"{step} {duration(timed(work, 0.1)[0])}" for step, work in steps.items())
    )


def shapes() -> Iterator[Row]:
    yield _shape_row("A path of a million nodes", path(10**6), mpdag.Knowledge(required=[(0, 1)]))
    star = hub(50_000)
    yield _shape_row("`hub(50000)`", star, mpdag.Knowledge(required=star))
    clique = complete(500)
    yield _shape_row("`complete(500)`", clique, mpdag.Knowledge(required=reveal(clique, 0.3)))
    tiers = mpdag.Knowledge(tiers=[range(start, start + 100) for start in range(0, 100_000, 100)])
    yield _shape_row(
        "`sparse(100000, 4)` in a thousand tiers", [*sparse(100_000, 4), *path(100_000)[::2]], tiers
    )
