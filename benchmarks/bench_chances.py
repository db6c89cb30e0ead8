"""Weights on a class, beside plain sums over it and beside a weighted model counter."""

import json
import math
import random
import sys
import warnings
from functools import partial
from itertools import permutations

import numpy as np

import mpdag
from bench_members import PUBLIC_GRAPHS, counted_graphs
from harness import Measured, Row, alone, compare, megabytes, memory, own_process, short, timed
from support.workloads import chordal, complete, expert


def _problem(nodes, width):
    dag = chordal(nodes, width)
    return dag, mpdag.PDAG(undirected=dag), mpdag.Knowledge(chances=expert(dag, 0.9, 1))


def _factors(known):
    both = ({arrow: p, arrow[::-1]: 1 - p} for arrow, p in known.chances.items())
    return {arrow: factor for own in both for arrow, factor in own.items()}


def _by_ganak(graph, known):
    import pyganak

    counter, factors = pyganak.WeightedCounter(), _factors(known)
    for line in mpdag.to_cnf(graph).splitlines():
        if line.startswith("c edge"):
            _, _, number, pair = line.split(" ", 3)
            edge = tuple(json.loads(pair))
            counter.set_lit_weight(int(number), factors[edge])
            counter.set_lit_weight(-int(number), factors[edge[::-1]])
        elif line[0] not in "cp":
            counter.add_clause([*map(int, line.split()[:-1])])
    return float(counter.count())


def _total(graph, known):
    ((dag, share),) = mpdag.best_dags(graph, knowledge=known)
    return math.prod(map(_factors(known).get, dag.directed)) / share


def passes():
    dag, graph, known = _problem(300, 5)
    if PUBLIC_GRAPHS.exists():
        sys.path.append(str(PUBLIC_GRAPHS.parent))
        from root_picking import total_weight

        theirs = timed(partial(total_weight, dag, _factors(known)))
        assert math.isclose(theirs.answer, _total(graph, known))
        for function in (mpdag.edge_shares, mpdag.best_dags):
            work = f"`{function.__name__}`, `chordal(300, 5)`"
            ours = partial(function, graph, knowledge=known)
            yield compare(work, ours, "One sum in plain Python", theirs, None, 50)
    weighted, uniform = (
        partial(mpdag.sample_batch, graph, 100_000, knowledge=k) for k in (known, None)
    )
    yield compare("100,000 weighted samples of it", weighted, "Uniform ones", uniform, None, 1 / 3)
    _, graph, known = _problem(100, 5)
    theirs = timed(partial(_by_ganak, graph, known))
    assert math.isclose(theirs.answer, _total(graph, known))
    ours = partial(mpdag.edge_shares, graph, knowledge=known)
    yield compare(
        "`edge_shares`, `chordal(100, 5)`", ours, "One weighted count by Ganak", theirs, None, 100
    )


def _time_and_memory(nodes):
    _, graph, known = _problem(nodes, 4)
    mpdag.edge_shares(mpdag.parse("a -- b"), knowledge=mpdag.Knowledge(chances={("a", "b"): 0.9}))
    before = memory("VmRSS")
    seconds, shares = timed(partial(mpdag.edge_shares, graph, knowledge=known))
    assert math.isclose(sum(shares.values()), len(shares) / 2)
    return seconds, memory("VmHWM") - before


def sizes():
    runs = []
    for nodes in (1000, 10_000):
        with own_process() as process:
            runs.append(process.submit(_time_and_memory, nodes).result())
    (few, small), (many, large) = runs
    work = f"`edge_shares`, `chordal(10000, 4)`, in {megabytes(large)} against {megabytes(small)}"
    yield compare(
        work, Measured(many, None), "A tenth of the size", Measured(few, None), None, 1 / 15
    )
    if edges := dict(counted_graphs()).get("interval-64-1"):
        chances = dict.fromkeys(random.Random(1).sample(edges, 10), 0.9)
        graph, known = mpdag.PDAG(undirected=edges), mpdag.Knowledge(chances=chances)
        work = "`edge_shares`, interval-64-1 with ten chances"
        yield alone(work, partial(mpdag.edge_shares, graph, knowledge=known), bool)
    graph, known = (
        mpdag.PDAG(undirected=complete(30)),
        mpdag.Knowledge(chances=expert(complete(30), 0.9, 1)),
    )
    work = "`edge_shares`, `complete(30)` with a chance on each edge, to within 0.05"
    with warnings.catch_warnings(action="ignore"):  # it says that the shares are estimates
        yield alone(work, partial(mpdag.edge_shares, graph, knowledge=known, tolerance=0.05), bool)


def ancestors():
    graph = mpdag.orient(mpdag.PDAG(undirected=chordal(100, 5)))

    def by_counts():
        total, found = mpdag.count_dags(graph), {}
        for a, b in permutations(graph.nodes, 2):
            try:
                apart = mpdag.count_dags(graph, knowledge=mpdag.Knowledge(non_causes=[(a, b)]))
            except mpdag.InconsistentKnowledge:
                apart = 0
            found[a, b] = total - apart
        return found

    def agree(ours, theirs):
        total = mpdag.count_dags(graph)
        return all(ours.get(pair, 0) * total == count for pair, count in theirs.items())

    work, ours = "`ancestor_shares`, `chordal(100, 5)`", partial(mpdag.ancestor_shares, graph)
    yield compare(work, ours, "One count for each pair", by_counts, agree, 20)


def calibration():
    """The truth is a uniform DAG of the class, and the expert is right on 70% of its arrows."""
    shares, are_right = [], []
    for seed in range(500):
        graph = mpdag.PDAG(undirected=chordal(60, 4, seed))
        truth = mpdag.sample_dags(graph, 1, seed=seed)[0].directed
        known = mpdag.Knowledge(chances=expert(truth, 0.7, seed + 1000))
        found, arrows = mpdag.edge_shares(graph, knowledge=known), set(truth)
        shares += found.values()
        are_right += (arrow in arrows for arrow in found)
    near = np.array(are_right)[np.abs(np.array(shares) - 0.8) < 0.05]
    found = f"{short(100 * near.mean())}% of {len(near):,} are right"
    yield Row(
        "Arrows with a share of 0.75 to 0.85",
        found,
        target="80%",
        is_met=abs(near.mean() - 0.8) < 0.03,
    )
