"""Stored pickles name this module."""

from ..identification.identify import Identification

__all__ = ["Identification"]
