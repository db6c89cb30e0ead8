"""The worked examples of Perković, Kalisch and Maathuis (2017), and known traps."""

import mpdag
from mpdag import Knowledge, orient, parse

CPDAG = parse("A -- B -- C -- D -- A; D -- B")
MPDAG = orient(CPDAG, Knowledge(required=[("D", "B")]))
SECOND = parse("V1 -- X -- V2 -- Y -- X")


def sets(*texts):
    return {frozenset(text) for text in texts}


def test_the_class():
    assert (mpdag.count_dags(CPDAG), mpdag.count_dags(MPDAG)) == (10, 5)
    assert MPDAG.directed == (("D", "B"),)


def test_possibly_causal_paths():
    assert mpdag.is_possibly_causal(CPDAG, list("BCD"))
    assert not mpdag.is_possibly_causal(MPDAG, list("BCD"))
    assert mpdag.is_possibly_causal(MPDAG, list("DCB"))
    assert mpdag.possible_descendants(CPDAG, "B") == set("ABCD")
    assert mpdag.possible_descendants(MPDAG, "B") == set("ABC")


def test_parent_sets():
    assert set(mpdag.parent_sets(MPDAG, "C")) == sets("", "D", "BD")
    joint = [("", "C"), ("D", ""), ("BD", ""), ("BD", "A")]
    assert set(mpdag.parent_sets(MPDAG, ["C", "D"])) == {tuple(map(frozenset, s)) for s in joint}


def test_knowledge_identifies_the_effect():
    assert not mpdag.is_amenable(SECOND, "X", "Y")
    graph = orient(SECOND, Knowledge(required=[("V1", "X")]))
    assert graph == parse("V1 -> X -> V2 -- Y <- X")
    assert mpdag.forbidden_set(graph, "X", "Y") == {"V2", "Y"}
    assert list(mpdag.adjustment_sets(graph, "X", "Y")) == [set(), {"V1"}]


def test_identified_without_a_set():
    graph = orient(SECOND, Knowledge(required=[("Y", "X")]))
    assert graph == parse("Y -> X -> V1; X -- V2 -- Y")
    assert mpdag.is_amenable(graph, "X", "Y")
    assert mpdag.forbidden_set(graph, "X", "Y") == set()
    assert mpdag.adjustment_set(graph, "X", "Y") is None
    assert [case.estimate for case in mpdag.effect(graph, "X", "Y").cases] == [0]


def test_an_offending_path_may_be_shielded():
    verdict = mpdag.check_adjustment(parse("X -- A -- Y; X -> Y"), "X", "Y", [])
    assert (verdict.condition, verdict.witness) == ("amenability", ("X", "A", "Y"))


def test_possible_descendants_and_ancestors_do_not_simply_intersect():
    assert mpdag.check_adjustment(parse("A -> X; Y -- A -- B -- X"), "X", "Y", ["A"])
