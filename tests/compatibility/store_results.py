"""Stores one result of each kind, with what it says. Run it under a release, once.

python store_results.py stored/results-v1     under ae083ab
python store_results.py stored/results-v2     under c895b6c
python store_results.py stored/results-v3     under 01acfb8
"""

import dataclasses
import json
import pickle
import sys
from pathlib import Path

import numpy as np

import mpdag
from mpdag import Knowledge, parse


def _raised(work):
    try:
        work()
    except mpdag.MpdagError as error:
        return error
    raise AssertionError("it should have failed")


def results():
    truth = parse("a -> x -> m -> y <- a; a -> m; y -> d")
    model = mpdag.random_model(truth, seed=1)
    graph, data = mpdag.cpdag(truth), model.sample(60, seed=1)
    known = mpdag.parse_knowledge("a < x, m*< y\nx -> m or a -> m\nmax parents of y: 2")
    rich = mpdag.orient(graph, mpdag.parse_knowledge("a -> m or x -> m\nrule: :- arrow(d,y)."))
    notes = mpdag.Annotations({"u": {"latent": ""}, "x": {"exposure": "", "pos": "1,2"}})
    hidden = mpdag.PDAG([("u", "x"), ("u", "y"), ("x", "y")], annotations=notes)
    clash = Knowledge(required=[("A", "B"), ("C", "B")])
    path = parse("A -- B -- C")
    return {
        "latent graph": hidden,
        "oriented graph": mpdag.orient(graph, Knowledge(tiers=[["a"], ["x"], ["m"]])),
        "constrained graph": rich,
        "listed graph": next(mpdag.dags(graph)),
        "knowledge": known,
        "wildcards": mpdag.parse_knowledge(
            "/knowledge\naddtemporal\n1* a*\n2 x\nforbiddirect\nd *"
        ),
        "covariance": mpdag.Covariance(np.eye(2), ("a", "b"), 10),
        "node set": mpdag.possible_descendants(graph, "y"),
        "effect": mpdag.effect(graph, "x", "y", data),
        "joint effect": mpdag.effect(rich, ["x", "m"], "y", data, estimator="efficient"),
        "unmeasured effect": mpdag.effect(hidden, "x", "y"),
        "ida": mpdag.ida(graph, "x", "y", data),
        "joint ida": mpdag.ida(rich, ["x", "a"], ["y", "d"], data),
        "ida_matrix": mpdag.ida_matrix(graph, data),
        "bootstrap": mpdag.bootstrap(graph, "x", "y", data, resamples=5, seed=1),
        "questions": mpdag.questions(graph, "x", "y", data),
        "identified": mpdag.identify(truth, "x", "y"),
        "not identified": mpdag.identify(graph, "x", "y"),
        "valid": mpdag.check_adjustment(truth, "x", "y", ["a"]),
        "not valid": mpdag.check_adjustment(truth, "x", "y"),
        "refuted": mpdag.check_adjustment(graph, "x", "y", backend="asp"),
        "entailment": mpdag.entails(graph, "x causes y"),
        "explanation": mpdag.why(mpdag.orient(path, Knowledge([("A", "B")])), "B", "C"),
        "repair of the knowledge": mpdag.repair(path, clash, keep="graph"),
        "repair of the graph": mpdag.repair(path, clash, keep="knowledge"),
        "no repair": mpdag.repair(path, keep="graph"),
        "verification": mpdag.verify(graph, "x", "y"),
        "model": model,
        "study": mpdag.study(2, 2),
        "contradiction": _raised(lambda: mpdag.orient(path, clash)),
        "cycle": _raised(lambda: mpdag.orient(parse("A -> B -> C -> A"))),
    }


