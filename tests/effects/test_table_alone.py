"""From a table and knowledge to an answer."""

import base64
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import mpdag
from mpdag import analyze, parse_knowledge
from support import worlds

pytestmark = pytest.mark.filterwarnings("ignore::mpdag.MpdagWarning")
TIERS = parse_knowledge("z* < x < y")
NHEFS = (
    "sex, race, age, education, smokeintensity, smokeyrs, exercise, active, wt71 < qsmk < wt82_71"
)
TRIAL = "age, educ, black, hisp, marr, nodegree, re74, re75 < treat < re78"


def confounded(seed=0, rows=600, effect=0.3):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(rows, 4))
    x = 0.3 * z.sum(axis=1) + rng.normal(size=rows)
    y = effect * x + 0.1 * z.sum(axis=1) + rng.normal(size=rows)
    return pd.DataFrame(z).add_prefix("z").assign(x=x, y=y)


def noise(seed, rows=600):
    return np.random.default_rng([seed, 99]).normal(size=rows)


def words(result):
    return " ".join(str(result).split())


def test_where_the_knowledge_settles_it_the_answer_is_the_robust_regression():
    table = confounded()
    found = analyze(table, "x", "y", knowledge=TIERS, resamples=0)
    fit = sm.OLS(table.y, sm.add_constant(table.drop(columns="y"))).fit(cov_type="HC3")
    assert found.basis == "knowledge" and found.cases[0].adjustment_set == {"z0", "z1", "z2", "z3"}
    assert (found.estimate, found.cases[0].std_error) == pytest.approx((fit.params.x, fit.bse.x))
    assert found.interval == pytest.approx(tuple(fit.conf_int().loc["x"]), abs=2e-3)
    assert "No learned edge was needed" in words(found) and found.bootstrap is None


def test_what_the_answer_does_not_need_is_computed_on_first_use(monkeypatch):
    world = worlds.wide(0)
    with monkeypatch.context() as patch:
        patch.delattr("mpdag.tables.discovery.learners.discover_in")
        found = world.analyze(seed=1)
        assert "predict x or y" in words(found) and found.interval[0] < found.estimate
    assert set(found.graph.nodes) == set(world.table) and found.discovery.graph == found.graph
    assert set(world.valid) <= found.cases[0].adjustment_set < set(world.tiers[0])


def test_json_and_pickles_hold_all_that_was_released():
    found = analyze(confounded(rows=100), "x", "y", knowledge=TIERS, seed=1)
    said = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (said["basis"], said["estimate"]) == ("knowledge", found.estimate)
    assert (
        len(said["bootstrap"]["estimates"]) == 200 and said["discovery"]["graph"] == said["graph"]
    )
    stored = pickle.dumps(analyze(confounded(rows=100), "x", "y", knowledge=TIERS, seed=1))
    assert pickle.loads(stored).to_dict() == said
    assert not re.search(rb"Deferred|Fitting|TypedTable|DataFrame", stored)


@pytest.mark.parametrize("name", ["faint", "cohort", "wide", "curved"])
def test_the_interval_holds_the_truth(name):
    held, widths = 0, []
    for seed in range(1000, 1020):
        world = getattr(worlds, name)(seed)
        low, high = world.analyze().interval
        held += low < world.truth < high
        widths.append((high - low) / world.oracle_width())
    assert held >= 17 and np.median(widths) < 1.25


@pytest.mark.parametrize("learner", ["discover", "pc"])
@pytest.mark.parametrize("known", [None, "z* < x, y"])
def test_a_missing_edge_gives_no_zero(learner, known):
    table = confounded(effect=-0.05)
    knowledge = known and parse_knowledge(known)
    found = analyze(
        table,
        "x",
        "y",
        knowledge=knowledge,
        learner=learner,
        keep="knowledge",
        seed=1,
        resamples=10,
    )
    assert found.basis == "learned graph" and "y" not in mpdag.neighbours(found.graph, "x")
    assert found.interval[0] < -0.05 < found.interval[1]
    assert (found.to_frame()[["estimate", "std_error", "lower", "upper"]] != 0).all(axis=None)
    assert "`x before y`" in words(found)


