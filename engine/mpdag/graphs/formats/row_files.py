"""Rows of DAGs as a numpy file or as Parquet, written batch by batch."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mpdag.base.results import Row, jsonable

from .files import replacing

ROW_SUFFIXES = ".npy", ".parquet"

_HEADER_BYTES = 128
_BYTES_OF_A_GROUP = 1 << 25


def edges_file_of(path: Path) -> Path:
    """A numpy file has no room for the meaning of its columns."""
    return path.with_suffix(".edges.json")


def write_rows(
    path: Path, empty: NDArray[Any], batches: Iterable[NDArray[Any]], about: Row
) -> None:
    """`empty` has no rows, and shows their type. `about` has the `edges`, and more."""
    text = json.dumps(jsonable(about))
    if path.suffix.lower() == ".parquet":
        with replacing(path) as file:
            _write_parquet(file, empty, batches, about["edges"], text)
        return
    # Neither file takes its place until both are complete.
    with replacing(edges_file_of(path)) as beside, replacing(path) as file:
        _write_array(file, empty, batches)
        beside.write(f"{text}\n".encode())


def _header(empty: NDArray[Any], count: int) -> bytes:
    """Its length is fixed, so that it can be written again once the rows are counted."""
    fields = {"descr": empty.dtype.str, "fortran_order": False, "shape": (count, empty.shape[1])}
    start = np.lib.format.magic(1, 0)
    length = _HEADER_BYTES - len(start) - 2
    return start + length.to_bytes(2, "little") + f"{fields!r:<{length - 1}}\n".encode()


def _write_array(file: BinaryIO, empty: NDArray[Any], batches: Iterable[NDArray[Any]]) -> None:
    file.write(_header(empty, 0))
    count = 0
    for rows in batches:
        file.write(np.ascontiguousarray(rows).data)
        count += len(rows)
    file.seek(0)
    file.write(_header(empty, count))


def _write_parquet(
    file: BinaryIO,
    empty: NDArray[Any],
    batches: Iterable[NDArray[Any]],
    edges: Iterable[tuple[Any, Any]],
    about: str,
) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    is_packed = empty.dtype != bool
    names = [f"word {at}" for at in range(empty.shape[1])]
    if not is_packed:
        names = [f"{a} -> {b}" for a, b in edges]
    kind = pa.from_numpy_dtype(empty.dtype)
    schema = pa.schema([(name, kind) for name in names], metadata={"mpdag": about})
    with parquet.ParquetWriter(file, schema, use_dictionary=False) as writer:
        waiting: list[NDArray[Any]] = []

        def write_group() -> None:
            columns = np.concatenate([rows.T for rows in waiting], axis=1)
            writer.write_table(pa.Table.from_arrays(list(columns), schema=schema))
            waiting.clear()

        for rows in batches:
            waiting.append(rows)
            if len(waiting) * rows.nbytes >= _BYTES_OF_A_GROUP:
                write_group()
        if waiting:
            write_group()