def newer_results():
    truth = parse("a -> x -> m -> y <- a; b -> x; y -> d")
    data = mpdag.random_model(truth, seed=1, low=0.6).sample(200, seed=1)
    binary = data.assign(x=np.where(data.x > 0, "yes", "no"), w=1 + data.b.abs())
    tiers = mpdag.parse_knowledge("a, b < x < m, y, d")
    wrong = mpdag.parse_knowledge("not m -- y")
    pag = parse("a o-> x <-o b; x --> y; y o-o d; x --> d")
    front, bow = parse("x -> m -> y <-> x"), parse("b -> x -> y <-> x")
    back = Knowledge(required=[("x", "a")])
    clash = Knowledge(required=[("y", "m")])
    weighted = mpdag.effect(truth, "x", "y", binary, estimator="aipw", weights="w")
    return {
        "pag": pag,
        "oriented pag": mpdag.orient(pag, mpdag.parse_knowledge("y -> d")),
        "listed mag": next(mpdag.mags(pag)),
        "pag effect": mpdag.effect(pag, "y", "d", data),
        "pag explanation": mpdag.why(pag, "x", "y"),
        "pag repair": mpdag.repair(pag, back, keep="knowledge"),
        "pag verdict": mpdag.check_adjustment(pag, "y", "d"),
        "discovery": mpdag.discover(data, tiers, seed=1),
        "doubtful discovery": mpdag.discover(data, wrong, seed=1),
        "mixed discovery": mpdag.discover(binary.drop(columns="w"), tiers, seed=1),
        "analysis": mpdag.analyze(data, "x", "y", knowledge=tiers, seed=1, resamples=5),
        "learned zero": mpdag.analyze(data, "y", "a", seed=1, resamples=5),
        "repaired analysis": mpdag.analyze(data, "x", "y", truth, clash, keep="knowledge"),
        "weighted effect": weighted,
        "diagnostics": weighted.cases[0].diagnostics,
        "instrumented effect": mpdag.effect(bow, "x", "y", data, estimator="2sls"),
        "conditional effect": mpdag.effect(truth, "m", "y", binary, conditional_on="x"),
        "front door": mpdag.identify(front, "x", "y"),
        "hedge": mpdag.identify(bow, "x", "y"),
        "instrument": next(iter(mpdag.instruments(bow, "x", "y"))),
        "path": next(mpdag.paths(truth, "x", "y")),
        "fit": mpdag.check_fit(truth, data),
        "difference": mpdag.compare(truth, mpdag.cpdag(front)),
        "count estimate": mpdag.estimate_count(parse("A -- B -- C -- A"), seed=1),
        "questions": mpdag.questions(bow, "x", "y"),
    }


def followup_results():
    truth = parse("a -> x -> m -> y <- a; b -> x -> y; g -> y")
    data = mpdag.random_model(truth, seed=1, low=0.6).sample(200, seed=1)
    data["g"] = np.where(data.g > 0, "old", "young")
    binary = data.assign(x=np.where(data.x > 0, "yes", "no"))
    plain = mpdag.effect(truth, "x", "y", data)
    treated = mpdag.effect(truth, "x", "y", binary, estimator="aipw")
    grouped = mpdag.effect(truth, "x", "y", binary, conditional_on="g")
    clique = parse("a -- b -- c -- d -- a -- c; b -- d -- e -- f")
    said = "a causes e or b causes f\nc before b before f\nroots: c\nsinks: f\nunconfounded: a, b"
    rich = mpdag.parse_knowledge(said)
    return {
        "effect": plain,
        "parts of a fit": treated.cases[0].parts,
        "effect by groups": grouped,
        "subgroups": grouped.subgroups,
        "sensitivity": mpdag.sensitivity(mpdag.effect(truth, "x", "y", data), "a"),
        "mediation": mpdag.mediation(truth, "x", "y", "m", data.drop(columns="g").assign(g=data.b)),
        "dose response": mpdag.dose_response(truth, "x", "y", data, [-1, 0, 1]),
        "summary": mpdag.summary(treated),
        "plan": mpdag.plan_experiments(clique),
        "plan for an effect": mpdag.plan_experiments(clique, "a", "f"),
        "knowledge": rich,
        "graph under a choice of paths": mpdag.orient(
            clique, mpdag.parse_knowledge("a causes e or b causes f")
        ),
        "graph under an order": mpdag.orient(
            clique, mpdag.parse_knowledge("c before b before f\nroots: c")
        ),
    }


RELEASES = {"results-v1": results, "results-v2": newer_results, "results-v3": followup_results}


def contents(value):
    """All that the public fields of a value hold, as plain values."""
    if isinstance(value, mpdag.PDAG | mpdag.PAG | Knowledge | mpdag.Statement):
        extra = {"annotations": contents(value.annotations)} if hasattr(value, "nodes") else {}
        return json.loads(json.dumps(value.to_dict())) | extra
    if dataclasses.is_dataclass(value) or isinstance(value, Exception):
        fields = {name: item for name, item in vars(value).items() if not name.startswith("_")}
        return contents(fields)
    if isinstance(value, dict):
        return {str(key): contents(item) for key, item in value.items()}
    if isinstance(value, list | tuple | frozenset):
        return [contents(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


if __name__ == "__main__":
    stem = Path(sys.argv[1])
    found = RELEASES[stem.name]()
    stem.with_suffix(".pickle").write_bytes(pickle.dumps(found))
    said = {
        name: {"fields": contents(value), "json": getattr(value, "to_dict", dict)()}
        for name, value in found.items()
    }
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in said.items())
    stem.with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
