import random
from collections import Counter

import pytest

import mpdag
from mpdag import PDAG, InconsistentKnowledge, Knowledge, parse, repair
from mpdag.graphs.classes.dags.repairs import _extra_arrows
from mpdag.graphs.knowledge.knowledge import statements_in
from mpdag.graphs.model.graph import view_of
from support import generators, oracle, workloads


def best_repairs(found):
    every = [found, *found.alternatives()]
    assert found.unique == (len(every) == 1)
    assert {other.cost for other in every} == {found.cost}
    return every


def test_keeping_the_graph_drops_the_fewest_statements():
    costs = set()
    for seed in range(200):
        problem = generators.problem(seed, sizes=(4, 6), rich=seed % 2, true=False)
        statements = [(s.kind, s.args) for s in statements_in(problem.knowledge)]
        dags = oracle.extensions(problem.directed, problem.undirected)
        broken = {d: frozenset(s for s in statements if not oracle.satisfies(d, *s)) for d in dags}
        least = min(map(len, broken.values()))
        repairs = best_repairs(repair(problem.pdag, problem.knowledge, keep="graph"))
        dropped = [
            frozenset((c.statement.kind, c.statement.args) for c in r.changes) for r in repairs
        ]
        assert Counter(dropped) == Counter({b for b in broken.values() if len(b) == least})
        assert repairs[0].cost == least
        remaining = {dag for dag in dags if broken[dag] == dropped[0]}
        assert set(generators.arrows_of(mpdag.dags(repairs[0].graph))) == remaining
        costs.add(least)
    assert costs >= {0, 1, 2}


def test_keeping_the_knowledge_changes_the_fewest_colliders():
    outcomes = set()
    for seed in range(250):
        nodes, directed, undirected = generators.arbitrary_pdag(seed)
        source = random.Random(seed)
        edges = (directed + undirected) * (seed % 3 > 0)
        knowledge = generators.knowledge_of(
            generators.random_statement(source, nodes, edges, seed % 4 == 0)
            for _ in range(seed % 5)
        )
        statements = [(s.kind, s.args) for s in statements_in(knowledge)]
        graph = PDAG(directed, undirected, nodes)
        extra = oracle.unexplained_arrows(directed, undirected)
        if extra is None:
            extra = _extra_arrows(view_of(graph))  # with no DAG, only the closure defines them
        best, dags = oracle.best_dags_keeping_knowledge(directed, undirected, statements, extra)
        if best is None:
            with pytest.raises(InconsistentKnowledge, match="cannot be kept"):
                repair(graph, knowledge, keep="knowledge")
            outcomes.add(None)
            continue
        classes = {
            frozenset(
                d
                for d in oracle.extensions(*oracle.pattern(dag))
                if all(oracle.satisfies(d, *s) for s in statements) and d >= dag & set(extra)
            )
            for dag in dags
        }
        repairs = best_repairs(repair(graph, knowledge, keep="knowledge"))
        assert repairs[0].cost == best[0]
        if repairs[0].changes or repairs[0]._search:
            found = [frozenset(generators.arrows_of(mpdag.dags(r.graph))) for r in repairs]
            assert Counter(found) == Counter(classes)
        else:
            assert repairs[0].graph == mpdag.orient(graph, knowledge)
        outcomes.add((min(best[0], 1), repairs[0].unique))
    assert outcomes == {None, (0, True), (0, False), (1, True), (1, False)}


def test_each_change_is_listed():
    knowledge = Knowledge([("B", "A"), ("E", "C")], tiers=[mpdag.Tier("CD", no_arrows_within=True)])
    found = repair(parse("A -> B <- C -- D; E"), knowledge, keep="knowledge")
    assert list(map(str, found.changes)) == [
        "removed edge: C -- D, banned both ways",
        "added edge: E -> C, which is required",
        "removed collider: A -> B <- C",
        "reversed arrow: A -> B becomes B -> A",
    ]


