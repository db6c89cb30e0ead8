"""From a table and tiers to an answer: whether the intervals hold, and what they cost."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from time import perf_counter

import numpy as np
import pandas as pd
import statsmodels.api as sm

import mpdag
from harness import Measured, Row, compare, megabytes, memory, own_process, short
from support import awkward, worlds

SEEDS = range(200)  # the defaults were fixed on seeds from 5,000 on
NHEFS = (
    "sex, race, age, education, smokeintensity, smokeyrs, exercise, active, wt71 < qsmk < wt82_71"
)
TRIAL = "age, educ, black, hisp, marr, nodegree, re74, re75 < treat < re78"


def _outcome(name, options, seed):
    warnings.simplefilter("ignore", mpdag.MpdagWarning)
    world = getattr(worlds, name)(seed)
    low, high = world.analyze(seed=seed, **options).interval or (np.nan, np.nan)
    return low <= world.truth <= high, (high - low) / world.oracle_width()


def coverage_row(name, least=0.93, widest=1.25, label=None, **options):
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        held, widths = np.transpose(list(pool.map(partial(_outcome, name, options), SEEDS)))
    share, width = held.mean(), np.nanmedian(widths)
    found = f"{share:.1%} of {len(held)} hold the truth; width {width:.2f}"
    goal = f"{least:.0%} or more, at a width within {widest}"
    return Row(label or f"`{name}`", found, target=goal, is_met=share >= least and width <= widest)


def coverage():
    for name in ("faint", "cohort", "wide", "curved", "gaps"):
        yield coverage_row(name)
    for name in ("rare", "clustered"):
        yield coverage_row(name, least=0, widest=np.inf)


def open_orders():
    yield coverage_row("sparse", widest=1.4)
    # Resamples could only widen these intervals, and would take most of the time.
    yield coverage_row("shared_tier", least=0.9, widest=np.inf, resamples=0)


def _errors(name, seed):
    warnings.simplefilter("ignore", mpdag.MpdagWarning)
    world = getattr(worlds, name)(seed)
    (case,) = world.analyze().cases
    low, high = case.interval
    return (
        low <= world.truth <= high,
        case.estimate - world.truth,
        case.plain_estimate - world.truth,
    )


def steadiness():
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name in ("sites", "schools", "savings", "doses", "curved", "responders"):
            held, *errors = np.transpose(list(pool.map(partial(_errors, name), SEEDS)))
            ours, plain = np.sqrt(np.mean(np.square(errors), axis=1))
            least = 0.9 if name == "responders" else 0.93
            found = f"{held.mean():.1%} hold the truth; an error of {ours:.3f} against {plain:.3f}"
            yield Row(f"`{name}`", found, target=f"{least:.0%}", is_met=held.mean() >= least)
        share = np.mean(list(pool.map(awkward.is_outside, range(1000), chunksize=20)))
    work = "Outside the interval of a regression that is right"
    yield Row(work, f"{share:.1%} of 1,000 tables", target="2%", is_met=share <= 0.02)


def public_tables():
    from causaldata import cps_mixtape, nhefs, nsw_mixtape

    warnings.simplefilter("ignore", mpdag.MpdagWarning)
    trial = nsw_mixtape.load_pandas().data
    survey = pd.concat([trial[trial.treat == 1], cps_mixtape.load_pandas().data])
    studies = [
        ("The job training trial", trial, TRIAL, "treat", "re78", "all"),
        ("Its treated rows beside the survey", survey, TRIAL, "treat", "re78", "treated"),
        ("NHEFS", nhefs.load_pandas().data, NHEFS, "qsmk", "wt82_71", "all"),
    ]
    for name, table, tiers, x, y, target in studies:
        for unplaced in ("ignore", "learn"):
            known = mpdag.parse_knowledge(tiers)
            found = mpdag.analyze(
                table, x, y, knowledge=known, unplaced=unplaced, target=target, seed=0
            )
            values = " and ".join(short(case.estimate) for case in found.cases)
            ends = " to ".join(short(end) if end > 0 else f"{end:,.0f}" for end in found.interval)
            yield Row(f"{name}, `unplaced={unplaced}`", f"{values} ({ends}), from {found.n:,} rows")


def _tall(rows, is_binary):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(rows, 18))).add_prefix("z")
    x = 0.3 * table.z0 + 0.3 * table.z1.abs() + rng.normal(size=rows)
    table["x"] = 1.0 * (x > 0) if is_binary else x
    table["y"] = 0.5 * table.x + table.z0 + table.z1**2 + table.z2 + rng.normal(size=rows)
    return table, mpdag.parse_knowledge("z* < x < y")


def _time_and_memory(rows):
    table, known = _tall(rows, is_binary=True)
    mpdag.analyze(table.head(60_000), "x", "y", knowledge=known)  # loads the libraries
    with open("/proc/self/clear_refs", "w") as peak:
        peak.write("5")
    before, start = memory("VmRSS"), perf_counter()
    mpdag.analyze(table, "x", "y", knowledge=known)
    return perf_counter() - start, memory("VmHWM") - before, table.memory_usage().sum()


def _with_an_unplaced_column():
    rng = np.random.default_rng(0)
    raw = rng.normal(size=(5000, 4)) @ rng.normal(0, 0.5, (4, 81)) + rng.normal(size=(5000, 81))
    table = pd.DataFrame(np.where(np.arange(81) % 2, raw > 1, raw)).add_prefix("z")
    table["x"] = 1.0 * (raw[:, :20].sum(axis=1) / 8 + raw[:, 80] / 2 > rng.logistic(size=5000))
    table["y"] = 0.3 * table.x + raw.sum(axis=1) / 8 + raw[:, 80] + rng.normal(size=5000)
    table, known = table.rename(columns={"z80": "unplaced"}), mpdag.parse_knowledge("z* < x < y")
    ours = partial(mpdag.analyze, table, "x", "y", knowledge=known)
    work = "`analyze`, 5,000 rows of 80 columns in tiers, and a confounder that is not placed"
    return compare(work, ours, '`unplaced="ignore"`', partial(ours, unplaced="ignore"), None, 0.2)


def speed():
    world = worlds.wide(0)
    learn = partial(mpdag.discover, world.table, world.knowledge, seed=1)
    yield compare("`analyze` on `wide`", world.analyze, "One `discover`", learn, None, 0.1)
    yield _with_an_unplaced_column()
    table, known = _tall(1_000_000, is_binary=False)

    def ours():
        return mpdag.analyze(table, "x", "y", knowledge=known, estimator="adjustment").estimate

    def theirs():
        return (
            sm.OLS(table.y, sm.add_constant(table.drop(columns="y"))).fit(cov_type="HC1").params.x
        )

    work = "`analyze`, linear, a million rows by 20"
    yield compare(work, ours, "statsmodels' robust OLS", theirs, np.isclose, 0.5)
    runs = []
    for rows in (100_000, 1_000_000):
        with own_process() as process:
            runs.append(process.submit(_time_and_memory, rows).result())
    (few, *_), (many, peak, size) = runs
    found = (
        f"{short(many / few)} times the time, to {short(many)} s; {megabytes(peak)} beside a table "
        f"of {megabytes(size)}"
    )
    is_met = many <= 12 * few and peak <= 6 * size
    yield Row(
        "`auto`, from 100,000 rows to a million", found, target="12 and 6 times", is_met=is_met
    )


def _double_ml(world):
    from doubleml import DoubleMLData, DoubleMLIRM
    from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

    np.random.seed(0)
    models = HistGradientBoostingRegressor(), HistGradientBoostingClassifier()
    return DoubleMLIRM(DoubleMLData(world.table, "y", "x"), *models).fit().coef[0]


def double_ml():
    warnings.simplefilter("ignore")
    for name in ("curved", "cohort"):
        problems, sides = [getattr(worlds, name)(seed) for seed in range(30)], []
        for estimate in (lambda world: world.analyze().estimate, _double_ml):
            start = perf_counter()
            errors = [estimate(world) - world.truth for world in problems]
            sides.append(
                Measured(
                    (perf_counter() - start) / len(problems), np.sqrt(np.mean(np.square(errors)))
                )
            )
        work = (
            f"`auto` on `{name}`: a root mean square error of {sides[0].answer:.3f} against "
            f"{sides[1].answer:.3f}"
        )
        yield compare(
            work, sides[0], "DoubleML with boosting", sides[1], lambda ours, theirs: ours <= theirs
        )