def test_where_the_learner_puts_the_outcome_first_it_says_so():
    table = mpdag.random_model(mpdag.parse("a -> y <- b; y -> x"), seed=1, low=0.7).sample(
        800, seed=1
    )
    found = analyze(table, "x", "y", seed=1, resamples=40)
    (case,) = found.cases
    assert (case.method, case.estimate, found.estimate) == ("reversed", None, None)
    assert 0 in found.interval and found.interval[0] < case.if_reversed < found.interval[1]
    assert re.search(r"puts y before x, as do \d+% of the resamples", words(found))


def test_a_zero_is_exact_only_where_the_knowledge_says_so():
    found = analyze(confounded(), "y", "x", knowledge=TIERS)
    assert (found.basis, found.estimate, found.cases[0].method) == ("knowledge", 0, "zero")
    no_arrow = parse_knowledge("not x -> y")  # a path through the other columns is still allowed
    assert analyze(confounded(), "x", "y", knowledge=no_arrow, resamples=0).estimate != 0


def test_a_learned_set_is_guarded_by_what_comes_earlier():
    table = confounded().assign(m=lambda t: t.x + noise(1))
    found = analyze(
        table, "x", "y", knowledge=parse_knowledge("z* < x, m < y"), seed=1, resamples=0
    )
    assert found.basis == "learned graph" and found.undecided == ("m",)
    assert all(case.adjustment_set >= {"z0", "z1", "z2", "z3"} for case in found.cases)


def test_a_confounder_in_no_tier_is_shown_both_ways():
    table = (
        confounded().assign(u=noise(1)).assign(x=lambda t: t.x + t.u, y=lambda t: t.y + 1.3 * t.u)
    )
    found = analyze(table, "x", "y", knowledge=TIERS, seed=1)
    without, with_it = found.cases
    assert found.to_place == with_it.unplaced == ("u",) and found.estimate is None
    assert found.interval == (with_it.interval[0], without.interval[1])
    assert found.interval[0] < 0.3 < with_it.interval[1]
    assert "place u" in words(found)
    ignoring = analyze(table, "x", "y", knowledge=TIERS, unplaced="ignore")
    assert (ignoring.ignored, ignoring.estimate) == (("u",), without.estimate)


def test_a_consequence_in_no_tier_is_not_adjusted_for():
    table = confounded(effect=0.8).assign(later=lambda t: t.y + noise(1) / 3)
    found = analyze(table, "x", "y", knowledge=TIERS, seed=1)
    assert (
        found.estimate == analyze(table.drop(columns="later"), "x", "y", knowledge=TIERS).estimate
    )


def test_a_raw_table_is_taken_as_it_comes():
    table = confounded()
    raw = table.assign(
        person=np.random.default_rng(0).permutation(600) + 1000,
        code=[f"P{at}" for at in range(600)],
        day=pd.date_range("2020-01-01", periods=600),
        written=pd.date_range("2020-01-01", periods=600).strftime("%d.%m.%Y"),
        remark=[f"seen by nurse {at % 200} today" for at in range(600)],
        wave=3,
        twin=2 * table.z0 + 1,
        total=table.x + table.y,
        seldom=np.where(np.arange(600) < 40, noise(1), np.nan),
        stray=["?", *noise(2)[1:]],
    )
    found = analyze(raw, "x", "y", knowledge=TIERS, seed=1)
    assert set(found.left_out) == set(raw) - set(table) and words(found).count("Left out") == 1
    assert (found.n, found.estimate) == (600, analyze(table, "x", "y", knowledge=TIERS).estimate)
    assert found.left_out["twin"] == "a copy of z0" and found.left_out["day"] == "a date or a time"
    learned = mpdag.discover(raw[[*table, "code", "day", "remark"]], seed=1)
    assert set(learned.graph.nodes) == set(table)


def test_named_columns_that_say_nothing_new_stop_nothing():
    table = confounded().assign(z_same=lambda t: t.z0, z_flat=1)
    found = analyze(table, "x", "y", knowledge=TIERS, seed=1, resamples=5)
    assert found.estimate == pytest.approx(
        analyze(confounded(), "x", "y", knowledge=TIERS).estimate
    )
    assert len(found.graph.nodes) == 6 and not found.bootstrap.failures


def test_knowledge_that_contradicts_itself_is_refused():
    with pytest.raises(mpdag.InconsistentKnowledge):
        analyze(confounded(), "x", "y", knowledge=parse_knowledge("z* < x < y\ny -> z0"))


