"""Experiments, other populations, selected rows, natural effects and the effect on the treated."""

import itertools
import json
import pickle
import re

import numpy as np
import pytest

import mpdag
from mpdag import InputError, identify, parse
from support import other_data
from support.structural import Model

SURROGATE = parse("Z -> X -> Y; Z <-> X; Z <-> Y")
BOW = parse("X -> Y; X <-> Y")
MEDIATED = parse("X -> M -> Y; X -> Y")


def test_formulas_give_the_true_effect_in_every_dag():
    kinds = {other_data.check_question(seed) for seed in range(250)}
    assert kinds >= {"experiments", "transport", "selection", "natural", "treated", "by outcome"}
    assert kinds >= {"disagreement", "district", "recanting", "lost", "unknown"}


@pytest.mark.parametrize("name", ["experiments", "transport", "natural", "selection"])
def test_outside_verdicts_agree_and_their_formulas_are_true(shared, name):
    solved = []
    for line, graph, options in other_data.outside_cases(shared / "hidden", name):
        found = identify(graph, line["x"], line["y"], **options)
        is_open = name == "selection" and found.kind == "unknown"
        assert is_open or found.identified == line["identified"], line
        solved += [found.identified] if line["identified"] else []
        if found:
            model = graph.nodes, frozenset(graph.directed), graph.latent, list(graph.selected)
            other_data.check_formula(found, *model, line["x"], line["y"], options, seed=1)
    assert np.mean(solved) >= 0.95


def test_plans_beside_latent_nodes_are_the_cheapest():
    costs = {other_data.check_plan(seed) for seed in range(120)}
    assert costs >= {None, 0, 1, 2}


@pytest.mark.parametrize(
    ("graph", "options", "text"),
    [
        (SURROGATE, {"experiments": [[], ["Z"]]}, "P(Y | do(X)) = P(Y | do(Z), X)"),
        (
            parse("X -> Y <- W; X <-> Y"),
            {"experiments": [["X"]], "differs": "W"},
            "P(Y | do(X)) = sum_{W} P(W) P_other(Y | do(X), W)",
        ),
        (
            parse("W -> X -> Y <- W -> S; S [selected]"),
            {"unbiased": "W"},
            "P(Y | do(X)) = sum_{W} P_unbiased(W) P_selected(Y | X, W)",
        ),
        (MEDIATED, {"through": "M"}, "P(Y(X, M(X*))) = sum_{M} P(M | X*) P(Y | X, M)"),
        (
            parse("W -> X -> Y <- W"),
            {"among_treated": True},
            "P(Y(X) | X*) = sum_{W} P(W | X*) P(Y | X, W)",
        ),
    ],
)
def test_each_term_names_its_distribution(graph, options, text):
    found = identify(graph, "X", "Y", **options)
    assert found.text == found.formula_text == text
    assert found.latex.count("{") == found.latex.count("}")
    assert pickle.loads(pickle.dumps(found)) == found
    assert json.loads(json.dumps(found.to_dict()))["formula"] == found.to_dict()["formula"]


@pytest.mark.parametrize(
    ("graph", "options", "kind", "district"),
    [
        (SURROGATE, {"experiments": [[]]}, "district", ("Y",)),
        (BOW, {"experiments": [["X"]], "differs": "Y"}, "district", ("Y",)),
        (BOW, {"experiments": [["X"]], "differs": "U_X_Y"}, "district", ("Y",)),
        (parse("X; Y; X <-> Y"), {"experiments": [["Y"]]}, "district", ("Y",)),
        (parse("X -> Y -> S; S [selected]"), {}, "lost", ("Y",)),
        (parse("X -> M -> Y <- X; M <-> Y"), {"through": "M"}, "recanting", ("M", "Y")),
        (parse("X -> M -> Y; X <-> M"), {"among_treated": True}, "recanting", ("X", "M")),
    ],
)
def test_a_refusal_names_its_district(graph, options, kind, district):
    found = identify(graph, "X", "Y", **options)
    assert (found.identified, found.kind, found.district) == (False, kind, district)
    assert "is not identified" in str(found)
    assert b"at fault" in mpdag.plot(found).render()


def test_a_recanting_witness_also_warns_in_mediation():
    graph = parse("X -> W -> M -> Y; W -> Y")
    assert identify(graph, "X", "Y", through="M").recanting_witness == "W"
    with pytest.warns(mpdag.MpdagWarning, match="only because the model is linear"):
        mpdag.mediation(graph, "X", "Y", "M")
    assert not mpdag.mediation(MEDIATED, "X", "Y", "M").warnings


def test_a_binary_treatment_is_named_as_a_way_out():
    napkin = parse("W -> Z -> X -> Y; W <-> X; W <-> Y")
    assert "only two values" in identify(napkin, "X", "Y", among_treated=True).reason


