"""Tetrad's covariance files: the sample size, the names, and the lower triangle."""

import re

import numpy as np

from ..base.errors import InputError
from ..base.names import show
from ..model.covariance import Covariance
from ..model.statements import place_prefix
from .cells import WHITESPACE, CellRow, split_line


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
    return len(rows[2].cells) == 1 and len(rows[3].cells) == 2


def read(text: str, file: str) -> Covariance:
    size, header, *body = _rows(text.split("\n"))
    names = header.cells
    body = body[: next((i for i, r in enumerate(body) if r.cells[:1] == ["/knowledge"]), len(body))]
    if len(body) != len(names):
        raise InputError(
            f"{place_prefix(file, header.line)}there are {len(names)} names, but {len(body)} rows."
        )
    triangle = []
    for i, (line, cells) in enumerate(body):
        place = place_prefix(file, line)
        if len(cells) != i + 1:
            raise InputError(f"{place}row {i + 1} of the triangle has {len(cells)} numbers.")
        for cell in cells:
            try:
                triangle.append(
                    float(cell.replace(",", ".").replace("\u2212", "-").replace("*", "nan"))
                )
            except ValueError:
                raise InputError(f"{place}{show(cell)} is not a number.") from None
    matrix = np.zeros((len(names), len(names)))
    lower = np.tril_indices(len(names))
    matrix[lower] = matrix.T[lower] = triangle
    return Covariance(matrix, tuple(names), int(size.cells[0].strip(",;")))
