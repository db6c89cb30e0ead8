"""A sheet of a workbook as text, so that it reads like any other table."""

import csv
import io
import re
import zipfile
from importlib import import_module
from typing import Any

from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, show_all
from mpdag.base.types import FilePath
from mpdag.graphs.knowledge.statements import place_prefix

from .files import decode, read_bytes
from .numerals import decimal_mark, with_point

Sheet = list[list[Any]]

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ERROR = re.compile(r"#(?:REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")
_FORMULA_WITHOUT_VALUE = re.compile(rb"</(?:\w+:)?f>(?!\s*<(?:\w+:)?v>[^<])")


def survey_module(name: str, file: str, format_name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"{show(file)} is a file of {format_name}. To read it, run `pip install "
            "'mpdag[survey]'`, or save the table as CSV or xlsx."
        ) from None


def is_workbook(raw: bytes) -> bool:
    if raw.startswith(b"PK\x03\x04"):
        return re.search(rb"xl/|\[Content_Types\]", raw) is not None
    return raw.startswith(_OLD_EXCEL)


def _sheets_of_xlsx(raw: bytes, with_formulas: bool = False) -> dict[str, Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=not with_formulas)
    for page in book.worksheets:
        page.reset_dimensions()  # some programs leave a size that is too small
    return {page.title: list(map(list, page.values)) for page in book.worksheets}


def _sheets_of_xls(raw: bytes, xlrd: Any) -> dict[str, Sheet]:
    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO())

    def value_of(cell: Any) -> Any:
        match cell.ctype:
            case xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code[cell.value]
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_NUMBER if cell.value.is_integer():
                return int(cell.value)
            case xlrd.XL_CELL_TEXT if not cell.value:
                return ""  # as it shows a formula without a stored value
        return None if cell.value == "" else cell.value

    return {
        page.name: [[value_of(cell) for cell in row] for row in page.get_rows()]
        for page in book.sheets()
    }


def _sheets_of(raw: bytes, file: str) -> dict[str, Sheet]:
    xlrd = survey_module("xlrd", file, "old Excel") if raw.startswith(_OLD_EXCEL) else None
    try:
        return _sheets_of_xls(raw, xlrd) if xlrd else _sheets_of_xlsx(raw)
    except Exception as error:  # they let out whatever their zip and XML readers raise
        raise InputError(
            f"{place_prefix(file, None)}this is not a readable {'xls' if xlrd else 'xlsx'} "
            f"workbook: {show(error)}."
        ) from None


def _address(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{row + 1}"


def _blank_errors(rows: Sheet, place: str) -> None:
    found = []
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            if isinstance(value, str) and _ERROR.fullmatch(value):
                found.append(f"{value} in {_address(i, j)}")
                row[j] = None
    if found:
        warn(f"{place}cells that hold an error are read as empty: {show_all(found, most=4)}.")


def _formulas_without_values(raw: bytes, name: str, rows: Sheet) -> list[str]:
    if raw.startswith(_OLD_EXCEL):
        return [_address(i, j) for i, row in enumerate(rows) for j, v in enumerate(row) if v == ""]
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = (part for part in archive.namelist() if "worksheets/" in part)
        if not any(_FORMULA_WITHOUT_VALUE.search(archive.read(part)) for part in parts):
            return []
    return [
        _address(i, j)
        for i, (values, formulas) in enumerate(zip(rows, _sheets_of_xlsx(raw, True)[name]))
        for j, (value, formula) in enumerate(zip(values, formulas))
        if value is None and formula is not None
    ]


def _name_formulas_without_values(raw: bytes, name: str, rows: Sheet, place: str) -> None:
    found = _formulas_without_values(raw, name, rows)
    if found:
        warn(
            f"{place}cells that hold a formula without a stored value are read as empty: "
            f"{show_all(found, most=4)}. Open the file in a spreadsheet program, and save it."
        )


def workbook_text(
    raw: bytes, file: str, sheet: str | None = None, decimal: str | None = None
) -> str:
    """Tab-separated, with a point as the decimal mark. `decimal` is that of the cells of text."""
    place, pages = place_prefix(file, None), _sheets_of(raw, file)
    sizes = {name: sum(len(row) - row.count(None) for row in page) for name, page in pages.items()}
    used = [name for name, size in sizes.items() if size]
    name = max(used, key=sizes.__getitem__, default="") if sheet is None else sheet
    if name not in used:
        raise InputError(f"{place}no sheet {show(name)} with values. It has: {show_all(used)}.")
    if sheet is None and len(used) > 1:
        note = f"{place}read the sheet {show(name)}, the largest of {show_all(used)}."
        warn(note)
    rows = pages[name]
    _name_formulas_without_values(raw, name, rows, place)
    _blank_errors(rows, place)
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
    return text_of(read_bytes(path), str(path))


def text_of(raw: bytes, file: str) -> str:
    return workbook_text(raw, file) if is_workbook(raw) else decode(raw, file)
