"""Recognises other libraries' objects by their classes, so that none has to be imported."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag.base.errors import InputError
from mpdag.base.types import Node
from mpdag.graphs.model.attributes import NO_LAGS


def is_a(value: object, library: str, *names: str) -> bool:
    return any(
        kind.__module__.split(".")[0] == library and kind.__name__ in names
        for kind in type(value).__mro__
    )


def is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def square_matrix(value: Any, what: str) -> tuple[NDArray[Any], list[Node] | None]:
    """Its cells with the rows in the order of the columns, and the names if it has any."""
    names = None
    if hasattr(value, "toarray"):
        value = value.toarray()
    if is_frame(value):
        if value.shape[1] == len(value) + 1:  # the names are its first column
            value = value.set_index(value.columns[0])
        names, rows = value.columns.tolist(), value.index.tolist()
        if len(set(rows)) == len(rows) and set(rows) == set(names):
            value = value.loc[names]
        elif rows != list(range(len(rows))) and list(map(str, rows)) != list(map(str, names)):
            raise InputError(f"The rows and the columns of {what} have different names.")
    try:
        cells = np.asarray(value)
    except ValueError:
        raise InputError(f"The rows of {what} differ in length.") from None
    cells = cells[:, :, 0] if cells.shape[2:] == (1,) else cells  # tigramite's, without lags
    if cells.ndim == 3 and cells.shape[1] in (cells.shape[0], cells.shape[2]):
        raise InputError(
            f"The shape {cells.shape} of {what} is that of a graph with lags, or of several "
            f"graphs. {NO_LAGS}"
        )
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1]:
        raise InputError(f"Expected {what} to be square, but it has the shape {cells.shape}.")
    return cells, names
