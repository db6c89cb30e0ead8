"""What users stored with a release opens whole. Never edit a file in stored/."""

import json
import pickle
import re
import shutil
from pathlib import Path

import pytest

import mpdag
from compatibility.store_results import contents
from compatibility.store_samples import answer
from mpdag import PDAG, Knowledge
from support.samples import constrained_example

STORED = Path(__file__).parent / "stored"
SAID = json.loads((STORED / "results-v1.json").read_text())
NEWER_SAID = json.loads((STORED / "results-v2.json").read_text())
FOLLOWUPS_SAID = json.loads((STORED / "results-v3.json").read_text())
SAMPLES = list(map(json.loads, (STORED / "samples-v1.jsonl").read_text().splitlines()))
# Sentences may be reworded, and these are built when they are asked for.
PROSE = {"assumptions"}


@pytest.fixture
def stored():
    return pickle.loads((STORED / "results-v1.pickle").read_bytes())


@pytest.fixture
def newer():
    return pickle.loads((STORED / "results-v2.pickle").read_bytes())


@pytest.fixture
def followups():
    return pickle.loads((STORED / "results-v3.pickle").read_bytes())


def assert_holds(new, old, path=""):
    """Keys may have been added."""
    if isinstance(old, dict):
        for key in old.keys() - PROSE:
            assert_holds(new[key], old[key], f"{path}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), path
        for i, (a, b) in enumerate(zip(new, old)):
            assert_holds(a, b, f"{path}[{i}]")
    else:
        assert new == (pytest.approx(old) if isinstance(old, float) else old), path


def assert_opens_whole(result, said):
    for value in (result, pickle.loads(pickle.dumps(result))):
        assert_holds(contents(value), said["fields"])
        assert_holds(json.loads(json.dumps(getattr(value, "to_dict", dict)())), said["json"])
        assert str(value) and repr(value)
        if hasattr(value, "to_frame"):
            assert value.to_frame().ndim == 2


@pytest.mark.parametrize("name", SAID)
def test_each_stored_result_opens_whole(name, stored):
    assert_opens_whole(stored[name], SAID[name])


@pytest.mark.parametrize("name", NEWER_SAID)
def test_each_newer_result_opens_whole(name, newer):
    assert_opens_whole(newer[name], NEWER_SAID[name])


@pytest.mark.parametrize("name", FOLLOWUPS_SAID)
def test_each_stored_followup_opens_whole(name, followups):
    assert_opens_whole(followups[name], FOLLOWUPS_SAID[name])


def test_stored_followups_still_do_their_work(followups):
    released = {"DoseResponse", "ExperimentPlan", "FitParts", "Mediation", "Sensitivity"}
    released |= {"Subgroups", "Summary"}
    assert {getattr(mpdag, name) for name in released} <= set(map(type, followups.values()))
    again, before = mpdag.sensitivity(followups["effect"]), followups["sensitivity"]
    assert again.cases[0].robustness_value == before.cases[0].robustness_value
    for name in ("graph under a choice of paths", "graph under an order"):
        assert mpdag.verify(followups[name])
    assert mpdag.why(followups["graph under an order"], "d", "e")


@pytest.mark.parametrize("part", range(4))
def test_a_seed_keeps_its_sample_and_a_listing_its_order(part):
    for problem in SAMPLES[part::4]:
        has_choice_of_paths = re.search(" or .* causes ", problem["knowledge"])
        for question, expected in problem["answers"].items():
            if question == "listing" and has_choice_of_paths:
                continue  # that order was the solver's, and was never promised
            assert answer(problem, question) == expected, (problem["knowledge"], question)


def test_newer_results_still_do_their_work(newer, tmp_path):
    released = {"Analysis", "CountEstimate", "Diagnostics", "Discovery", "GraphDifference"}
    released |= {"GraphFit", "PAG", "Instrument", "CausalPath"}
    assert {getattr(mpdag, name) for name in released} <= set(map(type, newer.values()))
    assert newer["doubtful discovery"].doubts[0].statement.kind == "forbidden"
    assert mpdag.count_mags(newer["oriented pag"]) == len(list(mpdag.mags(newer["oriented pag"])))
    for name in ("analysis", "learned zero", "repaired analysis", "weighted effect", "pag effect"):
        mpdag.write_report(newer[name], tmp_path / "r.html")
        assert "<img" in (tmp_path / "r.html").read_text()


def test_a_stored_pag_file_of_version_1_opens(newer):
    assert mpdag.read_graph(STORED / "pag-v1.json") == newer["oriented pag"]


def test_every_released_kind_of_result_is_stored(stored):
    released = {"Bootstrap", "Covariance", "Effect", "EffectBounds", "Entailment", "Explanation"}
    released |= {"Identification", "Knowledge", "LinearModel", "MPDAG", "PDAG", "PossibleEffects"}
    released |= {"Questions", "Repair", "Study", "Verdict", "Verification"}
    assert {getattr(mpdag, name) for name in released} <= set(map(type, stored.values()))


def test_stored_results_still_do_their_work(stored, tmp_path):
    assert len(list(stored["repair of the knowledge"].alternatives())) == 1
    assert (
        sum(stored["ida"].dags)
        == stored["effect"].dags
        == len(list(mpdag.dags(stored["effect"].graph)))
    )
    assert mpdag.why(stored["oriented graph"], "a", "x")[0].statements[0].kind == "tier"
    assert mpdag.verify(stored["constrained graph"])
    assert mpdag.adjustment_set(stored["latent graph"], "x", "y") is None
    assert ("y", "d") in mpdag.orient(stored["effect"].graph, stored["wildcards"]).directed
    assert stored["model"].sample(3, seed=1).shape == (3, 5)
    mpdag.write_report(stored["effect"], tmp_path / "r.html", repair=stored["repair of the graph"])
    assert "<img" in (tmp_path / "r.html").read_text()


def test_a_stored_file_of_version_1_opens():
    stored = mpdag.read_graph(STORED / "graph-v1.json")
    assert stored == constrained_example()
    assert stored.annotations.marked("exposure") == ["a"]
    assert mpdag.count_dags(stored) == 11


def test_stored_graphs_open():
    plain, oriented, constrained = pickle.loads((STORED / "graphs-v1.pickle").read_bytes())
    assert (type(plain), plain) == (PDAG, mpdag.parse("A -- B -- C"))
    assert oriented == mpdag.parse("A -> B -> C")
    again = mpdag.orient(plain, Knowledge(tiers=[["A"], ["B"]]))
    assert mpdag.why(oriented, "B", "C") == mpdag.why(again, "B", "C")
    assert constrained == constrained_example()
    assert mpdag.count_dags(constrained) == 11


def test_a_stored_checkpoint_resumes(tmp_path, monkeypatch):
    stored = STORED / "study-v1.jsonl"
    monkeypatch.delattr("mpdag.research.paper_study.random_dag")  # nothing may be drawn again
    found = mpdag.study(3, 2, checkpoint=shutil.copy(stored, tmp_path))
    assert found.distinct_values[:, 0].tolist() == [1, 1, 1, 2, 1, 1]
    assert (tmp_path / stored.name).read_text() == stored.read_text()
