"""Stored pickles name this module."""

from ..checking.verification import Check, Verification

__all__ = ["Check", "Verification"]
