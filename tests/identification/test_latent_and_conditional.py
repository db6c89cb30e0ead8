"""Effects beside latent nodes and within subgroups, against models, y0 and published verdicts."""

import json
import random
import warnings
from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest

import mpdag
from mpdag import PDAG, identify, parse
from support import generators, latent_checks, oracle
from support.discrete import DiscreteModel

NAPKIN = "W -> R -> X -> Y; W <-> X; W <-> Y"


def test_every_formula_is_the_effect_and_every_verdict_is_y0s():
    kinds = Counter(latent_checks.check_dag(seed) for seed in range(400))
    assert min(kinds[kind] for kind in ("no effect", "adjustment", "general", "hedge")) > 15


@pytest.mark.parametrize("rich", [False, True])
def test_a_class_has_one_case_for_each_conditional_effect(rich):
    sizes = Counter(latent_checks.check_class(seed, rich) for seed in range(150))
    assert sizes[1] > 30 and sum(sizes.values()) - sizes[1] > 30


def test_readable_forms():
    door = identify(parse("X -> M -> Y <-> X"), "X", "Y")
    assert door.text == "P(Y | do(X)) = sum_{M} P(M | X) sum_{X'} P(X') P(Y | X', M)"
    assert (door.kind, door.factors) == ("front door", ())
    assert identify(parse(NAPKIN), "X", "Y").text == (
        "P(Y | do(X)) = sum_{R} P(R) ([sum_{W} P(W) P(X | W, R) P(Y | W, R, X)] / "
        "[sum_{W} P(W) P(X | W, R)])"
    )
    chain = identify(parse("X -> M -> Y"), "X", "Y")
    assert chain.text == "P(Y | do(X)) = sum_{M} P(M | X) P(Y | M)"
    assert chain.formula_text == "P(Y | do(X)) = P(Y | X)" == str(chain).split("\n")[0]
    assert r"\frac" in identify(parse(NAPKIN), "X", "Y")._repr_latex_()
    assert identify(parse("dag { u [latent] x -> y u -> y }"), "x", "y").text.endswith("P(y | x)")


def test_a_hedge_is_told_and_drawn():
    found = identify(parse("Z -> X -> M -> Y; X <-> M"), "X", "Y")
    assert not found and (found.hedge.nodes, found.hedge.inner) == (("X", "M"), ("M",))
    assert "confound X with M" in str(found) and b"the hedge" in mpdag.plot(found).render()
    assert json.loads(json.dumps(found.to_dict()))["hedge"]["latent"] == ["U_M_X"]


def test_under_selection_there_are_three_verdicts():
    assert identify(parse("S <- X -> Y; S [selected]"), "X", "Y").kind == "adjustment"
    assert identify(parse("X -> Y -> S; S [selected]"), "X", "Y").kind == "lost"
    unknown = identify(parse("X -> Y -> S; S [selected]"), "X", "Y", unbiased="X")
    assert not unknown and unknown.kind == "unknown" and "cannot tell" in str(unknown)


def test_a_long_formula_is_refused(monkeypatch):
    monkeypatch.setattr("mpdag.base.limits.FORMULA_NODES", 5)
    with pytest.raises(mpdag.LimitExceeded, match="over 5 nodes"):
        identify(parse(NAPKIN), "X", "Y")


def lines_of(path):
    return list(map(json.loads, path.read_text().splitlines()))


def graph_of(line, **more):
    edges = (list(map(tuple, line.get(kind, ()))) for kind in ("directed", "undirected"))
    return PDAG(*edges, list(line["nodes"]), **more)


def test_reference_cases_with_latent_nodes(shared):
    for line in lines_of(shared / "cases" / "latent.jsonl"):
        measured = [v for v in line["nodes"] if v not in line["latent"]]
        table = pd.DataFrame(product((0, 1), repeat=len(measured)), columns=measured)
        table = pd.concat([table.assign(w=line["joint"])] * 2)
        graph = graph_of(line, latent=list(line["latent"]))
        found = mpdag.effect(graph, line["x"], line["y"], table, estimator="formula", weights="w")

        def key(pair):
            return pair[0], 9 if pair[1] is None else round(pair[1], 5)

        ours = sorted(((case.dags, case.estimate) for case in found.cases), key=key)
        theirs = sorted(((case["dags"], case["effect"]) for case in line["cases"]), key=key)
        assert [v for pair in ours for v in pair] == pytest.approx(
            [v for p in theirs for v in p], abs=1e-5
        )
        assert bool(identify(graph, line["x"], line["y"])) == (
            len(ours) == 1 and ours[0][1] is not None
        )


