import subprocess
import sys
from collections import Counter

import clingo
import pytest
from pysat.formula import CNF
from pysat.solvers import Minisat22

import mpdag
from mpdag import PDAG, InputError, Knowledge, orient, parse
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.graph import view_of
from support import generators, oracle, workloads


def plain_clingo(encoding, facts, *options):
    messages = []
    control = clingo.Control(["0", *options], logger=lambda _, text: messages.append(text))
    control.load(str(mpdag.encodings_path() / encoding))
    control.add(facts)
    control.ground()
    with control.solve(yield_=True) as handle:
        models = [(model.symbols(shown=True), model.cost) for model in handle]
    assert not messages
    return models


def atoms(symbols, name, nodes):
    return frozenset(tuple(nodes[a.number] for a in s.arguments) for s in symbols if s.name == name)


@pytest.mark.parametrize("seed", range(40))
def test_each_encoding_under_plain_clingo(seed):
    problem = generators.problem(seed, sizes=(4, 5), rich=seed % 2)
    nodes, dags, (x, y) = problem.nodes, problem.dags, generators.query(seed, problem.nodes)
    facts = mpdag.to_asp(problem.pdag, problem.knowledge, x=x, y=y)

    def answers(encoding, name, *options):
        return [atoms(model, name, nodes) for model, _ in plain_clingo(encoding, facts, *options)]

    assert set(answers("extensions.lp", "arrow")) == set(
        oracle.extensions(problem.directed, problem.undirected)
    )
    assert Counter(answers("knowledge.lp", "arrow")) == Counter(dags)
    assert {
        v for (v,) in answers("ancestry.lp", "descendant", "--enum-mode=cautious")[-1]
    } == oracle.descendants_in_all(dags, x)
    expected = {frozenset(arrow for arrow in dag if arrow[1] in x) for dag in dags}
    assert Counter(answers("parent_sets.lp", "parent", "--project")) == Counter(expected)
    valid = {dag: oracle.valid_sets_in(dag, nodes, x, y) for dag in dags}
    assert set(answers("adjustment.lp", "arrow")) == {
        d for d in dags if frozenset() not in valid[d]
    }
    proposed = {frozenset(v for (v,) in z) for z in answers("adjustment_candidate.lp", "adjusted")}
    assert proposed == set().union(*valid.values())
    for keep in ("graph", "knowledge"):
        assert not any(plain_clingo(f"repair_keep_{keep}.lp", facts, "--opt-strategy=usc")[-1][1])


def test_meeks_rules_in_asp():
    graphs = ["a -- c -> b <- d -- a -- b", "a -- c -> d -> b -- a -- d", "a -> c -> b -- a"]
    for graph, knowledge in [(parse(text), None) for text in graphs]:
        ((model, _),) = plain_clingo("meek.lp", mpdag.to_asp(graph, knowledge))
        assert ("a", "b") in atoms(model, "arrow", graph.nodes)
    for seed in range(150):
        problem = generators.problem(seed, true=False)
        models = plain_clingo("meek.lp", mpdag.to_asp(problem.pdag, problem.knowledge))
        found = [atoms(model, "arrow", problem.nodes) for model, _ in models]
        assert found == ([oracle.shared(problem.dags)] if problem.dags else [])


def test_dimacs_with_its_map():
    for seed in range(40):
        problem = generators.problem(seed, sizes=(4, 5), rich=True)
        formula = CNF(from_string=mpdag.to_cnf(problem.pdag, problem.knowledge))
        lines = [line.split(" ", 2)[1:] for line in formula.comments]
        fixed = {tuple(rest[2:-2].split('", "')) for kind, rest in lines if kind == "arrow"}
        edges = [tuple(rest.split('"')[1::2]) for kind, rest in lines if kind == "edge"]
        with Minisat22([[len(edges) + 1, -len(edges) - 1], *formula.clauses]) as solver:
            models = [
                [e if v > 0 else e[::-1] for e, v in zip(edges, m)] for m in solver.enum_models()
            ]
        assert {frozenset([*fixed, *model]) for model in models} == set(problem.dags)


