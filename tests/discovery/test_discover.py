import itertools
import math
import pickle
import random

import numpy as np
import pandas as pd
import pytest

import mpdag
from mpdag import Knowledge, discover
from support import generators, oracle
from support.score_oracle import exhaustive
from support.simulated import linear


def trial(seed, size):
    rng = random.Random(seed)
    table = linear(seed, size, 200, 2.5).table
    nodes = list(table.columns)
    return table, [
        generators.random_statement(rng, nodes, [], True) for _ in range(rng.randint(1, 3))
    ]


def knowledge_with_rules(statements, seed):
    """Says some statements as rules, and some bans as tiers."""
    rules = {"required": ":- not arrow({}, {}).", "non_causes": ":- ancestor({}, {})."}
    total = Knowledge()
    for at, (kind, args) in enumerate(statements):
        if kind in rules and (seed + at) % 2:
            total += Knowledge(rules=rules[kind].format(*args))
        elif kind == "forbidden" and (seed + at) % 2:
            total += Knowledge(tiers=args[::-1])
        else:
            total += generators.knowledge_of([(kind, args)])
    return total


def agrees_with_exhaustive_search(seed, size):
    table, statements = trial(seed, size)
    try:
        found = discover(table, knowledge_with_rules(statements, seed), seed=seed, score="linear")
    except mpdag.InconsistentKnowledge:
        return exhaustive(table, statements) == math.inf
    for dag in itertools.islice(mpdag.dags(found.graph), 20):
        assert all(oracle.satisfies(frozenset(dag.directed), *s) for s in statements)
    return found.score == pytest.approx(exhaustive(table, statements), abs=0.02)


def test_few_nodes_get_the_score_of_an_exhaustive_search():
    assert all(agrees_with_exhaustive_search(seed, 3 + seed % 3) for seed in range(60))


@pytest.mark.parametrize("size", [8, 16])
def test_more_nodes_satisfy_every_kind_of_statement(size):
    answered = 0
    for seed in range(15):
        table, statements = trial(seed, size)
        try:
            dag = mpdag.extension(
                discover(table, generators.knowledge_of(statements), seed=1).graph
            )
        except (mpdag.InconsistentKnowledge, mpdag.LimitExceeded):
            continue
        answered += 1
        assert all(oracle.satisfies(frozenset(dag.directed), *s) for s in statements)
    assert answered >= 13


def test_the_order_search_finds_the_true_class_on_many_rows():
    p = linear(1, 30, 20_000, 3)
    assert mpdag.compare(discover(p.table, p.knowledge, seed=1).graph, p.truth).distance == 0


def test_a_seed_fixes_the_result_whatever_the_threads():
    table = linear(2, 40, 100, 8).table
    one, two = (discover(table, seed=5, threads=threads, restarts=3) for threads in (1, 2))
    assert (one.graph, one.score) == (two.graph, two.score)


def test_a_covariance_gives_what_its_table_gives():
    table = linear(3, 8, 300).table
    found = discover(None, cov=table.cov(), n=300)
    assert found.graph == discover(table).graph == pickle.loads(pickle.dumps(found)).graph
    with pytest.raises(mpdag.InputError, match="sample size"):
        discover(None, cov=table.cov())


def test_a_category_is_seen_where_its_codes_show_no_slope():
    rng = np.random.default_rng(0)
    kind, other = rng.integers(3, size=900), rng.normal(size=900)
    table = pd.DataFrame(
        {"kind": kind, "other": other, "y": (kind == 1) + other + rng.normal(size=900)}
    )
    assert set(discover(table, categorical="kind").graph.directed) == {
        ("kind", "y"),
        ("other", "y"),
    }
    assert discover(table, score="linear").graph.undirected == (("other", "y"),)


def test_more_columns_than_rows_work_under_a_cap():
    found = discover(linear(4, 80, 40, 2).table, seed=1)
    heads = [b for _, b in mpdag.extension(found.graph).directed]
    assert 0 < max(map(heads.count, heads)) <= found.max_parents == 8
    assert "at most 8 parents" in str(found)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda t: 1.0, "new is constant"),
        (lambda t: 3 * t.v1, "new and v1 are copies"),
        (lambda t: t.v0 - 2 * t.v3, "v3 is a linear function of new, v0\\."),
    ],
)
def test_degenerate_columns_are_named(column, message):
    with pytest.raises(mpdag.InputError, match=message):
        discover(linear(0, 5, 100).table.assign(new=column))


@pytest.mark.parametrize(
    ("knowledge", "size"),
    [
        (Knowledge(required=[("v0", "v1"), ("v2", "v3")], causes=[("v1", "v0")]), 2),
        (Knowledge(required=[("v1", "v0")], tiers=["v0", "v1"]), 2),
        (Knowledge(causes=[("v3", "v0")], tiers=[["v0", "v1"], ["v2", "v3"]]), 1),
        (Knowledge(causes=[("v0", "v1")], non_causes=[("v0", "v1"), ("v2", "v3")]), 2),
    ],
)
def test_knowledge_that_contradicts_itself_is_named(knowledge, size):
    with pytest.raises(mpdag.InconsistentKnowledge) as caught:
        discover(linear(0, 4, 100).table, knowledge)
    assert len(caught.value.conflict) == size


@pytest.mark.parametrize("kind", ["forbidden", "required", "tier"])
def test_a_false_statement_is_the_first_doubt(kind):
    p = linear(7, 12, 5000, 4)
    knowledge, is_planted = p.with_false(kind, 1)
    found = discover(p.table, knowledge, seed=1)
    # To move either end of an arrow out of its tier can gain the same.
    assert any(
        is_planted(d.statement) for d in found.doubts if d.cost > found.doubts[0].cost - 1e-6
    )
    true = discover(p.table, p.knowledge, seed=1)
    assert found.doubts[0].cost == pytest.approx(found.score - true.score, abs=1e-3)
    assert true.doubts == ()
