"""Tables that mix the difficulties of real data at random, and in which a regression is right."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.special import expit

import mpdag

CLUSTERS = ("none", "noise", "adjusted", "nested", "treated whole", "unnamed")


def _covariate(rng, rows):
    """With a bounded version of it, which acts on the cause."""
    kind = rng.choice(["normal", "skewed", "heavy", "count", "zeros", "flag", "words"])
    normal = rng.normal(size=rows)
    if kind == "words":
        shares = rng.dirichlet(np.full(rng.integers(3, 9), 0.6)) + 0.002
        codes = rng.choice(len(shares), rows, p=shares / shares.sum())
        pull, push = rng.normal(size=(2, len(shares)))
        return np.array([f"w{code}" for code in codes]), pull[codes].clip(-2, 2), push[codes]
    values = {
        "normal": normal,
        "skewed": np.exp(normal),
        "heavy": rng.standard_t(2.5, rows),
        "count": rng.poisson(np.exp(0.6 * normal)),
        "zeros": np.exp(normal) * (rng.random(rows) < 0.4),
        "flag": normal > rng.uniform(0, 2),
    }[kind] * 1.0
    line = (values - values.mean()) / values.std()
    return values * 10.0 ** rng.integers(-2, 4), line.clip(-2, 2), line


@dataclass(frozen=True)
class Awkward:
    table: pd.DataFrame
    earlier: list
    options: dict

    @property
    def is_binary(self):
        return self.table.x.nunique() == 2

    def analyze(self, **options):
        known = mpdag.Knowledge(tiers=[self.earlier, ["x"], ["y"]])
        options = {"unplaced": "ignore"} | self.options | options
        return mpdag.analyze(self.table, "x", "y", knowledge=known, **options)

    def regression(self, target="all", scale="difference"):
        """The ends of the robust interval of statsmodels. A ratio's is by the delta method."""
        table = self.table
        design = sm.add_constant(pd.get_dummies(table[["x", *self.earlier]], drop_first=True) * 1.0)
        design = design.loc[:, ~design.columns.str.startswith("g_") | ("room" not in self.earlier)]
        weights = table.w if "weights" in self.options else np.ones(len(table))
        errors = {"cov_type": "HC1"}
        if "cluster" in self.options:
            errors = {"cov_type": "cluster", "cov_kwds": {"groups": pd.factorize(table.g)[0]}}
        fit = sm.WLS(table.y, design, weights).fit(use_t=True, **errors)
        if scale == "difference":
            return tuple(fit.conf_int().loc["x"])
        tilt = {"treated": table.x, "untreated": 1 - table.x}.get(target, 1.0)
        if target == "overlap":
            tilt = sm.WLS(table.x, design.drop(columns="x"), weights).fit().resid ** 2
        rows = [np.average(design.assign(x=x), axis=0, weights=weights * tilt) for x in (0, 1)]
        means = [row @ fit.params for row in rows]
        links = [m / (1 - m) if scale == "odds_ratio" else m for m in means]
        slopes = [1 / (m * (1 - m)) if scale == "odds_ratio" else 1 / m for m in means]
        test = fit.t_test(slopes[1] * rows[1] - slopes[0] * rows[0])
        margin = np.ptp(test.conf_int()) / 2
        return tuple(links[1] / links[0] * np.exp([-margin, margin]))


def awkward(seed, outcome=None, is_binary=None):
    rng = np.random.default_rng([seed, 33])
    rows, clusters = int(rng.choice([300, 800, 2000, 5000])), rng.choice(CLUSTERS)
    count = int(rng.integers(20, 60))
    g = rng.choice(count, rows, p=rng.dirichlet(np.full(count, 8)))
    columns, pull, push, options = {}, np.zeros(rows), np.zeros(rows), {}
    width = int(rng.integers(1, 9))
    for at in range(width):
        columns[f"z{at}"], bounded, line = _covariate(rng, rows)
        pull += rng.normal(0, 0.7 / width**0.5) * bounded
        push += rng.normal(0, 0.5) * line
    shared = rng.normal(size=(4, count))[:, g]
    if clusters in ("noise", "treated whole", "unnamed"):
        columns["of_cluster"] = shared[0]
        push += 0.3 * shared[0] + (clusters != "unnamed") * 0.4 * shared[1]
        pull += 0.3 * shared[0] + 0.5 * shared[2]
    labels = [f"g{i}" for i in g]
    if clusters in ("adjusted", "nested"):
        pull, push = pull + 0.5 * shared[0], push + shared[0]
        rooms = [f"{label}-{half}" for label, half in zip(labels, rng.integers(0, 2, rows))]
        columns |= {"g": labels} if clusters == "adjusted" else {"room": rooms}
        options["categorical"] = list(columns)[-1:]
    if is_binary is None:
        is_binary = rng.random() < 0.7
    x = 1.0 * (rng.random(rows) < expit(pull + rng.uniform(-1, 1)))
    dose = rng.normal(size=rows) if rng.random() < 0.5 else rng.exponential(size=rows)
    if clusters in ("treated whole", "unnamed"):
        x, dose, pull = 1.0 * rng.permutation(np.arange(count) % 2)[g], shared[3], 0.3 * shared[0]
    x = x if is_binary else pull + dose
    mean = rng.uniform(0, 0.5) * x + push
    outcome = outcome or rng.choice(["normal", "skewed", "heavy", "unequal", "count", "flag"])
    if outcome in ("flag", "count"):
        mean = (mean - mean.min()) / np.ptp(mean)
        y = (
            rng.random(rows) < 0.15 + 0.6 * mean
            if outcome == "flag"
            else rng.poisson(0.5 + 4 * mean)
        )
    else:
        noise = {
            "normal": rng.normal(size=rows),
            "skewed": np.exp(1.2 * rng.normal(size=rows)),
            "heavy": rng.standard_t(2.2, rows),
            "unequal": (0.3 + np.abs(push)) * np.exp(rng.normal(size=rows)) - 1.65 * np.abs(push),
        }
        y = 12 + mean + noise[outcome]
    table = pd.DataFrame(columns | {"x": x, "y": 1.0 * y, "g": labels})
    if rng.random() < 0.3:
        table["w"], options["weights"] = np.exp(0.6 * rng.normal(size=rows)), "w"
    if clusters not in ("none", "unnamed"):
        options["cluster"] = "g"
    return Awkward(table, list(columns), options)


def is_outside(seed, target="all", scale="difference"):
    """Whether the default lies outside the interval of the regression."""
    needs_arms = (target, scale) != ("all", "difference")
    study = awkward(seed, "flag" if scale == "odds_ratio" else None, needs_arms or None)
    with warnings.catch_warnings(action="ignore"):
        low, high = study.regression(target, scale)
        return not low <= study.analyze(target=target, scale=scale).estimate <= high
