"""The solver engine."""

import random
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx

import mpdag
from harness import Row, alone, duration, timed
from plain_clingo import read_symbols
from support.workloads import chordal, hub, sparse

_PUBLIC_DATA = Path(__file__).parents[2] / "shared" / "real"
_LISTED = 346_112
_READ_AS_SYMBOLS = 10_000


def listing() -> Iterator[Row]:
    graph = mpdag.PDAG(undirected=chordal(20, 4, 2), nodes=range(20))
    native = {row.tobytes() for batch in mpdag.dag_batches(graph) for row in batch}
    their_time, theirs = timed(partial(read_symbols, "extensions.lp", graph, _READ_AS_SYMBOLS))
    if not {bytes(edge in dag for edge in graph.undirected) for dag in theirs} <= native:
        raise SystemExit("the symbol loop lists a DAG that is not in the class")
    for backend in ("asp", "sat"):
        seconds, batches = timed(lambda: list(mpdag.dag_batches(graph, backend=backend)))  # noqa: B023
        if sorted(row.tobytes() for batch in batches for row in batch) != sorted(native):
            raise SystemExit(f"{backend} lists other DAGs")
        each, their_each = seconds / _LISTED, their_time / _READ_AS_SYMBOLS
        yield Row(
            f"Listing `chordal(20, 4, 2)` by {backend}, for each DAG",
            duration(each),
            "a loop over clingo's symbols",
            duration(their_each),
            f"{their_each / each:.3g}",
            "at least 5",
            their_each >= 5 * each,
        )
    star = mpdag.PDAG(undirected=hub(200))
    yield alone(
        "`parent_sets` by asp, `hub(200)`",
        lambda: list(mpdag.parent_sets(star, 0, backend="asp")),
        lambda sets: len(sets) == 201,
        1,
    )


def _real_repairs() -> Iterator[float]:
    for path in _PUBLIC_DATA.glob("*/[pg]*.*.*"):
        graph = mpdag.read_graph(path, "pcalg" if path.suffix == ".csv" else None)
        knowledge = mpdag.read_knowledge(path.with_name("knowledge.txt"))
        for keep in ("graph", "knowledge"):
            try:
                with warnings.catch_warnings(action="ignore"):
                    yield timed(partial(mpdag.repair, graph, knowledge, keep=keep), 0.05)[0]
            except mpdag.NotExtendable:
                continue


def repairs() -> Iterator[Row]:
    if times := list(_real_repairs()):
        work = f"The slowest of {len(times)} repairs of graphs learned from public data"
        yield Row(work, duration(max(times)), target="under 1 s", is_met=max(times) < 1)
    model = mpdag.random_model(mpdag.PDAG(sparse(200, 3), nodes=range(200)), seed=1, high=0.8)
    learned = mpdag.learn(model.sample(500, seed=1), alpha=0.01, undecided=True)
    tiers = mpdag.Knowledge(tiers=[range(start, start + 40) for start in range(0, 200, 40)])
    yield alone(
        "`repair` of what PC learns from 500 rows of `sparse(200, 3)`, with five true tiers",
        partial(mpdag.repair, learned, tiers, keep="knowledge", time_limit=120),
        lambda found: found.cost > 0,
        5,
    )


def ancestral_knowledge() -> Iterator[Row]:
    dag = sparse(10_000, 4)
    graph, truth, source = mpdag.cpdag(mpdag.PDAG(dag)), nx.DiGraph(dag), random.Random(1)
    pairs = []
    for a, b in source.sample(graph.undirected, 50):  # each statement has something to decide
        pairs.append((a, source.choice(sorted(mpdag.possible_descendants(graph, b) - {a}))))
    causes = [pair for pair in pairs if nx.has_path(truth, *pair)]
    knowledge = mpdag.Knowledge(causes=causes, non_causes=[p for p in pairs if p not in causes])
    yield alone(
        "`orient`, `sparse(10000, 4)` with 50 ancestral statements",
        lambda: mpdag.orient(graph, knowledge),
        lambda found: set(graph.directed) < set(found.directed) <= set(dag),
        5,
    )