def test_reference_cases_with_conditions(shared):
    for line in lines_of(shared / "cases" / "conditional.jsonl"):
        graph, x, y, given = (
            graph_of(line),
            list(line["x"]),
            line["y"],
            list(line["conditional_on"]),
        )
        assert bool(identify(graph, x, y, given)) == line["identified"]
        found = mpdag.effect(graph, x, y, cov=np.array(line["cov"]), conditional_on=given)
        ours, theirs = np.array([case.estimate for case in found.cases]), np.array(line["slopes"])
        gaps = np.abs(ours[:, None] - theirs.reshape(-1, len(x))).max(axis=2)
        assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1e-5


def test_published_verdicts(shared):
    for line in lines_of(shared / "hidden" / "identification.jsonl"):
        graph = graph_of(line, bidirected=list(map(tuple, line["bidirected"])))
        found = identify(graph, line["x"], line["y"], line["given"])
        assert bool(found) == line["identified"], line["source"]


def test_the_linear_estimator_gives_the_true_slope_of_any_formula():
    seen = Counter()
    for seed in range(700):
        arrows, nodes, latent, (x,), (y,), given = latent_checks.random_query(seed, 1, 1)
        cov = oracle.covariance(frozenset(arrows), nodes, random.Random(seed))
        table = pd.DataFrame(cov, nodes, nodes).drop(index=latent, columns=latent)
        graph = PDAG(arrows, nodes=nodes, latent=latent)
        (case,) = mpdag.effect(graph, x, y, cov=table, conditional_on=given).cases
        seen[case.method] += 1
        assert (case.estimate is None) == (not identify(graph, x, y, given))
        if case.estimate is not None:
            wanted = latent_checks.conditional_mean(frozenset(arrows), nodes, cov, [x], y, given)[0]
            assert case.estimate == pytest.approx(wanted, abs=1e-7)
    assert seen["linear formula"] > 15


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("X -> M -> Y <-> X", {}),
        ("X -> M -> Y <-> X", {"cov_type": "HC1"}),
        (NAPKIN, {}),
        ("Z -> X -> Y <-> X; Z <- W -> Y", {"estimator": "2sls"}),
        ("Z -> X -> Y <-> X; V -> X", {"estimator": "2sls", "cov_type": "HC1"}),
    ],
)
def test_standard_errors_are_the_spread_of_the_estimates(text, options):
    graph = parse(text)
    model = mpdag.random_model(graph, seed=2, low=0.7)
    tables = (
        model.sample(500, seed=seed).drop(columns=list(graph.latent), errors="ignore")
        for seed in range(150)
    )
    cases = [mpdag.effect(graph, "X", "Y", table, **options).cases[0] for table in tables]
    spread = np.std([case.estimate for case in cases])
    assert np.mean([case.std_error for case in cases]) == pytest.approx(spread, rel=0.17)


def test_two_stages_are_those_of_statsmodels():
    from statsmodels.sandbox.regression.gmm import IV2SLS

    graph = parse("{Z, V} -> X -> Y <-> X; {Z, V, Y} <- W")
    table = mpdag.random_model(graph, seed=1, low=0.6).sample(300, seed=1).assign(one=1.0)
    (case,) = (found := mpdag.effect(graph, "X", "Y", table, estimator="2sls")).cases
    theirs = IV2SLS(table.Y, table[["X", "W", "one"]], table[["Z", "V", "W", "one"]]).fit()
    assert (case.estimate, case.std_error) == pytest.approx((theirs.params.X, theirs.bse.X))
    import statsmodels.formula.api as smf

    assert case.first_stage_f == pytest.approx(
        smf.ols("X ~ Z + V + W", table).fit().f_test("Z = 0, V = 0").fvalue
    )
    assert "by an instrument" in str(found) and not mpdag.effect(graph, "X", "Y", table).identified
    noise = table.assign(Z=np.random.default_rng(0).normal(size=300))
    with pytest.warns(mpdag.MpdagWarning, match="is weak"):
        mpdag.effect(graph, "X", "Y", noise, estimator="2sls", instruments="Z")


def test_instruments_are_those_of_the_definition_in_every_dag():
    seen = 0
    for seed in range(250):
        p, source = generators.problem(seed, sizes=(4, 6), rich=seed % 2), random.Random(seed)
        x, y, hidden, *rest = source.sample(p.nodes, len(p.nodes))
        graph = PDAG(p.directed, p.undirected, p.nodes, latent=[hidden])
        found = {
            one.node: one.given for one in mpdag.instruments(graph, x, y, knowledge=p.knowledge)
        }
        for z in rest:
            sets = [
                w
                for w in oracle.subsets(set(rest) - {z})
                if all(latent_checks.is_instrument(d, x, y, z, w) for d in p.dags)
            ]
            assert found.get(z) in (sets or [None])
        seen += bool(found)
    assert seen > 30


def test_a_set_that_is_called_optimal_is_never_beaten_and_otherwise_each_is():
    seen = Counter(latent_checks.check_optimal(seed) for seed in range(600))
    assert seen["optimal"] > 80 and seen["none"] > 3


