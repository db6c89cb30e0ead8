"""Finds the header and the rows of a delimited table, and has pandas read them."""

import io
import os
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, BinaryIO

from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, show_all, warn_unused
from mpdag.graphs.formats.cells import (
    WHITESPACE,
    CellRow,
    as_lines,
    beyond_titles,
    cell_rows,
    find_delimiter,
    from_cell,
    split_line,
    whole_records,
)
from mpdag.graphs.formats.numerals import (
    MISSING,
    as_numbers,
    as_shares,
    decimal_mark,
    looks_numeric,
    shares_text,
)
from mpdag.graphs.knowledge.statements import place_prefix

from .summary_rows import without_summary_row

_MISSING_ANYWHERE = [mark for mark in MISSING if mark != "None"]
_LEADING_ZERO = re.compile(rb'0(?<=[\s,;|"]0)[0-9]')


def _chunks(stream: BinaryIO) -> Iterator[bytes]:
    while chunk := stream.read(1 << 22):
        yield chunk + stream.readline()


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


def _is_units(body: list[CellRow]) -> bool:
    """Whether the first row has words, and no number, over columns that are otherwise numbers."""
    if len(body) < 3 or any(map(looks_numeric, body[0].cells)):
        return False
    columns = zip(body[0].cells, zip(*(row.cells for row in body[1:])))
    above_numbers = [
        top
        for top, cells in columns
        if any(map(looks_numeric, cells)) and all(looks_numeric(c) or c in MISSING for c in cells)
    ]
    words = [top for top in above_numbers if top not in MISSING and not top[0].isdigit()]
    return len(words) > 1 and 2 * len(words) >= len(above_numbers)


@cache
def _float_precision() -> str | None:
    """Older versions of pandas drop the digits that follow many zeros, unless asked not to."""
    import pandas as pd

    is_exact = pd.read_csv(io.StringIO(f"x\n0.{'0' * 20}1"))["x"][0] > 0
    return None if is_exact else "round_trip"


