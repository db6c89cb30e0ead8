"""Tables, however they were saved."""

import io
import os
import re
import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal

from ..base import limits
from ..base.arguments import one_of
from ..base.errors import InputError, warn
from ..base.names import show
from ..base.types import DataFrame, FilePath
from ..model.covariance import Covariance
from ..model.statements import place_prefix
from . import tetrad_covariance
from .cells import (
    WHITESPACE,
    CellRow,
    cell_rows,
    find_delimiter,
    from_cell,
    is_workbook,
    split_line,
    workbook_text,
)
from .files import as_path, decode, file_errors, read_bytes
from .numerals import MISSING, as_numbers, decimal_mark, looks_numeric

_LARGE_BYTES = 1 << 18
_PARQUET_OR_STATA = re.compile(rb"PAR1|<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
_SAMPLE_LINES = 200
_SUMMARY_WORDS = ("total", "totals", "sum", "mean", "average")


def read_data(
    path: FilePath, *, decimal: Literal[".", ","] | None = None, sheet: str | None = None
) -> DataFrame | Covariance:
    r"""A table as a pandas DataFrame, or a Tetrad covariance file as a `Covariance`.

    It reads delimited text, xlsx, Parquet and Stata, and tells them apart by content.

    Args:
        path: The file.
        decimal: "." or ",". Needed only where the numbers leave it open, as 1,234 does.
        sheet: The sheet of a workbook. By default, the largest.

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
    if (table := _read_large_plain_file(file, decimal)) is not None:
        return table
    raw = read_bytes(path, limits.TABLE_BYTES)
    if _PARQUET_OR_STATA.match(raw):
        return _read_binary(raw, file)
    text = workbook_text(raw, file, sheet) if is_workbook(raw) else decode(raw, file)
    return _read_text(io.BytesIO(text.encode(errors="replace")), file, decimal)


def _read_large_plain_file(file: str, decimal: str | None) -> Any:
    """Streams a file that starts as plain ASCII. None if it needs decoding after all."""
    with file_errors(file), suppress(UnicodeDecodeError):
        if os.path.isfile(file) and _LARGE_BYTES < os.path.getsize(file) <= limits.TABLE_BYTES:
            with open(file, "rb") as stream:
                if not re.search(rb"[^\t\r\n -~]|\r[^\n]|\A```", stream.read(_LARGE_BYTES)):
                    stream.seek(0)
                    return _read_text(stream, file, decimal)
    return None


def _read_text(stream: BinaryIO, file: str, decimal: str | None) -> Any:
    head = [stream.readline() for _ in range(_SAMPLE_LINES)]
    lines = [line.decode().rstrip("\r\n") for line in head]
    if tetrad_covariance.recognises(lines):
        return tetrad_covariance.read(decode(b"".join(head) + stream.read(), file), file)
    layout = _Layout.of(lines, file)
    stream.seek(sum(map(len, head[: layout.header.line])))
    return layout.read(stream, decimal)


def _read_binary(raw: bytes, file: str) -> Any:
    import pandas as pd

    try:
        if raw.startswith(b"PAR1"):
            frame = pd.read_parquet(io.BytesIO(raw))
        else:
            frame = pd.read_stata(io.BytesIO(raw), convert_categoricals=False)
    except Exception as error:  # their readers let many kinds out for a damaged file
        raise InputError(f"{show(file)} is damaged or cut short: {show(error)[:200]}") from None
    return frame.rename(columns=lambda name: name.strip() if isinstance(name, str) else name)


def _is_data(row: CellRow) -> bool:
    return 2 * sum(looks_numeric(cell) or cell in MISSING for cell in row.cells) > len(row.cells)


def _header_position(rows: list[CellRow], columns: int, by_words: bool) -> int:
    """A title is shorter than the header, which may itself lack a name for the row names."""
    least = max(columns - 1, min(columns, 2))
    at = next((i for i, row in enumerate(rows) if row.filled >= least), 0)
    while any(map(_is_data, rows[at + 2 : at + 8])) and not _is_data(rows[at + 1]):
        if not (by_words or rows[at].filled < columns or rows[at].cells[0].startswith("#")):
            break
        at += 1
    return at


@dataclass(frozen=True)
class _Layout:
    file: str
    delimiter: str
    header: CellRow
    sample: list[CellRow]
    width: int

    @classmethod
    def of(cls, lines: list[str], file: str) -> "_Layout":
        delimiter = find_delimiter(lines)
        if not (rows := cell_rows(lines, delimiter)):
            raise InputError(f"{show(file)} is empty.")
        later = rows[len(rows) // 2 :]
        width = Counter(len(row.cells) for row in reversed(later)).most_common(1)[0][0]
        used = len({i for row in later for i, cell in enumerate(row.cells[:width]) if cell})
        at = _header_position(rows, used, by_words=delimiter == WHITESPACE)
        header = rows[at]
        if header.cells[0].startswith("#") and len(header.cells[0]) > 1:  # as numpy writes it
            header.cells[0] = header.cells[0][1:].strip()
        elif header.cells[0] == "#" and len(header.cells) > width:
            del header.cells[0]
        layout = cls(file, delimiter, header, rows[at + 1 :], width)
        layout._check_header(has_title=at > 0)
        return layout

    def _check_header(self, has_title: bool) -> None:
        names, place = (
            [cell for cell in self.header.cells if cell],
            place_prefix(self.file, self.header.line),
        )
        counting = ([str(i + start) for i in range(len(names))] for start in (0, 1))
        is_marked = not self.header.cells[0] and not has_title
        if (
            all(looks_numeric(n) or n in MISSING for n in names)
            and names not in counting
            and not is_marked
        ):
            raise InputError(
                f"{place}expected a header that names all {self.width} columns, but found numbers. "
                "Add one, or check that its delimiter is that of the rows."
            )
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"{place}there are two columns called {show(name)}.")

    def _names(self) -> list[str]:
        """One for each cell of a row. R's write.table has no name over the row names."""
        names = [from_cell(cell) for cell in self.header.cells]
        if self.width == len(names) + 1 and any(
            any(row.cells[len(names) :]) for row in self.sample
        ):
            if len({row.cells[0] for row in self.sample}) == len(self.sample):
                return ["", *names]
            return names
        return names + [""] * (self.width - len(names))

    def _check_row(self, row: CellRow, names: list[str]) -> None:
        named = max(i for i, name in enumerate(names) if name) + 1
        is_long = len(row.cells) > len(names) or any(
            row.cells[max(named, len(self.header.cells)) :]
        )
        if is_long or len(row.cells) < named:
            raise InputError(
                f"{place_prefix(self.file, row.line)}this row has {len(row.cells)} cells, "
                f"and the header has {len(self.header.cells)}."
            )

    def read(self, stream: BinaryIO, decimal: str | None) -> Any:
        names, start = self._names(), stream.tell()
        for row in self.sample:
            self._check_row(row, names)
        cells = (
            (place_prefix(self.file, row.line), cell) for row in self.sample for cell in row.cells
        )
        mark = decimal or decimal_mark(cells, self.delimiter)
        frame = self._parse(stream, len(names), mark or ".")
        if frame.iloc[len(self.sample) :, -1].isna().any():  # pandas fills a short row silently
            self._check_all_rows(stream, start, names)
        text_columns = [i for i, kind in enumerate(frame.dtypes) if kind.kind not in "fiub"]
        if mark is None:
            later = (
                (f"{show(self.file)}: ", str(v).strip())
                for i in text_columns
                for v in frame[i].dropna()
            )
            mark = decimal_mark(later, self.delimiter)
        for i in text_columns:
            frame[i] = as_numbers(frame[i], mark or ".")
        if frame[0].isna().any():
            frame = frame.dropna(how="all").reset_index(drop=True)
        self._warn_of_a_summary(frame)
        if not all(names):
            frame = frame[[i for i, name in enumerate(names) if name]]
        frame.columns = list(filter(None, names))
        return frame

    def _warn_of_a_summary(self, frame: Any) -> None:
        for cell in frame.iloc[-1] if len(frame) > 1 else ():
            if isinstance(cell, str) and cell.lower().rstrip(":") in _SUMMARY_WORDS:
                note = f"{show(self.file)}: the last row says {cell}, but it is read as data."
                warn(note)

    def _check_all_rows(self, stream: BinaryIO, start: int, names: list[str]) -> None:
        stream.seek(start)
        separator = None if self.delimiter == WHITESPACE else self.delimiter.encode()
        quotes = 0
        for number, line in enumerate(stream, self.header.line + 1):
            was_in_quotes, quotes = quotes % 2, quotes + line.count(b'"')
            if len(line.split(separator)) != len(names) and not (was_in_quotes or quotes % 2):
                row = CellRow(number, split_line(line.decode().rstrip("\r\n"), self.delimiter))
                if row.filled:
                    self._check_row(row, names)

    def _parse(self, stream: BinaryIO, width: int, decimal: str) -> Any:
        import pandas as pd

        # Given a path, pandas can use several cores. A title might hold a quote that misleads it.
        by_path = hasattr(stream, "name") and self.header.line == 1
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                warnings.simplefilter("error", pd.errors.ParserWarning)
                return pd.read_csv(
                    os.path.abspath(self.file) if by_path else stream,
                    skiprows=int(by_path),
                    compression=None,
                    sep=r"\s+" if self.delimiter == WHITESPACE else self.delimiter,
                    names=range(width),
                    index_col=False,
                    decimal="." if decimal == self.delimiter else decimal,
                    na_values=MISSING,
                    keep_default_na=False,
                    skipinitialspace=self.delimiter != "\t",
                )
        except UnicodeDecodeError:
            raise
        except (ValueError, OverflowError, pd.errors.ParserWarning) as error:
            problem = re.sub(
                r"in line (\d+)",
                lambda m: f"in line {int(m[1]) + self.header.line - by_path}",
                str(error),
            )
            raise InputError(
                f"{show(self.file)}: {show(problem.split('C error: ')[-1].strip())}."
            ) from None
