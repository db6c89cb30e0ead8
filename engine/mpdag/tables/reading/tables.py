"""Tables, however they were saved."""

import io
import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any, BinaryIO, Literal

from mpdag.base import limits
from mpdag.base.arguments import in_stable_order, one_of
from mpdag.base.errors import warn
from mpdag.base.names import show, warn_unused
from mpdag.base.types import DataFrame, FilePath
from mpdag.graphs.formats.files import as_path, decode, file_errors, read_bytes
from mpdag.graphs.formats.numerals import as_numbers, looks_numeric
from mpdag.graphs.formats.tetrad_layout import is_covariance
from mpdag.graphs.formats.workbooks import is_workbook, workbook_text
from mpdag.graphs.knowledge.statements import place_prefix

from . import tetrad_covariance
from .binary_tables import is_binary_table, read_binary_table
from .covariance import Covariance
from .delimited import Layout
from .missing_codes import MissingCodes, blanked, check_named_columns, codes_for

_LARGE_BYTES = 1 << 18
_SAMPLE_LINES = 200


def read_data(
    path: FilePath,
    *,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    labels: Iterable[str] = (),
    missing_codes: MissingCodes = (),
) -> DataFrame | Covariance:
    r"""A table as a pandas DataFrame, or a Tetrad covariance file as a `Covariance`.

    It reads delimited text, xlsx, Parquet, Feather and Stata, and tells them apart by content. With
    the extra `survey`, it also reads SPSS, SAS and xls.

    Args:
        path: The file.
        decimal: "." or ",". Needed only where the numbers leave it open, as 1,234 does.
        sheet: The sheet of a workbook. By default, the largest.
        labels: Columns to keep as text, exactly as they are written.
        missing_codes: Values that stand for an empty cell, such as -999. A mapping gives each
            column its own.

    Returns:
        The table, or the covariance.

    Raises:
        InputError: The file cannot be read. The message has the place.

    Examples:
        >>> _ = Path("table.csv").write_text("a;b\n1,5;2")
        >>> read_data("table.csv").to_dict("list")
        {'a': [1.5], 'b': [2]}
    """
    file = str(as_path(path))
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    labels = (labels,) if isinstance(labels, str) else in_stable_order(labels, "labels")
    table = _read_large_plain_file(file, decimal, labels)
    raw = read_bytes(path, limits.TABLE_BYTES) if table is None else b""
    if is_workbook(raw):
        text, decimal, sheet = workbook_text(raw, file, sheet, decimal), ".", None
        table = _read_text(io.BytesIO(text.encode(errors="replace")), file, decimal, labels)
    elif is_binary_table(raw):
        table = read_binary_table(raw, file, labels)
        warn_unused("decimal mark", [decimal] if decimal else [], place_prefix(file, None))
    elif table is None:
        text = decode(raw, file)
        table = _read_text(io.BytesIO(text.encode(errors="replace")), file, decimal, labels)
    if sheet is not None:
        warn(f"{show(file)} is no workbook, so the sheet {show(sheet)} is not used.")
    return _without_codes(table, missing_codes, file)


def _without_codes(table: Any, declared: MissingCodes, file: str) -> Any:
    if isinstance(table, Covariance):
        warn_unused("missing code", codes_for(declared, None), place_prefix(file, None))
        return table
    check_named_columns(declared, list(table.columns))
    for position, name in enumerate(table.columns):
        if codes := codes_for(declared, name):
            column = blanked(table.iloc[:, position], codes)
            is_text = column.dtype.kind == "O" and column.dtype.name != "category"
            has_words = any(isinstance(code, str) and not looks_numeric(code) for code in codes)
            table.isetitem(position, as_numbers(column, ".") if is_text and has_words else column)
    return table


def _read_large_plain_file(file: str, decimal: str | None, labels: Collection[str]) -> Any:
    """Streams a file that starts as plain ASCII. None if it needs decoding after all."""
    with file_errors(file), suppress(UnicodeDecodeError):
        if os.path.isfile(file) and _LARGE_BYTES < os.path.getsize(file) <= limits.TABLE_BYTES:
            with open(file, "rb") as stream:
                if not re.search(rb"[^\t\r\n -~]|\r[^\n]|\A```", stream.read(_LARGE_BYTES)):
                    stream.seek(0)
                    return _read_text(stream, file, decimal, labels)
    return None


def _read_text(stream: BinaryIO, file: str, decimal: str | None, labels: Collection[str]) -> Any:
    head = [stream.readline() for _ in range(_SAMPLE_LINES)]
    lines = [line.decode().rstrip("\r\n") for line in head]
    if is_covariance(lines):
        return tetrad_covariance.read(decode(b"".join(head) + stream.read(), file), file)
    layout = Layout.of(lines, file)
    stream.seek(sum(map(len, head[: layout.body_line - 1])))
    return layout.read(stream, decimal, labels)
