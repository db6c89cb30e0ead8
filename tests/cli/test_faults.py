"""Ctrl-C, closed pipes, full disks and inputs past the limits, in real processes."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest

import mpdag
from support import workloads

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals and limits")

SETUP = f"""
import sys; sys.path.insert(0, {str(Path(workloads.__file__).parent)!r})
import signal; signal.alarm(120)  # a failure must not hang the suite
import random, mpdag, clingo, pysat.solvers, workloads
from mpdag import *
def clique(n): return PDAG(undirected=workloads.complete(n))
def pigeons(n): return Knowledge(max_parents=dict.fromkeys(range(1, n), n - 2) | {{0: n - 2}})
tangle = [(a, b) for a in range(40) for b in range(40, 80) if random.Random(a * 99 + b).random() < 0.1]
"""
ENDLESS = {
    "native count": "g = orient(clique(80), Knowledge(tangle)); go(); count_dags(g, budget=10**9)",
    "native closure": "g = clique(3000); k = Knowledge(tiers=[[v] for v in range(3000)]); orient(g); go(); orient(g, k)",
    "native sample": "g = orient(PDAG(undirected=workloads.path(3000))); go(); sample_batch(g, 10**6)",
    "asp listing": "go(); count_dags(clique(15), backend='asp')",
    "sat listing": "go(); count_dags(clique(15), backend='sat')",
    "sat search": "go(); count_dags(clique(14), backend='sat', knowledge=Knowledge(max_parents={0: 5}))",
    "native index": "i = index_dags(clique(30)); go(); [len(b) for b in i.batches(packed=True)]",
    "asp search": "go(); repair(clique(40), pigeons(40), keep='knowledge')",
    "grounding": "go(); orient(clique(2), Knowledge(rules='n(1..999). :- n(A), n(B), n(C), A * B + C < 0.'))",
}


@pytest.mark.parametrize("work", ENDLESS)
def test_ctrl_c_ends_a_long_call(work, python):
    code = f"{SETUP}\ndef go(): print('go', flush=True)\ntry: {ENDLESS[work]}\nexcept KeyboardInterrupt: print('stopped', flush=True)"
    process = python("-c", code)
    assert process.stdout.readline() == "go\n"
    time.sleep(0.7)
    process.send_signal(signal.SIGINT)
    sent = time.monotonic()
    assert process.stdout.readline() == "stopped\n"
    assert time.monotonic() - sent < 1
    assert process.wait(20) == 0


def test_python_exits_cleanly_beside_a_grounding_that_will_not_stop(python):
    code = f"""{SETUP}
silent = "q(1..3000). :- q(X), q(Y), q(Z), f(X,Y,Z) < f(0,0,0)."
try: orient(clique(2), Knowledge(rules=silent), time_limit=1)
except TimeLimitExceeded: print("out of time")
sys.exit(7)
"""
    process = python("-c", code)
    assert (process.communicate(), process.returncode) == (("out of time\n", ""), 7)


@pytest.fixture
def huge(tmp_path):
    mpdag.write_graph(mpdag.PDAG(undirected=workloads.complete(30)), tmp_path / "huge.txt")
    (tmp_path / "out").write_text("earlier")
    return "-m", "mpdag", "dags", "huge.txt"


@pytest.mark.parametrize("backend", ["native", "asp"])
def test_a_closed_pipe_ends_quietly(huge, python, backend):
    process = python(*huge, "--backend", backend)
    assert "->" in process.stdout.readline()
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_killed_run_leaves_the_earlier_file(huge, python, tmp_path, kind):
    process = python(*huge, "--all", "-o", "out")
    while not any(draft.stat().st_size for draft in tmp_path.glob(".out.*")):
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(kind)
    assert process.communicate(timeout=10) == ("", "")
    assert (tmp_path / "out").read_text() == "earlier"
    if kind != signal.SIGKILL:
        assert (process.returncode, list(tmp_path.glob(".out.*"))) == (130, [])


def capped(**caps):
    import resource

    def apply():
        for name, value in caps.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (value, value))

    return {"preexec_fn": apply, "env": os.environ | {"OPENBLAS_NUM_THREADS": "1"}}


def test_a_full_disk_leaves_the_earlier_file(huge, python, tmp_path):
    process = python(*huge, "--limit", 1000, "-o", "out", **capped(FSIZE=100_000))
    assert (process.communicate()[1], process.returncode) == ("out: File too large.\n", 2)
    assert (tmp_path / "out").read_text() == "earlier"
    assert not list(tmp_path.glob(".out.*"))
    with open("/dev/full", "w") as full:
        assert "No space left" in python(*huge, "--limit", 9, stdout=full).communicate()[1]


def test_progress_shows_on_a_terminal(huge, python):
    import pty

    ours, theirs = pty.openpty()
    python(
        *huge, "--limit", 10**9, "-o", os.devnull, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    )
    os.close(theirs)
    seen = b""
    while b"/1000000000" not in seen:
        seen += os.read(ours, 1000)
    assert b"Writing DAGs" in seen


def test_past_a_limit_comes_a_quick_refusal(python):
    code = f"""{SETUP}
