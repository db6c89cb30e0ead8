"""Tetrad's covariance files: the sample size, the names, and the matrix or its lower triangle."""

import numpy as np

from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, warn_unused
from mpdag.graphs.formats.cells import beyond_titles
from mpdag.graphs.formats.tetrad_layout import covariance_rows
from mpdag.graphs.knowledge.statements import place_prefix

from .covariance import Covariance


def read(text: str, file: str) -> Covariance:
    size, header, *body = covariance_rows(text.split("\n"))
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
