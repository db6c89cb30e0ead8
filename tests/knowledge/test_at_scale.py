"""The right answers where one statement once meant a refusal. benchmarks/ has their times."""

import math
import random
from itertools import combinations, pairwise

import networkx as nx
import pytest

import mpdag
from mpdag import PDAG, Knowledge, count_dags, orient, parse_knowledge
from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.knowledge.demands import propagate
from mpdag.graphs.solving.clock import Clock
from mpdag_solvers.session import Session
from support import oracle
from support.true_statements import KINDS, Witness, named
from support.workloads import chordal, complete, hub, path, sparse


def clique(size):
    return PDAG(undirected=named(complete(size)))


def interval_graph(size, seed):
    """Each arrow runs to the interval that starts later, which makes no collider."""
    source = random.Random(seed)
    spans = sorted(sorted((source.random(), source.random())) for _ in range(size))
    return named((a, b) for a, b in complete(size) if spans[b][0] < spans[a][1])


@pytest.fixture
def groundings(monkeypatch):
    started, start = [], Session.__init__

    def counted(self, encoding, *arguments, **options):
        started.append(encoding)
        start(self, encoding, *arguments, **options)

    monkeypatch.setattr(Session, "__init__", counted)
    return started


def test_a_choice_between_paths_is_counted_and_sampled(groundings):
    known = parse_knowledge("v1 causes v6 or v2 causes v3")
    assert count_dags(clique(9), knowledge=known) == 272_160
    assert mpdag.sample_batch(clique(9), 5, seed=1, knowledge=known).shape == (5, 36)
    assert groundings == []
    sizes = mpdag.parse("Größe -- b -- c")
    known = parse_knowledge("Größe causes c or c causes Größe")
    assert count_dags(sizes, knowledge=known, backend="sat") == 2
    assert len(mpdag.sample_dags(sizes, 3, seed=1, knowledge=known)) == 3


@pytest.mark.parametrize("kind", KINDS[1::2])
def test_a_bucket_too_large_for_a_solver_takes_each_kind(kind):
    dag = interval_graph(250, 1)
    graph, known = PDAG(undirected=dag), parse_knowledge(Witness(dag, 1).lines(kind))
    narrowed = orient(graph, known)
    assert set(narrowed.directed) <= set(dag)
    assert mpdag.entails(next(mpdag.dags(narrowed)), known).holds == "all"


def test_the_search_finds_the_arrows_that_all_pieces_share():
    """These graphs are dense enough for the rows of bits."""
    for seed in range(4):
        dag = interval_graph(34, seed)
        witness = Witness(dag, seed)
        kinds = "exactly", "choice_of_paths", "condition", "all_or_none"
        known = parse_knowledge("\n".join(map(witness.lines, kinds[seed % 3 :][:2])))
        graph, view = orient(PDAG(undirected=dag), known), class_of(PDAG(undirected=dag))

        stated = bind(known, view).statements_on(view.native)
        demands = view.reducer.all(stated, view.native, Clock()).demands
        native, demands = propagate(view.native, demands)
        block = Block(view.nodes, native, range(34), [d for d in demands if not d.is_idle])
        shared = set.intersection(*(set(piece.arrows()) for piece in block.pieces(Clock())))
        assert set(graph.directed) == set(view.named_arcs(sorted(shared)))


def test_the_closure_of_a_dense_graph_follows_every_rule():
    for seed in range(8):
        source = random.Random(seed)
        dag = [pair for pair in complete(32) if source.random() < 0.93]
        pattern = oracle.pattern(frozenset(dag))
        known = Knowledge(required=source.sample(dag, 25))
        # Nodes without an edge make the same graph too sparse for the rows of bits.
        dense, thin = (orient(PDAG(*pattern, range(size)), known) for size in (32, 100))
        assert dense.directed == thin.directed
    for seed in range(8):
        dag = interval_graph(45, seed)
        known = Knowledge(required=random.Random(seed).sample(dag, 12))
        dense, thin = (orient(PDAG([], dag, range(size)), known) for size in (0, 100))
        assert set(dense.directed) == set(thin.directed)


def test_a_hub_under_a_choice_has_a_dag_and_parent_sets():
    graph, known = PDAG(undirected=hub(2500)), Knowledge(any_of=[[(1, 0), (2, 0)]])
    assert len(mpdag.parents(mpdag.extension(graph, knowledge=known), 0)) == 1
    assert sorted(map(list, mpdag.parent_sets(graph, 0, knowledge=known))) == [[1], [2]]
    loose = Knowledge(any_of=[[(0, 1), (3, 0)], [(0, 2), (4, 0)]])
    found = list(mpdag.parent_sets(graph, 0, knowledge=loose))
    assert len(found) == len(set(found)) == 2499


@pytest.mark.parametrize(
    ("rule", "most"),
    [
        (":- arrow(v2, v6), not arrow(v5, v6).", 1),
        ("up(v2). up(W) :- up(V), arrow(V,W), W != v1. :- up(v6), not arrow(v5, v6).", 4),
    ],
)
def test_a_rule_is_not_grounded_for_each_case(rule, most, groundings):
    cases = mpdag.effect(clique(7), "v1", "v4", knowledge=Knowledge(rules=rule)).cases
    assert len(cases) == 33 and len(groundings) <= most


