"""Drivers for clingo and PySAT. They take integers, and share no code with mpdag.

This package is internal to mpdag. Its interface may change in any release.
"""
