"""docs/subcommands.md is made from the command. To write it again, run this file."""

from pathlib import Path

import typer

from mpdag.cli.app import app

PAGE = Path(__file__).parents[2] / "docs" / "subcommands.md"
OPENING = """# Command reference

This page is generated from the command's help. Every subcommand takes `--json`, and
[The command](command.md) has the conventions."""


def row(parameter):
    is_switch = getattr(parameter, "is_flag", False)
    is_argument = not parameter.opts[0].startswith("-")
    value = "" if is_switch else parameter.metavar or parameter.name.upper()
    name = value if is_argument else f"{', '.join(parameter.opts)} {value}".strip()
    has_default = not is_switch and isinstance(parameter.default, str | int | float)
    text = (parameter.help or "") + f" Default: {parameter.default}." * has_default
    text = text.replace("<", "&lt;").replace("*", "\\*")
    return f"| `{name}` | {text} |".replace("|", "\\|").replace("\\| ", "| ").replace(" \\|", " |")


def table(rows):
    return "\n".join(["| Flag or argument | Meaning |", "|---|---|", *rows])


def panel_of(parameter):
    if parameter.name in ("x", "y", "seed", "time_limit") and parameter.default is None:
        return "General"
    panel = parameter.rich_help_panel
    return panel if isinstance(panel, str) else None


def reference():
    group = typer.main.get_command(app)
    commands = [group.commands[name] for name in group.list_commands(None)]
    shared = {}
    for parameter in (p for command in commands for p in command.params if panel_of(p)):
        shared.setdefault(panel_of(parameter), {}).setdefault(parameter.opts[0], row(parameter))
    parts, tasks = [OPENING], set()
    for command in commands:
        if command.rich_help_panel not in tasks:
            tasks.add(command.rich_help_panel)
            parts.append(f"## {command.rich_help_panel}")
        example = command.epilog.removeprefix("Example: ").strip()
        parts += [f"### {command.name}", " ".join(command.help.split()), f"`{example}`"]
        if own := [row(p) for p in command.params if not panel_of(p) and p.name != "as_json"]:
            parts.append(table(own))
        links = []
        for panel, rows in shared.items():
            if flags := [f"`{p.opts[0]}`" for p in command.params if panel_of(p) == panel]:
                link = f"[{panel}](#flags-{panel.lower().replace(' ', '-')})"
                links.append(link if len(flags) == len(rows) else f"{link} ({', '.join(flags)})")
        parts += [f"Shared flags: {', '.join(links)}."] * bool(links)
    parts.append("## Shared flags")
    for panel, rows in shared.items():
        parts += [f"### Flags: {panel}", table(rows.values())]
    return "\n\n".join(parts) + "\n"


def test_the_page_is_that_of_the_command():
    assert PAGE.read_text("utf-8") == reference(), "run this file to write the page again"


def test_help_shows_no_value_after_a_switch(run):
    assert "bool" not in (run("--help") + run("effect", "--help")).lower()


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
