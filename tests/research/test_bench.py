"""All small graphs, small counterexamples, and distances."""

import itertools
import json
import random

import pytest

import mpdag
from mpdag import InputError, all_graphs, distance, parse, shrink
from support import distances, oracle, workloads


@pytest.mark.parametrize(
    ("kind", "labelled", "shapes"),
    [
        ("dag", [1, 3, 25, 543, 29_281], [1, 2, 6, 31, 302]),
        ("cpdag", [1, 2, 11, 185, 8782], [1, 2, 5, 20, 142, 2201]),
        ("mpdag", [1, 4, 50, 1601], [1, 3, 13, 99, 1297]),
        ("admg", [1, 6, 200], [1, 4, 40, 1567]),
        ("pag", [1, 2, 11, 248], [1, 2, 5, 25]),
    ],
)
def test_the_numbers_of_small_graphs(kind, labelled, shapes):
    for n, count in enumerate(labelled, 1):
        graphs = list(all_graphs(n, kind))
        assert len(graphs) == len(set(graphs)) == count
    for n, count in enumerate(shapes, 1):
        assert sum(1 for _ in all_graphs(n, kind, labelled=False)) == count


def test_the_graphs_are_of_their_kind():
    dags = {frozenset(dag.directed) for dag in all_graphs(4)}
    pairs = list(itertools.combinations(range(4), 2))
    assert dags == {
        frozenset(d) for s in oracle.subsets(pairs) for d in oracle.acyclic_orientations(s)
    }
    assert set(all_graphs(4, "cpdag")) == {mpdag.cpdag(dag) for dag in all_graphs(4)}
    assert set(all_graphs(3, "pag")) == {mpdag.pag(graph) for graph in all_graphs(3, "admg")}
    for graph in all_graphs(4, "mpdag", labelled=False):
        members = oracle.extensions(graph.directed, graph.undirected)
        assert set(graph.directed) == set(oracle.shared(members))


def test_each_pag_has_one_of_the_shapes():
    renamings = list(itertools.permutations(range(4)))
    shapes = [
        {mpdag.PAG([(to[a], mark, to[b]) for a, mark, b in graph.edges], to) for to in renamings}
        for graph in all_graphs(4, "pag", labelled=False)
    ]
    assert set.union(*shapes) == set(all_graphs(4, "pag")) and sum(map(len, shapes)) == 248


def test_a_size_that_cannot_end_is_refused_at_once():
    with pytest.raises(mpdag.LimitExceeded, match="most is 7 nodes"):
        all_graphs(8, "cpdag")
    assert len(next(all_graphs(7)).nodes) == 7


@pytest.mark.parametrize("kind", ["dag", "cpdag", "mpdag", "admg", "pag"])
def test_shrink_keeps_the_kind_and_ends_at_a_minimum(kind):
    def edges_of(graph):
        return set(map(str.strip, str(graph).split("#")[0].split(";"))) - set("0123")

    def fails(graph):
        return {0, 1, 2} <= set(graph.nodes) and len(edges_of(graph)) > 1

    of_kind = {*all_graphs(3, kind), *all_graphs(3 if kind == "admg" else 4, kind)}
    for graph in filter(fails, itertools.islice(all_graphs(4, kind, labelled=False), 60)):
        small = shrink(graph, fails, kind=kind)
        assert fails(small) and edges_of(small) <= edges_of(graph)
        assert small in of_kind or kind == "admg"
        smaller = (one for one in of_kind if fails(one) and edges_of(one) < edges_of(small))
        assert all(
            len(edges_of(one)) < len(edges_of(small)) - 1
            for one in smaller
            if one.nodes == small.nodes
        )


def test_shrink_finds_the_bow_and_keeps_a_cpdag_whole():
    graph = parse("A -> X -> M -> Y -> B; X -> Y; X <-> Y; A <-> B; M <-> B")
    assert shrink(graph, lambda g: not mpdag.identify(g, "X", "Y")) == parse("X -> Y; X <-> Y")
    whole = mpdag.cpdag(parse("A -> C <- B; C -> D -> E"))
    assert shrink(whole, lambda g: ("C", "D") in g.directed) == whole.subgraph(list("ABCD"))
    assert str(shrink(whole, lambda g: ("C", "D") in g.directed, kind="dag")) == "C -> D"
    with pytest.raises(InputError, match="no counterexample"):
        shrink(whole, lambda g: False)


