"""Which score suits a table, and why."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from mpdag.base import limits
from mpdag.base.arguments import one_of
from mpdag.base.errors import InputError
from mpdag.tables.data.dataset import Dataset

from .shapes import shapes_of

ScoreName = Literal["auto", "linear", "ranks", "curves", "counts"]

DEGREE = 3  # of the curves
_MOST_LEVELS_COUNTED = 255
_MOST_ROWS_COUNTED = 1 << 24  # so that the number of a cell fits 32 bits
_MOST_LEVELS_OF_CODES = 7
_LEAST_SHARE_OF_A_CURVE = 0.3  # beside the line; skewed noise alone bends less than this
_LEAST_ROWS_FOR_CURVES = 150

SEES = {
    "linear": "linear dependence",
    "ranks": "any dependence that only rises or only falls",
    "curves": "curves as well as lines",
    "counts": "how categories interact, and linear dependence among numbers",
}


@dataclass(frozen=True)
class ScoreChoice:
    name: str
    reason: str = "it was asked for"


def counted_columns(dataset: Dataset) -> list[int]:
    """The categories, if there are several. A table of only small codes is all categories."""
    columns = dataset.columns
    if all(0 < len(c.levels) <= _MOST_LEVELS_OF_CODES or not c.is_number for c in columns.values()):
        found = list(columns)
    else:
        found = [v for v, column in columns.items() if column.kind != "continuous"]
    found = [v for v in found if len(columns[v].levels) <= _MOST_LEVELS_COUNTED]
    return found if len(found) > 1 and len(dataset.rows.ids) < _MOST_ROWS_COUNTED else []


def rows_of_largest_experiment(dataset: Dataset) -> np.ndarray:
    """Rows that mix experiments would look curved."""
    labels = dataset.rows.experiments
    if labels is None:
        return np.arange(len(dataset.rows.ids))
    return np.flatnonzero(labels == np.bincount(labels).argmax())


def choose_score(dataset: Dataset, asked: ScoreName | ScoreChoice) -> ScoreChoice:
    if isinstance(asked, ScoreChoice):
        return asked
    if one_of(asked, "score", get_args(ScoreName)) != "auto":
        if dataset.covariance is not None and asked != "linear":
            raise InputError(f"The score {asked} needs the rows of a table, not a covariance.")
        return ScoreChoice(asked)
    if dataset.covariance is not None:
        return ScoreChoice("linear", "a covariance shows nothing else")
    counted, names, count = counted_columns(dataset), dataset.names, len(dataset.columns)
    if len(counted) == count:
        return ScoreChoice("counts", "every column holds a few levels")
    rows = rows_of_largest_experiment(dataset)
    shapes = shapes_of(dataset, rows, _LEAST_SHARE_OF_A_CURVE)
    has_room = DEGREE * count < min(limits.LEARNED_COLUMNS, len(dataset.rows.ids) / 2)
    if shapes.strongest and has_room and len(dataset.rows.ids) >= _LEAST_ROWS_FOR_CURVES:
        bending, following = (names.listed([v]) for v in shapes.strongest)
        return ScoreChoice("curves", f"{following} follows a curve of {bending}")
    if shapes.heavy:
        return ScoreChoice("ranks", f"{names.listed(shapes.heavy[:1])} is skewed or has outliers")
    if counted:
        return ScoreChoice("counts", f"{len(counted)} columns hold levels")
    return ScoreChoice("linear", "no column shows a curve or outliers")
