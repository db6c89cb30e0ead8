"""Every kind of statement, alone and mixed, against brute force."""

import random
from collections import Counter
from itertools import combinations

import pytest

import mpdag
from mpdag import Knowledge, Statement, parse, parse_knowledge
from mpdag.graphs.classes.dags import blocks
from mpdag.graphs.knowledge import kinds
from mpdag.graphs.knowledge.clauses import Clause, Literal
from mpdag.graphs.members import compiled
from support import generators, mag_oracle, mixtures, oracle, pag_checks


@pytest.mark.parametrize("first", range(0, 30, 10))
def test_mixtures_equal_brute_force(first):
    for seed in range(first, first + 10):
        mixtures.check_answers(seed)


def test_the_generator_draws_every_kind_and_each_can_rule_out_a_dag():
    ruling = set()
    for seed in range(400):
        one = mixtures.mixture(seed, true=False, kinds=mixtures.KINDS, sizes=(4, 5))
        ruling.update(s.kind for s in one.said if not all(map(s.holds_in, one.members)))
    assert ruling == set(mixtures.KINDS)
    # The oracle calls the last two "types", and reads a rule as what it stands for.
    # A chance rules out no DAG, and has a generator of its own.
    others = {"chance", "tier", "unconfounded", "rules", "type", "one_way"}
    assert kinds.KINDS.keys() - ruling == others


def test_the_tables_follow_bundles(monkeypatch):
    monkeypatch.setattr(compiled, "_FEW_PIECES", 0)
    monkeypatch.setattr(mpdag.base.limits, "PIECES", 0)
    with_bundles = 0
    for seed in range(400):
        one = mixtures.mixture(seed, kinds=("either", "exactly", "at_most", "types"), sizes=(6, 7))
        graph, dags = mpdag.orient(one.graph, one.knowledge), one.dags
        tied = mpdag.graphs.classes.dags.closure.class_of(graph).blocks
        if any(demand.bundles for block in tied for demand in block.demands):
            with_bundles += 1
            assert mpdag.count_dags(graph) == len(dags)
            for arrow, share in mpdag.edge_shares(graph).items():
                assert share * len(dags) == sum(arrow in dag for dag in dags)
            assert set(generators.arrows_of(mpdag.sample_dags(graph, 20))) <= set(dags)
    assert with_bundles > 20


def test_a_solver_takes_over_where_the_search_gives_up(monkeypatch):
    def give_up(*_):
        raise mpdag._core.GaveUp

    monkeypatch.setattr(mpdag._core, "shared_arcs", give_up)
    monkeypatch.setattr(mpdag._core, "meeting_arcs", give_up)
    monkeypatch.setattr(blocks, "_QUICK_PRODUCTS", 0)
    for seed in range(100, 120):
        mixtures.check_answers(seed, with_solvers=False)
        mixtures.check_contradiction(seed)


@pytest.mark.parametrize("most_pieces", [0, 10_000])
def test_a_class_that_is_not_closed_is_counted_by_tables_or_by_pieces(monkeypatch, most_pieces):
    monkeypatch.setattr(blocks, "_FEW_PIECES", most_pieces)
    monkeypatch.delattr(blocks.Block, "shared_arcs")
    for seed in range(60):
        one = mixtures.mixture(seed, kinds=mixtures.KINDS)
        assert mpdag.count_dags(one.graph, knowledge=one.knowledge) == len(one.dags)


def test_conflicts_are_minimal_and_repairs_are_right():
    assert sum(map(mixtures.check_contradiction, range(200))) > 40


def test_why_names_statements_that_force_the_arrow():
    explained = Counter()
    for seed in range(300):
        # A bound seldom is what forces an arrow, so bounds get draws of their own.
        drawn = mixtures.KINDS if seed < 250 else ("max_parents", "max_children")
        one = mixtures.mixture(seed, kinds=drawn, sizes=(4, 6))
        graph = mpdag.orient(one.graph, one.knowledge)
        for arrow in sorted(set(graph.directed) - set(mpdag.orient(one.graph).directed))[:2]:
            used = [s for step in mpdag.why(graph, *arrow) for s in step.statements]
            left = (dag for dag in one.members if all(mixtures.holds(s, dag) for s in used))
            assert all(arrow in dag for dag in left)
            explained.update(statement.kind for statement in used)
    assert explained.keys() >= kinds.KINDS.keys() - {
        *("tier", "before", "chance", "type", "rules", "unconfounded", "randomized")
    }


def test_entails_takes_every_kind():
    seen = Counter()
    for seed in range(200):
        one = mixtures.mixture(seed, true=False, sizes=(4, 6))
        found, dags = mpdag.entails(one.graph, one.knowledge), one.dags
        assert found.holds == ("all" if dags == one.members else "some" if dags else "none")
        assert found.example is None or frozenset(found.example.directed) in dags
        assert found.counterexample is None or frozenset(found.counterexample.directed) not in dags
        seen[found.holds] += 1
    assert min(seen[word] for word in ("all", "some", "none")) > 10


