"""The layout of Tetrad's covariance files, which may also hold knowledge below the matrix."""

import re

from .cells import WHITESPACE, CellRow, split_line


def covariance_rows(lines: list[str]) -> list[CellRow]:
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


def is_covariance(lines: list[str]) -> bool:
    rows = covariance_rows(lines[:20])
    if len(rows) < 4 or len(rows[1].cells) < 2 or not re.search(r"[^\W\d]", "".join(rows[1].cells)):
        return False
    if len(rows[2].cells) == 1 and len(rows[3].cells) == 2:
        return True
    # A table under a title such as 2024 looks the same, but is not symmetric.
    first, second = rows[2].cells, rows[3].cells
    size, length = len(rows[1].cells), len(covariance_rows(lines)) - 2
    is_whole = length == size or len(lines) >= 200 <= size + 20 or "/knowledge" in "".join(lines)
    return len(first) == len(second) == size and first[1] == second[0] and is_whole
