"""The index, beside numpy filling an array of bytes for the same DAGs. Compiling is included."""

import random
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import mpdag
from bench_members import counted_graphs
from harness import Row, compare, duration, megabytes, memory, own_process, timed
from support.workloads import chordal, reveal, statements

_FILL = "numpy, filling the bytes"
_BILLION = 10**9
_OUT = (1 << 20, 1)


def _beside_the_fill(
    work: str, graph: mpdag.PDAG, known: Any, count: int, packed: bool, times: float
) -> Row:
    """One thread. The knowledge is added anew in each run, so that no table is kept."""
    cells = np.ones((count, len(graph.undirected)), bool)
    out = np.ones((count, -(-cells.shape[1] // 64)), np.uint64) if packed else cells.copy()

    def listed() -> Any:
        index = mpdag.index_dags(graph, known)
        return next(index.batches(0, count, out=out, packed=packed, threads=1))

    if len(np.unique(listed().view(f"V{out.strides[0]}"))) != count:
        raise SystemExit(f"mpdag repeats a DAG in: {work}")
    return compare(work, listed, _FILL, partial(cells.fill, True), None, 1 / times)


def _stream(count: int, threads: int, out: Any) -> int:
    graph = mpdag.PDAG(undirected=chordal(23, 3, 1) + [(v, v + 1) for v in range(100, 124, 2)])
    batches = mpdag.index_dags(graph).batches(0, count, out=out, packed=True, threads=threads)
    return sum(map(len, batches))


def _time_and_memory(count: int) -> tuple[float, int]:
    seconds, total = timed(partial(_stream, count, 1, np.ones(_OUT, np.uint64)))
    assert total == count
    return seconds, memory("VmHWM")


def listing() -> Iterator[Row]:
    graph = mpdag.PDAG(undirected=chordal(20, 4, 2))
    count = mpdag.count_dags(graph)
    yield _beside_the_fill(
        f"All {count:,} DAGs of `chordal(20, 4, 2)`", graph, None, count, False, 3
    )
    yield _beside_the_fill("The same, packed", graph, None, count, True, 1.5)
    dag = chordal(32, 4)
    for name, fields in (
        ("3% of its arrows", {"required": reveal(dag, 0.03)}),
        ("8 near choices", statements("near", dag, 8, 1)),
    ):
        work, known = f"400,000 DAGs of `chordal(32, 4)`, with {name}", mpdag.Knowledge(**fields)
        yield _beside_the_fill(work, mpdag.PDAG(undirected=dag), known, 400_000, False, 4)
    for count in (_BILLION // 100, _BILLION):
        with own_process() as process:
            seconds, peak = process.submit(_time_and_memory, count).result()
        work = f"{count:,} packed DAGs through one `out`, in {megabytes(peak)}"
        yield Row(work, duration(seconds))
    out = np.ones(_OUT, np.uint64)
    turns = [[timed(partial(_stream, _BILLION, n, out), 0.01) for n in (2, 1)] for _ in range(5)]
    two, one = map(min, zip(*turns))
    yield compare("The same on two threads", two, "One thread", one, target=1.6)


def single_dags() -> Iterator[Row]:
    for name, edges in list(counted_graphs())[1:]:
        graph = mpdag.orient(mpdag.PDAG(undirected=edges))
        count = partial(mpdag.count_dags, graph)
        k = random.Random(1).randrange(count())
        dag = mpdag.index_dags(graph)[k]
        for work, ours in (
            ("`index[k]`", lambda: mpdag.index_dags(graph)[k]),  # noqa: B023
            ("`number`", lambda: mpdag.index_dags(graph).number(dag)),  # noqa: B023
        ):
            yield compare(f"{work}, {name}", ours, "`count_dags`", count, None, 1 / 3)
