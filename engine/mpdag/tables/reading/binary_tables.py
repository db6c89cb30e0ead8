"""Tables in the files of statistical programs, and in Arrow's."""

import io
import math
import re
import struct
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from mpdag.base.errors import InputError, MpdagError, MpdagWarning, warn
from mpdag.base.names import show, show_all, warn_unused
from mpdag.graphs.formats.workbooks import survey_module
from mpdag.graphs.knowledge.statements import place_prefix

from .levels import LabelledCode, with_sorted_levels

ValueLabels = Mapping[str, Mapping[Any, str]]  # for each column, the label of each code

_SPSS_HEADER_BYTES = 176
_SPSS_RECORD_BYTES = 32


def _frame_of_arrow(table: Any) -> Any:
    """Only pandas records an order of levels that someone chose."""
    frame = table.to_pandas()
    if table.schema.pandas_metadata is None:
        return with_sorted_levels(frame)
    for column in table.schema.pandas_metadata["columns"]:
        name = column["name"]
        if column["pandas_type"] == "categorical" and name in frame.columns:
            frame[name] = frame[name].astype("category")  # Parquet drops that type for numbers
    return frame


def _read_parquet(raw: bytes, file: str) -> tuple[Any, ValueLabels]:
    return _frame_of_arrow(import_module("pyarrow.parquet").read_table(io.BytesIO(raw))), {}


def _read_feather(raw: bytes, file: str) -> tuple[Any, ValueLabels]:
    return _frame_of_arrow(import_module("pyarrow.feather").read_table(io.BytesIO(raw))), {}


def _as_typed(text: Any) -> Any:
    """Before Stata 14 a file names no encoding, and pandas takes each byte as Latin-1."""
    if isinstance(text, str) and not text.isascii():
        for encoding in ("utf-8", "cp1252"):
            with suppress(UnicodeError):
                return text.encode("latin-1").decode(encoding)
    return text


def _read_stata(raw: bytes, file: str) -> tuple[Any, ValueLabels]:
    import pandas as pd

    with pd.read_stata(io.BytesIO(raw), convert_categoricals=False, iterator=True) as reader:
        frame, label_sets = reader.read(), reader.value_labels()
        # pandas has no public way from a column to its set of labels.
        set_names = getattr(reader, "_lbllist", frame.columns)
    named = zip(frame.columns, set_names)
    labels = {column: label_sets[name] for column, name in named if name in label_sets}
    if re.match(rb"<stata_dta><header><release>11[89]", raw):
        return frame, labels
    for name in frame.columns:
        if frame[name].dtype.kind == "O":
            frame[name] = frame[name].map(_as_typed)
    return frame, {name: {k: _as_typed(v) for k, v in own.items()} for name, own in labels.items()}


def _weight_among_numbers(raw: bytes) -> int | None:
    """The position of SPSS's weight among the columns of numbers. pyreadstat leaves it out."""
    order = "<" if raw[64] else ">"
    (wanted,) = struct.unpack_from(order + "i", raw, 76)
    offset, numbers = _SPSS_HEADER_BYTES, 0
    # The header counts the records of the dictionary, of which a long text has several.
    for _ in range(wanted - 1):
        _, width, has_label, missing = struct.unpack_from(order + "4i", raw, offset)
        offset += _SPSS_RECORD_BYTES
        if has_label:
            (length,) = struct.unpack_from(order + "i", raw, offset)
            offset += 4 + 4 * math.ceil(length / 4)
        offset += 8 * abs(missing)
        numbers += width == 0
    return numbers if wanted > 0 else None


def _by_readstat(function: str, format_name: str) -> Callable[[bytes, str], Any]:
    def read(raw: bytes, file: str) -> tuple[Any, ValueLabels]:
        reader = getattr(survey_module("pyreadstat", file, format_name), function)
        read_as = partial(
            reader, dates_as_pandas_datetime=True
        )  # it blanks the declared missing values
        try:
            frame, about = read_as(io.BytesIO(raw))
        except Exception as error:  # its own kind of error, where iconv fails
            if not isinstance(error, UnicodeError) and "encoding" not in str(error):
                raise
            frame, about = read_as(io.BytesIO(raw), encoding="cp1252")
        if format_name == "SPSS" and (position := _weight_among_numbers(raw)) is not None:
            kinds = about.readstat_variable_types
            weight = [name for name in frame.columns if kinds[name] != "string"][position]
            warn(
                f"{show(file)}: SPSS weights this table by {show(weight)}. mpdag does so only if "
                "you name that column with --weights or weights=."
            )
        return frame, about.variable_value_labels

    return read


class _Container(NamedTuple):
    opening: bytes
    name: str
    read: Callable[[bytes, str], tuple[Any, ValueLabels]]


_CONTAINERS = (
    _Container(rb"PAR1", "Parquet", _read_parquet),
    _Container(rb"ARROW1|FEA1", "Feather", _read_feather),
    _Container(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00", "Stata", _read_stata),
    _Container(rb"\$FL[23]", "SPSS", _by_readstat("read_sav", "SPSS")),
    _Container(rb"HEADER RECORD\*{7}LIB", "SAS transport", _by_readstat("read_xport", "SAS")),
    _Container(rb"\x00{12}\xc2\xea\x81\x60", "SAS", _by_readstat("read_sas7bdat", "SAS")),
)


def is_binary_table(raw: bytes) -> bool:
    return any(re.match(container.opening, raw) for container in _CONTAINERS)


def read_binary_table(raw: bytes, file: str, as_text: Collection[str]) -> Any:
    container = next(one for one in _CONTAINERS if re.match(one.opening, raw))
    try:
        frame, value_labels = container.read(raw, file)
    except (MpdagError, MpdagWarning):
        raise
    except Exception as error:  # their readers let many kinds out for a damaged file
        raise InputError(
            f"{show(file)} is damaged or cut short, as a file of {container.name}: "
            f"{show(error)[:200]}"
        ) from None
    _apply_value_labels(frame, value_labels, file)
    if named := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(named).reset_index(drop=True)
    frame = frame.rename(columns=lambda name: name.strip() if isinstance(name, str) else name)
    for name in as_text:
        if name in frame.columns and frame[name].dtype.kind in "fiu":
            frame[name] = frame[name].map(lambda v: str(v).removesuffix(".0"), na_action="ignore")
    absent = [name for name in as_text if name not in frame.columns]
    warn_unused("label column", absent, place_prefix(file, None))
    return frame


def _apply_value_labels(frame: Any, value_labels: ValueLabels, file: str) -> None:
    """A column whose values all have labels holds levels, in the order of their codes."""
    import pandas as pd

    in_part = []
    for name, labels in value_labels.items():
        positions, codes = pd.factorize(frame[name], sort=True)
        words = [str(labels[code]).strip() for code in codes if code in labels]
        if len(set(words)) == len(codes):
            levels = pd.Index([*map(LabelledCode.of, words, codes.tolist())], dtype=object)
            frame[name] = pd.Categorical.from_codes(positions, categories=levels)
        elif words:
            some = (f"{code} is {labels[code]}" for code in codes if code in labels)
            in_part.append(f"{name} ({show_all(some, most=4)})")
    if in_part:
        warn(
            f"{show(file)}: the codes are read as they are where only some values have a label of "
            f"their own: {show_all(in_part, most=6)}. If a code stands for a missing value, "
            "declare it with --missing-codes or missing_codes=."
        )
