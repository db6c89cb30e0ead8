"""Keeps the levels of a column the same, in whichever container the column arrives."""

from typing import Any, Self


class LabelledCode(str):
    """A value label of Stata or SPSS. Its code still names the level, and is its number."""

    code: Any = None

    @classmethod
    def of(cls, label: str, code: Any) -> Self:
        made = cls(label)
        made.code = code
        return made


def in_usual_order(levels: list[Any]) -> list[Any]:
    """Numbers by size, and words by the alphabet."""
    if all(isinstance(level, int | float) for level in levels):
        return sorted(levels)
    return sorted(levels, key=lambda level: (str(level).casefold(), str(level)))


def with_sorted_levels(frame: Any) -> Any:
    """For Arrow and Polars, whose unordered levels stand as the rows first showed them."""
    for position, dtype in enumerate(frame.dtypes):
        if dtype.name == "category" and not dtype.ordered:
            levels = in_usual_order(dtype.categories.tolist())
            frame.isetitem(position, frame.iloc[:, position].cat.reorder_categories(levels))
    return frame


def without_arrow_type(series: Any) -> Any:
    """A column that pandas holds in Arrow's dictionary or string type, in its own types."""
    arrow_type = getattr(series.dtype, "pyarrow_dtype", None)
    if hasattr(arrow_type, "index_type"):
        values = series.array.__arrow_array__().to_pandas()
        return with_sorted_levels(values.to_frame()).iloc[:, 0]
    if series.dtype.kind in "US":
        return series.astype(object)
    return series
