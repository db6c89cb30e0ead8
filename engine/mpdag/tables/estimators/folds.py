"""Folds for cross-fitting. The copies of a row share a fold, and so do the rows of a cluster.

But a model can use the level of a category only if it has seen some rows of that level. So where
the clusters themselves are adjusted for, the folds run through them.
"""

import numpy as np

from mpdag.base.errors import InputError, caution
from mpdag.base.names import show
from mpdag.tables.data.columns import Column
from mpdag.tables.data.dataset import Codes, Dataset

_FOLDS = 5
_SHARE_IN_UNSEEN_LEVELS = 0.2


def _nested_category(dataset: Dataset, groups: Codes) -> Column | None:
    """A category for which many rows have a level that occurs in their own group alone."""
    for v, column in dataset.columns.items():
        if not column.is_number:
            codes = dataset.level_codes(v)
            levels = np.unique(np.column_stack([codes, groups]), axis=0)[:, 0]
            if (np.bincount(levels)[codes] == 1).mean() > _SHARE_IN_UNSEEN_LEVELS:
                return column
    return None


def _whole_clusters(dataset: Dataset) -> Codes | None:
    """The clusters, if each must stay in one fold."""
    clusters = dataset.first_clusters
    return None if clusters is None or _nested_category(dataset, clusters) else clusters


def _given_folds(dataset: Dataset, given: Codes) -> Codes | None:
    folds = np.unique_inverse(given).inverse_indices
    if not folds.any():
        raise InputError("The rows that are used all lie in one fold. Cross-fitting needs two.")
    if column := _nested_category(dataset, folds):
        caution(
            f"Your folds keep the levels of {show(column.name)} apart, so no model would have seen "
            "the level of a row that it predicts. Random folds are used in their place."
        )
        return None
    if (clusters := _whole_clusters(dataset)) is not None:
        pairs = np.unique(np.column_stack([clusters, folds]), axis=0)
        if len(pairs) > clusters.max() + 1:
            raise InputError("folds splits a cluster. All rows of a cluster must share a fold.")
    return folds


def folds_for(dataset: Dataset, seed: int) -> Codes:
    """Random folds follow the rows' cells, so that the order of the rows does not matter."""
    if dataset.rows.folds is not None:
        given = _given_folds(dataset, dataset.rows.folds)
        if given is not None:
            return given
    if (units := _whole_clusters(dataset)) is None:
        _, first_rows, units = np.unique(dataset.rows.ids, return_index=True, return_inverse=True)
        order = np.lexsort([values[first_rows] for values in dataset.values.values()])
        units = np.argsort(order)[units]
    return np.asarray(np.random.default_rng(seed).permutation(units.max() + 1)[units] % _FOLDS)
