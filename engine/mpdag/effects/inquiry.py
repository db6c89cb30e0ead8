"""Stored pickles name this module."""

from .questions import Answer, Question, Questions

__all__ = ["Answer", "Question", "Questions"]
