import pickle
from itertools import pairwise

import pytest

import mpdag
from mpdag import InconsistentKnowledge, InputError, Knowledge, NotExtendable, orient, parse
from support import generators, oracle


@pytest.mark.parametrize(
    ("rule", "text"),
    [
        ("R1", "c -> a -- b"),
        ("R2", "a -> c -> b -- a"),
        ("R3", "a -- c -> b <- d -- a -- b"),
        ("R4", "a -- c -> d -> b -- a -- d"),
    ],
)
def test_each_rule(rule, text):
    assert mpdag.why(parse(text), "a", "b")[-1].rule == rule


@pytest.mark.parametrize("arrows", [["cd", "db"], ["db", "cd"]])
def test_rule_4_whichever_arrow_comes_last(arrows):
    graph = parse("a -- c -- d -- b -- a -- d")
    assert ("a", "b") in orient(graph, Knowledge(required=map(tuple, arrows))).directed


def test_any_graph_is_closed_or_refused():
    refused = 0
    for seed in range(1500):
        nodes, directed, undirected = generators.arbitrary_pdag(seed, 4 + seed % 3)
        nodes += range(60 * (seed % 2))  # a sparse graph takes other paths through the core
        graph, dags = (
            mpdag.PDAG(directed, undirected, nodes),
            oracle.extensions(directed, undirected),
        )
        if dags:
            assert set(orient(graph).directed) == oracle.shared(dags)
            continue
        refused += 1
        with pytest.raises(NotExtendable) as caught:
            orient(graph)
        cycle, stuck = caught.value.cycle, set(caught.value.nodes)
        assert set(pairwise(cycle + cycle[:1])) <= set(directed)
        inside = ([e for e in edges if stuck.issuperset(e)] for edges in (directed, undirected))
        assert not oracle.extensions(*inside)
    assert refused > 300


def test_cpdag_with_interventions():
    for seed in range(300):
        problem = generators.problem(seed)
        dag, (first, second) = problem.dags[0], generators.query(seed, problem.nodes)
        targets = [first, second][: seed % 3]
        cut = {(a, b) for a, b in dag for target in targets if (a in target) != (b in target)}
        same = [d for d in oracle.extensions(problem.directed, problem.undirected) if cut <= d]
        assert set(
            mpdag.cpdag(mpdag.PDAG(dag, nodes=problem.nodes), targets).directed
        ) == oracle.shared(same)


@pytest.mark.parametrize("rich", [False, True])
def test_conflicts_are_minimal_and_the_users_own(rich):
    sizes = []
    for seed in range(600):
        problem = generators.problem(seed, rich=rich, true=False)
        if problem.dags:
            assert set(problem.oriented().directed) == oracle.shared(problem.dags)
            continue
        with pytest.raises(InconsistentKnowledge) as caught:
            problem.oriented()
        conflict = [(s.kind, s.args) for s in caught.value.conflict]
        dags = oracle.extensions(problem.directed, problem.undirected)
        broken = {frozenset(s for s in conflict if not oracle.satisfies(d, *s)) for d in dags}
        assert set(conflict) <= set(problem.statements)
        assert frozenset() not in broken
        assert all(frozenset([statement]) in broken for statement in conflict)
        sizes.append(len(conflict))
    assert {1, 2, 3} <= set(sizes)


def test_a_conflict_names_file_lines_and_cause(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "k.txt").write_text("# known\n\nsmoking -> tar\nage -> smoking\ncancer -> tar\n")
    with pytest.raises(InconsistentKnowledge) as caught:
        orient(parse("age -- smoking -- tar -- cancer"), mpdag.read_knowledge("k.txt"))
    assert str(caught.value).splitlines()[:4] == [
        "k.txt contradicts the graph. These two statements cannot both hold:",
        "  line 3: smoking -> tar",
        "  line 5: cancer -> tar",
        "Together they make the collider smoking -> tar <- cancer, which the graph does not have.",
    ]
    assert "mpdag.repair(" in str(caught.value)
    assert pickle.loads(pickle.dumps(caught.value)).conflict == caught.value.conflict


