"""The differences between the effects in subgroups."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from mpdag.base.names import show_all
from mpdag.base.results import Result, Row, cell_text, plural
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Codes
from mpdag.tables.estimators.base import Fit
from mpdag.tables.estimators.contrasts import Contrast

_MOST_GROUPS_FOR_ALL_PAIRS = 4


@dataclass(frozen=True)
class SubgroupDifference:
    """The effect in one subgroup less that in another. For a ratio, the one over the other.

    Attributes:
        subgroup: The contrast in the first subgroup.
        reference: The same contrast in the other subgroup.
        estimate: The difference, or the ratio of the two ratios.
        interval: Its confidence interval.
    """

    subgroup: Contrast
    reference: Contrast
    estimate: float
    interval: tuple[float, float]


def _correlations(fit: Fit, clusters: Codes | None) -> Floats:
    """Subgroups share no row, but they can share clusters."""
    count = len(fit.estimate.value)
    if clusters is None:
        return np.zeros((count, count))
    if fit.parts is None:
        return -np.ones((count, count))  # the worst case
    return np.nan_to_num(np.corrcoef([np.bincount(clusters, own) for own in fit.parts.influence.T]))


def differences_in(
    fit: Fit, contrasts: tuple[Contrast, ...], clusters: Codes | None, is_ratio: bool
) -> Iterator[SubgroupDifference]:
    alike: dict[Contrast, list[int]] = {}
    for at, contrast in enumerate(contrasts):
        if contrast.condition:
            alike.setdefault(replace(contrast, condition=()), []).append(at)
    if not alike:
        return
    with np.errstate(divide="ignore", invalid="ignore"):
        ends = np.array([fit.estimate.value, fit.estimate.lower, fit.estimate.upper])
        values, lower, upper = np.log(ends) if is_ratio else ends
        margins, correlations = (upper - lower) / 2, _correlations(fit, clusters)
    for positions in alike.values():
        for first, second in combinations(positions, 2):
            if first != positions[0] and len(positions) > _MOST_GROUPS_FOR_ALL_PAIRS:
                break
            a, b = float(margins[first]), float(margins[second])
            margin = (
                np.sqrt(max(a * a + b * b - 2 * correlations[first, second] * a * b, 0))
                if a + b < np.inf
                else np.inf
            )
            found = values[second] - values[first] + np.array([0, -margin, margin])
            value, low, high = (np.exp(found) if is_ratio else found).tolist()
            yield SubgroupDifference(contrasts[second], contrasts[first], value, (low, high))


def _where(contrast: Contrast) -> str:
    return show_all(f"{node} = {level}" for node, level in contrast.condition)


@dataclass(frozen=True, repr=False)
class Subgroups(Result):
    """What `Effect.subgroups` holds.

    Attributes:
        cases: For each case of the effect, the differences between its subgroups.
        is_ratio: Whether each is a ratio of two ratios.
    """

    cases: tuple[tuple[SubgroupDifference, ...], ...]
    is_ratio: bool

    def _headline(self) -> str:
        return f"{plural(sum(map(len, self.cases)), 'comparison')} of the effects in two subgroups."

    def _rows(self) -> list[Row]:
        return [
            {
                "case": number,
                "values": show_all(one.subgroup.values or ()) or None,
                "subgroup": _where(one.subgroup),
                "reference": _where(one.reference),
                "ratio" if self.is_ratio else "difference": one.estimate,
                "lower": one.interval[0],
                "upper": one.interval[1],
            }
            for number, own in enumerate(self.cases, 1)
            for one in own
        ]

    def _fields(self) -> Row:
        return {"differences": self._rows()}

    @property
    def sentences(self) -> list[str]:
        """Each comparison in words."""
        lines = []
        for number, own in enumerate(self.cases, 1):
            for one in own:
                case = f"In case {number}, the" if len(self.cases) > 1 else "The"
                lines.append(
                    f"{case} effect where {_where(one.subgroup)}, "
                    f"{'over' if self.is_ratio else 'less'} the effect where "
                    f"{_where(one.reference)}, is {cell_text(one.estimate)} "
                    f"({' to '.join(map(cell_text, one.interval))})."
                )
        return lines
