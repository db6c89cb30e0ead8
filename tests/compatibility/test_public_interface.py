"""What is released must keep working: every line of stored/interface.txt has to stay true.

To record additions, run this file with PYTHONPATH=tests. It never removes a line.
"""

import dataclasses
import inspect
import json
import os
import re
import shlex
import tempfile
from importlib.metadata import version
from pathlib import Path

import typer
from typer.testing import CliRunner

import mpdag
from mpdag.cli.app import app, app_for
from support.commands import EXAMPLES, write_example_files

STORED = Path(__file__).parent / "stored" / "interface.txt"
# Beside a given graph it still is that. From a table alone, a straight line gave wrong intervals.
CORRECTED_DEFAULTS = {"analyze(estimator='adjustment') keyword"}
MORE_EXAMPLES = [
    "adjust 'X -> Y' -x X -y Y --all",
    "adjust 'X -> Y' -x X -y Y --check ''",
    "count 'X -- Y' --limit 1",
    "effect graph.txt data.csv -x age -y cancer --bootstrap 2 --require 'age -> cancer -> age' --repair graph",
    "orient 'A -> B' --require 'B -> A'",
    "orient 'A -> B -> A'",
    "orient 'A -- B -- C -- A' --max-parents A=1",
    "repair 'A -> B' --require 'B -> A'",
]


def parameters(name, function):
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else position
        yield f"{name}({p.name}{'' if p.default is p.empty else f'={p.default!r}'}) {place}"


def python_lines():
    for name in mpdag.__all__:
        yield name
        value = getattr(mpdag, name)
        if inspect.isfunction(value) or name in (
            "PDAG",
            "Knowledge",
            "Tier",
            "Annotations",
            "Statement",
            "Covariance",
        ):
            yield from parameters(name, value)
        if inspect.isclass(value):
            yield from (
                f"{name} is {base.__name__}"
                for base in value.__mro__[1:]
                if base.__name__ in mpdag.__all__
            )
            fields = (
                [f.name for f in dataclasses.fields(value)]
                if dataclasses.is_dataclass(value)
                else []
            )
            own = [
                m
                for base in value.__mro__
                if base.__module__.startswith("mpdag")
                for m in vars(base)
            ]
            yield from (f"{name}.{member}" for member in {*fields, *own} if member[0] != "_")


def keys(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from keys(item, path + "[]")


def command_lines():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"mpdag {name} {flag}" for p in command.params for flag in p.opts)
    for example in [*EXAMPLES.values(), *MORE_EXAMPLES]:
        arguments = shlex.split(example)
        output = CliRunner().invoke(app_for(arguments), [*arguments, "--json"]).stdout
        yield from keys(json.loads(output), f"mpdag {arguments[0]} --json ")


def current():
    before = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            write_example_files(Path(folder))
            return {*python_lines(), *command_lines()}
        finally:
            os.chdir(before)


def test_nothing_is_lost_and_all_is_recorded():
    stored, found = set(STORED.read_text().splitlines()), current()
    # No caller can depend on the position of **options.
    lost = {line for line in stored - found if not re.fullmatch(r"\w+\(options\) \d+", line)}
    # A call that gives an argument still works once that argument has a default.
    lost -= {re.sub(r"=.*\)", ")", line) for line in found}
    assert sorted(lost - CORRECTED_DEFAULTS) == [], "this breaks a released interface"
    assert sorted(found - stored) == [], "if these are meant to stay, run this file to record them"


def test_the_version_is_that_of_the_package():
    assert mpdag.__version__ == version("mpdag")


if __name__ == "__main__":
    STORED.write_text("\n".join(sorted(current().union(STORED.read_text().splitlines()))) + "\n")
