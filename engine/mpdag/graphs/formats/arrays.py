"""Matrices in numpy's files and in Matrix Market. Nothing here unpickles."""

import io
import re
import zipfile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpdag.base import limits
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import show, show_all, warn_unused
from mpdag.graphs.interop.objects import square_matrix
from mpdag.graphs.knowledge.statements import place_prefix
from mpdag.graphs.model.builder import GraphBuilder
from mpdag.graphs.model.pag import AnyGraph

MARKET_OPENING = r"\s*(?i:%%MatrixMarket)"
_SPARSE_KEYS = {"format", "shape", "data"}
_MOST_NODES_IN_MARKET = 10_000_000


class NamedArray(NamedTuple):
    cells: NDArray[Any]
    names: list[str]


def numbered_names(count: int) -> list[str]:
    return [f"X{i + 1}" for i in range(count)]


def is_numpy_file(raw: bytes) -> bool:
    if raw.startswith(b"PK\x03\x04") and zipfile.is_zipfile(io.BytesIO(raw)):
        return re.match(rb"(?s).{30}[^\0]{0,255}?\.npy", raw) is not None
    return raw.startswith(b"\x93NUMPY")


def _dense(matrix: Any, place: str) -> NDArray[Any]:
    if max(matrix.shape) > limits.MATRIX_NODES:
        raise LimitExceeded(f"{place}a matrix holds at most {limits.MATRIX_NODES:,} nodes.")
    return np.asarray(matrix.toarray())


def _arrays_in(raw: bytes, place: str) -> dict[str, NDArray[Any]]:
    try:
        loaded = np.load(io.BytesIO(raw), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return {"": loaded}
        if sum(part.file_size for part in loaded.zip.infolist()) > limits.FILE_BYTES:
            raise LimitExceeded(f"{place}its arrays pass the limit of {limits.FILE_BYTES:,} bytes.")
        if set(loaded) >= _SPARSE_KEYS:
            from scipy.sparse import load_npz

            matrix = load_npz(io.BytesIO(raw))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return {"": _dense(matrix, place)}
        return {name: np.asarray(loaded[name]) for name in loaded}
    except LimitExceeded:
        raise
    except Exception as error:  # numpy, scipy and zipfile let many kinds out for a damaged file
        if "allow_pickle" in str(error):
            raise InputError(
                f"{place}an array holds Python objects, and mpdag never unpickles them. Save "
                "numbers or text, with array.astype(float) or array.astype(str)."
            ) from None
        raise InputError(f"{place}this file of numpy is damaged: {show(error)[:200]}") from None


def numpy_matrix(raw: bytes, file: str) -> NamedArray:
    """Of several arrays, the one that is square. One of as many words gives the names."""
    place = place_prefix(file, None)
    arrays = _arrays_in(raw, place)
    square = [name for name, own in arrays.items() if own.ndim > 1 and len(own) == own.shape[1]]
    if len(arrays) != 1 and len(square) != 1:
        shapes = show_all((f"{name} {own.shape}" for name, own in arrays.items()), most=6)
        raise InputError(f"{place}expected one square matrix among its arrays: {shapes}.")
    try:
        cells, _ = square_matrix(
            arrays.pop(square[0] if square else next(iter(arrays))), "a matrix"
        )
    except InputError as error:
        raise InputError(f"{place}{error}") from None
    words = [
        key for key, own in arrays.items() if own.dtype.kind == "U" and own.shape == (len(cells),)
    ]
    names = arrays.pop(words[0]).tolist() if len(words) == 1 else numbered_names(len(cells))
    warn_unused("array", arrays, place)
    return NamedArray(cells, names)


def _market(text: str, place: str) -> Any:
    from scipy.io import mminfo, mmread

    lines = [line.strip() for line in text.split("\n") if line.strip()]
    for line in lines:
        if not line.startswith("%") and not re.fullmatch(r"[-+.\deE \t]+", line, re.ASCII):
            raise InputError(f"{place}expected only numbers in Matrix Market: {show(line[:40])}.")
    raw = ("\n".join(lines) + "\n").encode()
    try:
        rows, columns, entries, *_ = mminfo(io.BytesIO(raw))
        if rows != columns:
            raise ValueError(f"it has {rows} rows and {columns} columns")
        if rows > _MOST_NODES_IN_MARKET or entries > len(raw):
            raise ValueError(f"it announces {rows:,} rows and {entries:,} entries")
        return mmread(io.BytesIO(raw))
    except (ValueError, OverflowError, IndexError, TypeError) as error:
        raise InputError(
            f"{place}this is no square matrix in Matrix Market: {show(error)}"
        ) from None


def _numbered(matrix: Any, place: str) -> NamedArray:
    cells = matrix if isinstance(matrix, np.ndarray) else _dense(matrix, place)
    return NamedArray(cells, numbered_names(len(cells)))


def market_matrix(text: str, file: str | None) -> NamedArray:
    place = place_prefix(file, None)
    return _numbered(_market(text, place), place)


def read_market(text: str, file: str | None, builder: GraphBuilder) -> AnyGraph | NamedArray:
    """A graph if it has gadjid's codes: 1 for row -> column, and 2 for an undirected edge."""
    from scipy.sparse import coo_array

    place = place_prefix(file, None)
    stored = _market(text, place)
    matrix = coo_array(stored)
    if not np.isin(matrix.data, (0, 1, 2)).all():
        return _numbered(stored, place)
    names = numbered_names(matrix.shape[0])
    builder.declare(names, place)
    for row, column, code in zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist()):
        if code:
            builder.add_edge(names[row], "->" if code == 1 else "--", names[column], place)
    return builder.build(both_ways_is_undirected=True)