def test_a_graph_without_a_dag_cannot_be_kept():
    cycle = parse("A -- B -- C -- D -- A")
    with pytest.raises(mpdag.NotExtendable, match='keep="knowledge"'):
        repair(cycle, keep="graph")
    assert len(best_repairs(repair(cycle, keep="knowledge"))) == 4


def test_conflict_marks_are_undecided_only_on_request(run):
    learned = "Graph Nodes:\nA;B;C\nGraph Edges:\n1. A --> B\n2. B <-> C"
    assert "--undecided" in run("repair", learned, code=2)
    assert "--undecided" in run("repair", "A --> B <-> C <-- D")
    found = run("repair", "A -> B <-> C <- D", "--undecided", "--keep", "knowledge", "--json")
    assert (found["cost"], len(found["graph"]["undirected"])) == (0, 3)


def test_effect_warns_where_another_repair_changes_the_answer(run):
    query = "-x", "A", "-y", "B", "--repair", "graph", "--json"
    assert (
        "changes the answer"
        in run("effect", "A -- B -- C", "--require", "A -> B <- C", *query)["warnings"][0]
    )
    found = run("effect", "A -> B; C -- D -- E", "--require", "C -> D <- E", *query)
    assert (found["repair"]["unique"], found["warnings"]) == (False, [])


def test_a_broken_cycle_is_reported():
    found = repair(parse("a -> b -> c -> a"), keep="knowledge")
    assert [change.kind for change in found.changes] == ["reversed arrow"]
    assert "breaks the cycle a -> b -> c -> a" in str(found)
    assert len(list(found.alternatives())) == 2


def test_arrows_beyond_the_cpdag_stay():
    graph = parse("age -> dose -> pain; age -> pain; pain -> sleep; nap")
    found = repair(graph, Knowledge(required=[("sleep", "nap")]), keep="knowledge")
    assert set(found.graph.directed) == {*graph.directed, ("sleep", "nap")}
    assert [change.kind for change in found.changes] == ["added edge"]


def test_knowledge_that_the_graph_carries_stays_unless_it_clashes():
    known = mpdag.orient(parse("a -- b -- c; d -- e"), mpdag.parse_knowledge("a causes b; d < e"))
    found = repair(known, Knowledge(required=[("c", "b"), ("e", "d")]), keep="knowledge")
    assert found.graph == parse("a -> b <- c; e -> d")
    assert [c.statement.args for c in found.changes if c.statement] == [("e", "d")]


def test_edits_are_all_the_differences_in_arrows():
    lost = 0
    for seed in range(150):
        nodes, directed, undirected = generators.arbitrary_pdag(seed)
        found = repair(
            PDAG(directed, undirected, nodes), Knowledge([tuple(nodes[:2])]), keep="knowledge"
        )
        listed = {change.nodes for change in found.edits if change.kind.endswith("arrow")}
        assert listed == set(directed) - set(found.graph.directed)
        lost += any(change.kind == "lost arrow" for change in found.edits)
    assert lost > 3


@pytest.mark.parametrize("keep", ["graph", "knowledge"])
def test_the_way_for_large_graphs_finds_the_same_optimum(monkeypatch, keep):
    from mpdag.graphs.classes.dags import local_repairs

    def solved(graph, knowledge):
        try:
            found = mpdag.repair(graph, knowledge, keep=keep)
        except mpdag.InconsistentKnowledge:
            return None
        return found.cost, found.unique, found.graph if found.unique else None

    for seed in range(60):
        dag = workloads.sparse(150, 2, seed) if seed % 2 else workloads.chordal(150, 1, seed)
        graph, near = (
            mpdag.cpdag(mpdag.PDAG(dag)),
            [e for e in dag if dag[-1][1] in e or dag[-1][0] in e],
        )
        knowledge = mpdag.Knowledge(
            required=[e[::-1] if (seed + i) % 3 else e for i, e in enumerate(near[-4:])]
        )
        expected = solved(graph, knowledge)
        with monkeypatch.context() as patch:
            patch.setattr(local_repairs, "LARGE", 140)
            assert solved(graph, knowledge) == expected
