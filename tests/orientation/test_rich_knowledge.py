import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import mpdag
from mpdag import PDAG, InconsistentKnowledge, InputError, Knowledge, orient, parse
from support import comparisons, generators, oracle, workloads


def as_rule(kind, args):
    def term(name, pair):
        return '{}("{}","{}")'.format(name, *pair)

    if kind == "any_of":
        return ":- " + ", ".join(f"not {term('arrow', arrow)}" for arrow in args) + "."
    if kind == "max_parents":
        node = f'"{args[1]}"' if args[1:] else "V"
        return f":- node({node}), #count {{ P : arrow(P,{node}) }} > {args[0]}."
    atom = term("ancestor" if "causes" in kind else "arrow", args)
    return f":- {'not ' * (kind in ('required', 'causes'))}{atom}."


@pytest.mark.parametrize("seed", range(60))
def test_rules_mean_what_the_fields_mean(seed):
    problem = generators.problem(seed, sizes=(4, 5), rich=True, true=seed % 3 > 0)
    knowledge = Knowledge(rules="\n".join(as_rule(*s) for s in problem.statements))
    if not problem.dags:
        with pytest.raises(InconsistentKnowledge) as caught:
            orient(problem.pdag, knowledge)
        blamed = [problem.statements[statement.line - 1] for statement in caught.value.conflict]
        dags = oracle.extensions(problem.directed, problem.undirected)
        assert not any(all(oracle.satisfies(dag, *s) for s in blamed) for dag in dags)
        return
    graph, (x, y) = orient(problem.pdag, knowledge), generators.query(seed, problem.nodes)
    comparisons.check_class(graph, problem.dags, ("native", "asp"))
    comparisons.check_causes(graph, problem.dags, x, ("native", "asp"))
    cov = oracle.covariance(problem.dags[0], problem.nodes, random.Random(seed))
    comparisons.check_effects(graph, problem.dags, x, y[0], cov)


def test_rules_with_definitions_and_awkward_names():
    names = ['a"b', "größe", "#script (python)", "plain", 7]
    rules = """
        early("a\\"b"; "größe").   % a pool
        late(V) :- node(V), not early(V).
        :- arrow(P, Q), late(P), early(Q).
        :- not arrow("#script (python)", plain).
        :- not ancestor(7, plain).
    """
    graph = orient(PDAG(undirected=combinations(names, 2)), Knowledge(rules=rules))
    assert list(map(set, graph.undirected)) == [set(names[:2]), {names[2], 7}]
    assert mpdag.count_dags(graph) == 4
    with pytest.raises(InputError, match='backend="asp"'):
        mpdag.count_dags(graph, backend="sat")