@pytest.mark.parametrize("rich", [False, True])
def test_each_step_of_why_follows_from_what_it_cites(rich):
    rules = set()
    for seed in range(250):
        problem = generators.problem(seed, rich=rich)
        graph, dags = problem.oriented(), oracle.extensions(problem.directed, problem.undirected)
        for arrow in graph.directed:
            steps, known = mpdag.why(graph, *arrow), set()
            assert steps[-1].arrow == arrow
            for step in steps:
                cited = [(s.kind, s.args) for s in step.statements]
                cited += [("required", premise) for premise in step.premises]
                assert known >= set(step.premises)
                assert all(
                    step.arrow in d for d in dags if all(oracle.satisfies(d, *s) for s in cited)
                )
                known.add(step.arrow)
                rules.add(step.rule)
    assert rules >= {"graph", "knowledge", "R1", "R2", "R3"}


def test_tiers_equal_their_pairs():
    for seed in range(200):
        problem = generators.problem(seed)
        first, last = generators.query(seed, problem.nodes)
        dags = oracle.extensions(problem.directed, problem.undirected)
        dags = [d for d in dags if not any(a in last and b in first for a, b in d)]
        if dags:
            assert set(
                orient(problem.pdag, Knowledge(tiers=[first, last])).directed
            ) == oracle.shared(dags)
        else:
            with pytest.raises(InconsistentKnowledge, match="tier 1"):
                orient(problem.pdag, Knowledge(tiers=[first, last]))


def test_tier_options():
    starred = Knowledge(tiers=[mpdag.Tier("AB", no_arrows_within=True), ["C"]])
    assert orient(parse("A -- C; B"), starred).directed == (("A", "C"),)
    with pytest.raises(InconsistentKnowledge, match="no arrow inside"):
        orient(parse("A -- B; C"), starred)
    with pytest.raises(InconsistentKnowledge, match="only into the next"):
        orient(
            parse("A -> C; B"), Knowledge(tiers=[mpdag.Tier("A", only_into_next=True), "B", "C"])
        )


def test_any_hashable_value_is_a_node():
    nodes = [(1, 2), frozenset({3}), None, 4.5]
    graph = orient(mpdag.PDAG(undirected=pairwise(nodes)), Knowledge(required=[nodes[:2]]))
    assert list(mpdag.possible_descendants(graph, (1, 2))) == nodes
    again = pickle.loads(pickle.dumps(graph))
    assert (again, type(again)) == (graph, mpdag.MPDAG)
    assert mpdag.why(again, None, 4.5) == mpdag.why(graph, None, 4.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: orient(parse("smoking -- tar"), Knowledge([("smokng", "tar")])),
            "Did you mean smoking",
        ),
        (lambda: mpdag.PDAG([("A", "A")]), "self-loop at A"),
        (lambda: mpdag.PDAG([("A", "B")], [("B", "A")]), "A -- B is also an arrow"),
        (lambda: mpdag.PDAG([([], "A")]), "hashable"),
        (lambda: Knowledge(required=("A", "B")), "pairs of nodes"),
        (lambda: Knowledge(tiers=[["A"], ["B", "A"]]), "A is in two tiers, 1 and 2"),
        (lambda: Knowledge(required=[{"A", "B"}]), "pairs with a direction"),
        (lambda: mpdag.Statement("required", ("A",)), "no statement required of 1"),
        (lambda: Knowledge(max_parents=-1), "whole number"),
        (lambda: parse("A o-> B", kind="dag"), "only a PAG"),
        (lambda: parse("A o-- B"), "no selection"),
        (lambda: parse("A\nB => C"), "line 2: cannot read ="),
        (lambda: orient("A -- B"), "parse"),
        (lambda: mpdag.check_adjustment(parse("A -> B"), "A", "B", "A"), "A is in both x and z"),
        (lambda: mpdag.cpdag(parse("A -- B"), ["A"]), "does not say which way"),
        (lambda: mpdag.why(parse("A -- B"), "A", "B"), "Nothing forces"),
        (lambda: mpdag.is_possibly_causal(parse("A -- B; C"), ["A", "C"]), "not adjacent"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