def test_subgraph_keeps_roles_and_bidirected_edges():
    graph = parse("A -> B -> C; A <-> C; B <-> C; A [exposure]; B [outcome]")
    part = graph.subgraph(["C", "A"])
    assert part == parse("A <-> C") and list(part.annotations.marked("outcome")) == []
    assert part.annotations.marked("exposure") == ["A"]
    assert parse("A o-> B <-o C").subgraph(["A", "B"]).edges == (("A", "o->", "B"),)
    bound = mpdag.orient(parse("A -- B -- C -- A"), mpdag.parse_knowledge("A -> C or B -> C"))
    with pytest.warns(mpdag.MpdagWarning, match="leaves out the constraints"):
        assert isinstance(bound.subgraph(["A", "B"]), mpdag.MPDAG)


def test_distances_equal_their_definitions():
    for seed in range(60):
        distances.check_pair(seed)


@pytest.mark.parametrize("metric", ["parent_aid", "ancestor_aid", "optimal_aid"])
def test_distances_equal_gadjids_past_one_word_of_causes(metric):
    gadjid = pytest.importorskip("gadjid")
    for seed in range(6):
        dags = [mpdag.random_dag(150, 3, seed=seed + side) for side in (0, 100)]
        graphs = list(map(mpdag.cpdag, dags)) if seed % 2 else dags
        marks = (graph.to_adjacency().astype("int8") for graph in graphs)
        matrices = [own + own * own.T for own in marks]
        peer = getattr(gadjid, metric.replace("optimal", "oset"))
        assert distance(*graphs, metric).value == peer(*matrices, "from row to column")[1]


def test_a_guess_without_a_dag_has_a_distance_and_no_range():
    found = distance(parse("a -> b -> c; a -> c"), parse("a -> b -> c -> a"))
    assert (found.value, found.range, found.to_dict()["range"]) == (1, None, None)


def test_a_range_out_of_reach_leaves_the_other_fields():
    pairs = list(itertools.combinations(range(40), 2))
    found = distance(mpdag.PDAG(pairs), mpdag.PDAG([(39, 0)], pairs[:38] + pairs[39:]))
    with pytest.raises(mpdag.LimitExceeded, match="wide clique"):
        found.range  # noqa: B018
    assert (found.to_dict()["value"], found.to_dict()["range"]) == (780, None)


def test_the_range_in_a_wide_clique_lists_nothing():
    pairs = list(itertools.combinations(range(40), 2))
    found = distance(mpdag.PDAG(pairs), mpdag.PDAG(undirected=pairs))
    assert (found.value, found.range) == (780, (0, 780))
    assert json.loads(json.dumps(found.to_dict()))["range"] == [0, 780]


@pytest.mark.parametrize(
    ("guess", "metric", "message"),
    [
        ("A -> C", "shd", "only one has B, C"),
        ("A -> B; A <-> B", "parent_aid", "latent"),
        ("A o-o B", "optimal_aid", "is a PAG"),
        ("A -> B", "sid", "metric"),
    ],
)
def test_a_distance_without_meaning_is_refused(guess, metric, message):
    with pytest.raises(InputError, match=message):
        distance(parse("A -> B"), parse(guess), metric)


@pytest.mark.parametrize("seed", range(60))
def test_the_range_is_that_of_the_listed_dags(seed):
    rng, dag = random.Random(seed), workloads.chordal(11, 4, seed)
    known = mpdag.Knowledge(required=rng.sample(dag, seed % 4))
    guess = mpdag.orient(mpdag.PDAG(undirected=dag), known)
    order = rng.sample(guess.nodes, len(guess.nodes))
    arrows = {tuple(sorted(edge, key=order.index)) for edge in dag if rng.random() < 0.9}
    values = [len(set(member.directed) - arrows) for member in mpdag.dags(guess)]
    truth = mpdag.PDAG(sorted(arrows), nodes=order)
    assert distance(truth, guess).range == (min(values), max(values))


def test_the_range_spans_two_wide_cliques_that_the_truth_makes_a_collider():
    # Ten shared nodes come after all the others in the truth, but must precede one of two sides.
    left, right, shared = range(30), range(30, 50), range(50, 60)
    cliques = [*left, *shared], [*right, *shared]
    pairs = sorted({pair for clique in cliques for pair in itertools.combinations(clique, 2)})
    found = distance(mpdag.PDAG(pairs), mpdag.PDAG(undirected=pairs))
    assert found.range == (len(right) * len(shared), len(pairs))
