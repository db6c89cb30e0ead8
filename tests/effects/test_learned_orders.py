"""A learned graph gives an order, and neither a zero nor an order that only weak arrows decide."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import mpdag
from mpdag import InputError, analyze, mediation, parse_knowledge
from mpdag.tables.discovery.learners import OwnLearner
from support import worlds

pytestmark = pytest.mark.filterwarnings("ignore::mpdag.MpdagWarning")
TWO_TIMES = parse_knowledge("l1 < a1 < l2 < a2 < y")


def slopes(table, y, *regressors):
    return sm.OLS(table[y], sm.add_constant(table[list(regressors)])).fit().params


def two_times(seed, strength=0.5):
    l1, *noise = np.random.default_rng(seed).normal(size=(5, 1000))
    a1 = 0.5 * l1 + noise[0]
    l2 = 0.5 * l1 + strength * a1 + noise[1]
    a2 = 0.5 * l2 + 0.3 * a1 + noise[2]
    y = 0.5 * (l1 + l2) + 0.03 * (a1 + a2) + noise[3]
    return pd.DataFrame({"l1": l1, "a1": a1, "l2": l2, "a2": a2, "y": y})


@pytest.fixture
def widths(monkeypatch):
    """The number of columns in each call of the learner."""
    seen, learn = [], OwnLearner.learn

    def watched(self, table, knowledge):
        seen.append(len(table.nodes.names))
        return learn(self, table, knowledge)

    monkeypatch.setattr(OwnLearner, "learn", watched)
    return seen


@pytest.mark.parametrize("strength", [0.5, 0.02])
@pytest.mark.parametrize("estimator", ["auto", "efficient"])
def test_a_joint_effect_uses_every_arrow_that_the_order_allows(strength, estimator):
    table = two_times(4, strength)
    found = analyze(table, ["a1", "a2"], "y", knowledge=TWO_TIMES, estimator=estimator, resamples=0)
    on_y, on_l2 = slopes(table, "y", "l1", "a1", "l2", "a2"), slopes(table, "l2", "l1", "a1")
    assert found.estimate == pytest.approx([on_y.a1 + on_y.l2 * on_l2.a1, on_y.a2])
    assert (found.between, found.undecided) == (("l2",), ())
    assert "l2 lies between the causes" in " ".join(str(found).split())


def test_a_refusal_points_to_an_estimator_that_takes_the_columns():
    table = two_times(0).assign(a1=lambda t: 1 * (t.a1 > 0), a2=lambda t: 1 * (t.a2 > 0))
    found = analyze(table, ["a1", "a2"], "y", knowledge=TWO_TIMES, estimator="ipw", resamples=0)
    assert "the estimator adjustment" in found.cases[0].reason


@pytest.mark.parametrize("seed", [1, 2])
def test_an_order_that_weak_arrows_decide_gives_both_cases(seed, tmp_path):
    world = worlds.shared_tier(seed)
    found = world.analyze(seed=1, resamples=0)
    total, direct = (slopes(world.table, "y", "x", *world.valid, *more).x for more in ([], ["m"]))
    assert sorted(case.estimate for case in found.cases) == pytest.approx([direct, total], abs=0.02)
    assert {case.given for case in found.cases} == {(("x", "m"),), (("m", "x"),)}
    assert not found.identified and not any("speak against" in line for line in found.warnings)
    if seed == 1:
        mpdag.write_report(found, tmp_path / "report.html")


def test_an_order_that_strong_arrows_decide_is_settled():
    truth = mpdag.parse("a -> x -> m -> y <- x; b -> m")
    table = mpdag.random_model(truth, seed=1, low=0.6, signed=False).sample(2000, seed=1)
    found = analyze(table, "x", "y", knowledge=parse_knowledge("a, b < x, m < y"), resamples=0)
    assert found.identified and found.weak_arrows == ()


def test_beside_hidden_causes_a_warning_names_the_missing_edge():
    table = mpdag.random_model(mpdag.parse("age -> x -> y"), seed=1, low=0.6).sample(2000, seed=1)

    def warnings(text):
        known = parse_knowledge(text)
        return " ".join(
            analyze(table, "x", "y", knowledge=known, hidden=True, resamples=0).warnings
        )

    assert "missing edge between y and age" in warnings("age < x < y")
    assert "missing edge" not in warnings("age < x < y\nunconfounded: x")


def test_a_settled_answer_waits_for_no_large_learner(widths):
    world = worlds.cohort(0)
    known = world.knowledge + mpdag.Knowledge(required=[("b0", "x")])
    noise = np.random.default_rng(1).normal(size=1500)
    assert analyze(world.table.assign(u=noise), "x", "y", knowledge=known).to_place == ()
    table = world.table.assign(u=noise + world.table.x + world.table.y)
    assert analyze(table, "x", "y", knowledge=world.knowledge).basis == "knowledge"
    assert widths and max(widths) <= 11
    with pytest.raises(mpdag.InconsistentKnowledge):
        analyze(world.table, "x", "y", knowledge=known + mpdag.Knowledge(causes=[("y", "b1")]))


def test_a_square_beside_its_column_is_no_copy():
    age, *noise = np.random.default_rng(0).normal(size=(3, 1000))
    age = np.exp(age)
    table = pd.DataFrame({"age": age, "square": age**2, "x": np.log(age) + noise[0]})
    table["y"] = 0.3 * table.x + np.log(age) + noise[1]
    for score in ("auto", "ranks", "curves"):
        graph = mpdag.discover(table, score=score, seed=1).graph
        assert "square" in mpdag.neighbours(graph, "age")
    assert analyze(table, "x", "y", knowledge=parse_knowledge("x < y")).to_place
    with pytest.raises(InputError, match="copies"):
        mpdag.discover(table.assign(square=2 * age), score="ranks")


def test_rare_levels_do_not_refute_a_true_graph():
    def refutes(seed, is_tied=False):
        cells = np.random.default_rng(seed).choice(list("abcdef"), (500, 8), p=shares)
        if is_tied:
            cells[:250, 1] = cells[:250, 0]
        return bool(mpdag.check_fit(mpdag.PDAG(nodes=range(8)), pd.DataFrame(cells)).refuted)

    shares = [0.6, 0.3, 0.07, 0.01, 0.01, 0.01]
    assert sum(map(refutes, range(12))) <= 1 and refutes(0, is_tied=True)


def test_mediation_from_a_table_estimates_a_faint_path(widths, run):
    table = two_times(4, strength=0.02)
    on_y, on_l2 = slopes(table, "y", "l1", "a1", "l2"), slopes(table, "l2", "l1", "a1")
    table.to_csv("table.csv", index=False)
    earlier = analyze(table, "a1", "y", knowledge=TWO_TIMES)
    widths.clear()
    for found in (
        mediation(table, "a1", "y", "l2", knowledge=TWO_TIMES),
        mediation(None, "a1", "y", "l2", table, knowledge=TWO_TIMES),
        mediation(earlier, through="l2"),
    ):
        (case,) = found.cases
        assert (case.direct, case.indirect) == pytest.approx((on_y.a1, on_y.l2 * on_l2.a1))
    assert widths == []
    asked = "-x", "a1", "-y", "y", "--through", "l2", "--tiers", "l1 < a1 < l2 < a2 < y"
    assert run("mediation", "table.csv", *asked, "--json")["cases"][0]["direct"] == pytest.approx(
        on_y.a1
    )


def test_mediation_on_a_learned_order_gives_both_orders_and_no_zero():
    world = worlds.shared_tier(1)
    result = world.analyze(seed=1, resamples=0)
    for found in (
        mediation(world.table, "x", "y", "m", knowledge=world.knowledge),
        mediation(result, through="m"),
    ):
        first, second = sorted(found.cases, key=lambda case: case.indirect is None)
        assert first.indirect == pytest.approx(0.25, abs=0.04)
        assert second.indirect is None and "cannot prove" in second.reason


def test_the_other_follow_ups_take_a_table_or_a_result():
    table = two_times(0).assign(w=np.arange(1000) % 3 + 1)
    asked = {"x": "a1", "y": "y", "knowledge": TWO_TIMES, "weights": "w"}
    result = analyze(table, **asked)
    assert str(mpdag.sensitivity(table, "l1", **asked)) == str(mpdag.sensitivity(result, "l1"))
    assert str(mpdag.dose_response(table, **asked)) == str(mpdag.dose_response(result))
    with pytest.raises(InputError, match="keeps no table"):
        mpdag.dose_response(result.without_rows())


def test_a_bound_past_all_of_the_outcome_says_so():
    z, a, b = np.random.default_rng(0).normal(size=(3, 400))
    table = pd.DataFrame({"z": z, "x": 0.4 * z + a, "y": 1.5 * a + 1.4 * z + b})
    found = mpdag.sensitivity(mpdag.effect(mpdag.parse("z -> x -> y <- z"), "x", "y", table), "z")
    assert "multiple is too high" in found.warnings[0]
    assert min(np.ptp(bound.interval) for bound in found.cases[0].bounds) > 0.05


def test_a_rare_outcome_of_a_continuous_cause_keeps_its_odds_ratio():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.normal(size=5000)})
    table["y"] = 1 * (table.x - 4 > rng.logistic(size=5000))
    options = {"estimator": "standardization", "scale": "odds_ratio", "values": (0, 1)}
    (case,) = mpdag.sensitivity(
        mpdag.effect(mpdag.parse("x -> y"), "x", "y", table, **options)
    ).cases
    assert case.e_value == pytest.approx(case.estimate + np.sqrt(case.estimate**2 - case.estimate))
