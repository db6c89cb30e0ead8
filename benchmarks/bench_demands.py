"""Counting, listing and estimating under rich knowledge."""

import random
import sys
from functools import partial
from itertools import islice

import mpdag
from bench_members import PUBLIC_GRAPHS, counted_graphs
from harness import Row, compare, duration, timed
from support.workloads import chordal, complete, reveal, statements


def _count(dag, stated):
    return mpdag.count_dags(mpdag.PDAG(undirected=dag), knowledge=mpdag.Knowledge(**stated))


def counting():
    if not PUBLIC_GRAPHS.is_dir():
        return
    sys.path.append(str(PUBLIC_GRAPHS.parent))
    import count_by_elimination as reference

    for kind, number, size, width in (
        ("bounds", 20, 100, 5),
        ("bounds", 40, 300, 5),
        ("near", 40, 300, 5),
        ("near", 200, 1000, 4),
        ("far", 10, 100, 5),
    ):
        dag = chordal(size, width)
        stated = statements(kind, dag, number, 1)
        yield compare(
            f"`count_dags`, `chordal({size}, {width})` under {number} of {kind}",
            partial(_count, dag, stated),
            "elimination in plain Python",
            partial(reference.count, dag, reference.as_demands(dag, **stated)),
            target=50 if kind == "near" else 10,
        )


def listing():
    dag = chordal(100, 5)
    stated = mpdag.Knowledge(**statements("bounds", dag, 20, 1))
    graph = mpdag.orient(mpdag.PDAG(undirected=dag), stated)

    def first(backend):
        return sum(map(len, islice(mpdag.dag_batches(graph, 5000, backend=backend), 10)))

    work = "`dag_batches`, 50,000 DAGs of `chordal(100, 5)` under 20 bounds"
    yield compare(
        work, partial(first, "native"), "our ASP backend", partial(first, "asp"), target=20
    )


def shares():
    graph = mpdag.orient(mpdag.PDAG(undirected=chordal(2000, 6)))
    plain, count = partial(mpdag.edge_shares, graph), partial(mpdag.count_dags, graph)
    yield compare("`edge_shares`, `chordal(2000, 6)`", plain, "`count_dags`", count, None, 0.1)
    for name, edges in list(counted_graphs())[1:]:
        graph = mpdag.orient(mpdag.PDAG(undirected=edges))
        (truth,) = mpdag.sample_dags(graph, 1, seed=1)
        known = mpdag.Knowledge(required=random.Random(2).sample(truth.directed, 3))
        plain = partial(mpdag.edge_shares, graph)
        work = f"`edge_shares`, {name}, with three arrows"
        yield compare(work, partial(plain, knowledge=known), "Without them", plain, None, 0.5)


def _too_hard():
    yield "`complete(70)` with 6% of its arrows", complete(70), reveal(complete(70), 0.06)
    for name, edges in counted_graphs():
        (truth,) = mpdag.sample_dags(mpdag.PDAG(undirected=edges), 1, seed=1)
        yield f"{name} with 10% of its arrows", edges, reveal(list(truth.directed), 0.1)


def estimates():
    for name, edges, arrows in _too_hard():
        graph = mpdag.orient(mpdag.PDAG(undirected=edges), mpdag.Knowledge(required=arrows))
        seconds, found = timed(partial(mpdag.estimate_count, graph, seed=1))
        if not found.is_exact:
            work = f"`estimate_count`, {name}, to {found.relative_error:.1%}"
            yield Row(work, duration(seconds), target="under 10 s", is_met=seconds < 10)
