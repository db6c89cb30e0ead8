"""Checks every output of a subcommand before its work begins.

A parameter of the type `Path` is an output. Any text that names an existing file is an input.
"""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mpdag.base.arguments import one_of
from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.graphs.formats.files import as_path, file_errors
from mpdag.graphs.formats.graph_files import FORMATS, FORMATS_FOR_PAGS, format_for
from mpdag.graphs.formats.row_files import ROW_SUFFIXES, edges_file_of
from mpdag.views.pictures import PICTURE_FORMATS

_PICTURES = ("picture", "forest")
_SUFFIXES_OF_OTHER_FILES = (
    *(".xlsx", ".xls", ".parquet", ".feather", ".dta", ".sav", ".xpt", ".docx", ".zip", ".gz"),
    *(".npy", ".npz"),
    *(f".{suffix}" for suffix in PICTURE_FORMATS),
)
_NO_FILE_NAMES = ("x", "y", "z", "to", "format")


def check_outputs(subcommand: str, values: Mapping[str, Any]) -> None:
    outputs = {name: as_path(value) for name, value in values.items() if isinstance(value, Path)}
    inputs = _inputs_among(value for name, value in values.items() if name not in _NO_FILE_NAMES)
    if values.get("to") is not None:
        one_of(values["to"], "format", FORMATS)
    written = set[Path]()
    for name, path in outputs.items():
        with file_errors(path):
            if name == "folder":
                _check_folder(path, inputs)
                continue
            if path.exists() and not path.is_file() and not path.is_dir():
                continue  # a pipe or a device
            _check_file(path, inputs)
            if path.resolve() in written:
                raise InputError(f"{show(path)} is named for two outputs. Give each its own file.")
            written.add(path.resolve())
        if name in _PICTURES or (subcommand, name) == ("plot", "path"):
            one_of(path.suffix.lower().removeprefix("."), "The picture's format", PICTURE_FORMATS)
        elif subcommand in ("dags", "sample") and path.suffix.lower() in ROW_SUFFIXES:
            if path.suffix.lower() == ".npy":
                _check_file(edges_file_of(path), inputs)
        else:
            _check_text_format(path, name, values)


def _inputs_among(values: Iterable[Any]) -> list[os.stat_result]:
    found = []
    for value in values:
        for text in value if isinstance(value, list | tuple) else [value]:
            if isinstance(text, str):
                with suppress(OSError, ValueError):
                    found.append(os.fstat(0) if text == "-" else os.stat(text))
    return found


def _refuse_input(path: Path, inputs: list[os.stat_result]) -> None:
    if path.is_file() and any(os.path.samestat(path.stat(), known) for known in inputs):
        raise InputError(
            f"{show(path)} is an input of this command, and would be overwritten. Choose another "
            "name for the output."
        )


def _check_file(path: Path, inputs: list[os.stat_result]) -> None:
    _refuse_input(path, inputs)
    folder = path.resolve().parent
    if path.is_dir():
        raise InputError(f"{show(path)}: Is a directory. Name a file for the output.")
    if not folder.is_dir():
        raise InputError(f"{show(path)}: No such file or directory. Make its folder first.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{show(path)}: Permission denied. Its folder cannot be written.")


def _check_folder(folder: Path, inputs: list[os.stat_result]) -> None:
    nearest = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{show(nearest)} is a file, and the output needs a folder there.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{show(nearest)}: Permission denied. The folder cannot be written.")
    for part in folder.glob("part-*.json"):
        _refuse_input(part, inputs)


def _check_text_format(path: Path, name: str, values: Mapping[str, Any]) -> None:
    asked = values.get("to") if name != "save_graph" else None
    if asked is None and path.suffix.lower() in _SUFFIXES_OF_OTHER_FILES:
        raise InputError(
            f"{show(path)}: this output is text, which a {path.suffix} file cannot hold. Choose "
            "another suffix."
        )
    is_learned_graph = name == "save_graph" or (name == "path" and "table" in values)
    learns_a_pag = values.get("learner") == "fci" or values.get("hidden")
    format = asked or format_for(path)
    if is_learned_graph and learns_a_pag and format not in FORMATS_FOR_PAGS:
        raise InputError(
            f"The format {format} cannot hold a PAG. Use {', '.join(FORMATS_FOR_PAGS)}."
        )