def test_a_rule_about_a_path_in_a_wide_clique():
    plain, recursive = (
        ":- not ancestor(v7, v11).",
        "p(v7). p(V) :- p(V). :- p(V), not ancestor(V, v11).",
    )
    for rule in (plain, recursive):
        assert orient(clique(20), Knowledge(rules=rule)).directed == (("v7", "v11"),)


def test_every_clash_among_many_paths_is_found():
    dag = named(chordal(500, 4))
    truth, source = nx.DiGraph(dag), random.Random(1)
    paths = [(a, b) for a in truth for b in sorted(nx.descendants(truth, a))]
    causes = source.sample(paths, 100) + [(b, a) for a, b in source.sample(paths, 25)]
    with pytest.raises(mpdag.InconsistentKnowledge, match=r"graph in \d+ places") as caught:
        orient(PDAG(undirected=dag), Knowledge(causes=causes))
    clashing = {statement.args for clash in caught.value.clashes for statement in clash}
    assert orient(PDAG(undirected=dag), Knowledge(causes=set(causes) - clashing))


def test_a_long_chain_of_before():
    edges = named(path(4000))
    assert count_dags(PDAG(undirected=edges), knowledge=Knowledge(before=edges)) == 1
    sparse_chain = Knowledge(before=pairwise(f"v{v}" for v in range(0, 4000, 3)))
    assert count_dags(PDAG(undirected=edges), knowledge=sparse_chain) == 3
    with pytest.raises(mpdag.InconsistentKnowledge, match=r"v3 does not cause v0 \(v0 before v3"):
        orient(PDAG(undirected=edges), sparse_chain + Knowledge(required=[("v3", "v2")]))


def test_before_says_what_its_pairs_say():
    for seed in range(30):
        source, dag = random.Random(seed), chordal(40, 3, seed)
        chosen = sorted(source.sample(range(40), 20))
        pairs = source.sample(list(combinations(chosen, 2)), 25)
        order = nx.transitive_closure_dag(nx.DiGraph(pairs))
        spelled = Knowledge(non_causes=[(b, a) for a, b in order.edges])
        graph = PDAG(undirected=dag)
        assert orient(graph, Knowledge(before=pairs)) == orient(graph, spelled)


def test_roots_sinks_and_patterns_touch_only_the_edges():
    dag = named(sparse(20_000, 4))
    graph, witness = mpdag.cpdag(PDAG(dag)), Witness(dag, 1)
    roots = [v for v in witness.nodes if not witness.parents[v]]
    expected = orient(
        graph, Knowledge(required=[(v, w) for v in roots for w in witness.children[v]])
    )
    assert orient(graph, Knowledge(roots=roots)) == expected
    assert orient(graph, Knowledge(randomized=roots)) == expected
    assert orient(graph, parse_knowledge("\n".join(f"roots: {v}" for v in roots))) == expected
    pairs = PDAG(undirected=[(f"gene{i}", f"protein{i}") for i in range(5000)])
    assert count_dags(pairs, knowledge=parse_knowledge("not protein* -> gene*")) == 1


@pytest.mark.parametrize("field", ["max_parents", "max_children"])
def test_a_bound_just_below_a_clique(field):
    graph = clique(30)
    for bound in (28, dict.fromkeys(graph.nodes, 28)):
        with pytest.raises(mpdag.InconsistentKnowledge):
            orient(graph, Knowledge(**{field: bound}))
    assert count_dags(graph, knowledge=Knowledge(**{field: 29})) == math.factorial(30)


def test_repair_gives_its_best_so_far_and_says_so(monkeypatch):
    monkeypatch.setattr("mpdag.graphs.classes.dags.repairs._SHARE_FOR_THE_BEST", 1e-9)
    graph = mpdag.cpdag(PDAG(sparse(50, 4), nodes=range(50)))
    found = mpdag.repair(graph, Knowledge(max_parents=3), keep="knowledge", time_limit=2)
    assert not (found.is_optimal or found.unique or found.to_dict()["is_optimal"])
    assert "a smaller repair may exist" in str(found) and "fewest possible" not in str(found)
    assert mpdag.entails(found.graph, "max parents: 3") and list(found.alternatives()) == []
    clash = parse_knowledge("a -> b; c -> b; a causes c")
    for text in ("a -- b -- c", "a o-o b o-o c"):
        hasty = mpdag.repair(mpdag.parse(text), clash, keep="graph", time_limit=30)
        assert (hasty.is_optimal, hasty.cost) == (False, 1)
    hasty = mpdag.repair(mpdag.parse(text), parse_knowledge("a -> b <- c"), keep="knowledge")
    assert (hasty.is_optimal, hasty.cost) == (False, 1)


def test_a_large_graph_is_kept_under_rich_knowledge():
    dag = interval_graph(250, 1)
    a, b = Witness(dag, 1).causes().split(" causes ")
    known = Knowledge(causes=[(a, b), (b, a)])
    found = mpdag.repair(PDAG(undirected=dag), known, keep="graph")
    assert (found.cost, found.is_optimal, found.unique) == (1, True, False)


def test_mediation_keeps_cases_with_tiny_effects_apart():
    chain = " -> ".join(["x", *(f"v{i}" for i in range(80))])
    graph = mpdag.parse(f"{chain} -> m; v79 -> y; m -- y")
    assert len(mpdag.mediation(graph, "x", "y", "m").cases) == 2