@pytest.mark.parametrize("options", [{"latent": "u"}, {}])
def test_a_hidden_cause_of_the_outcome_brings_no_instrument_in(options):
    graph = PDAG(parse("i -> x -> y <- u; x <- w -> y").directed, **options)
    assert mpdag.adjustment_set(graph, "x", "y", "optimal", exclude=[] if options else ["u"]) == {
        "w"
    }


def test_conditional_sets_are_the_valid_sets_that_hold_the_conditions():
    for seed in range(150):
        p = generators.problem(seed, sizes=(4, 6), rich=seed % 2)
        x, y, z = random.Random(seed).sample(p.nodes, 3)
        wanted = {s - {z} for s in oracle.valid_sets(p.dags, p.nodes, [x], [y]) if z in s}
        wanted = set() if z in oracle.descendants_in_some(p.dags, [x]) else wanted
        assert set(mpdag.adjustment_sets(graph := p.oriented(), x, y, conditional_on=z)) == wanted
        for s in oracle.subsets(set(p.nodes) - {x, y, z}):
            assert bool(mpdag.check_adjustment(graph, x, y, s, conditional_on=z)) == (s in wanted)


def test_a_node_without_a_column_is_latent_unless_it_is_a_slip():
    graph = parse("hidden -> w -> x -> y <- hidden")
    table = mpdag.random_model(graph, seed=1).sample(200, seed=1)
    with pytest.warns(mpdag.MpdagWarning, match="hidden, which is taken as latent"):
        found = mpdag.effect(graph, "x", "y", table.drop(columns="hidden"))
    assert found.cases[0].adjustment_set == {"w"} and found.graph.latent == {"hidden"}
    with pytest.raises(mpdag.InputError, match="Did you mean hiden"):
        mpdag.effect(graph, "x", "y", table.rename(columns={"hidden": "hiden"}))
    with pytest.raises(mpdag.InputError, match="no column for the node y"):
        mpdag.effect(graph, "x", "y", table.drop(columns="y"))


@pytest.mark.parametrize(
    ("text", "estimators"),
    [
        ("{Z, W} -> X -> Y <- {Z, W}", ["formula", "ipw", "aipw", "standardization"]),
        ("Z -> X -> M -> Y <-> X; Z -> {M, Y}", ["formula"]),
        ("X -> Y -> Z <- X <- W -> Y", ["formula"]),
    ],
)
def test_an_estimate_for_each_level_of_a_condition(text, estimators):
    graph = parse(text)
    model = DiscreteModel(graph.nodes, set(graph.directed), 3)
    table = pd.concat([model.population()] * 10).drop(columns=list(graph.latent))
    wanted = [model.risk_difference("X", "Y", {"Z": level}) for level in (0, 1)]
    for estimator in estimators:
        with warnings.catch_warnings(action="ignore"):
            found = mpdag.effect(
                graph, "X", "Y", table, estimator=estimator, conditional_on="Z", weights="weight"
            )
        assert found.cases[0].estimate == pytest.approx(wanted, abs=1e-6), estimator
        assert [c.condition for c in found.contrasts] == [(("Z", 0),), (("Z", 1),)]
        assert "where Z = 1" in str(found)


def test_a_linear_model_has_a_slope_for_each_category():
    source = np.random.default_rng(0)
    group, w = source.choice(["a", "b"], 4000), source.normal(size=4000)
    x = w + source.normal(size=4000)
    table = pd.DataFrame(
        {
            "G": group,
            "W": w,
            "X": x,
            "Y": np.where(group == "a", x, -2 * x) + w + source.normal(size=4000),
        }
    )
    graph = parse("{G, W} -> X -> Y <- {G, W}")
    assert mpdag.effect(graph, "X", "Y", table, conditional_on="G").cases[
        0
    ].estimate == pytest.approx([1, -2], abs=0.08)
    assert mpdag.bootstrap(
        graph, "X", "Y", table, resamples=20, seed=1, conditional_on="G"
    ).interval.shape == (2, 2)
    with pytest.raises(mpdag.InputError, match="W is continuous"):
        mpdag.effect(graph, "X", "Y", table, estimator="aipw", values=(0, 1), conditional_on="W")


def test_questions_say_what_to_measure():
    graph = parse("A -> X -> Y <- B <- A; X <- C -> Y; A [latent]; B [latent]; C [latent]")
    found = mpdag.questions(graph, "X", "Y")
    assert found.measurements == ({"A", "C"}, {"B", "C"}) and "measure A and C; or B and C" in str(
        found
    )


def test_verify_checks_the_formula_and_can_fail(monkeypatch):
    def check():
        return next(c for c in mpdag.verify(parse(NAPKIN), "X", "Y").checks if c.name == "formula")

    assert check().status == "agreed"
    monkeypatch.setattr("mpdag.graphs.identification.formulas.needs_no_set", lambda *_: True)
    assert check().status == "disagreed"
