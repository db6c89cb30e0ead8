"""Stored pickles name this module."""

from .ida_matrix import EffectBounds

__all__ = ["EffectBounds"]
