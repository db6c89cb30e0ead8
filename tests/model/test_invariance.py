"""What must not matter."""

import os
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import mpdag
from support import generators, workloads


def answers(graph, x, y, back=lambda v: v):
    def plain(nodes):
        return None if nodes is None else frozenset(map(back, nodes))

    return (
        {(back(a), back(b)) for a, b in graph.directed},
        mpdag.count_dags(graph),
        plain(mpdag.definite_descendants(graph, x)),
        plain(mpdag.forbidden_set(graph, x, y)),
        set(map(plain, mpdag.adjustment_sets(graph, x, y, minimal=True))),
        {tuple(map(plain, sets)) for sets in mpdag.parent_sets(graph, x)},
        {(c.dags, plain(c.adjustment_set)) for c in mpdag.effect(graph, x, y[0]).cases},
    )


@pytest.mark.parametrize("rich", [False, True])
def test_names_orders_and_steps(rich):
    for seed in range(150):
        problem, source = generators.problem(seed, rich=rich), random.Random(seed)
        x, y = generators.query(seed, problem.nodes)
        expected = answers(problem.oriented(), x, y)
        name = dict(zip(problem.nodes, source.sample([0, 1, "1", "a b", (1, 2), "é", -3.5], 7)))

        def renamed(value, name=name):
            return (
                tuple(map(renamed, value)) if isinstance(value, tuple) else name.get(value, value)
            )

        def shuffled(items):
            return [renamed(item) for item in source.sample(items, len(items))]  # noqa: B023

        undirected = [edge[:: source.choice((1, -1))] for edge in shuffled(problem.undirected)]
        graph = mpdag.PDAG(shuffled(problem.directed), undirected, shuffled(problem.nodes))
        statements, stepwise = shuffled(problem.statements), graph
        for statement in statements:
            stepwise = mpdag.orient(stepwise, generators.knowledge_of([statement]))
        back = {new: old for old, new in name.items()}.get
        for variant in (
            mpdag.orient(graph, generators.knowledge_of(statements)),
            mpdag.orient(stepwise),
        ):
            assert answers(variant, list(map(renamed, x)), list(map(renamed, y)), back) == expected


def test_the_hash_seed(python):
    code = """if True:
        import mpdag
        edges = {("a", "b"), ("b", "c"), ("c", "d"), ("a", "c"), ("d", "e"), ("b", "d")}
        knowledge = mpdag.Knowledge(any_of=[{("a", "b"), ("c", "d")}], tiers=[{"a", "b"}, {"e"}])
        graph = mpdag.orient(mpdag.PDAG(undirected=edges), knowledge)
        print(graph, *mpdag.dags(graph), *mpdag.sample_dags(graph, 5, 1), sep="|")
        print(list(mpdag.parent_sets(graph, {"b", "c"})), mpdag.questions(graph, "b", "d").to_dict())
        print(mpdag.repair(graph, mpdag.Knowledge({("e", "d"), ("a", "e")}), keep="graph"))
    """
    runs = [python("-c", code, env=os.environ | {"PYTHONHASHSEED": str(seed)}) for seed in range(3)]
    outputs = {run.communicate() for run in runs}
    assert len(outputs) == 1
    assert [run.returncode for run in runs] == [0, 0, 0]


def test_threads_share_one_graph():
    def make():
        knowledge = mpdag.Knowledge(any_of=[[(1, 0), (2, 0)]])
        return mpdag.orient(mpdag.PDAG(undirected=workloads.chordal(14, 3)), knowledge)

    def ask(graph, x):
        listed = mpdag.count_dags(graph, backend=("asp", "sat")[x % 2]) if x < 2 else None
        return answers(graph, [x], [13]), mpdag.sample_batch(graph, 50, x).tolist(), listed

    graph, causes = make(), [*range(13)] * 2
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(ask, [graph] * len(causes), causes)) == [
            ask(make(), x) for x in causes
        ]
