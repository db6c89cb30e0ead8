import json
import math
import pickle
import random
from collections import Counter
from fractions import Fraction
from functools import partial
from itertools import islice

import numpy as np
import pytest
from scipy.stats import chisquare

import mpdag
from mpdag import PDAG, Knowledge, count_dags, orient
from support import generators, oracle, workloads


def with_arrows(dag, share, seed):
    """Revealed from a random DAG of the class, since the families' own are all rooted alike."""
    graph = PDAG(undirected=dag)
    truth = list(mpdag.sample_dags(graph, 1, seed)[0].directed)
    return orient(graph, Knowledge(required=workloads.reveal(truth, share, seed)))


def all_rows(graph, **options):
    return [row.tobytes() for batch in mpdag.dag_batches(graph, **options) for row in batch]


def test_known_counts():
    tiers = Knowledge(tiers=[range(30 * k, 30 * k + 30) for k in range(5)])
    assert (
        count_dags(orient(PDAG(undirected=workloads.complete(150)), tiers))
        == math.factorial(30) ** 5
    )
    assert count_dags(PDAG(undirected=workloads.hub(50_000))) == 50_001
    assert count_dags(PDAG(undirected=workloads.path(100_000))) == 100_000
    assert count_dags(PDAG()) == len(list(mpdag.dags(PDAG()))) == 1


def test_a_complete_graph_lists_each_order():
    rows = all_rows(PDAG(undirected=workloads.complete(8)))
    assert len(set(rows)) == len(rows) == 40_320


@pytest.mark.parametrize("seed", range(40))
def test_listing_and_counting_agree_past_the_oracle(seed):
    graph = with_arrows(workloads.chordal(13, 3 + seed % 4, seed), (seed % 5) / 25, seed)
    rows = all_rows(graph)
    assert len(set(rows)) == len(rows) == count_dags(graph)
    assert (
        rows[:500]
        == [row.tobytes() for b in islice(mpdag.dag_batches(graph, 7), 72) for row in b][:500]
    )
    for row in random.Random(seed).sample(rows, min(len(rows), 10)):
        assert not mpdag.dag_from_row(graph, list(row)).undirected
    assert {row.tobytes() for row in mpdag.sample_batch(graph, 200, seed)} <= set(rows)


def test_rows_graphs_and_matrices_correspond():
    graph = mpdag.parse("A -> B -- C; D -- E -- F")
    (batch,) = mpdag.dag_batches(graph)
    assert batch.shape == (3, len(graph.undirected))
    assert [mpdag.dag_from_row(graph, row) for row in batch] == list(mpdag.dags(graph))
    assert (
        mpdag.extension(graph).to_adjacency()[:3, :3].tolist()
        == np.eye(3, k=1, dtype=bool).tolist()
    )
    with pytest.raises(mpdag.InputError, match="not a DAG of the class"):
        mpdag.dag_from_row(graph, [True, True, False])


def test_the_first_of_endless_dags():
    graph = PDAG(undirected=workloads.complete(100))
    assert len(set(islice(mpdag.dags(graph), 50))) == 50


@pytest.mark.parametrize("share", [0.01, 0.1, 0.5])
def test_both_directions_and_all_parts_add_up(share):
    graph = with_arrows(workloads.chordal(400, 8), share, 1)
    total = count_dags(graph)
    for a, b in random.Random(1).sample(graph.undirected, 15):
        halves = (orient(graph, Knowledge(required=[arrow])) for arrow in ((a, b), (b, a)))
        assert sum(map(count_dags, halves)) == total
    sizes = [count_dags(part) for part in pickle.loads(pickle.dumps(mpdag.split(graph, 7)))]
    assert (len(sizes), sum(sizes)) == (7, total)
    assert 2 * max(sizes) < 3 * min(sizes)


@pytest.mark.parametrize("rich", [False, True])
def test_split_and_shares_against_the_oracle(rich):
    for seed in range(80):
        problem = generators.problem(seed, sizes=(4, 6), rich=rich)
        graph, dags = problem.oriented(), problem.dags
        parts = mpdag.split(graph, 5)
        assert len(parts) == min(5, len(dags))
        assert Counter(
            d for part in parts for d in generators.arrows_of(mpdag.dags(part))
        ) == Counter(dags)
        arrows = Counter(arrow for dag in dags for arrow in dag - oracle.shared(dags))
        assert mpdag.edge_shares(graph) == {a: Fraction(n, len(dags)) for a, n in arrows.items()}


def uniformity(rows, graph):
    found = Counter(row.tobytes() for row in rows)
    return chisquare([found[row] for row in all_rows(graph)]).pvalue


def flip_coins(graph, source):
    part = graph
    while part.undirected:
        part = orient(part, Knowledge(required=[part.undirected[0][:: source.choice((1, -1))]]))
    return np.array([edge in part.directed for edge in graph.undirected])