def test_a_rule_on_few_edges_leaves_a_huge_class_countable():
    graph = PDAG(undirected=[(2 * i, 2 * i + 1) for i in range(100)])
    assert (
        mpdag.count_dags(orient(graph, Knowledge(rules=":- arrow(0,1), arrow(2,3)."))) == 3 * 2**98
    )


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("\n:- arrow(a b).", "line 2: syntax error"),
        (":- arrow(a, b)", "line 1: syntax error"),
        ('#include "other.lp".', "not allowed"),
        ("#script (python)\nopen('ran', 'w')\n#end.", "not allowed"),
        (":- arrow(a, @f()).", "external functions"),
        ("#minimize { 1 : arrow(a,b) }.", "only constraints"),
        (":- arow(a, b).", "arow/2 is not defined"),
        (":- arrow(a, bb).", "bb is not a node.*Did you mean b"),
        (":- arrow(a, 3).", "3 is not a node"),
        (":- arrow(a, C).", "C is a node, but ASP reads it as a variable"),
        (":- not arrow(a, Q).", "unsafe"),
        ("arrow(a, b).", "cannot be defined"),
        ("{ p }. :- p.", "not a choice"),
        ("p :- not q. q :- not p. :- p.", "depends on itself"),
        ("p.", "demand nothing"),
        (":- arrow(a, é).", "double quotes"),
        (":- arrow(a, " + "f(" * 300 + "b" + ")" * 301 + ".", "nests deeper"),
    ],
)
def test_rules_are_data(rules, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.lp").write_text(":- arrow(a, b).")
    with pytest.raises(InputError, match=message):
        orient(parse("a -- b -- C"), Knowledge(rules=rules))
    assert not (tmp_path / "ran").exists()


def test_rules_that_never_end_are_stopped(monkeypatch):
    depth = "depth(V, 0) :- node(V). depth(W, D + 1) :- depth(V, D), arrow(V, W){}. :- depth(c, 2)."
    triangle = parse("a -- b -- c -- a")
    with pytest.raises(mpdag.LimitExceeded, match=r"the rule `depth\(W.*needs a bound"):
        orient(triangle, Knowledge(rules=depth.format("")))
    assert mpdag.count_dags(triangle, knowledge=Knowledge(rules=depth.format(", D < 900"))) == 4
    with pytest.raises(mpdag.LimitExceeded, match=r"the rule `p\(.*needs a bound"):
        orient(triangle, Knowledge(rules="p(0). p(M) :- p(N), M = N + 1. :- p(-1)."))
    with pytest.raises(mpdag.InputError, match=r"line 1: the range .* has over"):
        orient(triangle, Knowledge(rules="n(1..100000000). :- n(0)."))
    monkeypatch.setattr("mpdag_solvers.session.MOST_CLAUSES", 10_000)
    with pytest.raises(mpdag.LimitExceeded, match="ground to more"):
        orient(triangle, Knowledge(rules="p(0). p(N+1) :- p(N), N < 20000. :- p(-1)."))


def test_only_what_arrows_cannot_say_stays_a_constraint():
    graph = parse("A -- X -- B -- A; A -> Y <- B; C -> Y")
    assert not orient(graph, Knowledge(non_causes=[("X", "Y")], causes=[("A", "Y")])).constraints
    constrained = orient(graph, Knowledge(causes=[("X", "Y")]))
    assert [str(statement) for statement in constrained.constraints] == ["X causes Y"]
    assert mpdag.count_dags(constrained) == 4


def test_too_many_pieces_is_said_plainly(monkeypatch):
    monkeypatch.setattr("mpdag.base.limits.PIECES", 5)
    monkeypatch.setattr("mpdag.base.limits.PRODUCTS_PER_STEP", 0)
    graph = orient(PDAG(undirected=workloads.complete(7)), Knowledge(max_parents={0: 3}))
    with pytest.raises(mpdag.LimitExceeded, match="out of reach"):
        mpdag.count_dags(graph)
    assert mpdag.effect(graph, 0, 1).to_dict()["dags"] is None
    assert sum(map(len, mpdag.dag_batches(graph))) == 4 * 720


def test_entails():
    seen = Counter()
    for seed in range(250):
        problem, source = generators.problem(seed, sizes=(4, 6), rich=True), random.Random(-seed)
        claim = generators.random_statement(source, problem.nodes, problem.undirected, rich=True)
        asked = generators.knowledge_of([claim]) if seed % 4 else "rule: " + as_rule(*claim)
        found = mpdag.entails(problem.oriented(), asked)
        sides = [
            [d for d in problem.dags if oracle.satisfies(d, *claim) == v] for v in (True, False)
        ]
        assert found.holds == ("some" if all(sides) else "all" if sides[0] else "none")
        for dag, side in zip((found.example, found.counterexample), sides):
            assert frozenset(dag.directed) in side if side else dag is None
        seen[found.holds] += 1
    assert min(seen[word] for word in ("all", "some", "none")) > 10


@pytest.mark.parametrize(
    "ask",
    [
        lambda graph: mpdag.effect(graph, "A", "B"),
        lambda graph: mpdag.ida(graph, "A", "B", cov=np.eye(4)),
        lambda graph: mpdag.sample_dags(graph, 1),
        mpdag.edge_shares,
        mpdag.extension,
    ],
)
def test_a_time_limit_reaches_the_solves_that_constraints_need(ask):
    recursive = 'below("A"). below(W) :- below(V), arrow(V,W). :- below("B"), arrow("C","D").'
    graph = orient(parse("A -- B; C -- D"), Knowledge(rules=recursive))
    with mpdag.solver_time_limit(1e-9):
        with pytest.raises(mpdag.TimeLimitExceeded):
            ask(graph)
        assert mpdag.count_dags(graph, time_limit=60) == 3
    assert ask(graph)


def test_a_time_limit_holds_for_a_whole_command(run):
    rule = ':- arrow("B", "A"), arrow("D", "C").'
    arguments = "sample", "A -- B; C -- D", "--rules", rule, "--time-limit"
    assert "time limit" in run(*arguments, 1e-9, code=4)
    assert "positive" in run(*arguments, 0, code=2)
    assert "->" in run(*arguments, 60)
