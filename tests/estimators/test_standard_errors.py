import numpy as np
import pandas as pd
import pytest
from scipy.stats import t

import mpdag
from mpdag import InputError, MpdagWarning

pytestmark = pytest.mark.filterwarnings("error::mpdag.MpdagWarning")
GRAPH = mpdag.parse("x -> y")


@pytest.fixture
def data():
    random, site = np.random.default_rng(0), np.repeat(np.arange(8), 20)
    x = random.normal(size=8)[site] + random.normal(size=160)
    y = x + random.normal(size=8)[site] + random.normal(size=160)
    return pd.DataFrame(
        {"x": x, "y": y, "site": site, "day": range(160), "visit": np.arange(160) % 20}
    )


def case(table, cov_type, estimator="adjustment", **cov_kwds):
    return mpdag.effect(
        GRAPH, "x", "y", table, estimator=estimator, cov_type=cov_type, cov_kwds=cov_kwds
    ).cases[0]


@pytest.mark.parametrize("estimator", ["adjustment", "efficient"])
@pytest.mark.parametrize(
    ("cov_type", "keys"),
    [
        ("cluster", {"groups": "site"}),
        ("cluster", {"groups": ["site", "visit"]}),
        ("HAC", {"time": "day", "maxlags": 9}),
        ("hac-panel", {"time": "visit", "groups": "site", "maxlags": 3}),
        ("hac-groupsum", {"time": "visit", "maxlags": 3}),
    ],
)
def test_no_error_depends_on_the_order_of_the_rows(data, estimator, cov_type, keys):
    right, shuffled = case(data, cov_type, estimator, **keys), data.sample(frac=1, random_state=0)
    series = {key: data[name] if key != "maxlags" else name for key, name in keys.items()}
    for given in (keys, series):
        assert case(shuffled, cov_type, estimator, **given).interval == pytest.approx(
            right.interval
        )


def test_clusters_use_t_and_are_counted(data):
    found = mpdag.effect(GRAPH, "x", "y", data, cov_type="cluster", cov_kwds={"groups": "site"})
    (only,) = found.cases
    assert (only.interval[1] - only.estimate) / only.std_error == pytest.approx(t.ppf(0.975, 7))
    assert (found.clusters, "8 clusters" in str(found)) == (8, True)
    robust = case(data, "HC3")
    assert (robust.interval[1] - robust.estimate) / robust.std_error == pytest.approx(1.959964)


@pytest.mark.parametrize(
    ("cov_type", "key"), [("nonrobust", "groups"), ("HC1", "weights"), ("HC3", "maxlag")]
)
def test_a_key_that_does_not_apply_is_named(data, cov_type, key):
    with pytest.warns(MpdagWarning, match=key):
        case(data, cov_type, **{key: "site"})


def test_a_lost_correction_is_named(data):
    with pytest.warns(MpdagWarning, match="HC3 corrects a single regression"):
        case(data, "HC3", "efficient")


def test_a_degenerate_error_is_refused(data):
    with pytest.raises(InputError, match="too few clusters"):
        case(data[:40].assign(x=data.site), "cluster", groups="site")


def test_options_without_data_are_named():
    with pytest.warns(MpdagWarning, match="options n, cov_type are not used"):
        mpdag.effect(GRAPH, "x", "y", n=10, cov_type="HC3")
