"""The forest plot of an effect, and the figures of the study."""

import textwrap
from itertools import cycle
from typing import Any

import numpy as np

from mpdag.answers.effects.phrases import contrasts_of, subject_of
from mpdag.answers.effects.total import Effect
from mpdag.answers.effects.wording import condition_text, reason_or_set
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import show
from mpdag.base.results import Report
from mpdag.base.types import FilePath
from mpdag.research.paper_study import SHARES, VALUE_GROUPS, Study
from mpdag.tables.discovery.fit import GraphFit
from mpdag.tables.estimators.diagnostics import Diagnostics

from .pictures import Picture, picture_of_figure

MOST_FOREST_ROWS = 100
BLUE, ORANGE = "#0b5cad", "#c2570c"


def new_axes(height: float) -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(6, height)).subplots()
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def forest_plot(effect: Effect, path: FilePath | None = None) -> Picture:
    """Each case's estimate with its interval. An effect that is exactly 0 is an open circle.

    Args:
        effect: What `effect` returned, with data.
        path: Where to save it, as .svg, .png or .pdf.

    Returns:
        The picture.

    Raises:
        InputError: The effect has no estimates.
        LimitExceeded: There are too many rows.

    Examples:
        >>> forest_plot(effect(parse("X -- Y"), "X", "Y", cov=[[1, 0.5], [0.5, 1]]))
        <Picture>
    """
    if not isinstance(effect, Effect):
        raise InputError("forest_plot takes what effect() returned.")
    rows = [row for row in Report(effect).rows if {row["estimate"], row["lower"]} != {None}]
    if not rows and all(case.method == "unmeasured" for case in effect.cases):
        raise InputError("A forest plot needs estimates, and no case of this effect has one.")
    if not rows or not (effect.columns or effect.range or effect.n):
        raise InputError("A forest plot needs estimates. Give effect() a table or a covariance.")
    if len(rows) > MOST_FOREST_ROWS:
        raise LimitExceeded(f"A forest plot has at most {MOST_FOREST_ROWS} rows, not {len(rows)}.")
    rows = Report(effect).rows
    axes, labels = new_axes(0.7 + 0.55 * len(rows)), []
    none = 0 if effect.scale == "difference" else 1
    axes.axvline(none, color="0.75", linewidth=1)
    for position, row in enumerate(rows):
        case = effect.cases[row["case"] - 1]
        if row["lower"] is not None and np.isfinite(row["upper"]):
            axes.hlines(position, row["lower"], row["upper"], color=BLUE, linewidth=2)
        face = "white" if row["estimate"] == none else BLUE
        if row["estimate"] is None:
            axes.text(
                0.5, position, "no estimate", transform=axes.get_yaxis_transform(), ha="center"
            )
        else:
            axes.plot(row["estimate"], position, "o", color=BLUE, markerfacecolor=face)
        cause = f"{row['contrast']}, " if len(contrasts_of(effect)) > 1 else ""
        lines = [
            f"{cause}case {row['case']}: {reason_or_set(case)}",
            *filter(None, [condition_text(case)]),
        ]
        labels.append("\n".join(textwrap.shorten(line, 70) for line in lines))
    axes.set_yticks(range(len(rows)), labels, fontsize=9, parse_math=False)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    level = f", with {100 * (1 - effect.alpha):g}% intervals" if effect.n else ""
    scale = "" if effect.scale == "difference" else f" ({effect.scale.replace('_', ' ')})"
    axes.set_xlabel(f"Total {subject_of(effect)}{scale}{level}", parse_math=False)
    return picture_of_figure(axes.figure, path)


