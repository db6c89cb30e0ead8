import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mpdag
from mpdag import PDAG, InputError, MpdagWarning, as_graph, parse

pytestmark = pytest.mark.filterwarnings("error::mpdag.MpdagWarning")
COLLIDER = PDAG([(0, 2), (1, 2)])
ADJACENCY = np.array([[0, 0, 0.5], [0, 0, -2], [0, 0, 0]])
CODED = np.array([[0, 0, -1], [0, 0, -1], [1, 1, 0]])


def stand_in(module, name, **members):
    """These libraries are heavy, so a class with the members that mpdag reads stands for each."""
    return type(name, (), {"__module__": module} | members)()


def test_a_matrix_with_its_convention():
    assert (
        as_graph(ADJACENCY, "adjacency")
        == as_graph(ADJACENCY.T, "pcalg")
        == as_graph(CODED)
        == COLLIDER
    )
    frame = pd.DataFrame(ADJACENCY, list("abc"), list("abc")).loc[list("cab")]
    assert (
        as_graph(frame, "adjacency") == as_graph(CODED, nodes=list("abc")) == parse("a -> c <- b")
    )
    with pytest.raises(InputError, match="two ways"):
        mpdag.count_dags(ADJACENCY)
    with pytest.raises(InputError, match="no number for 0 and 1"):
        as_graph([[0, np.nan], [np.nan, 0]], "pcalg")


def test_what_learners_return():
    assert (
        as_graph(stand_in("lingam.base", "DirectLiNGAM", adjacency_matrix_=ADJACENCY.T)) == COLLIDER
    )
    assert (
        as_graph(stand_in("castle.common.base", "BaseLearner", causal_matrix=ADJACENCY)) == COLLIDER
    )
    parts = {"directed": nx.DiGraph([("a", "b")]), "undirected": nx.Graph([("b", "c")])}
    mixed = stand_in(
        "pywhy_graphs.networkx",
        "MixedEdgeGraph",
        get_graphs=lambda _: parts,
        nodes=lambda _, data: [],
    )
    assert as_graph(mixed) == parse("a -> b -- c")
    from pgmpy.causal_discovery import PC

    data = mpdag.random_model(parse("a -> c <- b"), 1, low=0.8).sample(500, 1)
    assert as_graph(PC(ci_test="pearsonr", show_progress=False).fit(data)) == parse("a -> c <- b")


def test_attributes_mean_the_same_in_networkx():
    assert as_graph(nx.from_numpy_array(CODED, create_using=nx.DiGraph)) == COLLIDER
    graph = nx.DiGraph([("u", "a"), ("a", "b", {"dir": "none"})])
    graph.nodes["u"]["observed"] = "no"
    assert as_graph(graph) == parse("u -> a -- b; u [latent]")
    graph.add_edge("u", "a", weight=None, lag=float("nan"))
    assert as_graph(graph) == parse("u -> a -- b; u [latent]")
    graph.add_edge("u", "b", weight=0)
    with pytest.warns(MpdagWarning, match="zero-weight edge u -> b"):
        assert ("u", "b") not in as_graph(graph).directed


def test_renaming_keeps_roles_and_constraints(run):
    graph = mpdag.orient(
        parse("a -- b -- c -- a; a [latent]"), mpdag.Knowledge(max_parents={"a": 1})
    )
    again = as_graph(graph, nodes={"a": "u"})
    assert (again.latent, mpdag.count_dags(again), str(again.constraints[0])) == (
        {"u"},
        4,
        "max parents of u: 1",
    )
    with pytest.raises(InputError, match="Two nodes would be called b"):
        as_graph(graph, nodes={"a": "b"})
    assert "dose -> X2" in run("orient", "X1 -> X2", "--rename", "X1=dose")
