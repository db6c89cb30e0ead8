"""The look of `--help`."""

from enum import StrEnum
from typing import Any

from typer.core import TyperCommand, TyperGroup


class Panel(StrEnum):
    """The tasks, in the order in which help lists their subcommands."""

    EFFECTS = "Effects"
    DISCOVERY = "From a table to a graph"
    GRAPHS = "Graphs and knowledge"
    QUERIES = "Questions for the graph"
    MEMBERS = "The members of a class"
    FILES = "Files and pictures"
    SIMULATION = "Simulation"


def _hide_values_of_switches(parameters: list[Any]) -> list[Any]:
    """Typer shows `<bool>` after a switch, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class SubcommandHelp(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _hide_values_of_switches(super().get_params(ctx))


class CommandHelp(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _hide_values_of_switches(super().get_params(ctx))

    def list_commands(self, ctx: Any) -> list[str]:
        commands: dict[str, Any] = dict(self.commands)
        return sorted(commands, key=lambda name: list(Panel).index(commands[name].rich_help_panel))
