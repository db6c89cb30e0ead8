"""Folds for cross-fitting. The copies of a row share a fold, and so do the rows of a cluster."""

import numpy as np

from mpdag.base.errors import InputError
from mpdag.tables.data.dataset import Codes, Dataset


def _given_folds(dataset: Dataset) -> Codes | None:
    if (folds := dataset.rows.folds) is None:
        return None
    folds = np.unique_inverse(folds).inverse_indices
    if not folds.any():
        raise InputError("The rows that are used all lie in one fold. Cross-fitting needs two.")
    if dataset.clusters is not None:
        pairs = np.unique(np.column_stack([_units(dataset), folds]), axis=0)
        if len(pairs) > _units(dataset).max() + 1:
            raise InputError("folds splits a cluster. All rows of a cluster must share a fold.")
    return folds


def _units(dataset: Dataset) -> Codes:
    """For each row, a number from 0 that it shares with the rows that must stay with it."""
    if dataset.first_clusters is not None:
        return dataset.first_clusters
    return np.unique_inverse(dataset.rows.ids).inverse_indices


def random_folds(dataset: Dataset, count: int, seed: int) -> Codes:
    """They follow the rows' cells, so that the order of the rows does not matter."""
    if (given := _given_folds(dataset)) is not None:
        return given
    units = _units(dataset)
    if dataset.clusters is None:
        first_rows = np.unique(units, return_index=True)[1]
        order = np.lexsort([values[first_rows] for values in dataset.values.values()])
        units = np.argsort(order)[units]
    return np.asarray(np.random.default_rng(seed).permutation(units.max() + 1)[units] % count)


def balanced_folds(dataset: Dataset, count: int, seed: int, strata: Codes) -> Codes:
    """As `random_folds`, and each fold gets its share of each stratum."""
    if (given := _given_folds(dataset)) is not None:
        return given
    units = _units(dataset)
    keys = np.zeros(units.max() + 1, np.uint64)
    np.add.at(keys, units, dataset.keys(seed))
    unit_strata = np.zeros(len(keys), np.int64)
    np.maximum.at(unit_strata, units, strata)
    folds = np.empty(len(keys), np.int64)
    folds[np.lexsort([keys, unit_strata])] = np.arange(len(keys)) % count
    return folds[units]
