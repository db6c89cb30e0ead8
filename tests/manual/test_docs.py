"""Runs every example of the manual and of the docstrings."""

import doctest
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import mpdag

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def test_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=FLAGS)
    names = {name: getattr(mpdag, name) for name in mpdag.__all__} | {"Path": Path}
    for module in pkgutil.walk_packages(mpdag.__path__, "mpdag."):
        for test in doctest.DocTestFinder().find(import_module(module.name), extraglobs=names):
            runner.run(test)
    assert (runner.failures, runner.tries > 30) == (0, True)


def run_console(block):
    """Lines after `$ ` are commands, and the rest is what they print. `...` stands for any text."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        done = subprocess.run(
            ["bash", "-c", f"exec 2>&1\n{command}"],
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PATH": path},
        )
        assert doctest.OutputChecker().check_output(expected, done.stdout, FLAGS), done.stdout
        assert done.returncode in (0, 3), done.stdout


@pytest.mark.skipif(not shutil.which("bash"), reason="the console examples need bash")
@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(pycon|console)", p.read_text("utf-8"))],
    ids=lambda p: p.name,
)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, runner = {}, doctest.DocTestRunner(optionflags=FLAGS)
    for kind, title, block in re.findall(
        r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', page.read_text("utf-8"), re.M | re.S
    ):
        assert kind != "python", "use pycon, so that the example runs"
        if title:
            Path(title).write_text(block, "utf-8")
        elif kind == "console":
            run_console(block)
        elif kind == "pycon":
            # In Markdown the fence ends an output, so a blank line needs no marker.
            marked = re.sub(r"(?m)^\n", "<BLANKLINE>\n", block)
            test = doctest.DocTestParser().get_doctest(marked, names, page.name, None, 0)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: mpdag\.(\w+)", (ROOT / "docs" / "reference.md").read_text(), re.M)
    assert sorted(listed) == sorted(mpdag.__all__)