def test_a_pag_takes_choices_conditions_and_counts():
    narrowed = 0
    for seed in range(60):
        problem, source = pag_checks.problem(seed, sizes=(4, 5)), random.Random(seed)
        edges = sorted(mag_oracle.skeleton(problem.everything[0]))
        speaker = mixtures.Speaker(source, problem.nodes, edges)
        said = [speaker.say(kind) for kind in source.sample(mixtures.OF_PAGS[4:], 2)]
        known = parse_knowledge("\n".join(one.text for one in said))
        mags = [
            mag
            for mag in problem.everything
            if all(one.holds_in(frozenset(mag_oracle.arrows(mag))) for one in said)
        ]
        if not mags:
            with pytest.raises(mpdag.InconsistentKnowledge):
                mpdag.orient(problem.pag, known)
            assert mpdag.repair(problem.pag, known, keep="graph").cost > 0
            continue
        graph = mpdag.orient(problem.pag, known)
        assert mpdag.count_mags(graph) == len(mags)
        for backend in ("native", "asp", "sat"):
            assert len(list(mpdag.mags(graph, backend=backend))) == len(mags)
        assert mpdag.count_mags(
            problem.pag, knowledge=mpdag.simplify(problem.pag, known).knowledge
        ) == len(mags)
        assert mpdag.represents(problem.pag, graph)
        assert mpdag.represents(graph, problem.pag) == (len(mags) == len(problem.everything))
        narrowed += len(mags) < len(problem.everything)
    assert narrowed > 15


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("max children: 1", "a bound on children"),
        ("a affects c only through b", "`only through`"),
        ("type p: a; type q: b", "types"),
    ],
)
def test_a_pag_and_its_learner_refuse_a_kind_by_name(line, name):
    table = mpdag.random_model(parse("a -> b -> c"), seed=1).sample(50, seed=1)
    with pytest.raises(mpdag.InputError, match=f"(?s)line 1: .*A PAG cannot take {name}"):
        mpdag.orient(parse("a o-o b o-o c"), parse_knowledge(line))
    with pytest.raises(mpdag.InputError, match=f"A PAG cannot take {name}"):
        mpdag.discover(table, parse_knowledge(line), hidden=True, seed=1)


@pytest.mark.filterwarnings("ignore::mpdag.MpdagWarning")
@pytest.mark.parametrize("size", [5, 8])
def test_the_learner_obeys_every_kind(size):
    nodes = list("ABCDEFGH"[:size])
    for seed, kind in enumerate(mixtures.KINDS):
        source = random.Random(seed)
        truth, other = (generators.random_dag(source, nodes) for _ in range(2))
        table = mpdag.random_model(mpdag.PDAG(truth, nodes=nodes), seed=seed).sample(300, seed=seed)
        speaker = mixtures.Speaker(source, nodes, sorted(truth | other))
        tries = (speaker.say(kind) for _ in range(500))
        said = next((s for s in tries if s.holds_in(other) and not s.holds_in(truth)), None)
        if said is not None:
            learned = mpdag.discover(table, parse_knowledge(said.text), seed=1).graph
            assert all(map(said.holds_in, generators.arrows_of(mpdag.dags(learned)))), said


def test_a_new_kind_needs_only_its_nodes_its_words_and_its_clauses(monkeypatch):
    class CommonCause(kinds.Kind):
        sizes = range(3, 4)

        def renamed(self, args, rename):
            return tuple(map(rename, args))

        def words(self, args):
            return "{} causes both {} and {}".format(*args)

        def clauses(self, args):
            paths = (Literal(args[:1], (v,), is_path=True, is_present=True) for v in args[1:])
            return [Clause(2, tuple(paths))]

    monkeypatch.setitem(kinds.KINDS, "common_cause", CommonCause())
    edges = [*combinations("abcd", 2), ("c", "e"), ("d", "e")]
    graph, stated = mpdag.PDAG(undirected=edges), [Statement("common_cause", ("a", "b", "e"))]
    dags = [d for d in oracle.extensions([], edges) if {"b", "e"} <= oracle.descendants(d, ["a"])]
    assert Counter(generators.arrows_of(mpdag.dags(graph, knowledge=stated))) == Counter(dags)
    assert mpdag.count_dags(graph, knowledge=stated) == len(dags)
    with pytest.raises(mpdag.InconsistentKnowledge, match="a causes both b and e"):
        mpdag.orient(graph, mpdag.as_knowledge(stated) + Knowledge(sinks="a"))