@pytest.mark.parametrize("backend", ["asp", "sat"])
def test_listing_past_the_word_size_and_the_restarts(backend):
    graph = PDAG(undirected=[*workloads.chordal(15, 4, 2), *((v, v + 1) for v in range(20, 40))])
    graph = orient(graph, Knowledge(required=[(22, 23)]))
    rows = [
        Counter(r.tobytes() for b in mpdag.dag_batches(graph, backend=name) for r in b)
        for name in (backend, "native")
    ]
    assert rows[0] == rows[1]
    assert len(rows[0]) > 4000
    assert len(graph.undirected) > 30
    assert len(set(mpdag.parent_sets(PDAG(undirected=workloads.hub(70)), 0, backend=backend))) == 71


@pytest.mark.parametrize("backend", ["asp", "sat"])
def test_a_time_out_is_an_error_and_listing_is_lazy(backend):
    graph = PDAG(undirected=workloads.complete(20))
    assert not next(mpdag.dags(graph, backend=backend)).undirected
    with pytest.raises(mpdag.TimeLimitExceeded):
        mpdag.count_dags(graph, backend=backend, time_limit=0.2)


def test_a_witness_from_the_solver_is_a_dag_in_which_the_set_fails():
    graph = parse("A -- X -- Y -- A")
    witness = frozenset(
        mpdag.check_adjustment(graph, "X", "Y", ["A"], backend="asp").witness.directed
    )
    assert witness in oracle.extensions((), graph.undirected)
    assert frozenset("A") not in oracle.valid_sets_in(witness, "AXY", "X", "Y")
    with pytest.raises(InputError, match="cannot check adjustment"):
        mpdag.check_adjustment(graph, "X", "Y", [], backend="sat")
    with pytest.raises(mpdag.TimeLimitExceeded):
        mpdag.check_adjustment(graph, "X", "Y", [], backend="asp", time_limit=1e-9)


def test_verify_agrees_and_says_what_it_skipped():
    for seed in range(12):
        problem = generators.problem(seed, rich=True)
        report = mpdag.verify(problem.oriented(), *generators.query(seed, problem.nodes))
        assert [check.status for check in report.checks] == ["agreed"] * 9
    report = mpdag.verify(PDAG(undirected=workloads.complete(6)), max_listed=100)
    assert [check.name for check in report.checks if check.status == "skipped"] == ["DAGs", "DAGs"]


def test_verify_catches_a_dropped_rule_4(monkeypatch, run):
    text = "a -- c -> d -> b -- a -- d"
    unclosed = parse(text)
    faulty = DagClass.on(
        view_of(unclosed), view_of(unclosed).native, history=class_of(unclosed).history
    )
    monkeypatch.setattr("mpdag.checking.verification.any_class_of", lambda *_: faulty)
    assert not (report := mpdag.verify(unclosed))
    assert report.checks[0].counterexample == ("a", "b")
    assert "only the solver finds a -> b" in run("verify", text, code=1)


@pytest.mark.parametrize(
    ("function", "fault", "caught_by"),
    [
        ("count_dags", lambda *_, **__: 4, "DAGs"),
        ("adjustment_set", lambda *_, **__: None, "adjustment set exists"),
        ("definite_descendants", lambda *_: frozenset(), "descendants"),
    ],
)
def test_verify_catches_other_faults(monkeypatch, function, fault, caught_by):
    monkeypatch.setattr(f"mpdag.checking.verification.{function}", fault)
    report = mpdag.verify(parse("X -> Y; A -- B -- C"), "X", "Y")
    assert {check.name for check in report.checks if check.status == "disagreed"} == {caught_by}


def test_the_solvers_import_nothing_of_mpdag():
    code = """if True:
        import importlib, pkgutil, sys, mpdag_solvers
        names = [m.name for m in pkgutil.iter_modules(mpdag_solvers.__path__)]
        for name in names:
            importlib.import_module("mpdag_solvers." + name)
        assert "asp" in names and "mpdag" not in sys.modules
    """
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