@pytest.mark.parametrize(
    ("edges", "knowledge"),
    [
        (workloads.chordal(8, 3, 5), Knowledge(required=[(1, 7)])),
        (
            workloads.complete(6),
            Knowledge(required=[(0, 2), (1, 2), (1, 3)]),
        ),  # neither series nor parallel
        (
            workloads.complete(7),
            Knowledge(tiers=[[0, 1, 2, 3], [4]], required=[(2, 5), (3, 5), (2, 6), (3, 6)]),
        ),
        (
            workloads.complete(7),
            Knowledge(tiers=[[4], [0, 1, 2, 3]], required=[(5, 2), (5, 3), (6, 3)]),
        ),
        (
            workloads.complete(6),
            Knowledge(required=[(0, 4), (1, 4), (2, 4), (2, 5), (3, 5), (1, 5)]),
        ),
        ([*workloads.complete(5), (3, 5), (4, 5), (5, 6)], Knowledge(required=[(0, 3), (1, 2)])),
        (workloads.chordal(7, 3, 2), Knowledge(any_of=[[(0, 1), (2, 0)]], max_parents={3: 1})),
    ],
)
def test_samples_are_uniform_and_coin_flips_are_not(edges, knowledge):
    graph, source = orient(PDAG(undirected=edges), knowledge), random.Random(0)
    assert uniformity(mpdag.sample_batch(graph, 30_000, seed=1), graph) > 0.001
    assert uniformity([flip_coins(graph, source) for _ in range(500)], graph) < 1e-6


def test_samples_match_the_shares_where_weights_pass_64_bits():
    graph = with_arrows(workloads.chordal(110, 7), 0.01, 2)
    assert count_dags(graph) > 2**80
    exact = mpdag.edge_shares(graph)
    shares = np.array([float(exact[edge]) for edge in graph.undirected])
    found = mpdag.sample_batch(graph, 20_000, seed=1).mean(axis=0)
    assert (np.abs(found - shares) < 4.5 * np.sqrt(shares * (1 - shares) / 20_000) + 1e-4).all()


def test_a_seed_fixes_the_sample():
    """Pinned, so that another platform or release that draws otherwise is noticed."""
    rows = mpdag.sample_batch(PDAG(undirected=workloads.chordal(12, 3)), 2, seed=7)
    assert np.packbits(rows).tobytes().hex() == "ffeefbf7e7c0"


def test_two_overlapping_sets_of_tiers_stay_cheap():
    a, b, c, d = (range(20 * k, 20 * k + 20) for k in range(4))
    knowledge = Knowledge(tiers=[[*a, *b], c]) + Knowledge(tiers=[b, d])
    # Orders of the four groups as chains, by how many of each are placed.
    ways = Counter({(0, 0, 0, 0): 1})
    for _ in range(80):
        before, ways = ways, Counter()
        for (i, j, k, m), count in before.items():
            for step in ((i + 1, j, k, m), (i, j + 1, k, m), (i, j, k + 1, m), (i, j, k, m + 1)):
                if max(step) <= 20 and (not step[2] or i == j == 20) and (not step[3] or j == 20):
                    ways[step] += count
    graph = orient(PDAG(undirected=workloads.complete(80)), knowledge)
    assert count_dags(graph, budget=5000) == ways.total() * math.factorial(20) ** 4


def test_the_budget_names_the_bucket():
    fence = [(2 * i, 2 * j + 1) for i in range(15) for j in (i - 1, i) if j >= 0]
    graph = orient(PDAG([("a", "b")], workloads.complete(30)), Knowledge(required=fence))
    with pytest.raises(mpdag.LimitExceeded, match=r"budget of 10 steps.*bucket of 0, 1, 2"):
        count_dags(graph, budget=10)
    assert count_dags(graph) == 441543893249023104553682821  # Euler's zigzag number for 30


def test_a_count_of_over_4300_digits_prints(run, tmp_path):
    graph = PDAG(undirected=[(2 * i, 2 * i + 1) for i in range(15_000)])
    text = str(count_dags(graph))
    assert (len(text), int(text[-9:])) == (4516, pow(2, 15_000, 10**9))
    mpdag.write_graph(graph, tmp_path / "g.json")
    assert run("count", "g.json").strip() == run("count", "g.json", "--json")["dags"] == text
    assert json.dumps(mpdag.effect(graph, 0, 1).to_dict()).count(text) == 1
    assert len(mpdag.effect(graph, 0, 1).to_frame()) == 2


def test_shares_in_large_symmetric_buckets():
    clique = mpdag.edge_shares(mpdag.PDAG(undirected=workloads.complete(150)))
    assert {2 * share for share in clique.values()} == {1}
    star = mpdag.edge_shares(mpdag.PDAG(undirected=workloads.hub(10_000)))
    assert {10_001 * star[leaf, 0] for leaf in range(1, 10_001)} == {1}


@pytest.mark.parametrize("ask", [mpdag.edge_shares, partial(mpdag.split, parts=2)])
def test_what_needs_the_count_takes_its_budget(ask):
    zigzag = mpdag.Knowledge(required=[(0, 2), (1, 2), (1, 3)])
    graph = mpdag.orient(mpdag.PDAG(undirected=workloads.complete(4)), zigzag)
    with pytest.raises(mpdag.LimitExceeded, match="Raise `budget`"):
        ask(graph, budget=0)
    assert ask(graph, budget=10)
