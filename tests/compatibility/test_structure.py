"""The rules of the code that no linter holds."""

import ast
import inspect
import re
from pathlib import Path

import networkx as nx
import pytest

import mpdag
from mpdag.graphs.knowledge.kinds import ARROW_KINDS, KINDS

ROOT = Path(__file__).parents[2]
SOURCES = sorted((ROOT / "engine" / "mpdag").rglob("*.py"))
FUNCTIONS = {
    name: value for name in mpdag.__all__ if inspect.isfunction(value := getattr(mpdag, name))
}
CANNOT_FAIL = {"encodings_path", "show_progress", "study_plots"}


def test_only_one_module_knows_how_arcs_are_numbered():
    trick = re.compile(r"\^ 1\b|\barc (>>|&) 1|2 \* (edge|e\b)|\.marks\(\)(?!$)", re.M)
    assert [path.name for path in SOURCES if trick.search(path.read_text("utf-8"))] == ["arcs.py"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_docstring_is_whole(name):
    function = inspect.unwrap(FUNCTIONS[name])
    text, signature = function.__doc__, inspect.signature(function)
    assert "Examples:" in text
    assert "Raises:" in text or name in CANNOT_FAIL
    assert all(re.search(rf"[ *]{parameter}: ", text) for parameter in signature.parameters)
    assert re.search("Returns:|Yields:", text) or signature.return_annotation in (None, "None")


def test_no_test_imports_another():
    tests = (ROOT / "tests").rglob("*.py")
    assert [
        p.name for p in tests if re.search(r"(?m)^(from|import) \S*test_", p.read_text("utf-8"))
    ] == []


def test_listing_dags_loads_nothing_of_the_rest(python):
    code = "import sys, mpdag; list(mpdag.dags(mpdag.parse('A -- B'))); print(*sys.modules)"
    loaded = set(python("-c", code).communicate()[0].split())
    rest = ["tables", "answers", "graphs.identification", "graphs.classes.mags", "views"]
    assert "mpdag.graphs.members.dags" in loaded
    assert loaded.isdisjoint([*(f"mpdag.{name}" for name in rest), "pandas", "scipy", "clingo"])


def imports_among_modules():
    """Those for types alone count too, and so do those inside functions."""
    modules = {
        ".".join(path.relative_to(ROOT / "engine").with_suffix("").parts): path for path in SOURCES
    }
    for module, path in modules.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                package = module.split(".")[: -node.level] if node.level else []
                source = ".".join([*package, *filter(None, [node.module])])
                targets = [source, *(f"{source}.{alias.name}" for alias in node.names)]
                yield from ((module, target) for target in targets if target in modules)


def test_no_circle_of_imports():
    assert next(nx.simple_cycles(nx.DiGraph(list(imports_among_modules()))), None) is None


def stands_for_an_if(node):
    if isinstance(node, ast.For):
        return isinstance(node.body[-1], ast.Raise) or "[:1]" in ast.unparse(node.iter)
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    is_text_or_list = isinstance(node.left, ast.List | ast.JoinedStr) or isinstance(
        getattr(node.left, "value", 0), str
    )
    is_test = isinstance(node.right, ast.Compare | ast.BoolOp | ast.UnaryOp)
    return ast.unparse(node.right).startswith("bool(") or (is_text_or_list and is_test)


def test_a_guard_is_written_as_an_if():
    trees = {path.name: ast.parse(path.read_text("utf-8")) for path in SOURCES}
    found = [
        (name, node.lineno)
        for name, tree in trees.items()
        for node in ast.walk(tree)
        if stands_for_an_if(node)
    ]
    assert found == []


def files_that_name(kind, *folders):
    paths = (path for folder in folders for path in (ROOT / folder).rglob("*.py"))
    return {path for path in paths if f'"{kind}"' in path.read_text("utf-8")}


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {*ARROW_KINDS, "causes", "type", "before"}))
def test_only_the_room_the_door_and_the_command_name_a_rich_kind(kind):
    """The three that are left out are also everyday words."""
    folders = {path.parent.name for path in files_that_name(kind, "engine/mpdag")}
    if kind == "max_parents":
        folders.remove("discovery")  # a key of its JSON, for a cap that the learner sets itself
    assert folders <= {"knowledge", "solving", "cli"}
