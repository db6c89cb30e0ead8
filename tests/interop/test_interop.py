"""With the real libraries."""

import sys

import networkx as nx
import numpy as np
import pytest

import mpdag
from mpdag import InputError, Knowledge, orient, parse

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

TRUTH = parse("A -> C <- B; C -> D; E -> A")
CPDAG = parse("A -> C <- B; C -> D; E -- A")


@pytest.fixture(scope="module")
def data():
    return mpdag.random_model(TRUTH, seed=1, low=0.6).sample(3000, seed=1)


def test_what_causallearn_returns(data):
    from causallearn.search.ConstraintBased.PC import pc
    from causallearn.search.ScoreBased.GES import ges

    names = list(data.columns)
    found = pc(data.to_numpy(), node_names=names, show_progress=False)
    assert (
        orient(found) == orient(found.G) == orient(ges(data.to_numpy(), node_names=names)) == CPDAG
    )
    assert mpdag.learn(data) == mpdag.learn(data, "ges") == CPDAG
    unnamed = pc(data.to_numpy(), show_progress=False)
    assert (
        mpdag.ida(unnamed, "X2", "X4", data.to_numpy()).values
        == mpdag.ida(CPDAG, "C", "D", data).values
    )


def test_causallearns_own_text_matrix_and_dot(tmp_path):
    from causallearn.utils.GraphUtils import GraphUtils
    from causallearn.utils.TXT2GeneralGraph import txt2generalgraph

    theirs, path = mpdag.to_causallearn(CPDAG), tmp_path / "g"
    assert theirs.is_directed_from_to(theirs.get_node("C"), theirs.get_node("D"))
    for text in (str(theirs), GraphUtils.to_pydot(theirs).to_string()):
        path.write_text(text)
        assert mpdag.read_graph(path) == CPDAG
    np.savetxt(path, theirs.graph)
    assert (mpdag.read_graph(path).to_adjacency() == CPDAG.to_adjacency()).all()
    mpdag.write_graph(CPDAG, path, "tetrad")
    assert mpdag.as_graph(txt2generalgraph(str(path))) == CPDAG


def test_causallearns_conflicts():
    graph = mpdag.to_causallearn(parse("A -> B"))
    graph.graph[:] = [[0, 1], [1, 0]]
    with pytest.raises(InputError, match="bidirected"):
        orient(graph)
    assert mpdag.repair(graph, keep="knowledge", undecided=True).graph == parse("A -- B")


def test_background_knowledge_means_the_same():
    from causallearn.graph.GraphNode import GraphNode
    from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

    nodes = {name: GraphNode(name) for name in ("a", "b", "c", "x1", "x2", "y")}
    theirs = BackgroundKnowledge().add_forbidden_by_pattern("x", "y$")
    theirs.add_forbidden_by_node(nodes["a"], nodes["x1"]).add_required_by_node(
        nodes["a"], nodes["y"]
    )
    for name, tier in (("a", 0), ("b", 5), ("c", 5)):
        theirs.add_node_to_tier(nodes[name], tier)
    theirs.forbid_within_tier(5)
    for a, b in ((a, b) for a in nodes for b in nodes if a != b):
        graph = mpdag.PDAG([(a, b)], nodes=nodes)
        dropped = mpdag.repair(graph, theirs, keep="graph").changes
        banned = any(change.statement.kind != "required" for change in dropped)
        assert banned == theirs.is_forbidden(nodes[a], nodes[b])
    assert mpdag.as_knowledge(theirs).required == (("a", "y"),)


def test_pgmpy(data):
    from pgmpy.causal_discovery import PC, ExpertKnowledge

    assert (
        orient(
            PC(ci_test="pearsonr", return_type="pdag", show_progress=False).fit(data).causal_graph_
        )
        == CPDAG
    )
    assert mpdag.as_graph(mpdag.to_pgmpy(TRUTH).to_pdag()) == CPDAG == orient(mpdag.to_pgmpy(CPDAG))
    assert mpdag.to_pgmpy(CPDAG).directed_edges == set(CPDAG.directed)
    expert = ExpertKnowledge([("A", "E")], [("C", "D")], [["A"], ["C"]])
    assert mpdag.as_knowledge(expert) == Knowledge([("C", "D")], [("A", "E")], [["A"], ["C"]])
    assert (
        orient(CPDAG, expert)
        == orient(CPDAG, ExpertKnowledge(search_space=TRUTH.directed))
        == TRUTH
    )
    hidden = mpdag.to_pgmpy(parse("X <- U -> Y; X -> Y"))
    hidden.latents = {"U"}
    assert mpdag.adjustment_set(hidden, "X", "Y") is None


def test_networkx(tmp_path):
    graph = mpdag.to_networkx(CPDAG)
    assert set(graph.edges) == {*CPDAG.directed, ("A", "E"), ("E", "A")}
    assert mpdag.as_graph(graph) == CPDAG
    assert mpdag.count_dags(nx.path_graph(4)) == 4
    for format, read in (("gml", nx.read_gml), ("graphml", nx.read_graphml)):
        mpdag.write_graph(CPDAG, tmp_path / "g", format)
        assert mpdag.as_graph(read(tmp_path / "g")) == CPDAG


def test_graphviz_reads_our_dot(tmp_path):
    import pygraphviz

    mpdag.write_graph(mpdag.PDAG([('a"b', "<script>")], nodes=["=1+1"]), tmp_path / "g.dot")
    assert pygraphviz.AGraph(tmp_path / "g.dot").edges() == [('a"b', "<script>")]


def test_dowhy_takes_a_case(data):
    from dowhy import CausalModel

    case = mpdag.effect(CPDAG, "A", "D", data).cases[0]
    model = CausalModel(data, "A", "D", graph=mpdag.to_networkx(case.dag))
    estimand = model.identify_effect()
    estimand.set_backdoor_variables(list(case.adjustment_set), key="backdoor")
    found = model.estimate_effect(
        estimand, method_name="backdoor.linear_regression", effect_modifiers=[]
    )
    assert case.adjustment_set == {"B"}
    assert found.value == pytest.approx(case.estimate)


def test_a_missing_extra_gives_its_command(monkeypatch, data):
    monkeypatch.setitem(sys.modules, "causallearn.search.ConstraintBased.PC", None)
    with pytest.raises(mpdag.MissingDependency, match='pip install "causal-learn"'):
        mpdag.learn(data)
