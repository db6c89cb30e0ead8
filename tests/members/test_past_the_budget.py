"""Estimated samples, shares and parts. A budget of 0 puts small classes past it."""

from pathlib import Path

import numpy as np
import pytest

import mpdag
from mpdag import PDAG, Knowledge, MpdagWarning, count_dags, edge_shares, orient
from mpdag.graphs.formats.files import replacing_together, write_file
from mpdag.graphs.members import compiled
from support.workloads import chordal, complete, reveal


def tangled(edges, share, seed=1, **more):
    return orient(PDAG(undirected=edges), Knowledge(reveal(edges, share, seed), **more))


CLASSES = {
    "clique": lambda: tangled(complete(16), 0.12),
    "cliques": lambda: tangled(
        complete(15) + [(v, w) for w in (15, 16) for v in range(w - 15, 15, 2)], 0.12
    ),
    "pieces": lambda: tangled(complete(16), 0.12, any_of=[[(0, 1), (15, 14)]]),
}


@pytest.mark.parametrize("name", CLASSES)
def test_estimates_lie_within_the_tolerance_and_say_what_they_are(name):
    graph = CLASSES[name]()
    exact = edge_shares(graph)
    with pytest.raises(mpdag.LimitExceeded, match=r"tolerance=0\.05"):
        mpdag.sample_batch(graph, 1, budget=0)
    with pytest.warns(MpdagWarning, match="are estimates"):
        found = edge_shares(graph, budget=0, tolerance=0.04)
    assert found.keys() == exact.keys()
    assert 0 < max(abs(found[arrow] - exact[arrow]) for arrow in exact) < 0.04
    with pytest.warns(MpdagWarning, match="estimates of a uniform sample"):
        rows = mpdag.sample_batch(graph, 6000, seed=1, budget=0, tolerance=0.04)
    assert np.abs(rows.mean(axis=0) - [float(exact[e]) for e in graph.undirected]).max() < 0.05
    assert all(mpdag.dag_from_row(graph, row) for row in rows[:50])
    with pytest.warns(MpdagWarning, match="sizes of the parts are estimates"):
        sizes = list(map(count_dags, mpdag.split(graph, 5, budget=0, tolerance=0.05)))
    assert sum(sizes) == count_dags(graph) and len(sizes) == 5 and max(sizes) < 2 * min(sizes)


@pytest.mark.filterwarnings("error")
def test_a_tolerance_changes_nothing_that_can_be_exact():
    graph = tangled(complete(7), 0.2)
    assert edge_shares(graph, tolerance=0.1) == edge_shares(graph)
    assert mpdag.split(graph, 3, tolerance=0.1) == mpdag.split(graph, 3)
    assert len(mpdag.sample_dags(graph, 3, tolerance=0.1)) == 3
    with pytest.raises(mpdag.InputError, match="tolerance must"):
        edge_shares(graph, tolerance=0)


def test_constraints_past_the_budget_are_met_by_rejection(monkeypatch):
    graph = orient(PDAG(undirected=complete(8)), Knowledge(max_parents={0: 3, 1: 4, 2: 2}))
    exact = edge_shares(graph)
    monkeypatch.setattr(mpdag.base.limits, "PIECES", 3)
    with pytest.warns(MpdagWarning, match="are estimates"):
        found = edge_shares(graph, budget=0, tolerance=0.05)
    assert max(abs(found[arrow] - exact[arrow]) for arrow in exact) < 0.05


@pytest.mark.parametrize("text", ["9 -> 17 or 1 -> 6", "max parents of 1: 2"])
def test_shares_of_a_few_pieces_need_no_large_tables(text):
    graph = orient(PDAG(undirected=complete(20)), mpdag.parse_knowledge(text))
    shares, (block,) = edge_shares(graph), mpdag.graphs.classes.dags.closure.class_of(graph).blocks
    assert compiled.compile_block(block)._tables is None
    for arrow in [(1, 6), (17, 9), (2, 1), (3, 4)]:
        narrowed = count_dags(graph, knowledge=Knowledge([arrow]))
        assert shares[arrow] * count_dags(graph) == narrowed


def test_shares_with_long_numbers_are_in_lowest_terms():
    graph = orient(PDAG(undirected=chordal(700, 6)))
    total, shares = count_dags(graph), edge_shares(graph)
    for arrow in graph.undirected[::300]:
        exact = type(shares[arrow])(count_dags(graph, knowledge=Knowledge([arrow])), total)
        assert (shares[arrow], shares[arrow[::-1]]) == (exact, 1 - exact)


@pytest.mark.filterwarnings("ignore::mpdag.MpdagWarning")
def test_the_commands_take_a_tolerance(run):
    graph, flags = CLASSES["clique"](), ["--budget", 0, "--tolerance", 0.1, "--json"]
    text = "; ".join([f"v{a} -> v{b}" for a, b in graph.directed])
    text += "".join(f"; v{a} -- v{b}" for a, b in graph.undirected)
    assert not any(one["is_exact"] for one in run("count", text, "--shares", *flags)["shares"])
    assert len(run("sample", text, "-n", 3, *flags)["dags"]) == 3
    assert len(run("split", text, "--parts", 3, "-o", "parts", *flags)["parts"]) == 3


@pytest.mark.parametrize("stop_at", [2, 6])
def test_an_interrupted_split_leaves_the_parts_of_one_class(tmp_path, monkeypatch, stop_at):
    """Four drafts are written, and then four files are replaced."""
    files, calls, replace = [tmp_path / f"part-{k}.json" for k in range(4)], [], Path.replace
    for file in files:
        file.write_text("old")

    def interrupted(self, target):
        calls.append(target)
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt), replacing_together(files) as drafts:
        for draft in drafts:
            write_file(draft, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == [{2: "old", 6: "new"}[stop_at]] * 4
