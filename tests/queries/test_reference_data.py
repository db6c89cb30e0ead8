"""Against answers that others computed. These skip where ../shared is absent."""

import json
import warnings
from collections import Counter

import numpy as np
import pytest

import mpdag
from support import generators, oracle

pytestmark = pytest.mark.filterwarnings("ignore::mpdag.MpdagWarning")


def pairs(texts):
    return [tuple(text) for text in texts]


def check_query(graph, query, cov, backends):
    x, y = list(query["x"]), list(query["y"])
    valid = set(map(frozenset, query["adjustment_sets"]))
    assert Counter(mpdag.adjustment_sets(graph, x, y)) == Counter(valid)
    for z in oracle.subsets(set(graph.nodes) - {*x, *y}):
        assert bool(mpdag.check_adjustment(graph, x, y, z)) == (z in valid)
    for z in (frozenset(), *list(valid)[:1]):
        assert bool(mpdag.check_adjustment(graph, x, y, z, backend="asp")) == (z in valid)
    for kind in ("canonical", "optimal", "minimal", "minimum"):
        assert mpdag.adjustment_set(graph, x, y, kind) in (valid or {None})
    if "amenable" in query:
        assert mpdag.is_amenable(graph, x, y) == query["amenable"]
        assert mpdag.forbidden_set(graph, x, y) == set(query["forbidden"])
    counts = {tuple(map(frozenset, sets)): count for sets, count in query["parent_sets"]}
    for backend in backends:
        assert Counter(mpdag.parent_sets(graph, x, backend=backend)) == Counter(counts.keys())
    result = mpdag.ida(graph, x, y, cov=cov)
    assert dict(zip(result.parent_sets, result.dags)) == counts
    if "effects" in query:
        check_effects(graph, x, y[0], cov, query["effects"])


def check_effects(graph, x, y, cov, effects):
    def tally(found):
        totals = [0] * len(effects)
        for values, count in found:
            (match,) = np.flatnonzero((np.abs(truths - values) <= 2e-6).all(axis=1))
            totals[match] += count
        return totals

    truths = np.array([values for values, _ in effects]).reshape(len(effects), -1)
    expected = [count for _, count in effects]
    for method in ("rrc", "mcd", *(("local", "optimal", "global") if len(x) == 1 else ())):
        result = mpdag.ida(graph, x, y, cov=cov, method=method)
        assert tally(zip(result.values, result.dags)) == expected
    for estimator in ("adjustment", "efficient"):
        cases = mpdag.effect(graph, x, y, cov=cov, estimator=estimator).cases
        assert len(cases) == len(effects)
        assert tally((case.estimate, case.dags) for case in cases) == expected


@pytest.mark.parametrize("part", range(2))
@pytest.mark.parametrize("name", ["orientations", "ancestral"])
def test_cases(shared, name, part):
    lines = (shared / "cases" / f"{name}.jsonl").read_text().splitlines()
    assert lines
    for case in map(json.loads, lines[part::2]):
        edges, expected = case["cpdag"], case["expected"]
        pdag = mpdag.PDAG(pairs(edges["directed"]), pairs(edges["undirected"]), list(case["nodes"]))
        knowledge = mpdag.Knowledge(**{kind: pairs(v) for kind, v in case["knowledge"].items()})
        if expected is None:
            with pytest.raises(mpdag.InconsistentKnowledge):
                mpdag.orient(pdag, knowledge)
            continue
        graph, backends = mpdag.orient(pdag, knowledge), ("native", "asp", "sat")
        assert set(graph.directed) == set(pairs(expected["directed"]))
        assert set(map(frozenset, graph.undirected)) == set(map(frozenset, expected["undirected"]))
        listed = [set(generators.arrows_of(mpdag.dags(graph, backend=b))) for b in backends]
        assert listed[0] == listed[1] == listed[2]
        assert len(listed[0]) == mpdag.count_dags(graph) == expected["dags"]
        for v in graph.nodes:
            assert mpdag.possible_descendants(graph, v) == set(expected["possible_descendants"][v])
            assert mpdag.definite_descendants(graph, v) == set(expected["definite_descendants"][v])
        for query in expected["queries"]:
            check_query(graph, query, np.array(expected["cov"]), backends)


def test_chordal_counts(shared):
    counts = json.loads((shared / "chordal" / "counts.json").read_text())
    assert counts
    for name, count in counts.items():
        edges = np.loadtxt(shared / "chordal" / name, dtype=int)[1:]
        assert mpdag.count_dags(mpdag.PDAG(undirected=edges)) == int(count)


