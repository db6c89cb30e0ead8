"""A set from the knowledge alone, against every DAG that the knowledge allows."""

import os
import random
import tracemalloc
from itertools import combinations, pairwise, permutations

import pytest

from mpdag import Knowledge, parse_knowledge
from mpdag.graphs.identification.placement import Placement
from mpdag.graphs.identification.precedence import Precedence
from mpdag.graphs.model.estimands import Query
from mpdag.graphs.nodes import NodeTable
from support.knowledge_oracle import allowed_dags, is_valid

TRIALS = int(os.environ.get("MPDAG_KNOWLEDGE_TRIALS", 150))
SIMPLE = ("tiers", "required")
EVERY_KIND = (
    *SIMPLE,
    "forbidden",
    "roots",
    "sinks",
    "causes",
    "non_causes",
    "any_of",
    "max_parents",
)


def settled(nodes, knowledge, x, y):
    table = NodeTable(nodes)
    query = Query([table.index[x]], table.index[y])
    found = Precedence(Placement(knowledge, table), range(len(nodes))).settle(query)
    return None if found.valid_set is None else table.named(found.valid_set), found.acting[0]


def random_knowledge(pick, nodes, kinds):
    """Mostly true of one order, so that it is seldom contradictory."""
    order = pick.sample(nodes, len(nodes))
    forwards = list(combinations(order, 2))
    backwards = [pair[::-1] for pair in forwards]
    tiered = [v for v in order if pick.random() < 0.85]
    cuts = [0, *(at for at in range(1, len(tiered)) if pick.random() < 0.7), len(tiered)]
    options = {
        "tiers": [tiered[a:b] for a, b in pairwise(cuts)],
        "required": pick.sample(forwards, pick.randint(1, 3)),
        "forbidden": pick.sample(list(permutations(nodes, 2)), pick.randint(1, 5)),
        "roots": order[:1],
        "sinks": order[-1:],
        "causes": pick.sample(forwards, pick.randint(1, 3)),
        "non_causes": pick.sample(backwards, pick.randint(1, 3)),
        "any_of": [pick.sample(forwards, pick.randint(1, 2))],
        "max_parents": {pick.choice(nodes): pick.randint(0, 2)},
    }
    return {kind: options[kind] for kind in kinds if pick.random() < 1.5 / len(kinds) + 0.15}


def problems(kinds):
    for seed in range(TRIALS):
        pick = random.Random(seed)
        nodes = tuple("abcde"[: 5 if seed % 10 == 0 else pick.choice([3, 4, 4])])
        known = random_knowledge(pick, nodes, kinds)
        if dags := allowed_dags(nodes, known):
            for x, y in pick.sample(list(permutations(nodes, 2)), 4):
                yield nodes, known, dags, x, y


def test_a_set_is_valid_in_every_dag_under_knowledge_of_every_kind():
    found = 0
    for nodes, known, dags, x, y in problems(EVERY_KIND):
        z, may_act = settled(nodes, Knowledge(**known), x, y)
        assert may_act or not any((x, y) in paths for _, paths in dags), (known, x, y)
        if z is not None:
            found += 1
            assert all(is_valid(nodes, *dag, x, y, z) for dag in dags), (known, x, y, z)
    assert found > TRIALS / 2


def test_under_tiers_and_arrows_a_set_is_found_whenever_one_exists():
    for nodes, known, dags, x, y in problems(SIMPLE):
        z, may_act = settled(nodes, Knowledge(**known), x, y)
        assert may_act == any((x, y) in paths for _, paths in dags), (known, x, y)
        others = [v for v in nodes if v not in (x, y)]
        sets = [own for size in range(len(nodes)) for own in combinations(others, size)]
        dags.sort(key=lambda dag: -len(dag[0]))
        exists = any(all(is_valid(nodes, *dag, x, y, own) for dag in dags) for own in sets)
        assert (z is not None) == exists, (known, x, y)


@pytest.mark.parametrize(
    "text",
    [
        "z* < x < y",
        "roots: z*\nsinks: y",
        "z* -> x\nx -> y",
        "z* causes x\nx causes y",
        "x does not cause z*\ny does not cause x",
    ],
)
def test_each_way_to_say_it_settles_a_wide_table_in_little_memory(text):
    earlier = [f"z{at}" for at in range(1500)]
    tracemalloc.start()
    z, _ = settled([*earlier, "x", "y"], parse_knowledge(text), "x", "y")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert z == tuple(earlier)
    assert peak < 4_000_000