def file(text):
    open("f", "w").write(text)
    return read_graph("f")
def oversized():
    open("f", "w").truncate(2**31)
    return read_graph("f")
group = "{{" + " ".join(f"v{{i}}" for i in range(3000)) + "}}"
star = PDAG(undirected=workloads.hub(50_000))
for work in (
    oversized,
    lambda: file("dag " + "{{" * 10**5),
    lambda: file('{{"nodes": ' + "[" * 10**5),
    lambda: file("graph [ " + "a [ " * 10**5),
    lambda: file("<graphml>" + "<a>" * 10**5),
    lambda: file("dag {{" + group + " -> " + group + "}}"),
    lambda: file("a" + " " * 10**6 + "b b b"),
    lambda: file("Graph Nodes:\\na\\nGraph Edges:\\n" + "a " * 10**6),
    lambda: orient(clique(2), Knowledge(rules=":- p(" + "-" * 10**5 + "1).")),
    lambda: orient(clique(2), Knowledge(rules=":- p(" + "1..1+" * 10**5 + "1).")),
    lambda: count_dags(star, backend="asp"),
    lambda: count_dags(star, backend="sat"),
    lambda: sample_batch(star, 10**9),
    lambda: star.to_adjacency(),
    lambda: ida_matrix(star, cov=[[1]]),
    lambda: split(star, 10**9),
    lambda: effect(clique(30), 0, 1),
    lambda: count_dags(orient(clique(80), Knowledge(tangle))),
):
    try:
        work()
    except MpdagError as error:
        print("refused", len(str(error)) < 1000)
"""
    output, errors = python("-c", code, **capped(AS=3 * 2**30, CPU=60)).communicate()
    assert (output, errors) == ("refused True\n" * 18, "")


def test_ctrl_c_inside_python_sat(python):
    code = f"""{SETUP}
import os, pycard, subprocess
real, ctrl_c = pycard.encode_atleast, ["sh", "-c", f"sleep 0.05; kill -INT {{os.getpid()}}"]
pycard.encode_atleast = lambda *args: (subprocess.Popen(ctrl_c), real(*args))[1]
graph = orient(PDAG(undirected=workloads.hub(1000)), Knowledge(max_parents={{0: 500}}))
try: next(dags(graph, backend="sat"))
except KeyboardInterrupt: print("stopped")
"""
    assert python("-c", code).communicate() == ("stopped\n", "")


def test_redirected_output_is_utf_8(python):
    process = python(
        "-m",
        "mpdag",
        "convert",
        "\u03b1 -> y",
        "--to",
        "dagitty",
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        encoding="utf-8",
    )
    assert "\u03b1" in mpdag.parse(process.communicate()[0]).nodes