@dataclass(frozen=True)
class Layout:
    file: str
    delimiter: str
    header: CellRow
    sample: list[CellRow]
    width: int
    body_line: int  # where the rows start

    @classmethod
    def of(cls, lines: list[str], file: str) -> "Layout":
        written, lines = lines, whole_records(lines)
        delimiter = find_delimiter(lines)
        if not (rows := cell_rows(lines, delimiter)):
            raise InputError(f"{show(file)} is empty.")
        later = rows[len(rows) // 2 :]
        width = Counter(len(row.cells) for row in reversed(later)).most_common(1)[0][0]
        used = len({i for row in later for i, cell in enumerate(row.cells[:width]) if cell})
        if (
            len(rows[0].cells) == 1
            and len(words := split_line(rows[0].cells[0], WHITESPACE)) == width
            and _is_data(rows[1 % len(rows)])
        ):
            rows[0] = CellRow(rows[0].line, words)  # a header that was typed with spaces
        at = _header_position(rows, used, by_words=delimiter == WHITESPACE)
        header = rows[at]
        if header.cells[0].startswith("#") and len(header.cells[0]) > 1:  # as numpy writes it
            header.cells[0] = header.cells[0][1:].strip()
        elif header.cells[0] == "#" and len(header.cells) > width:
            del header.cells[0]
        body, place = rows[at + 1 :], place_prefix(file, None)
        if units := body[:1] if _is_units(body) else []:
            warn(
                f"{place}line {units[0].line} is taken for units or a second header, and left "
                f"out: {show_all(filter(None, units[0].cells), most=6)}."
            )
        body_line = (units[0] if units else header).line + 1
        while body_line <= len(lines) and written[body_line - 1] and not lines[body_line - 1]:
            body_line += 1  # the header has a line break in a cell
        layout = cls(file, delimiter, header, body[len(units) :], width, body_line)
        layout._check_header(has_title=at > 0)
        warn_unused("line", beyond_titles(as_lines(rows[:at])), place)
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
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            warn(
                f"{place}there are two columns called {show_all(repeated, most=6)}, so no answer "
                "can use either."
            )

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

    def read(self, stream: BinaryIO, decimal: str | None, labels: Collection[str]) -> Any:
        names, start = self._names(), stream.tell()
        for row in self.sample:
            self._check_row(row, names)
        cells = (
            (place_prefix(self.file, row.line), cell) for row in self.sample for cell in row.cells
        )
        mark = decimal or decimal_mark(cells, self.delimiter)
        frame = self._parse(
            stream, len(names), decimal=self._parser_mark(mark), na_values=_MISSING_ANYWHERE
        )
        if frame.iloc[len(self.sample) :, -1].isna().any():  # pandas fills a short row silently
            self._check_all_rows(stream, start, names)
        kept_as_text = self._keep_labels(
            frame, stream, start, [i for i, name in enumerate(names) if name in labels]
        )
        frame = without_summary_row(frame, self.file)
        text_columns = [
            i
            for i, kind in enumerate(frame.dtypes)
            if kind.kind not in "fiub" and i not in kept_as_text
        ]
        if mark is None:
            later = (
                (f"{show(self.file)}: ", str(v).strip())
                for i in text_columns
                for v in frame[i].dropna()
            )
            mark = decimal_mark(later, self.delimiter)
        for i in text_columns:
            frame[i] = as_numbers(frame[i], mark or ".")
            if (shares := as_shares(frame[i], mark or ".")) is not None:
                frame[i] = shares
                warn(f"{show(self.file)}: {shares_text(names[i])}")
            if frame[i].dtype.kind == "O" and (frame[i] == "None").any() and names[i]:
                warn(
                    f"{show(self.file)}: in the column {show(names[i])}, None is read as a level, "
                    "and not as missing."
                )
        if frame[0].isna().any():
            frame = frame.dropna(how="all").reset_index(drop=True)
        if not all(names):
            nameless = [
                i + 1 for i, name in enumerate(names) if i and not name and frame[i].notna().any()
            ]
            warn_unused("nameless column", nameless, place_prefix(self.file, None))
            frame = frame[[i for i, name in enumerate(names) if name]]
        frame.columns = list(filter(None, names))
        return frame

    def _parser_mark(self, mark: str | None) -> str:
        return "." if mark in (None, self.delimiter) else str(mark)

    def _keep_labels(self, frame: Any, stream: BinaryIO, start: int, asked: list[int]) -> list[int]:
        """Puts back as text the columns asked for, and those of numbers with leading zeros."""
        sample = self.sample[:-1] or self.sample  # the last row may say "Total"
        whole = [
            i
            for i in frame.columns
            if all(c.isdigit() or c in MISSING for row in sample for c in row.cells[i : i + 1])
        ]
        stream.seek(start)
        if not asked and not (
            whole and any(_LEADING_ZERO.search(b"\n" + chunk) for chunk in _chunks(stream))
        ):
            return []
        stream.seek(start)
        text = self._parse(
            stream, frame.shape[1], dtype=object, usecols=sorted({*asked, *whole}), na_values=[""]
        )
        kept = []
        for i in text.columns:
            cells = text[i].str.strip()
            if i in asked or cells.str.fullmatch("0[0-9]+", na=False).any():
                frame[i] = cells.mask(cells.isin(("", "NA") if i in asked else MISSING))
                kept.append(i)
        return kept

    def _check_all_rows(self, stream: BinaryIO, start: int, names: list[str]) -> None:
        stream.seek(start)
        separator = None if self.delimiter == WHITESPACE else self.delimiter.encode()
        quotes = 0
        for number, line in enumerate(stream, self.body_line):
            was_in_quotes, quotes = quotes % 2, quotes + line.count(b'"')
            if len(line.split(separator)) != len(names) and not (was_in_quotes or quotes % 2):
                row = CellRow(number, split_line(line.decode().rstrip("\r\n"), self.delimiter))
                if row.filled:
                    self._check_row(row, names)

    def _parse(self, stream: BinaryIO, width: int, **options: Any) -> Any:
        import pandas as pd

        # Given a path, pandas can use several cores. A title might hold a quote that misleads it.
        by_path = hasattr(stream, "name") and self.body_line == 2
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
                    float_precision=_float_precision(),
                    keep_default_na=False,
                    skipinitialspace=self.delimiter != "\t",
                    **options,
                )
        except UnicodeDecodeError:
            raise
        except (ValueError, OverflowError, pd.errors.ParserWarning) as error:
            problem = re.sub(
                r"in line (\d+)",
                lambda m: f"in line {int(m[1]) + self.body_line - 1 - by_path}",
                str(error),
            )
            raise InputError(
                f"{show(self.file)}: {show(problem.split('C error: ')[-1].strip())}."
            ) from None
