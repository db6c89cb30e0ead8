import gc
import json
import random
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mpdag.cli.app import app_for

SHARED = Path(__file__).parents[2] / "shared"
# The peers leave millions of objects, which each full collection would walk again.
gc.set_threshold(50_000, 20, 100)


@pytest.fixture(autouse=True)
def repeatable_seeds(request, monkeypatch):
    """A call without a seed still draws a fresh one, but the same in each run of the test."""
    source = random.Random(request.node.nodeid)
    monkeypatch.setattr("mpdag.base.arguments.urandom", source.randbytes)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "cases").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        words = list(map(str, arguments))
        result = CliRunner().invoke(app_for(words), words, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return json.loads(result.stdout) if "--json" in arguments else result.output

    return run


@pytest.fixture
def python(tmp_path):
    """Starts a Python of its own, in an empty folder."""
    started = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        command = [sys.executable, *map(str, arguments)]
        # A run in the background ignores Ctrl-C, and a child would inherit that.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            started.append(subprocess.Popen(command, cwd=tmp_path, **options))
        finally:
            signal.signal(signal.SIGINT, before)
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
