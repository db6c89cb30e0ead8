"""A column by its ranks, which its few largest values cannot rule. An empty cell stays NaN."""

import numpy as np

from mpdag.base.types import Floats


def shares_below(values: Floats) -> Floats:
    """Each value's mid-rank, between 0 and 1."""
    # scipy's rankdata gives the same, but scipy.stats takes longer to import than most answers do.
    is_known = ~np.isnan(values)
    _, positions, counts = np.unique(values[is_known], return_inverse=True, return_counts=True)
    shares = np.full(len(values), np.nan)
    shares[is_known] = ((np.cumsum(counts) - counts / 2) / len(positions))[positions]
    return shares


def normal_scores(values: Floats) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri(shares_below(values)))