def real_graphs(shared):
    for name, expected in json.loads((shared / "real" / "expected.json").read_text()).items():
        path = shared / "real" / name
        graph = mpdag.read_graph(path, "pcalg" if name.endswith(".csv") else None)
        yield path, graph, mpdag.read_knowledge(path.with_name("knowledge.txt")), expected


def count_or_zero(graph, knowledge=None):
    try:
        return mpdag.count_dags(mpdag.orient(graph, knowledge))
    except (mpdag.NotExtendable, mpdag.InconsistentKnowledge):
        return 0


def test_real_counts_and_costs(shared):
    for path, graph, knowledge, expected in real_graphs(shared):
        dags = count_or_zero(graph)
        assert expected == {
            "dags": dags,
            "dags_with_knowledge": count_or_zero(graph, knowledge),
            "fewest_statements_dropped": mpdag.repair(graph, knowledge, keep="graph").cost
            if dags
            else None,
            "collider_changes_without_knowledge": mpdag.repair(graph, keep="knowledge").cost,
            "collider_changes_with_knowledge": mpdag.repair(
                graph, knowledge, keep="knowledge"
            ).cost,
        }, path


def test_real_commands(shared, run):
    for path, graph, _, expected in real_graphs(shared):
        if path.suffix == ".csv":
            continue
        files = path, "-k", path.with_name("knowledge.txt")
        query = path.with_name("data.txt"), "-x", graph.nodes[1], "-y", graph.nodes[-1], "--json"
        if expected["dags_with_knowledge"]:
            assert run("effect", *files, *query)["identified"]
        else:
            conflict = run("orient", *files, "--json", code=3)["conflict"]
            dags = oracle.extensions(graph.directed, graph.undirected)
            holds = [
                [oracle.satisfies(d, s["kind"], tuple(s["args"])) for s in conflict] for d in dags
            ]
            assert not any(map(all, holds))
            assert all(any(all(h[:i] + h[i + 1 :]) for h in holds) for i in range(len(conflict)))
            assert all(statement["line"] for statement in conflict)
        for keep in ("knowledge", "graph"):
            cases = run("effect", *files, *query, "--repair", keep)["cases"]
            assert all(isinstance(case["estimate"], float) for case in cases)


def test_real_files_load(shared):
    real = shared / "real"
    for path in real.glob("*/data.txt"):
        with warnings.catch_warnings(action="error"):
            assert np.array_equal(mpdag.read_data(path), np.loadtxt(path, skiprows=1))
    assert len(mpdag.read_graph(real / "sachs" / "consensus.tetrad.txt").directed) == 20
    cites = mpdag.read_data(real / "cites" / "cov.txt")
    knowledge = mpdag.read_knowledge(real / "cites" / "knowledge.txt")
    assert {name for tier in knowledge.tiers for name in tier} == set(cites.names)
    assert np.linalg.eigvalsh(cites.matrix).min() > 0


def test_from_a_table_to_a_report(shared, run, tmp_path):
    folder = shared / "real" / "auto-mpg"
    options = "--learn", "pc", "--repair", "knowledge", "--report", "out.html"
    text = run(
        "effect",
        folder / "data.txt",
        "-k",
        folder / "knowledge.txt",
        "-x",
        "weight",
        "-y",
        "mpg",
        *options,
    )
    assert text.index("effect of weight on mpg") < text.index("repair keeps the knowledge")
    assert "changes 4 colliders" in (tmp_path / "out.html").read_text()
    learned = mpdag.learn(mpdag.read_data(folder / "data.txt"))
    assert learned == mpdag.read_graph(folder / "pc.tetrad.txt")


def test_ordinary_files(shared):
    for case in json.loads((shared / "inputs" / "expected.json").read_text()):
        path, right = shared / "inputs" / case["file"], case["right"]
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            if case["read"] == "graph":
                roles = {role: right.get(role, ()) for role in ("latent", "selected")}
                expected = mpdag.PDAG(
                    right["directed"], right["undirected"], right["nodes"], **roles
                )
                assert mpdag.read_graph(path, case["format"]) == expected, path
            elif case["read"] == "knowledge":
                assert not mpdag.read_knowledge(path)
            elif "covariance" in right:
                assert mpdag.read_data(path).matrix.tolist() == right["covariance"]
            else:
                assert (
                    mpdag.read_data(path)[list(right["columns"])].to_dict("list")
                    == right["columns"]
                ), path
        assert notes or not right.get("warning"), path
