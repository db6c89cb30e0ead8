"""A doubly robust estimate on a large table."""

import logging
import tracemalloc
from collections.abc import Iterator

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.special import expit

import mpdag
from harness import Row, compare, megabytes, short, timed


def aipw() -> Iterator[Row]:
    from dowhy import CausalModel

    logging.disable(logging.WARNING)
    draw, names = np.random.default_rng(1), [f"z{i}" for i in range(10)]
    z = draw.normal(size=(1_000_000, 10))
    table = pd.DataFrame(z, columns=names)
    table["x"] = 1.0 * (draw.random(len(z)) < expit(0.2 * z.sum(axis=1)))
    table["y"] = table.x + z.sum(axis=1) + draw.normal(size=len(z))
    graph = mpdag.PDAG([*((name, v) for name in names for v in "xy"), ("x", "y")])
    small, large = (sm.add_constant(table[c].to_numpy()) for c in (names, [*names, "x"]))

    def ours() -> float:
        return mpdag.effect(graph, "x", "y", table, estimator="aipw").cases[0].estimate

    def bare() -> float:
        sm.Logit(table.x.to_numpy(), small).fit(disp=False)
        return sm.OLS(table.y.to_numpy(), large).fit().params[-1]

    def dowhy() -> float:
        model = CausalModel(table.astype({"x": bool}), "x", "y", common_causes=names)
        return model.estimate_effect(model.identify_effect(), "backdoor.doubly_robust").value

    def close(a: float, b: float) -> bool:
        return abs(a - b) < 0.02

    work, own = "`aipw` with its interval, a million rows, 10 covariates", timed(ours, 3)
    yield compare(work, own, "a bare Logit and OLS of statsmodels", bare, close, 0.5)
    yield compare(work, own, "DoWhy's doubly robust estimate, with no interval", dowhy, close, None)
    tracemalloc.start()
    ours()
    peak, size = tracemalloc.get_traced_memory()[1], table.memory_usage().sum()
    tracemalloc.stop()
    yield Row(
        "Its peak memory",
        megabytes(peak),
        "the table",
        megabytes(size),
        short(size / peak),
        "at least 0.2",
        peak <= 5 * size,
    )
