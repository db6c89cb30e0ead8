"""Tetrad's covariance files: the sample size, the names, and the matrix or its lower triangle."""

import re

import numpy as np

from ..base.errors import InputError, warn
from ..base.names import show, warn_unused
from ..model.covariance import Covariance
from ..model.statements import place_prefix
from .cells import WHITESPACE, CellRow, beyond_titles, split_line


def _rows(lines: list[str]) -> list[CellRow]:
    kept = [(n, line.strip()) for n, line in enumerate(lines, 1) if line.strip(" \t,;")]
    kept = [(n, line) for n, line in kept if not line.lower().startswith(("//", "#", "/cov"))]
    start = next(
        (i for i, (_, line) in enumerate(kept[:5]) if re.fullmatch(r"[0-9]{1,15}[\s,;]*", line)),
        len(kept),
    )
    names = kept[start + 1][1] if len(kept) > start + 1 else ""
    delimiter = next((mark for mark in "\t;," if mark in names), WHITESPACE)

    def cells(position: int, line: str) -> list[str]:
        if position == 1 or delimiter in ";,":
            return list(filter(None, split_line(line, delimiter)))
        return line.split()

    return [CellRow(n, cells(i, line)) for i, (n, line) in enumerate(kept[start:])]


def recognises(lines: list[str]) -> bool:
    rows = _rows(lines[:20])
    if len(rows) < 4 or len(rows[1].cells) < 2 or not re.search(r"[^\W\d]", "".join(rows[1].cells)):
        return False
    if len(rows[2].cells) == 1 and len(rows[3].cells) == 2:
        return True
    # A table under a title such as 2024 looks the same, but is not symmetric.
    first, second = rows[2].cells, rows[3].cells
    size, length = len(rows[1].cells), len(_rows(lines)) - 2
    is_whole = length == size or len(lines) >= 200 <= size + 20 or "/knowledge" in "".join(lines)
    return len(first) == len(second) == size and first[1] == second[0] and is_whole


def read(text: str, file: str) -> Covariance:
    size, header, *body = _rows(text.split("\n"))
    names = header.cells
    if ends := [i for i, row in enumerate(body) if row.cells[:1] == ["/knowledge"]]:
        warn(
            f"{place_prefix(file, body[ends[0]].line)}the knowledge here is used only if the file "
            "is also given as knowledge."
        )
        body = body[: ends[0]]
    above = enumerate(text.split("\n")[: size.line - 1], 1)
    warn_unused("line", beyond_titles(above), place_prefix(file, None))
    if len(body) != len(names):
        raise InputError(
            f"{place_prefix(file, header.line)}there are {len(names)} names, but {len(body)} rows."
        )
    is_square = len(body[0].cells) == len(names)
    matrix = np.zeros((len(names), len(names)))
    for i, (line, cells) in enumerate(body):
        place = place_prefix(file, line)
        if len(cells) != (len(names) if is_square else i + 1):
            raise InputError(
                f"{place}row {i + 1} of the {'matrix' if is_square else 'triangle'} has "
                f"{len(cells)} numbers."
            )
        for j, cell in enumerate(cells):
            try:
                matrix[i, j] = float(
                    cell.replace(",", ".").replace("\u2212", "-").replace("*", "nan")
                )
            except ValueError:
                raise InputError(f"{place}{show(cell)} is not a number.") from None
    if not is_square:
        matrix += np.tril(matrix, -1).T
    return Covariance(matrix, tuple(names), int(size.cells[0].strip(",;")))
