from itertools import combinations

import numpy as np
import pytest

import mpdag
from mpdag import Knowledge, parse
from support import generators, oracle

GRAPH, KNOWN = parse("A -- B -- C -- D -- B"), Knowledge([("A", "B")])
COV = np.eye(4) + 0.3
QUESTIONS = {
    "count_dags": (), "dags": (), "edge_shares": (), "extension": (), "verify": (), "split": (2,),
    "sample_dags": (3, 1), "why": ("B", "C"), "entails": ("A causes D",),
    "is_possibly_causal": (["C", "B"],),
    **dict.fromkeys(["possible_descendants", "possible_ancestors", "definite_descendants", "parent_sets", "parents", "children", "neighbours"], ("B",)),
    **dict.fromkeys(["adjustment_set", "adjustment_sets", "why_no_adjustment", "check_adjustment", "is_amenable", "forbidden_set", "identify", "effect", "questions", "is_d_separated"], ("B", "D")),
}  # fmt: skip


@pytest.mark.parametrize("name", QUESTIONS)
def test_knowledge_as_an_argument_is_knowledge_added_first(name):
    def answer(graph, **more):
        found = getattr(mpdag, name)(graph, *QUESTIONS[name], **more)
        return list(found) if hasattr(found, "__next__") else str(found)

    assert answer(GRAPH, knowledge=KNOWN) == answer(mpdag.orient(GRAPH, KNOWN))


def test_arrays_keep_the_columns_of_the_graph_as_given():
    (rows,) = mpdag.dag_batches(GRAPH, knowledge=KNOWN)
    assert {mpdag.dag_from_row(GRAPH, row) for row in rows} == set(
        mpdag.dags(GRAPH, knowledge=KNOWN)
    )
    assert mpdag.sample_batch(GRAPH, 9, knowledge=KNOWN)[:, 0].all()
    assert len(mpdag.ida(GRAPH, "B", "D", cov=COV, knowledge=KNOWN).values) == 1
    assert mpdag.ida_matrix(GRAPH, cov=COV, knowledge=KNOWN).upper[1, 0] == 0


def test_d_separation_follows_its_definition():
    verdicts = set()
    for seed in range(60):
        problem = generators.problem(seed, sizes=(4, 6))
        graph, dag = problem.oriented(), problem.dags[-1]
        for x, y in combinations(problem.nodes, 2):
            for z in oracle.subsets(set(problem.nodes) - {x, y}):
                is_open = any(oracle.is_open(dag, p, z) for p in oracle.proper_paths(dag, [x], [y]))
                assert mpdag.is_d_separated(graph, x, y, z) != is_open
                verdicts.add(is_open)
    assert verdicts == {True, False}
