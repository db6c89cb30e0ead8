"""Tables, however they were saved."""

import io
import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any, BinaryIO, Literal

from ..base import limits
from ..base.arguments import in_stable_order, one_of
from ..base.errors import InputError, MpdagWarning, warn
from ..base.names import show, show_all, warn_unused
from ..base.types import DataFrame, FilePath
from ..model.covariance import Covariance
from ..model.statements import place_prefix
from . import tetrad_covariance
from .delimited import Layout
from .files import as_path, decode, file_errors, read_bytes
from .workbooks import is_workbook, workbook_text

_LARGE_BYTES = 1 << 18
_PARQUET_OR_STATA = re.compile(rb"PAR1|<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
_SAMPLE_LINES = 200


def read_data(
    path: FilePath,
    *,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    labels: Iterable[str] = (),
) -> DataFrame | Covariance:
    r"""A table as a pandas DataFrame, or a Tetrad covariance file as a `Covariance`.

    It reads delimited text, xlsx, Parquet and Stata, and tells them apart by content.

    Args:
        path: The file.
        decimal: "." or ",". Needed only where the numbers leave it open, as 1,234 does.
        sheet: The sheet of a workbook. By default, the largest.
        labels: Columns to keep as text, exactly as they are written.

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
    elif _PARQUET_OR_STATA.match(raw):
        table = _read_binary(raw, file)
        warn_unused("decimal mark", [decimal] if decimal else [], place_prefix(file, None))
    elif table is None:
        text = decode(raw, file)
        table = _read_text(io.BytesIO(text.encode(errors="replace")), file, decimal, labels)
    if sheet is not None:
        warn(f"{show(file)} is no workbook, so the sheet {show(sheet)} is not used.")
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
    if tetrad_covariance.recognises(lines):
        return tetrad_covariance.read(decode(b"".join(head) + stream.read(), file), file)
    layout = Layout.of(lines, file)
    stream.seek(sum(map(len, head[: layout.body_line - 1])))
    return layout.read(stream, decimal, labels)


def _read_binary(raw: bytes, file: str) -> Any:
    import pandas as pd

    try:
        if raw.startswith(b"PAR1"):
            frame = pd.read_parquet(io.BytesIO(raw))
        else:
            with pd.read_stata(
                io.BytesIO(raw), convert_categoricals=False, iterator=True
            ) as reader:
                frame = reader.read()
                if named := list(reader.value_labels()):
                    warn(
                        f"{show(file)}: the codes are read, and not the value labels of "
                        f"{show_all(named)}."
                    )
    except MpdagWarning:
        raise
    except Exception as error:  # their readers let many kinds out for a damaged file
        raise InputError(f"{show(file)} is damaged or cut short: {show(error)[:200]}") from None
    if named := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(named).reset_index(drop=True)
    return frame.rename(columns=lambda name: name.strip() if isinstance(name, str) else name)
