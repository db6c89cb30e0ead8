"""Columns that describe the rows and are no nodes: weights, clusters, folds and times."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag.base.arrays import first_true
from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, suggestion
from mpdag.base.types import Floats
from mpdag.graphs.interop.objects import is_frame

from .columns import as_numbers_only


def aligned(values: Any, index: Any, what: str) -> Any:
    """By index, as pandas would: the table may have been sorted or filtered since."""
    if values.index.equals(index):
        return values
    if values.index.is_unique and index.isin(values.index).all():
        return values.loc[index]
    warn(f"{what} has another index than the table, so its values are taken by position.")
    return values


def column_of(table: Any, given: Any, what: str) -> Any:
    """A Series with a value for each row, from a column's name or from the values themselves."""
    import pandas as pd

    if isinstance(given, str):
        names = list(getattr(table, "columns", ()))
        if given not in names:
            raise InputError(f"The table has no column {show(given)}. {suggestion(given, names)}")
        if names.count(given) > 1:
            raise InputError(f"The table has two columns called {show(given)}.")
        given = table[given]
    elif hasattr(given, "loc") and is_frame(table):
        given = aligned(given, table.index, what)
    if np.shape(given) != (len(table),):
        raise InputError(f"{what} needs one value for each row of the table.")
    return pd.Series(given)


def label_names(given: Any) -> list[str]:
    """The names of columns in an argument that may also hold the labels themselves."""
    if isinstance(given, str):
        return [given]
    is_pair = isinstance(given, list | tuple) and 0 < len(given) < 3
    return list(given) if is_pair and all(isinstance(name, str) for name in given) else []


def checked_weights(table: Any, given: Any) -> Floats:
    """NaN stands for a row that has no weight, or the weight 0."""
    name = given if isinstance(given, str) else "of weights"
    advice = "Recode it, or blank it if it is missing."
    weights = as_numbers_only(column_of(table, given, "weights"), name, advice)
    if (row := first_true((weights < 0) | np.isinf(weights))) is not None:
        raise InputError(f"The weight of row {row + 1} is {weights[row]}. It must be 0 or more.")
    return np.where(weights > 0, weights, np.nan)


def label_codes(table: Any, given: Any, what: str, is_time: bool = False) -> NDArray[np.int64]:
    """Whole numbers in the labels' order, and -1 for none. A pair of names gives two columns."""
    import pandas as pd

    if not isinstance(given, str) and (names := label_names(given)):
        return np.column_stack([label_codes(table, name, what) for name in names])
    if np.ndim(given) == 2:
        columns = (series for _, series in pd.DataFrame(given).items())
        if not is_frame(given):
            columns = (series.to_numpy() for series in columns)
        return np.column_stack([label_codes(table, column, what) for column in columns])
    series = column_of(table, given, what)
    if is_time and series.dtype.kind == "i" and not series.isna().any():
        return np.asarray(series - series.min(), np.int64)  # a gap in time stays a gap
    is_ordered = series.dtype.name == "category" and series.cat.ordered
    if series.dtype.kind in "OU" and not is_ordered:
        series = series.astype(object).map(
            lambda v: (v.strip() or None) if isinstance(v, str) else v
        )
        if is_time:
            series = _as_times(series, what)
    return np.asarray(pd.factorize(series, sort=True)[0], np.int64)


def _as_times(series: Any, what: str) -> Any:
    """Text does not sort in the order of time, so it must be read as numbers or as dates."""
    import pandas as pd

    if not any(isinstance(value, str) for value in series):
        return series
    numbers = pd.to_numeric(series, errors="coerce")
    if numbers.count() == series.count():
        return numbers
    with warnings.catch_warnings(action="ignore"):
        readings = [pd.to_datetime(series, errors="coerce", dayfirst=way) for way in (False, True)]
    whole = [dates for dates in readings if dates.count() == series.count()]
    if not whole:
        raise InputError(
            f"{what} holds text such as {show(repr(series.dropna().iloc[0]))}, whose order in time "
            "is not known. Give numbers, dates or an ordered category."
        )
    if not whole[0].rank().equals(whole[-1].rank()):
        raise InputError(
            f"{what} holds dates such as {show(repr(series.dropna().iloc[0]))}, which can be read "
            "with the day first or the month first. Write them as 2000-01-31."
        )
    return whole[0]
