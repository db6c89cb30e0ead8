"""Identification beside latent nodes."""

import random
from collections.abc import Iterator
from functools import partial
from timeit import timeit

import numpy as np

import mpdag
from bench_members import PUBLIC_GRAPHS
from harness import Row, compare, duration, timed
from support.latent_checks import y0_graph, y0_identifies
from support.other_data import outside_cases
from support.workloads import sparse


def _problem(size: int, degree: int) -> tuple[mpdag.MPDAG, list[tuple[int, int, int]]]:
    """A tenth of the nodes is latent. Each query is (ancestors of y, x, y), with x above y."""
    source = random.Random(1)
    latent = set(source.sample(range(size), size // 10))
    dag = mpdag.orient(mpdag.PDAG(sparse(size, degree), nodes=range(size), latent=latent))
    queries = []
    for y in source.sample(sorted(set(range(size)) - latent), min(size // 2, 2000)):
        above = mpdag.possible_ancestors(dag, y)
        if causes := sorted(above - latent - {y}):
            queries.append((len(above), source.choice(causes), y))
    return dag, queries


def identification() -> Iterator[Row]:
    dag, queries = _problem(200, 3)
    arrows = [(f"v{a}", f"v{b}") for a, b in dag.directed]
    theirs = y0_graph(arrows, [f"v{v}" for v in dag.nodes], {f"v{v}" for v in dag.latent}, False)
    yield compare(
        f"`identify`, {len(queries)} queries on `sparse(200, 3)` with a tenth latent",
        lambda: [bool(mpdag.identify(dag, x, y).formula) for _, x, y in queries],
        "y0",
        lambda: [y0_identifies(theirs, [f"v{x}"], [f"v{y}"]) for _, x, y in queries],
        target=10,
    )
    dag, queries = _problem(100_000, 4)
    for wanted in (10, 100, 1000):
        nearest = sorted(queries, key=lambda query: abs(query[0] - wanted))[:5]
        seconds = [timed(partial(mpdag.identify, dag, x, y), 0.05)[0] for _, x, y in nearest]
        mean = round(sum(query[0] for query in nearest) / 5)
        yield Row(
            f"`identify`, `sparse(100000, 4)`, mean of five outcomes with {mean} ancestors",
            duration(sum(seconds) / 5),
        )


def other_data() -> Iterator[Row]:
    """Plain `identify` gets the same graph without its mark of selection."""
    if not (folder := PUBLIC_GRAPHS.parent / "hidden").is_dir():
        return
    for name in ("experiments", "transport", "natural", "selection"):
        ratios = []
        for line, graph, options in outside_cases(folder, name):
            plain = mpdag.PDAG(graph.directed, nodes=graph.nodes, latent=graph.latent)
            ours = partial(mpdag.identify, graph, line["x"], line["y"], **options)
            theirs = partial(mpdag.identify, plain, line["x"], line["y"])
            turns = [[timeit(side, number=1) for side in (ours, theirs)] for _ in range(30)]
            ratios.append(np.divide(*np.min(turns, axis=0)))
        work = f"`identify`, {len(ratios)} cases of {name}, over plain `identify`"
        times = f"median {np.median(ratios):.2f}, at most {max(ratios):.2f}"
        yield Row(work, times, target="at most 5", is_met=max(ratios) <= 5)


def experiments() -> Iterator[Row]:
    """The observed distribution is not at hand, so each district comes from an experiment."""
    dag, queries = _problem(10_000, 3)
    measured, source = sorted(set(dag.nodes) - set(dag.latent)), random.Random(2)
    asked = []
    for _, x, y in sorted(queries)[-20:]:
        above = sorted(mpdag.possible_ancestors(dag, y) - {x, y, *dag.latent})
        asked.append((x, y, [[source.choice(above), source.choice(measured)] for _ in range(20)]))
    yield compare(
        "`identify` from 20 experiments, `sparse(10000, 3)` with a tenth latent, 20 outcomes",
        lambda: [mpdag.identify(dag, x, y, experiments=own) for x, y, own in asked],
        "`identify` from the observed distribution",
        lambda: [mpdag.identify(dag, x, y) for x, y, _ in asked],
        agree=None,
        target=1 / 25,
    )
