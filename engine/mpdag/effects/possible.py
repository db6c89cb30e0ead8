"""Stored pickles name this module."""

from .ida import PossibleEffects

__all__ = ["PossibleEffects"]
