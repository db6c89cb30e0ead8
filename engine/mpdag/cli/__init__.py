"""The `mpdag` command."""

from . import effect_commands, file_commands, graph_commands, member_commands, study_commands
from .app import main

__all__ = [
    "effect_commands",
    "file_commands",
    "graph_commands",
    "main",
    "member_commands",
    "study_commands",
]
