"""How time and memory grow, and shapes that punish a careless algorithm."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import mpdag
from harness import Row, duration, short, timed
from workloads import Arrows, complete, hub, path, reveal, sparse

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


def _memory(field: str) -> int:
    """In bytes, from Linux. getrusage would report the parent's peak."""
    status = Path("/proc/self/status").read_text().split()
    return 1024 * int(status[status.index(f"{field}:") + 1])


def _measure(size: int) -> tuple[dict[str, float], int, int]:
    """In a process of its own: each step's time, the input's memory, and the peak."""
    # Making the input takes more memory than the work does, so another process makes it.
    with ProcessPoolExecutor(1, get_context("spawn")) as maker:
        dag = maker.submit(sparse, size, 4).result()
    knowledge = mpdag.Knowledge(required=reveal(dag, 0.3))
    before = _memory("VmRSS")
    times = {name: timed(step, 3)[0] for name, step in _steps(dag, knowledge)}
    return times, before, _memory("VmHWM")


def growth() -> Iterator[Row]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (small, small_input, small_peak), (large, large_input, peak) = pool.map(
            _measure, (10**5, 10**6)
        )
    for name, seconds in large.items():
        ratio = seconds / small[name]
        work = f"{name}, `sparse(1000000, 4)`"
        yield Row(
            work,
            duration(seconds),
            "a tenth of the size",
            duration(small[name]),
            short(ratio),
            "" if name == _YARDSTICK else "at most 15",
            ratio <= 15 or name == _YARDSTICK,
        )
    ours, tenth = (peak - large_input) / 1e6, (small_peak - small_input) / 1e6
    yield Row(
        "Their memory beyond the input",
        f"{ours:.0f} MB",
        "a tenth of the size",
        f"{tenth:.0f} MB",
        short(ours / tenth),
        "at most 10",
        ours <= 10 * tenth,
    )
    yield Row(
        "The whole process at its peak",
        f"{peak / 1e6:.0f} MB",
        target="under 1 GB",
        is_met=peak < 1e9,
    )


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