def test_a_covariance_takes_the_same_way():
    table = confounded()
    found = analyze(None, "x", "y", knowledge=TIERS, cov=table.cov(), n=600)
    assert found.basis == "knowledge"
    assert found.estimate == pytest.approx(analyze(table, "x", "y", knowledge=TIERS).estimate)


@pytest.mark.parametrize("basis", ["knowledge", "learned graph"])
def test_the_report_says_where_the_arrows_come_from(basis, tmp_path):
    table = mpdag.random_model(
        mpdag.parse("a -> x -> y <- a; x -> m; a -> c <- b"), seed=1, low=0.5
    ).sample(900, seed=1)
    known = parse_knowledge("a, b, c < x < m, y" if basis == "knowledge" else "a, b, c < x, m < y")
    found = analyze(table, "x", "y", knowledge=known, seed=1, resamples=0)
    mpdag.write_report(found, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    pictures = "".join(
        base64.b64decode(one).decode() for one in re.findall(r"base64,([^\"]+)", page)
    )
    assert found.basis == basis and "thin: given" not in pictures
    assert ("thin: learned" in pictures) == (basis == "learned graph")


def test_the_public_studies_as_they_come(run):
    from causaldata import cps_mixtape, nhefs, nsw_mixtape

    nhefs.load_pandas().data.to_csv("nhefs.csv", index=False)
    asked = "effect", "nhefs.csv", "--tiers", NHEFS, "-x", "qsmk", "-y", "wt82_71"
    text = " ".join(run(*asked, "--report", "r.html").split())
    low, high = map(float, re.search(r"95% interval (\S+) to (\S+)\)", text).groups())
    assert low < 3.4 < 3.5 < high and "wt82 (it follows" in text and "1,566 rows" in text
    assert 3.2 < float(run(*asked, "--unplaced", "ignore").split()[7]) < 3.7
    trial, known = nsw_mixtape.load_pandas().data, parse_knowledge(TRIAL)
    found = analyze(trial, "treat", "re78", knowledge=known)
    assert 1400 < found.estimate < 2000 and found.interval[0] < 1794 < found.interval[1]
    survey = pd.concat([trial[trial.treat == 1], cps_mixtape.load_pandas().data])
    on_all = analyze(survey, "treat", "re78", knowledge=known, unplaced="ignore")
    assert on_all.interval == (-np.inf, np.inf) and 'target "treated"' in words(on_all)
    treated = analyze(survey, "treat", "re78", knowledge=known, unplaced="ignore", target="treated")
    assert 900 < treated.estimate < 2400 and treated.interval[0] < 1794 < treated.interval[1]


def test_the_within_study_comparison(shared):
    table = pd.read_csv(shared / "known" / "wsc" / "wsc.csv").query("mathGrp == mathSel")
    unplaced = ["age", "books", "BDI", "mathSel", "vocabPost", "MCSpost"]
    baseline = [name for name in table if name not in [*unplaced, "mathGrp", "mathPost"]]
    known = mpdag.Knowledge(tiers=[baseline, ["mathGrp"], ["mathPost"]])
    found = analyze(table, "mathGrp", "mathPost", knowledge=known, seed=1)
    assert 0.75 < found.cases[0].estimate < 1.15 and found.interval[0] < 0.78 < found.interval[1]


def test_an_earlier_column_is_adjusted_for_though_the_learner_gave_it_no_edge():
    table = confounded().assign(w=noise(1), faint=noise(2))
    found = analyze(table, "x", "y", knowledge=parse_knowledge("z*, faint < x, w < y"), resamples=0)
    assert found.basis != "knowledge"
    assert all("faint" not in edge for edge in (*found.graph.directed, *found.graph.undirected))
    assert all("faint" in case.adjustment_set for case in found.cases)


def test_with_few_rows_a_column_that_predicts_only_the_cause_is_kept():
    rng = np.random.default_rng(0)
    z = rng.normal(size=(100, 60))
    x = z[:, 0] + 0.5 * rng.normal(size=100)
    table = pd.DataFrame(z).add_prefix("z").assign(x=x, y=rng.normal(size=100))
    (case,) = analyze(table, "x", "y", knowledge=TIERS).cases
    assert "z0" in case.adjustment_set and len(case.adjustment_set) < 20
