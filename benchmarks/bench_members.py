"""Listing, counting and sampling, beside cliquepicking."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import cliquepicking
import numpy as np

import mpdag
from harness import Row, alone, compare, duration, timed
from support.workloads import Arrows, chordal, complete, hub, reveal, statements

PUBLIC_GRAPHS = Path(__file__).parents[2] / "shared" / "chordal"


def _both_ways(edges: Arrows) -> Arrows:
    return edges + [(b, a) for a, b in edges]


def _as_rows(graph: mpdag.MPDAG, dags: Any) -> set[bytes]:
    return {bytes(edge in dag for edge in graph.undirected) for dag in map(set, dags)}


def _beside_numpy(work: str, graph: mpdag.MPDAG, target: float) -> Row:
    """Up to 100 batches into one array, beside numpy filling that array as often."""
    out = np.ones((8192, len(graph.undirected)), bool)

    def sizes() -> list[int]:
        return [len(batch) for batch in islice(mpdag.dag_batches(graph, out=out), 100)]

    def fill(counts: list[int]) -> None:
        for count in counts:
            out[:count] = True

    return compare(
        work, sizes, "numpy, filling the same array", partial(fill, sizes()), None, target
    )


def listing() -> Iterator[Row]:
    edges = chordal(20, 4, 2)
    graph, both = mpdag.orient(mpdag.PDAG(undirected=edges)), _both_ways(edges)
    rows = {row.tobytes() for batch in mpdag.dag_batches(graph) for row in batch}

    def batches() -> Any:
        return list(mpdag.dag_batches(mpdag.PDAG(undirected=edges)))

    work, peer = f"all {len(rows):,} DAGs of `chordal(20, 4, 2)`", "cliquepicking"
    theirs = timed(partial(cliquepicking.mec_list_dags, both))
    yield compare(
        f"`dag_batches`, {work}",
        batches,
        peer,
        theirs,
        lambda _, t: _as_rows(graph, t) == rows,
        200,
    )
    yield _beside_numpy("The same, with `out`", graph, 1 / 4)
    dag = chordal(24, 4, 2)
    tiers = mpdag.Knowledge(tiers=[range(3), range(3, 24)])
    yield _beside_numpy(
        "`chordal(24, 4, 2)` under tiers", mpdag.orient(mpdag.PDAG(undirected=dag), tiers), 1 / 8
    )
    bounds = mpdag.Knowledge(**statements("bounds", dag := chordal(100, 5), 20, 1))
    yield _beside_numpy(
        "`chordal(100, 5)` under 20 bounds", mpdag.orient(mpdag.PDAG(undirected=dag), bounds), 1 / 8
    )
    for what, each, target in (
        ("one object at a time", lambda dag: dag, 10),
        ("reading each one's `.directed`", lambda dag: dag.directed, 60),
    ):
        yield compare(
            f"`dags` of `chordal(20, 4, 2)`, {what}",
            lambda: sum(1 for dag in mpdag.dags(graph) if each(dag)),  # noqa: B023
            peer,
            theirs,
            lambda ours, listed: ours == len(listed),
            target,
        )

    def their_sample() -> Any:
        sampler = cliquepicking.MecSampler(both)
        return [sampler.sample_dag() for _ in range(50_000)]

    yield compare(
        "`sample_batch`, 50,000 from the same, without a seed",
        lambda: mpdag.sample_batch(mpdag.PDAG(undirected=edges), 50_000),
        peer,
        their_sample,
        lambda ours, sample: {row.tobytes() for row in ours} | _as_rows(graph, sample) <= rows,
        50,
    )


def counted_graphs() -> Iterator[tuple[str, Arrows]]:
    yield "`chordal(10000, 8)`", chordal(10_000, 8)
    for path in sorted(PUBLIC_GRAPHS.glob("*.gr")):
        edges = np.loadtxt(path, dtype=int)[1:].tolist()
        yield path.stem, [(a - 1, b - 1) for a, b in edges]


def counting() -> Iterator[Row]:
    for name, edges in counted_graphs():
        yield compare(
            f"`count_dags`, {name}",
            lambda: mpdag.count_dags(mpdag.PDAG(undirected=edges)),  # noqa: B023
            "cliquepicking",
            partial(cliquepicking.mec_size, _both_ways(edges)),
            target=4,
        )
    tiers = mpdag.Knowledge(tiers=[range(30 * k, 30 * k + 30) for k in range(5)])
    yield alone(
        "`orient` and `count_dags`, `complete(150)` in five tiers",
        lambda: mpdag.count_dags(mpdag.orient(mpdag.PDAG(undirected=complete(150)), tiers)),
        lambda count: count == math.factorial(30) ** 5,
        1,
    )
    star = hub(50_000)
    yield alone(
        "`count_dags`, `hub(50000)`",
        lambda: mpdag.count_dags(mpdag.PDAG(undirected=star)),
        lambda n: n == 50_001,
    )


def _count_or_none(graph: mpdag.MPDAG) -> int | None:
    try:
        return mpdag.count_dags(graph)
    except mpdag.LimitExceeded:
        return None


def counting_with_knowledge() -> Iterator[Row]:
    for name, edges in counted_graphs():
        graph = mpdag.PDAG(undirected=edges)
        truth = list(mpdag.sample_dags(graph, 1, seed=1)[0].directed)
        times = []
        for share in (0.01, 0.1, 0.5):
            known = mpdag.orient(graph, mpdag.Knowledge(required=reveal(truth, share)))
            seconds, count = timed(partial(_count_or_none, known))
            times.append(duration(seconds) if count else f"refused in {duration(seconds)}")
        yield Row(f"`count_dags`, {name}, with 1%, 10% and 50% of the arrows", "; ".join(times))
