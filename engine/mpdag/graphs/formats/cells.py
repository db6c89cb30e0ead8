"""Delimited text and spreadsheets as rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .numerals import looks_numeric

WHITESPACE = " "
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
_HINT = re.compile(r'"?sep=([,;|\t])"?\s*')
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*+)"|(\S+)')
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


class CellRow(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        return [bare or quoted.replace('""', '"') for quoted, bare in _SPACED_CELL.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def find_delimiter(lines: list[str]) -> str:
    """The first that splits nearly all of the later lines into the same number of cells."""
    if lines and (hint := _HINT.fullmatch(lines[0])):
        return hint[1]
    filled = [line for line in lines[:200] if line.strip() and not line.lstrip().startswith("#")]
    sample = filled[len(filled) // 3 :]

    def fit(delimiter: str) -> tuple[bool, float]:
        widths = Counter(len(split_line(line, delimiter)) for line in sample)
        width, count = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
        splits_all = sum(n for w, n in widths.items() if w > 1) >= 0.8 * len(sample)
        # Decimal commas split the rows evenly too, but then not the header.
        has_header = any(
            len(cells := split_line(line, delimiter)) >= max(width - 1, 2)
            and (line.startswith(('""', ",")) or any(re.search(r"[^\W\d]", cell) for cell in cells))
            for line in filled[:20]
        )
        is_good = width > 1 and splits_all and (has_header or delimiter != ",")
        return is_good, count / len(sample) if width > 1 else 0

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    if fits[WHITESPACE][0] and not any(fits[d][0] for d in _DELIMITERS[:-1]):
        padded = any(", " in line for line in sample) and fits[","][1] >= fits[WHITESPACE][1]
        return "," if padded else WHITESPACE
    good = [delimiter for delimiter in _DELIMITERS if fits[delimiter][0]]
    return good[0] if good else max(_DELIMITERS, key=lambda delimiter: fits[delimiter][1])


def cell_rows(lines: list[str], delimiter: str) -> list[CellRow]:
    """Without empty rows, and without Excel's `sep=` line."""
    rows = (CellRow(number, split_line(line, delimiter)) for number, line in enumerate(lines, 1))
    return [row for row in rows if row.filled and not _HINT.fullmatch(lines[row.line - 1])]


def grid_of(text: str) -> list[CellRow]:
    """For graphs: without comments and the empty columns at the right."""
    lines = ["" if line.lstrip().startswith("#") else line for line in text.split("\n")]
    lines = whole_records(lines)
    rows = cell_rows(lines, find_delimiter(lines))
    for row in rows:
        while not row.cells[-1]:
            row.cells.pop()
    return rows


def as_cell(value: object) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + str(value) if _FORMULA.match(str(value)) else str(value)


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Text is quoted, and numbers are not."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([v if isinstance(v, int | float) else as_cell(v) for v in row] for row in rows)
    return out.getvalue()


def is_title(line: str) -> bool:
    """Whether a line above the content is only a comment on it, with no edge and no data."""
    numbers = sum(map(looks_numeric, re.split(r"[\s,;|]+", line)))
    return line.lstrip().startswith(("#", "//")) or not (
        numbers > 1 or re.search("->|<|--|^\\s*[0-9]+[*-]*\\s", line)
    )


def beyond_titles(lines: Iterable[tuple[int, str]]) -> list[str]:
    """Each of these numbered lines that is no title, by its number and its start."""
    return [f"{number} ({line.strip()[:30]})" for number, line in lines if not is_title(line)]


def as_lines(rows: Iterable[CellRow]) -> Iterator[tuple[int, str]]:
    return ((row.line, " ".join(row.cells)) for row in rows)


def whole_records(lines: list[str]) -> list[str]:
    """Joins the lines of a quoted cell. Empty lines take their place, so that numbers hold."""
    records: list[str] = []
    while (at := len(records)) < len(lines):
        end = at + 1
        if lines[at].count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*(""[^"]*)*$', lines[at]):
            end = next((i + 1 for i in range(end, len(lines)) if lines[i].count('"') % 2), end)
        records += [" ".join(lines[at:end]), *[""] * (end - at - 1)]
    return records
