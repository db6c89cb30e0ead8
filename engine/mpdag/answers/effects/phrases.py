"""The parts of sentences that name a question, a contrast or an interval."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from mpdag.base.names import show, show_all
from mpdag.base.results import cell_text
from mpdag.base.types import Node
from mpdag.tables.estimators.contrasts import Contrast


class Compared(Protocol):
    @property
    def x(self) -> tuple[Node, ...]: ...

    @property
    def y(self) -> Node: ...

    @property
    def contrasts(self) -> tuple[Contrast, ...]: ...


class Asked(Compared, Protocol):
    @property
    def conditional_on(self) -> Sequence[Node]: ...


def subject_of(effect: Asked, noun: str = "effect", link: str = "on") -> str:
    given = f" given {show_all(effect.conditional_on)}" if effect.conditional_on else ""
    return f"{noun} of {show_all(effect.x)} {link} {show(effect.y)}{given}"


def contrasts_of(effect: Compared) -> tuple[Contrast, ...]:
    return effect.contrasts or tuple(Contrast((cause,)) for cause in effect.x)


def change_text(effect: Compared, contrast: Contrast, instead: str) -> str:
    settings = zip(effect.x, contrast.baseline, contrast.values)
    return show_all(f"{x} = {b}" + (f" {instead} {a}" if a != b else "") for x, a, b in settings)


def contrast_text(effect: Compared, contrast: Contrast) -> str:
    """A label for a row of a table."""
    text = change_text(effect, contrast, "vs") if contrast.values else show_all(contrast.causes)
    if len({c.outcome_level for c in effect.contrasts}) > 1:
        text += f" on {show(effect.y)} = {show(contrast.outcome_level)}"
    if contrast.condition:
        text += f" where {show_all(f'{node} = {level}' for node, level in contrast.condition)}"
    return text


def level_text(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}%"


def ends_text(lower: float, upper: float) -> str:
    if np.isinf(upper):
        return "unbounded"
    return f"{cell_text(float(lower))} to {cell_text(float(upper))}"


def interval_text(lower: float, upper: float, alpha: float) -> str:
    if np.isinf(upper):
        return "no interval"
    return f"{level_text(alpha)} interval {ends_text(lower, upper)}"
