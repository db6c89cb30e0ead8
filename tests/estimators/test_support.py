"""No interval is narrower than the rows behind it allow."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import mpdag

GRAPH = mpdag.parse("z -> x -> y <- z")
ESTIMATORS = ["auto", "adjustment", "efficient", "standardization", "ipw", "aipw", "formula"]


def healthy(seed, rows=600):
    rng = np.random.default_rng(seed)
    z = rng.integers(4, size=rows)
    x = (rng.random(rows) < 0.3 + 0.1 * z).astype(int)
    return pd.DataFrame({"z": z, "x": x, "y": x + z + rng.normal(size=rows)}), rng


def lone_rows(seed):
    table, rng = healthy(seed)
    kept = table[table.x == 1].index[: rng.integers(1, 5)]
    return table[(table.x == 0) | table.index.isin(kept)], {}


def no_events(seed):
    table, rng = healthy(seed)
    scale = ("difference", "ratio", "odds_ratio")[seed % 3]
    return table.assign(y=(1 - table.x) * (rng.random(len(table)) < 0.1)), {"scale": scale}


def no_overlap(seed):
    table, rng = healthy(seed)
    z = rng.normal(size=len(table))
    return table.assign(z=z, x=(z > rng.uniform(-1, 1)) * 1, y=z**2 + table.y), {}


def one_huge_weight(seed):
    table, rng = healthy(seed)
    weights = np.where(np.arange(len(table)) < rng.integers(1, 4), 1e6, 1.0)
    return table.assign(w=weights), {"weights": "w"}


def one_cluster_in_an_arm(seed):
    table, rng = healthy(seed)
    return table.assign(g=np.where(table.x, -1, rng.integers(seed % 20 + 1, size=len(table)))), {
        "cluster": "g"
    }


def expected_refusal(thinned, estimator, options):
    if thinned is no_events and options["scale"] != "difference":
        is_linear = estimator in ("adjustment", "efficient")
        return "gives differences only" if is_linear else "There is no (odds )?ratio"
    return {
        (lone_rows, "formula"): "needs an empty cell",
        (no_overlap, "formula"): "needs discrete columns",
        (no_overlap, "ipw"): "do not overlap",
        (no_overlap, "aipw"): "do not overlap",
    }.get((thinned, estimator))


@pytest.mark.filterwarnings("ignore::mpdag.MpdagWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    "thinned", [lone_rows, no_events, no_overlap, one_huge_weight, one_cluster_in_an_arm]
)
def test_thin_support_is_refused_or_wide_and_said(thinned, estimator):
    for seed in range(6):
        table, options = thinned(seed)
        try:
            found = mpdag.analyze(
                table, "x", "y", GRAPH, estimator=estimator, resamples=10 * (seed == 0), **options
            )
        except mpdag.InputError as error:
            expected = expected_refusal(thinned, estimator, options)
            assert expected is not None and re.search(expected, str(error))
            continue
        first_lines = str(found).split("\n\n")[0]
        assert any(why in first_lines for why in ("no interval", "widened", "support is thin"))
        low, high = found.interval
        if thinned is no_events and options["scale"] == "difference":
            assert high - low > 2 * 3 / table.x.sum()
        else:  # a classical error pools the arms, and so is wide by itself
            assert high == np.inf or (found.errors == "classical" and high - low > 1.5)
        if found.bootstrap:
            assert found.bootstrap.interval[0, 0] <= low and high <= found.bootstrap.interval[0, 1]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_ample_support_draws_no_warning(estimator):
    for seed in range(5):
        with warnings.catch_warnings(action="error", category=mpdag.MpdagWarning):
            (case,) = mpdag.effect(GRAPH, "x", "y", healthy(seed)[0], estimator=estimator).cases
        assert np.ptp(case.interval) < 0.45 and sum(arm.rows for arm in case.arms) == 600


def test_a_few_rows_in_an_arm_widen_the_interval_by_t():
    from scipy.stats import t

    table = healthy(0)[0].sort_values("x", kind="stable")
    table = table.head((table.x == 0).sum() + 7)
    with pytest.warns(mpdag.MpdagWarning, match="widened, because the arm x = 1 has only 7 rows"):
        (case,) = mpdag.effect(GRAPH, "x", "y", table, cov_type="HC1").cases
    assert np.ptp(case.interval) == pytest.approx(2 * t.ppf(0.975, 6) * case.std_error)


def test_too_few_resamples_do_not_pass_for_an_interval():
    table = healthy(0)[0]
    with pytest.warns(mpdag.MpdagWarning, match="needs 40 or more"):
        ((low, high),) = mpdag.bootstrap(GRAPH, "x", "y", table, resamples=1, seed=1).interval
    own = mpdag.effect(GRAPH, "x", "y", table).interval
    assert low <= own[0] and own[1] <= high
