"""Checks of plain arguments."""

import importlib
import numbers
import operator
from collections.abc import Collection, Iterable
from os import urandom
from types import ModuleType
from typing import Any, TypeVar, cast

from .errors import InputError, MissingDependency

Word = TypeVar("Word", bound=str)


def whole_number(value: Any, name: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return operator.index(value)


def checked_share(value: Any, name: str) -> float:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be between 0 and 1, not {value!r}.")
    return float(value)


def significance(alpha: Any) -> float:
    if not isinstance(alpha, numbers.Real) or not 0 < float(alpha) < 1:
        raise InputError(f"alpha must lie strictly between 0 and 1, not {alpha!r}.")
    return float(alpha)


def one_of(value: object, name: str, options: Collection[Word]) -> Word:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(options)}, not {value!r}.")
    return cast(Word, value)


def in_stable_order(items: Any, name: str) -> tuple[Any, ...]:
    """The items as a tuple. A set is sorted, so that nothing depends on the hash seed."""
    if type(items) in (list, tuple):  # the usual case, without the slow test of an abstract class
        return tuple(items)
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list, not {items!r}.")
    if type(items) in (set, frozenset):
        try:
            if not any(isinstance(item, frozenset) for item in items):
                return tuple(sorted(items))
        except TypeError:
            pass
        return tuple(sorted(items, key=_sort_key))
    return tuple(items)


def _sort_key(item: object) -> str:
    return repr(sorted(map(repr, item))) if isinstance(item, frozenset) else repr(item)


def optional_module(module: str, package: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingDependency(
            f'{purpose} needs {package}. Install it with: pip install "{package}"'
        ) from error


def drawn_seed(seed: int | None) -> int:
    """The seed that was given, or a fresh one that the result can report."""
    return int.from_bytes(urandom(4)) if seed is None else whole_number(seed, "seed")


def as_number(value: object) -> float | None:
    try:
        return float(str(value).replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return None
