"""A sheet of a workbook as text, so that it reads like any other table."""

import csv
import io

from ..base.errors import InputError, warn
from ..base.names import show, show_all
from ..base.types import FilePath
from ..model.statements import place_prefix
from .files import decode, read_bytes
from .numerals import decimal_mark, with_point


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(b"PK\x03\x04")


def workbook_text(
    raw: bytes, file: str, sheet: str | None = None, decimal: str | None = None
) -> str:
    """Tab-separated, with a point as the decimal mark. `decimal` is that of the cells of text."""
    import openpyxl

    place = place_prefix(file, None)
    try:
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()  # some programs leave a size that is too small
        pages = {page.title: list(map(list, page.values)) for page in book.worksheets}
    except Exception as error:  # openpyxl lets out whatever its zip and XML readers raise
        raise InputError(f"{place}this is not a readable xlsx workbook: {show(error)}.") from None
    sizes = {name: sum(len(row) - row.count(None) for row in page) for name, page in pages.items()}
    used = [name for name, size in sizes.items() if size]
    name = max(used, key=sizes.__getitem__, default="") if sheet is None else sheet
    if name not in used:
        raise InputError(f"{place}no sheet {show(name)} with values. It has: {show_all(used)}.")
    if sheet is None and len(used) > 1:
        note = f"{place}read the sheet {show(name)}, the largest of {show_all(used)}."
        warn(note)
    rows = pages[name]
    out, width = io.StringIO(), max(map(len, rows))
    texts = (
        (place_prefix(file, n), v.strip())
        for n, row in enumerate(rows, 1)
        for v in row
        if isinstance(v, str)
    )
    mark = decimal or decimal_mark(texts, "\t") or "."

    def plain(cell: str) -> str:
        return with_point(cell := " ".join(cell.split()), mark) or cell

    flat = ([plain(v) if isinstance(v, str) else v for v in row] for row in rows)
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(
        row + [None] * (width - len(row)) for row in flat
    )
    return out.getvalue()


def read_text(path: FilePath) -> str:
    """The text of a file, or of its largest sheet."""
    raw, file = read_bytes(path), str(path)
    return workbook_text(raw, file) if is_workbook(raw) else decode(raw, file)
