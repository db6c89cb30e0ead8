"""The one door to the public names, for the two things that need a later layer.

A graph draws itself in a notebook, and a matrix is read by the convention that makes it a PAG.
"""

from importlib import import_module
from typing import Any


def public_name(name: str) -> Any:
    return getattr(import_module("mpdag"), name)
