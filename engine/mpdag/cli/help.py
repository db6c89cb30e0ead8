"""The look of `--help`."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

# The tasks, in the order in which help lists their subcommands.
TASKS = (
    "Effects",
    "From a table to a graph",
    "Graphs and knowledge",
    "Questions for the graph",
    "The members of a class",
    "Files and pictures",
    "Simulation",
)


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
        return sorted(commands, key=lambda name: TASKS.index(commands[name].rich_help_panel))
