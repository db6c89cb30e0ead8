"""No seed, cluster or rare row may throw the default estimate."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.stats import multivariate_normal, rankdata
from sklearn.linear_model import LinearRegression, LogisticRegression

import mpdag
from mpdag.tables.numerics.em import covariance_with_gaps
from mpdag.tables.numerics.logistic import chances_of, fit_logistic
from mpdag.tables.numerics.ranks import shares_below
from support import awkward, worlds

pytestmark = pytest.mark.filterwarnings("ignore::mpdag.MpdagWarning")


def fitted(world, **options):
    """In the graph that the tiers allow for, so that no learner runs."""
    arrows = [(z, end) for z in world.tiers[0] for end in "xy"]
    options = {"estimator": "auto", "cluster": world.cluster} | options
    return mpdag.effect(mpdag.PDAG([*arrows, ("x", "y")]), "x", "y", world.table, **options)


@pytest.mark.parametrize("scale", ["difference", "ratio", "odds_ratio"])
@pytest.mark.parametrize("target", ["all", "treated", "untreated", "overlap"])
def test_it_lies_within_the_interval_of_a_regression_that_is_right(target, scale):
    first = 2000 + 10 * len(target + scale)
    assert not any(awkward.is_outside(seed, target, scale) for seed in range(first, first + 4))


@pytest.mark.parametrize("seed", range(6))
def test_the_plain_regression_is_that_of_statsmodels(seed):
    study = awkward.awkward(seed)
    assert study.analyze().cases[0].plain_estimate == pytest.approx(np.mean(study.regression()))


@pytest.mark.parametrize("name", ["sites", "schools", "savings", "doses", "responders"])
def test_it_holds_the_truth_where_folds_and_unbounded_bends_failed(name):
    for seed in range(3):
        world = getattr(worlds, name)(seed)
        (case,) = fitted(world).cases
        assert abs(case.estimate - world.truth) < 3 * case.std_error < 0.7 * world.truth + 0.2


def test_the_seed_changes_nothing():
    world = worlds.savings(2)
    assert len({world.analyze(seed=seed).estimate for seed in range(3)}) == 1


@pytest.mark.parametrize("name", ["sites", "schools", "clustered"])
def test_naming_the_clusters_changes_the_error_and_hardly_the_estimate(name):
    for seed in range(4):
        world = getattr(worlds, name)(seed)
        named, unnamed = fitted(world).cases[0], fitted(world, cluster=None).cases[0]
        assert abs(named.estimate - unnamed.estimate) < named.std_error / 2
        assert named.std_error != pytest.approx(unnamed.std_error, rel=1e-3)


def test_the_error_counts_that_the_effect_varies():
    rng = np.random.default_rng(0)
    z, x = rng.integers(0, 2, (2, 2000))
    table = pd.DataFrame({"z": z, "x": x, "y": 10 * x * z + 0.01 * rng.normal(size=2000)})
    found = mpdag.effect(mpdag.parse("z -> x -> y <- z"), "x", "y", table, estimator="auto")
    assert found.estimate == pytest.approx(10 * z.mean(), abs=0.01)
    assert found.cases[0].std_error == pytest.approx(10 * z.std() / np.sqrt(2000), rel=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {"folds": "fold"},
        {"folds": "site"},
        {"outcome_model": LinearRegression(), "treatment_model": LogisticRegression()},
        {"estimator": "aipw", "outcome_model": LinearRegression()},
    ],
)
def test_folds_run_through_clusters_that_are_adjusted_for(options):
    world = worlds.sites(0)
    world.table["fold"] = np.arange(4000) % 3
    found = fitted(world, **options)
    assert found.estimate == pytest.approx(fitted(world).estimate, abs=0.06)
    assert "folds" in str(found.cases[0].models)
    assert any("Random folds" in line for line in found.warnings) == (options == {"folds": "site"})


def test_the_text_names_the_term_that_parts_it_from_the_regression(tmp_path):
    world = worlds.doses(0)
    found = world.analyze(values=(2, 3))
    (case,) = found.cases
    plain = sm.OLS(world.table.y, sm.add_constant(world.table[["x", "severe"]])).fit().params.x
    assert (case.estimate, case.plain_estimate) == (
        pytest.approx(0.5, abs=0.1),
        pytest.approx(plain),
    )
    assert case.deciding_term == "the change of the effect with severe"
    mpdag.write_report(found, tmp_path / "report.html")
    shown = json.dumps(found.without_rows().to_dict())
    assert all(case.deciding_term in text for text in (" ".join(str(found).split()), shown))
    assert "Plain regression" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("estimator", ["auto", "aipw", "ipw", "standardization"])
def test_an_arm_with_one_row_has_no_small_error(estimator):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": ["c"] + ["a", "b"] * 300, "y": rng.normal(size=601)})
    (case,) = mpdag.effect(mpdag.parse("x -> y"), "x", "y", table, estimator=estimator).cases
    assert case.std_error[0] < 0.1 and case.std_error[1] == np.inf


def test_a_copy_without_rows_is_small_and_keeps_the_answer():
    found = worlds.savings(0).analyze()
    stored = pickle.dumps(found.without_rows())
    assert len(stored) < 20_000 < found.cases[0].parts.residuals.nbytes
    assert str(pickle.loads(stored)) == str(found)


@pytest.mark.parametrize("levels", [2, 3])
def test_the_logistic_fit_is_that_of_scikit_learn(levels):
    rng = np.random.default_rng(0)
    cells, weights = rng.normal(size=(500, 3)), rng.uniform(0.5, 2, 500)
    codes = (cells[:, :levels] + rng.gumbel(size=(500, levels))).argmax(axis=1)
    design = sm.add_constant(cells)
    ours = chances_of(design, fit_logistic(design, codes, levels, weights, ridge=0, tolerance=1e-9))
    theirs = LogisticRegression(C=1e12, tol=1e-10, solver="newton-cg").fit(cells, codes, weights)
    assert ours == pytest.approx(theirs.predict_proba(cells), abs=1e-6)


def test_the_ranks_are_those_of_scipy():
    values = np.array([3, 1, np.nan, 3, 7, 3, 0.0])
    expected = (rankdata(values, nan_policy="omit") - 0.5) / 6
    assert shares_below(values) == pytest.approx(expected, nan_ok=True)


def test_the_em_algorithm_finds_the_maximum_of_the_likelihood():
    rng = np.random.default_rng(0)
    cells = rng.normal(size=(400, 2)) @ [[1, 0.8], [0, 0.6]]
    cells[cells[:, 0] > 0.5, 1] = np.nan
    is_whole = ~np.isnan(cells[:, 1])

    def covariance(point):
        root = np.array([[point[2], 0], [point[3], point[4]]])
        return root @ root.T

    def cost(point):
        cov = covariance(point)
        first = multivariate_normal.logpdf(cells[~is_whole, 0], point[0], cov[0, 0])
        return -first.sum() - multivariate_normal.logpdf(cells[is_whole], point[:2], cov).sum()

    best = covariance(minimize(cost, [0, 0, 1, 0.5, 0.5]).x)
    assert covariance_with_gaps(cells.copy(), np.ones(400)) == pytest.approx(best, rel=0.01)
