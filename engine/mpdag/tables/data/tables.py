"""What may stand for a table."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpdag.base.errors import InputError
from mpdag.base.types import Floats
from mpdag.graphs.interop.objects import is_frame
from mpdag.tables.reading.covariance import Covariance
from mpdag.tables.reading.levels import with_sorted_levels


class NamedColumns(Protocol):
    """A DataFrame of pandas or Polars, or a table of Arrow."""

    @property
    def columns(self) -> object: ...


Matrix = NDArray[Any] | Sequence[Sequence[float]]
# A table by name or by position. A `Covariance` serves wherever second moments are enough.
Table = NamedColumns | Mapping[Any, ArrayLike] | Matrix | Covariance
CovarianceLike = Covariance | NamedColumns | Matrix


def as_table(data: Any) -> Any:
    """A DataFrame if the data have column names, and otherwise an array."""
    if is_frame(data):
        return data
    has_names = getattr(getattr(data, "dtype", None), "names", None) or hasattr(data, "columns")
    if not (isinstance(data, Mapping) or has_names):
        return as_matrix(data, "data")
    import pandas as pd

    try:
        if hasattr(data, "to_pandas"):
            return with_sorted_levels(data.to_pandas())
        return pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise InputError(f"data is not a table: {error}") from None


def as_matrix(value: Any, name: str) -> Floats:
    try:
        if np.iscomplexobj(value):
            raise TypeError
        matrix = np.ma.filled(np.asanyarray(value, dtype=float), np.nan)
    except (TypeError, ValueError):
        hint = " Use read_data() for a file." if isinstance(value, str) else ""
        raise InputError(f"{name} must be a DataFrame or an array of real numbers.{hint}") from None
    if matrix.ndim != 2:
        raise InputError(f"{name} must have rows and columns, not the shape {matrix.shape}.")
    return np.asarray(matrix)
