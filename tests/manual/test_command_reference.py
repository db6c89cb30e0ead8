"""Most of docs/subcommands.md is made from the command. To write it again, run this file."""

import re
from collections import Counter
from pathlib import Path

import typer

from mpdag.cli.app import app

PAGE = Path(__file__).parents[2] / "docs" / "subcommands.md"
MARKER = "<!-- The rest is generated from the command's help. -->"
SOME_ONLY = "A subcommand may take only some flags of a group. Its `--help` lists them."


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
    # A row that several subcommands share stands once.
    uses = Counter(row(p) for command in commands for p in command.params if not panel_of(p))
    common = [text for text, count in uses.items() if count > 1]
    parts, tasks = [PAGE.read_text("utf-8").split(MARKER)[0] + MARKER], set()
    for command in commands:
        if command.rich_help_panel not in tasks:
            tasks.add(command.rich_help_panel)
            parts.append(f"## {command.rich_help_panel}")
        example = command.epilog.removeprefix("Example: ").strip()
        parts += [f"### {command.name}", " ".join(command.help.split()), f"`{example}`"]
        rows = [row(p) for p in command.params if not panel_of(p) and p.name != "as_json"]
        if own := [text for text in rows if text not in common]:
            parts.append(table(own))
        flags = (re.match(r"\| `(--[-\w]+)", text) for text in rows if text in common)
        links = [f"`{flag[1]}`" for flag in flags if flag]
        for panel in shared:
            if any(panel_of(p) == panel for p in command.params):
                links.append(f"[{panel}](#flags-{panel.lower().replace(' ', '-')})")
        if links:
            parts.append(f"Also: {', '.join(links)}.")
    parts += ["## Shared flags", SOME_ONLY, table(common)]
    for panel, rows in shared.items():
        parts += [f"### Flags: {panel}", table(rows.values())]
    return "\n\n".join(parts) + "\n"


def test_the_page_is_that_of_the_command():
    assert PAGE.read_text("utf-8") == reference(), "run this file to write the page again"


def test_help_shows_no_value_after_a_switch(run):
    assert "bool" not in (run("--help") + run("effect", "--help")).lower()


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
