"""The contours of a sensitivity analysis, and the curves of a dose and its response."""

import numpy as np

from mpdag.answers.followups.dose_result import DoseResponse
from mpdag.answers.followups.sensitivity_result import Sensitivity, fragility_of
from mpdag.base.errors import InputError
from mpdag.base.names import show, show_arrows
from mpdag.base.types import FilePath

from .charts import BLUE, ORANGE, new_axes
from .pictures import Picture, picture_of_figure


def sensitivity_plot(
    result: Sensitivity, path: FilePath | None = None, *, case: int | None = None
) -> Picture:
    """The estimate after a confounder of each strength, as contours, with the benchmarks.

    Args:
        result: What `sensitivity` returned, for a difference.
        path: Where to save it, as .svg, .png or .pdf.
        case: The position of the case. By default, the first that has a robustness value.

    Returns:
        The picture.

    Raises:
        InputError: The case has no robustness value.

    Examples:
        >>> found = effect(parse("X -> Y"), "X", "Y", cov=[[1, 0.5], [0.5, 1]], n=100)
        >>> sensitivity_plot(sensitivity(found))
        <Picture>
    """
    from matplotlib.ticker import MaxNLocator

    cases = enumerate(result.cases) if isinstance(result, Sensitivity) else enumerate(())
    shown = next((own for at, own in cases if case in (None, at) and fragility_of(own)), None)
    if shown is None or (fragility := fragility_of(shown)) is None:
        raise InputError(
            "sensitivity_plot takes a case with a robustness value, from sensitivity()."
        )
    strengths = [r2 for bound in shown.bounds for r2 in (bound.r2_cause, bound.r2_outcome)]
    grid = np.linspace(
        0, min(0.98, 1.3 * max(0.05, 1.5 * fragility.robustness_value, *strengths)), 60
    )
    moved = [[fragility.adjusted(a, b)[0] for a in grid] for b in grid]
    axes = new_axes(5)
    levels = [
        level
        for level in MaxNLocator(8).tick_values(np.min(moved), np.max(moved))
        if abs(level) > 1e-9 * np.ptp(moved)
    ]
    axes.clabel(
        axes.contour(grid, grid, moved, levels, colors="#888888", linewidths=0.8), fontsize=8
    )
    axes.clabel(axes.contour(grid, grid, moved, [0], colors=ORANGE, linewidths=2), fmt="no effect")
    for bound in shown.bounds:
        point, label = (
            (bound.r2_cause, bound.r2_outcome),
            f"{bound.multiple:g} x {show(bound.benchmark)}",
        )
        axes.plot(*point, "D", color=BLUE, clip_on=False)
        axes.annotate(
            label, point, (6, 2), textcoords="offset points", color=BLUE, parse_math=False
        )
    axes.set_xlabel("Share of the cause's remaining variance that a confounder explains")
    axes.set_ylabel("Share of the outcome's remaining variance")
    return picture_of_figure(axes.figure, path)


def dose_response_plot(result: DoseResponse, path: FilePath | None = None) -> Picture:
    """Each case's curve with its band.

    Args:
        result: What `dose_response` returned.
        path: Where to save it, as .svg, .png or .pdf.

    Returns:
        The picture.

    Raises:
        InputError: No case has a curve.

    Examples:
        >>> graph = parse("X -> Y")
        >>> data = random_model(graph, seed=1).sample(500, seed=1)
        >>> dose_response_plot(dose_response(graph, "X", "Y", data))
        <Picture>
    """
    if not isinstance(result, DoseResponse) or not any(len(case.values) for case in result.cases):
        raise InputError("dose_response_plot takes what dose_response() returned, with a curve.")
    axes = new_axes(4)
    for number, case in enumerate(result.cases):
        style = ("-", "--", "-.", ":")[number % 4]
        (line,) = axes.plot(
            case.values, case.estimate, style, label=f"Case {number + 1}: {show_arrows(case.given)}"
        )
        axes.fill_between(case.values, case.lower, case.upper, color=line.get_color(), alpha=0.2)
    if len(result.cases) > 1:
        for text in axes.legend(frameon=False).get_texts():
            text.set_parse_math(False)
    axes.set_xlabel(show(result.x), parse_math=False)
    axes.set_ylabel(f"Mean of {show(result.y)}", parse_math=False)
    return picture_of_figure(axes.figure, path)
