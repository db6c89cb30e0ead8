"""Simulated studies with a known answer, each with one difficulty that real tables have."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.special import expit

import mpdag
from support.simulated import linear


@dataclass(frozen=True)
class World:
    table: pd.DataFrame
    tiers: list
    truth: float
    valid: list  # a small valid set
    x: str = "x"
    y: str = "y"
    cluster: str | None = None
    complete: pd.DataFrame | None = None  # the table before cells were emptied

    @property
    def knowledge(self):
        return mpdag.Knowledge(tiers=self.tiers)

    def analyze(self, **options):
        if self.cluster:
            options["cluster"] = self.cluster
        return mpdag.analyze(self.table, self.x, self.y, knowledge=self.knowledge, **options)

    def oracle_width(self):
        """Of a robust regression on the valid set, in the complete table."""
        table = self.table if self.complete is None else self.complete
        model = sm.OLS(table[self.y], sm.add_constant(table[[self.x, *self.valid]]))
        errors = {"cov_type": "HC1"}
        if self.cluster:
            errors = {
                "cov_type": "cluster",
                "cov_kwds": {"groups": table[self.cluster]},
                "use_t": True,
            }
        return np.ptp(model.fit(**errors).conf_int().loc[self.x])


def _correlated(rng, rows, count):
    """Standard normal columns, of which the first three cause the others."""
    columns = rng.normal(size=(rows, count))
    columns[:, 3:] += columns[:, :3] @ rng.uniform(-0.6, 0.6, (3, count - 3))
    return columns / columns.std(axis=0)


def _in_three_tiers(baseline, x, y, truth, valid):
    table = pd.DataFrame(baseline).add_prefix("b")
    names = list(table)
    return World(table.assign(x=x, y=y), [names, ["x"], ["y"]], float(truth), names[:valid])


def _coins(rng, log_odds):
    return (rng.random(len(log_odds)) < expit(log_odds)).astype(int)


def sparse(seed):
    """Strong linear arrows, where x shares its tier with mediators and colliders."""
    found = linear(seed, 20, 500, 4)
    x, y, truth = found.questions[0]
    return World(found.table, found.tiers, truth, [a for a, b in found.dag if b == x], x, y)


def faint(seed):
    """A randomized trial whose effect is too small for a learner to draw."""
    rng = np.random.default_rng(seed)
    baseline = _correlated(rng, 500, 8)
    x, truth = rng.integers(0, 2, 500), rng.uniform(0.1, 0.3)
    y = truth * x + baseline[:, :3].sum(axis=1) / 2 + rng.normal(size=500)
    return _in_three_tiers(baseline, x, y, truth, 3)


def cohort(seed, rows=1500):
    """Twenty-five weak confounders."""
    rng = np.random.default_rng(seed)
    baseline, truth = _correlated(rng, rows, 25), rng.uniform(0, 0.5)
    x = _coins(rng, baseline @ rng.uniform(0.02, 0.2, 25) - 0.5)
    y = truth * x + baseline @ rng.uniform(0.02, 0.12, 25) + rng.normal(size=rows)
    return _in_three_tiers(baseline, x, y, truth, 25)


def curved(seed):
    """Confounding through a bowl, a step, a corner and a product, with an effect that varies."""
    rng = np.random.default_rng(seed)
    baseline = _correlated(rng, 2000, 8)
    a, b, c, d = baseline.T[:4]
    shapes = np.column_stack(
        [np.minimum(a**2, 4) - 1, (b > 0.5) - 0.3, np.abs(c) - 0.8, np.clip(a * d, -2, 2)]
    )
    x, truth = _coins(rng, shapes @ rng.uniform(0.2, 0.6, 4)), rng.uniform(0, 1)
    y = x * (truth + 0.5 * b) + shapes @ rng.uniform(0.4, 1, 4) + rng.normal(size=2000)
    return _in_three_tiers(baseline, x, y, truth, 4)


def gaps(seed):
    """The cohort, with empty cells in ten columns. Which are empty depends on x and y."""
    whole, rng = cohort(seed), np.random.default_rng([seed, 1])
    table = whole.table.copy()
    chance = expit(0.6 * (2 * table.x - 1) * (table.y - table.y.mean()) - 2.6)
    for name in rng.choice(whole.tiers[0], 10, replace=False):
        table.loc[rng.random(len(table)) < chance, name] = np.nan
    return replace(whole, table=table, complete=whole.table)


def wide(seed):
    """Two hundred columns on three hundred rows. Five confound, each strongly on one side."""
    rng = np.random.default_rng(seed)
    baseline, truth = rng.normal(size=(300, 200)), rng.uniform(0, 0.5)
    x = baseline[:, :5] @ [0.8, 0.8, 0.15, 0.15, 0.5] + rng.normal(size=300)
    y = truth * x + baseline[:, :5] @ [0.15, 0.15, 0.8, 0.8, 0.5] + rng.normal(size=300)
    return _in_three_tiers(baseline, x, y, truth, 5)


def rare(seed):
    """A yes/no outcome that about 2% of 3,000 rows have. The truth is the difference of risks."""
    rng = np.random.default_rng(seed)
    baseline, boost = _correlated(rng, 3000, 6), rng.uniform(0, 0.8)
    x = _coins(rng, baseline @ rng.uniform(0.1, 0.4, 6) - 0.8)
    risk = baseline @ rng.uniform(0.1, 0.3, 6) + 0.3 * np.abs(baseline[:, 0]) - 4.6
    truth = (expit(risk + boost) - expit(risk)).mean()
    return _in_three_tiers(baseline, x, _coins(rng, risk + boost * x), truth, 6)


def clustered(seed):
    """Thirty clusters of unequal sizes, which share noise in both the treatment and the outcome."""
    rng = np.random.default_rng(seed)
    site = np.repeat(np.arange(30), rng.integers(15, 90, 30))
    baseline, truth = _correlated(rng, len(site), 5), rng.uniform(0, 0.5)
    baseline[:, 0] += rng.normal(size=30)[site]
    x = _coins(rng, 0.3 * baseline[:, :3].sum(axis=1) + 1.2 * rng.normal(size=30)[site])
    noise = 0.6 * rng.normal(size=30)[site] + rng.normal(size=len(site))
    world = _in_three_tiers(baseline, x, truth * x + 0.4 * baseline.sum(axis=1) + noise, truth, 5)
    return replace(world, table=world.table.assign(site=site), cluster="site")


def _in_order(earlier, x, y, truth, cluster=None, **others):
    table = pd.DataFrame(earlier | others | {"x": x, "y": y})
    return World(table, [list(earlier), ["x"], ["y"]], truth, list(earlier), cluster=cluster)


def sites(seed):
    """Twenty sites that confound. They are both adjusted for and the clusters."""
    rng, site = np.random.default_rng(seed), np.arange(4000) // 200
    level, age = rng.normal(size=20)[site], rng.normal(size=4000)
    x = (level + age / 2 + rng.logistic(size=4000) > 0).astype(int)
    y = 0.3 * x + level + age / 2 + rng.normal(size=4000)
    return _in_order({"site": [f"s{i}" for i in site], "age": age}, x, y, 0.3, "site")


def schools(seed):
    """A trial of forty schools, with a covariate that has one value for each school."""
    rng, school = np.random.default_rng(seed), np.arange(2000) // 50
    poverty, x = rng.normal(size=40)[school], rng.permutation(np.arange(40) % 2)[school]
    pretest = rng.normal(size=2000)
    y = 0.3 * (x - poverty + rng.normal(size=40)[school]) + pretest / 2 + rng.normal(size=2000)
    return _in_order({"poverty": poverty, "pretest": pretest}, x, y, 0.3, "school", school=school)


def savings(seed):
    """A skewed income confounds, and a few rich rows have most of the outcome's variance."""
    rng = np.random.default_rng(seed)
    richness, age = 0.65 * rng.normal(size=5000), rng.integers(25, 65, 5000)
    owner, x = _coins(rng, richness + 0.2), _coins(rng, 1.2 * richness - 0.6)
    income = np.exp(3.4 + richness)
    y = 8 * x + 4 * owner + income * (age - 20) / 50 * np.exp(1.2 * rng.normal(size=5000) - 0.72)
    return _in_order({"income": income, "age": age, "owner": owner}, x, y, 8.0)


