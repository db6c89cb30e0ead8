"""Classes under hard and soft statements of every kind, checked against brute force."""

import math
import pickle
import random
from collections import Counter
from contextlib import nullcontext
from itertools import permutations
from unittest.mock import patch

import pytest
from scipy.stats import chisquare

import mpdag
from mpdag.graphs.formats.graph_files import graph_text
from mpdag.graphs.members import weighing, weighted_blocks
from support import generators, mixtures, oracle

SOFT_KINDS = (*mixtures.OF_PAGS, "any_of", "only_through", "max_parents", "max_children")


def close(expected):
    return pytest.approx(expected, abs=1e-9)


class SoftMixture:
    def __init__(self, seed, sizes=(4, 6)):
        source, hard = random.Random(f"soft {seed}"), mixtures.mixture(seed, sizes=sizes)
        hard.said[:] = hard.said[: source.randint(0, 2)]
        self.graph, dags = hard.graph, hard.dags
        nodes, truth = list(self.graph.nodes), source.choice(dags)
        self.speaker = mixtures.Speaker(source, nodes, list(self.graph.undirected) or sorted(truth))
        self.soft = []
        for kind in source.choices(SOFT_KINDS, k=source.randint(1, 6)):
            said, chance = self.speaker.say(kind), source.choice([0.5, 0.9, 1e-6, source.random()])
            if source.random() < 0.1:
                chance = float(said.holds_in(truth))
            self.soft.append((said, chance))
        lines = [f"{said.text} with chance {chance!r}" for said, chance in self.soft]
        self.knowledge = mpdag.parse_knowledge("\n".join([*(s.text for s in hard.said), *lines]))
        weights = {
            dag: math.prod(p if said.holds_in(dag) else 1 - p for said, p in self.soft)
            for dag in dags
        }
        self.shares = {dag: w / sum(weights.values()) for dag, w in weights.items() if w}

    def share_where(self, test):
        return sum(share for dag, share in self.shares.items() if test(dag))


def check_fit_of_samples(graph, shares, seed, draws=2000):
    seen = Counter(generators.arrows_of(mpdag.sample_dags(graph, draws, seed=seed)))
    assert seen.keys() <= shares.keys()
    common = [dag for dag, share in shares.items() if share * draws >= 20]
    observed = [seen[dag] for dag in common]
    expected = [shares[dag] * draws for dag in common]
    if draws - sum(expected) >= 20:
        observed.append(draws - sum(observed))
        expected.append(draws - sum(expected))
    assert draws - sum(observed) < 60
    if len(expected) > 1:
        scale = sum(observed) / sum(expected)
        assert chisquare(observed, [count * scale for count in expected]).pvalue > 1e-7


def check_answers(seed, *, with_solvers=True):
    """Every third class goes by pieces, which otherwise only a wide clique needs."""
    one = SoftMixture(seed)
    graph, shares = mpdag.orient(one.graph, one.knowledge), one.shares
    never = {"by_tables": lambda *_, **__: None}
    by_pieces = (
        patch.multiple(m, **never) if seed % 3 == 0 else nullcontext()
        for m in (weighing, weighted_blocks)
    )
    with next(by_pieces), next(by_pieces):
        assert mpdag.count_dags(graph) == len(shares)
        for arrow, share in mpdag.edge_shares(graph).items():
            assert share == close(one.share_where(lambda dag: arrow in dag))  # noqa: B023
        paths = {
            pair: one.share_where(lambda dag: oracle.satisfies(dag, "causes", pair))  # noqa: B023
            for pair in permutations(graph.nodes, 2)
        }
        assert mpdag.ancestor_shares(graph) == close({p: s for p, s in paths.items() if s})
        check_best(graph, one)
        check_fit_of_samples(graph, shares, seed)
        claim = one.speaker.say(random.Random(seed).choice(mixtures.KINDS))
        assert mpdag.entails(graph, claim.text).share == close(one.share_where(claim.holds_in))
        check_cases(graph, one, seed)
        if with_solvers:
            checks = {
                check.name: check.status for check in mpdag.verify(graph, max_listed=1).checks
            }
            assert checks["closure"] == checks.get("best DAG", "agreed") == "agreed"
    for copy in (pickle.loads(pickle.dumps(graph)), mpdag.parse(graph_text(graph, "json"))):
        assert copy == graph and mpdag.edge_shares(copy) == close(mpdag.edge_shares(graph))


def check_best(graph, one):
    found = mpdag.best_dags(graph, 3)
    dags = generators.arrows_of(dag for dag, _ in found)
    assert [share for _, share in found] == close(sorted(one.shares.values(), reverse=True)[:3])
    assert [share for _, share in found] == close([one.shares[dag] for dag in dict.fromkeys(dags)])
    against = [p for said, p in one.soft if p != 0.5 and said.holds_in(dags[0]) != (p > 0.5)]
    assert sorted(statement.args[0] for statement in found.overruled) == sorted(against)


def check_cases(graph, one, seed):
    nodes = list(graph.nodes)
    x, y = generators.query(seed, nodes, most_outcomes=1)
    for case in mpdag.effect(graph, x, y[0]).cases:
        assert case.share == close(one.share_where(set(case.given).issubset))
    cov = oracle.covariance(next(iter(one.shares)), nodes, random.Random(seed))
    found = mpdag.ida(graph, x[0], y[0], cov=cov)
    expected = Counter()
    for dag, share in one.shares.items():
        expected[frozenset(a for a, b in dag if b == x[0])] += share
    assert dict(zip(found.parent_sets, found.shares)) == close(dict(expected))
