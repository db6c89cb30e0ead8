"""The one pass for shares, in buckets that have arrows."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations

import pytest

import mpdag
from mpdag import PDAG, Knowledge, count_dags, edge_shares, orient
from support import oracle
from support.workloads import complete


def intervals_with_arrows(size, seed):
    """Overlapping intervals give wide cliques, with nested and repeated separators."""
    source = random.Random(seed)
    starts = [source.random() for _ in range(size)]
    ends = [start + source.random() ** 2 for start in starts]
    pairs = combinations(range(size), 2)
    edges = [(a, b) for a, b in pairs if starts[a] < ends[b] and starts[b] < ends[a]]
    graph = PDAG(undirected=edges)
    truth = mpdag.sample_dags(graph, 1, seed)[0].directed
    known = source.sample(truth, min(len(truth), source.randint(1, 4)))
    # Some more parents or children of one node, since those are often twins.
    end = seed % 2
    known += [arrow for arrow in truth if arrow[end] == known[0][end] and source.random() < 0.4]
    return edges, known


def test_shares_equal_brute_force():
    for seed in range(40):
        edges, known = intervals_with_arrows(6, seed)
        dags = [dag for dag in oracle.extensions([], edges) if dag.issuperset(known)]
        shared = oracle.shared(dags)
        arrows = Counter(arrow for dag in dags for arrow in dag - shared)
        found = edge_shares(PDAG(undirected=edges), knowledge=Knowledge(required=known))
        assert found == {arrow: Fraction(n, len(dags)) for arrow, n in arrows.items()}


def test_a_share_is_the_count_with_its_arrow_over_the_count():
    for seed in range(150):
        edges, known = intervals_with_arrows(8 + seed % 12, seed)
        graph = orient(PDAG(undirected=edges), Knowledge(required=known))
        total, shares = count_dags(graph), edge_shares(graph)
        for arrow in graph.undirected:
            count = count_dags(graph, knowledge=Knowledge(required=[arrow]))
            assert shares[arrow] == Fraction(count, total), (seed, arrow)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tolerance", [None, 0.1])
def test_one_arrow_in_a_wide_clique(tolerance):
    graph = orient(PDAG(undirected=complete(150)), Knowledge(required=[(0, 1)]))
    shares = edge_shares(graph, tolerance=tolerance)
    assert {shares[v, 1] for v in range(2, 150)} == {Fraction(2, 3)}
    assert {shares[v, 0] for v in range(2, 150)} == {Fraction(1, 3)}
    assert shares[2, 3] == Fraction(1, 2)


def test_given_a_tolerance_hundreds_of_counts_give_way_to_an_estimate():
    pairs = [(v, v + 1) for v in range(0, 24, 2)]
    graph = orient(PDAG(undirected=complete(24)), Knowledge(required=pairs))
    with pytest.warns(mpdag.MpdagWarning, match="are estimates"):
        found = edge_shares(graph, tolerance=0.05)
    exact = edge_shares(graph)
    assert exact[0, 3] == Fraction(5, 6)
    assert max(abs(found[arrow] - exact[arrow]) for arrow in exact) < 0.05