def test_the_outcome_of_an_experiment_picks_the_formula():
    found = identify(parse("X -- Y"), "X", "Y", experiments=[[], ["Y"]])
    assert {case.outcome: case.formula_text for case in found.cases} == {
        (("Y", "X"),): "P(Y | do(X)) = P(Y)",
        (("X", "Y"),): "P(Y | do(X)) = P(Y | X)",
    }
    assert found and found.formula is None and "faithfulness" in str(found)
    assert identify(parse("X -- Y"), "X", "Y", experiments=["X"]).text.endswith("= P(Y | do(X))")
    assert identify(parse("X -- Y -- Z"), "X", "Y", experiments=[[], "Z"]).kind == "disagreement"


@pytest.mark.parametrize(
    "text", ["X -> M -> Y; X <-> Y", "W -> M -> X -> Y; W <-> X; W <-> Y", "M -> Y; X"]
)
def test_evaluate_takes_plain_formulas_and_counts(text):
    graph = parse(text)
    model = Model(graph.nodes, set(graph.directed), 1, graph.latent)
    found = identify(graph, "X", "Y").evaluate(1000 * model.distribution(model.measured))
    assert found == pytest.approx(model.effect(["X"], ["Y"]))


def test_evaluate_takes_the_formula_of_a_pag():
    model = Model("ZXY", {("Z", "X"), ("X", "Y")}, 1)
    known = mpdag.parse_knowledge("randomized: X")
    found = identify(parse("X o-o Y"), "X", "Y", knowledge=known)
    assert found.evaluate(model.distribution("XY")) == pytest.approx(model.effect("X", "Y"))


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({}, "needs the array observed"),
        ({"observed": np.ones((2, 2, 2))}, "has 3 axes, and needs 2"),
        ({"observed": [[1, -1], [1, 1]]}, "must hold probabilities"),
        ({"observed": "table"}, "must be an array"),
        ({"observed": [[1, 1], [0, 0]]}, "X = 1, which has the probability 0"),
        ({"observed": np.ones((2, 2)), "experiments": {"X": np.ones((3, 2))}}, "values in"),
    ],
)
def test_evaluate_refuses_bad_arrays(arrays, message):
    with pytest.raises(InputError, match=re.escape(message)):
        identify(parse("X -> Y"), "X", "Y").evaluate(**arrays)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (parse("X o-o Y"), {"experiments": [["X"]]}, "experiments in a PAG"),
        (MEDIATED, {"through": "M", "among_treated": True}, "through with among_treated"),
        (MEDIATED, {"differs": "M", "through": "M"}, "differs with through"),
        (MEDIATED, {"among_treated": True, "conditional_on": "M"}, "with conditional_on"),
        (MEDIATED, {"unbiased": "M"}, "needs a graph with a selected node"),
        (parse("X -> Y -> S; S [selected]"), {"experiments": ["X"]}, "the selected node S"),
        (MEDIATED, {"experiments": "M"}, "must be a list"),
        (MEDIATED, {"experiments": []}, "names no distribution"),
        (MEDIATED, {"through": "Y"}, "both y and through"),
        (BOW, {"experiments": [["U_X_Y"]]}, "marks as latent"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(graph, options, message):
    with pytest.raises(InputError, match=message):
        identify(graph, "X", "Y", **options)


def test_plans_and_questions_see_the_hidden_cause():
    plan = mpdag.plan_experiments(SURROGATE, "X", "Y", costs={"X": 5})
    assert plan.experiments == ({"Z"},) and plan.is_optimal and "do(Z)" in str(plan)
    assert mpdag.questions(SURROGATE, "X", "Y").experiments == ("Z", "X")
    stuck = mpdag.plan_experiments(BOW, "X", "Y", allowed="Y")
    assert not stuck.is_complete and "No experiment is needed" not in str(stuck)


def test_a_clique_is_planned_as_a_separating_system():
    edges = list(itertools.combinations(range(30), 2))
    plan = mpdag.plan_experiments(mpdag.PDAG(undirected=edges), size=5)
    assert (len(plan.experiments), plan.is_optimal) == (10, True)
    assert max(map(len, plan.experiments)) == 5
    assert all(any((a in own) != (b in own) for own in plan.experiments) for a, b in edges)


def test_a_pag_has_one_case_for_each_set():
    graph = parse("x o-o y; x o-o a; x o-o b; x o-o c")
    found = mpdag.effect(graph, "x", "y")
    (case,) = (case for case in found.cases if case.adjustment_set is not None)
    assert len(case.ways) == 3 and " or " in str(found)
    assert sum(mpdag.count_mags(one.graph) for one in found.cases) == mpdag.count_mags(graph)