def doses(seed):
    """A dose that helps only the mild cases, and varies most among the severe ones."""
    rng = np.random.default_rng(seed)
    severe = rng.integers(0, 2, 2000)
    x = 2 + severe + (0.5 + severe) * rng.normal(size=2000)
    return _in_order({"severe": severe}, x, (1 - severe) * x - severe + rng.normal(size=2000), 0.5)


def responders(seed):
    """An effect that is largest at both ends of a confounder, where one arm has few rows."""
    rng = np.random.default_rng(seed)
    baseline = rng.normal(size=(2000, 3))
    x = _coins(rng, 1.2 * baseline[:, 0] - 0.7)
    y = x * baseline[:, 0] ** 2 + baseline.sum(axis=1) + rng.normal(size=2000)
    return _in_three_tiers(baseline, x, y, 1, 3)


def shared_tier(seed):
    """The cause shares its tier with a mediator, and only weak arrows speak for either order."""
    rng = np.random.default_rng(seed)
    baseline = rng.normal(size=(5000, 6))
    x, m, y = (baseline @ rng.normal(0, 0.2, (3, 6, 1)) + rng.normal(size=(3, 5000, 1)))[..., 0]
    m += 0.5 * x
    world = _in_three_tiers(baseline, x, y + 0.2 * x + 0.5 * m, 0.45, 6)
    return replace(world, table=world.table.assign(m=m), tiers=[world.tiers[0], ["x", "m"], ["y"]])


def varying(seed, rows=1500):
    """A binary treatment whose effect depends on a confounder, with the truth for each target."""
    rng = np.random.default_rng(seed)

    def draw(size):
        z = rng.normal(size=(size, 2))
        return z, 1 / (1 + np.exp(-0.6 * z[:, 0] + 0.4 * z[:, 1] + 0.5)), 1 + z[:, 0]

    z, chances, effects = draw(rows)
    x = rng.random(rows) < chances
    table = pd.DataFrame({"a": z[:, 0], "b": z[:, 1], "x": 1 * x})
    table["y"] = x * effects + z.sum(axis=1) + rng.normal(size=rows)
    _, chances, effects = draw(400_000)
    tilts = {
        "all": None,
        "treated": chances,
        "untreated": 1 - chances,
        "overlap": chances * (1 - chances),
    }
    return table, {target: np.average(effects, weights=tilt) for target, tilt in tilts.items()}


def dosed(seed, rows=1500):
    """A continuous treatment with a curved effect, and the true mean at each dose."""
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, rows))
    x = 0.6 * a + 0.4 * np.abs(b) + rng.normal(size=rows)
    y = np.sin(1.5 * x) + 0.3 * x * x + a + 0.5 * (b * b - 1) + 0.4 * x * a + rng.normal(size=rows)
    return pd.DataFrame({"a": a, "b": b, "x": x, "y": y}), lambda v: np.sin(1.5 * v) + 0.3 * v * v


def options_for(estimator, target):
    """For the effect on all, standardization has one slope unless it is given a model."""
    needs_model = (estimator, target) == ("standardization", "all")
    return {"estimator": estimator, "target": target} | (
        {"outcome_model": "x * (a + b)"} if needs_model else {}
    )
