"""Least squares where some columns may follow from the others. All of it has one rule for rank."""

import numpy as np

from mpdag.base.types import Floats

from .moments import LEAST_OWN_VARIANCE


def whitener(gram: Floats) -> Floats:
    """What turns columns with these inner products into an orthonormal basis of their span."""
    scales = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), np.inf))
    sizes, vectors = np.linalg.eigh(gram / scales / scales[:, None])
    is_kept = sizes > LEAST_OWN_VARIANCE
    return np.asarray(vectors[:, is_kept] / np.sqrt(sizes[is_kept]) / scales[:, None])


def generalized_inverse(gram: Floats) -> Floats:
    change = whitener(gram)
    return change @ change.T


def basis_of(design: Floats) -> Floats:
    return design @ whitener(design.T @ design)


def coefficients_of(design: Floats, outcomes: Floats) -> Floats:
    return generalized_inverse(design.T @ design) @ (design.T @ outcomes)
