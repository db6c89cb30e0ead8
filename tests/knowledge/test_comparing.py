"""`simplify`, `represents`, and when two classes are equal."""

import pickle
import random
from itertools import combinations

import pytest

import mpdag
from mpdag import Knowledge, orient, parse, parse_knowledge, represents, simplify
from mpdag.graphs.knowledge.knowledge import statements_in
from support import generators, mixtures


def dags_under(one, statements):
    return [dag for dag in one.members if all(mixtures.holds(s, dag) for s in statements)]


def statements_of(knowledge):
    return list(statements_in(knowledge))


def test_simplify_keeps_the_dags_and_nothing_spare():
    with_reasons = 0
    for seed in range(300):
        one = mixtures.mixture(seed, kinds=mixtures.KINDS, sizes=(4, 6))
        found = simplify(one.graph, one.knowledge)
        kept = statements_of(found.knowledge)
        assert dags_under(one, kept) == one.dags
        assert mpdag.count_dags(one.graph, knowledge=found.knowledge) == len(one.dags)
        for part in combinations(kept, len(kept) - 1) if kept else ():
            assert dags_under(one, part) != one.dags
        for spare in found.redundant:
            reasons = spare.reasons

            def implies(some, claim=spare.statement, one=one):
                return all(mixtures.holds(claim, dag) for dag in dags_under(one, some))

            assert set(reasons) <= set(kept) and implies(reasons)
            assert not reasons or not any(map(implies, combinations(reasons, len(reasons) - 1)))
            with_reasons += bool(reasons)
    assert with_reasons > 30


def test_simplify_takes_rules():
    for seed in range(12):
        one = mixtures.mixture(seed, kinds=(*mixtures.RULES, "causes"), sizes=(4, 5))
        kept = statements_of(simplify(one.graph, one.knowledge).knowledge)
        assert mpdag.count_dags(one.graph, knowledge=kept) == len(one.dags)
        for part in combinations(kept, len(kept) - 1) if kept else ():
            assert mpdag.count_dags(one.graph, knowledge=list(part)) > len(one.dags)


def test_simplify_says_why(run):
    graph, text = parse("a -- b -- c; x -> y <- z"), "a -> b\nb causes c\nx -> y"
    found = simplify(graph, parse_knowledge(text))
    assert list(map(str, found.redundant)) == [
        "line 3: x -> y follows from the graph alone",
        "line 2: b causes c follows from line 1: a -> b",
    ]
    assert pickle.loads(pickle.dumps(found)) == found
    shown = run("simplify", graph, "--statement", text, "--json")
    assert [len(one["reasons"]) for one in shown["redundant"]] == [0, 1]
    with pytest.raises(mpdag.InconsistentKnowledge):
        simplify(graph, parse_knowledge("y -> x"))


def test_represents_is_inclusion():
    verdicts = []
    for seed in range(100):
        one = mixtures.mixture(seed, sizes=(4, 6))
        parts = [
            mixtures.Mixture(one.graph, said, one.members) for said in (one.said[:2], one.said[1:])
        ]
        first, second = (orient(one.graph, part.knowledge) for part in parts)
        verdicts.append(represents(first, second))
        assert verdicts[-1] == (set(parts[1].dags) <= set(parts[0].dags))
        if first == second:
            assert parts[0].dags == parts[1].dags and hash(first) == hash(second)
    assert 20 < sum(verdicts) < 80


def test_represents_needs_the_same_edges_and_colliders(run):
    nodes, dags = list("ABCD"), []
    for seed in range(40):
        dags.append(mpdag.PDAG(generators.random_dag(random.Random(seed), nodes), nodes=nodes))
    for first, second in combinations(dags, 2):
        shuffled = mpdag.PDAG(second.directed, nodes=nodes[::-1])
        assert represents(mpdag.cpdag(first), shuffled) == (
            mpdag.cpdag(first) == mpdag.cpdag(second)
        )
    with pytest.warns(mpdag.MpdagWarning, match="Only one of the two graphs has C"):
        assert not represents(parse("A -- B"), parse("A -> B; C"))
    with pytest.raises(mpdag.InputError, match="two PAGs"):
        represents(parse("A o-o B"), parse("A -> B"))
    assert run("represents", "A -- B", "B -> A", "--json") == {"represents": True}
    assert run("represents", "A -- B", "B -> A", "--require", "A -> B").startswith("No")


@pytest.mark.parametrize(
    "wordings",
    [
        ("a -> c or b -> c", "b -> c or a -> c", "if c -> a then b -> c", "max children of c: 1"),
        ("a causes c or not b -> a", "a -> b or a causes c", "at least 1 of: a -> b, a -> c"),
        ("all or none of: a -> b, a -> c", "all or none of: c -> a, b -> a"),
    ],
)
def test_equal_classes_are_equal_and_hash_alike(wordings):
    triangles = parse("a -- b -- c -- a"), parse("c -- b -- a -- c")
    classes = {orient(graph, parse_knowledge(text)) for text in wordings for graph in triangles}
    assert len(classes) == 1 and classes.pop().constraints


def test_the_order_of_a_choice_means_nothing():
    first, second = map(parse_knowledge, ("a -> c or b causes c", "b causes c or a -> c"))
    assert (first, hash(first)) == (second, hash(second))
    pag = parse("a o-o b o-o c o-o a")
    assert len({orient(pag, first), orient(pag, second)}) == 1


def test_different_classes_rarely_share_a_hash():
    pairs = list(combinations(range(5), 2))
    dags = ([e for at, e in enumerate(pairs) if bits >> at & 1] for bits in range(1024))
    classes = [mpdag.cpdag(mpdag.PDAG(dag, nodes=range(5))) for dag in dags]
    clique = mpdag.PDAG(undirected=pairs)
    classes += [orient(clique, Knowledge(any_of=[two])) for two in combinations(pairs, 2)]
    assert len(set(map(hash, classes))) == len(classes)