def diagnostics_plot(diagnostics: Diagnostics, path: FilePath | None = None) -> Picture:
    """The propensities in each treatment group, and the balance before and after weighting.

    Args:
        diagnostics: Those of a case.
        path: Where to save it, as .svg, .png or .pdf.

    Returns:
        The picture.

    Raises:
        InputError: The case has no diagnostics.

    Examples:
        >>> table = {"X": [0, 0, 1, 1], "Y": [1.0, 2.0, 3.0, 5.0]}
        >>> (case,) = effect(parse("X -> Y"), "X", "Y", table, estimator="ipw").cases
        >>> diagnostics_plot(case.diagnostics)
        <Picture>
    """
    from matplotlib.figure import Figure

    if not isinstance(diagnostics, Diagnostics):
        raise InputError("diagnostics_plot takes a case's diagnostics, as ipw and aipw give them.")
    worst = sorted(diagnostics.balance.items(), key=lambda item: abs(item[1][0]))[-30:]
    figure = Figure(figsize=(9, max(3, 1 + 0.22 * len(worst))), layout="constrained")
    overlap, balance = figure.subplots(1, 2)
    for (arm, counts), style in zip(diagnostics.histograms.items(), cycle(("-", "--", ":"))):
        edges = np.linspace(0, 1, len(counts) + 1)
        overlap.stairs(counts, edges, label=f" {arm}", linestyle=style, linewidth=1.8)
    overlap.set_xlabel(f"Propensity of {arm}", parse_math=False)
    overlap.set_ylabel("Rows")
    for text in overlap.legend(frameon=False).get_texts():
        text.set_parse_math(False)
    balance.axvspan(-0.1, 0.1, color="0.92")
    for at, (label, face) in enumerate((("before weighting", "white"), ("after", BLUE))):
        gaps = [pair[at] for _, pair in worst]
        balance.plot(gaps, range(len(worst)), "o", color=BLUE, markerfacecolor=face, label=label)
    balance.set_yticks(range(len(worst)), [show(name)[:40] for name, _ in worst], parse_math=False)
    balance.set_xlabel("Standardized difference of means")
    balance.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    balance.set_visible(bool(worst))
    for axes in (overlap, balance):
        axes.spines[["top", "right"]].set_visible(False)
    return picture_of_figure(figure, path)


def fit_plot(fit: GraphFit, path: FilePath | None = None) -> Picture:
    """The strength of the worst tests of a graph. A refuted one is a filled circle.

    Args:
        fit: What `check_fit` returned.
        path: Where to save it, as .svg, .png or .pdf.

    Returns:
        The picture.

    Raises:
        InputError: There is no test to draw.

    Examples:
        >>> fit_plot(check_fit(parse("A; B"), cov=[[1, 0.5], [0.5, 1]], n=100))
        <Picture>
    """
    if not isinstance(fit, GraphFit) or not fit.tests:
        raise InputError("fit_plot takes what check_fit() returned, with at least one test.")
    worst = fit.tests[:20]
    axes = new_axes(0.9 + 0.3 * len(worst))
    axes.axvline(0, color="0.75", linewidth=1)
    for position, test in enumerate(worst):
        colour, face = (ORANGE, ORANGE) if test.adjusted_p_value < fit.alpha else (BLUE, "white")
        axes.hlines(position, 0, test.strength, color=colour, linewidth=1)
        axes.plot(test.strength, position, "o", color=colour, markerfacecolor=face)
    labels = [textwrap.shorten(str(test), 60) for test in worst]
    axes.set_yticks(range(len(worst)), labels, fontsize=9, parse_math=False)
    axes.set_ylim(len(worst) - 0.5, -0.5)
    axes.set_xlabel("Partial correlation, which should be 0. Filled: refuted.")
    return picture_of_figure(axes.figure, path)


def study_plots(study: Study) -> tuple[Picture, Picture]:
    """The paper's two figures: effects that adjustment identifies, and numbers of IDA values.

    Args:
        study: What `study` returned.

    Returns:
        The two pictures.

    Examples:
        >>> study_plots(study(1, 2))
        (<Picture>, <Picture>)

    References:
        Perković, Kalisch and Maathuis (2017), section 5.
    """
    table = study.to_frame()
    identified, values = new_axes(3.6), new_axes(3.6)
    for name, colour, marker in (("all", BLUE, "o"), ("non-zero", ORANGE, "s")):
        identified.errorbar(
            SHARES,
            table[name],
            table[f"{name} s.e."],
            color=colour,
            marker=marker,
            markersize=4,
            label=name,
        )
    identified.set_ylabel("Share identified by adjustment")
    identified.legend(title="True effect", frameon=False, loc="lower right")
    bottom = 0
    for group, shade in zip(VALUE_GROUPS, ("#dbe9f6", "#9ecae1", "#4f9bcb", "#1b69af", "#08306b")):
        values.bar(SHARES, table[group], 0.08, bottom, color=shade, label=group)
        bottom = bottom + table[group]
    values.set_ylabel("CPDAGs that had several values")
    values.legend(title="IDA values", frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    for axes in (identified, values):
        axes.set_xlabel("Share of undirected edges revealed")
    return picture_of_figure(identified.figure), picture_of_figure(values.figure)
