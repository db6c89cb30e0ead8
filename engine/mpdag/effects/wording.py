"""An effect in sentences."""

from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ..base.names import show, show_all, show_arrows
from ..base.results import cell_text
from ..base.types import Floats
from ..estimators.contrasts import Contrast

if TYPE_CHECKING:
    from .resampling import Bootstrap
    from .total import Case, Effect

    Compared = Effect | Bootstrap

_CONTRASTS_IN_WORDS = 6


def subject_of(effect: "Effect") -> str:
    given = f" given {show_all(effect.conditional_on)}" if effect.conditional_on else ""
    return f"effect of {show_all(effect.x)} on {show_all([effect.y])}{given}"


def adjustment_text(case: "Case") -> str:
    if case.method == "unmeasured":
        return "(not identified)"
    return f"({case.reason})" if case.reason else cell_text(case.adjustment_set)


def condition_text(case: "Case") -> str:
    lacking = [f"not {show_arrows([pair])}" for pair in case.ruled_out]
    return ", ".join(filter(None, [show_arrows(case.given), *lacking]))


def contrasts_of(effect: "Effect") -> tuple[Contrast, ...]:
    return effect.contrasts or tuple(Contrast((cause,)) for cause in effect.x)


def _change(effect: "Compared", contrast: Contrast, instead: str) -> str:
    settings = zip(effect.x, contrast.baseline, contrast.values)
    return show_all(f"{x} = {b}" + (f" {instead} {a}" if a != b else "") for x, a, b in settings)


def contrast_text(effect: "Compared", contrast: Contrast) -> str:
    """A label for a row of a table."""
    text = _change(effect, contrast, "vs") if contrast.values else show_all(contrast.causes)
    if len({c.outcome_level for c in effect.contrasts}) > 1:
        text += f" on {show(effect.y)} = {show(contrast.outcome_level)}"
    if contrast.condition:
        text += f" where {show_all(f'{node} = {level}' for node, level in contrast.condition)}"
    return text


def meaning_of(effect: "Effect") -> str:
    first, *others = contrasts_of(effect)
    y = show(effect.y)
    if first.outcome_level is None:
        measure = f"the mean of {y}"
    else:
        is_one = all(c.outcome_level == first.outcome_level for c in others)
        event = f"{y} = {show(first.outcome_level)}" if is_one else f"a level of {y}"
        measure = f"the {'odds' if effect.scale == 'odds_ratio' else 'probability'} of {event}"
    how = "the change in" if effect.scale == "difference" else "the ratio of"
    if not any(contrast.values for contrast in (first, *others)):
        when = (
            "for each unit of "
            f"{show(effect.x[0]) if len(effect.x) == 1 else 'one cause, with the others held'}"
        )
    elif any(c.values != first.values for c in others):
        when = "when one setting replaces the other"
    else:
        when = f"when one sets {_change(effect, first, 'instead of')}"
    if effect.conditional_on:
        when += f", at the same {show_all(effect.conditional_on)}"
    return f"{'Each' if others else 'That'} is {how} {measure} {when}."


def interval_text(lower: float, upper: float, alpha: float) -> str:
    return f"{100 * (1 - alpha):g}% interval {cell_text(float(lower))} to {cell_text(float(upper))}"


def _value_text(effect: "Effect", at: int, wider: Floats | None) -> str:
    values = sorted(float(np.ravel(cast(Any, case.estimate))[at]) for case in effect.cases)
    text = f"is {cell_text(values[0])}"
    if len(values) > 1:
        text = f"lies between {cell_text(values[0])} and {cell_text(values[-1])}, by case"
    ends = [np.reshape(case.interval, (2, -1))[:, at] for case in effect.cases if case.interval]
    if wider is not None and np.isinf(wider[at]).any():
        return f"{text} (no interval: too many resamples leave it unidentified)"
    if wider is not None:
        return f"{text} ({interval_text(wider[at, 0], wider[at, 1], effect.alpha)})"
    if len(ends) < len(values) or np.min(ends) == np.max(ends):
        return text
    return f"{text} ({interval_text(np.min(ends), np.max(ends), effect.alpha)})"


def answer_lines(
    effect: "Effect", wider: Floats | None = None, graph: str = "the graph"
) -> list[str]:
    """The number, its meaning and its set. `wider` has intervals to show for the cases' own."""
    if effect.range is None or not (effect.columns or effect.n):
        return []
    contrasts, subject = contrasts_of(effect), subject_of(effect)
    if effect.verdict is not None and not effect.verdict:
        subject = "adjusted association " + subject.removeprefix("effect ").replace(
            " on ", " with ", 1
        )
    if all(case.method == "zero" for case in effect.cases) and wider is None:
        return [f"By {graph} alone, there is no {subject}."]
    if len(contrasts) == 1:
        lines = [f"The {subject} {_value_text(effect, 0, wider)}."]
    else:
        lines = [f"The {subject}:"] + [
            f"  {contrast_text(effect, contrast)} {_value_text(effect, at, wider)}"
            for at, contrast in enumerate(contrasts[:_CONTRASTS_IN_WORDS])
        ]
        if len(contrasts) > _CONTRASTS_IN_WORDS:
            lines.append(f"  and {len(contrasts) - _CONTRASTS_IN_WORDS} more below")
    lines.append(meaning_of(effect))
    if len(effect.cases) == 1 and effect.cases[0].method != "zero":
        case = effect.cases[0]
        lines.append(
            f"Method: {case.reason}." if case.reason else f"Adjusted for {adjustment_text(case)}."
        )
    return lines


def why_zero(effect: "Effect") -> str:
    causes, y = show_all(effect.x, " or "), show(effect.y)
    if effect.conditional_on:
        return f"{causes} cannot reach {y} there, given {show_all(effect.conditional_on)}"
    return f"{y} cannot descend from {causes} there"


def lines_without_number(effect: "Effect") -> list[str]:
    """What a reader must know of the cases that are not identified."""
    blank = [at for at, case in enumerate(effect.cases, 1) if case.method == "unmeasured"]
    if len(effect.cases) == 1 or not blank:
        return [str(effect.cases[0].reason)] * len(blank)
    which = f"Case {blank[0]} has" if len(blank) == 1 else f"Cases {show_all(blank, most=8)} have"
    return [f"{which} no estimate, so the effect can lie outside the values of the others."]
