"""What a new user sees first: the answer, every clash, and pictures that do not mislead."""

import random
from itertools import pairwise, permutations
from xml.etree import ElementTree

import pytest

import mpdag
from mpdag import Knowledge, MpdagWarning, parse
from support import generators, oracle

M_BIAS = """dag {
A [pos="-2,-1"] B [pos="2,-1"] Z [pos="0,0"] E [exposure,pos="-2,1"] D [outcome,pos="2,1"]
A -> E A -> Z B -> D B -> Z E -> D }"""


def groups(picture, kind):
    return ElementTree.fromstring(picture.render()).findall(f".//{{*}}g[@class='{kind}']")


def red_edges(picture):
    names = {g.findtext("{*}title"): g.findtext("{*}text") for g in groups(picture, "node")}
    return {
        "".join(names[end] for end in g.findtext("{*}title").split("->"))
        for g in groups(picture, "edge")
        if g.find("{*}path").get("stroke") == "#b3001b"
    }


def test_given_positions_are_kept():
    texts = [g.find("{*}text") for g in groups(mpdag.plot(parse(M_BIAS)), "node")]
    x, y = ({t.text: float(t.get(axis)) for t in texts} for axis in "xy")
    unit = y["E"] - y["Z"]
    assert [round((x[v] - x["Z"]) / unit, 1) for v in "ABED"] == [-2, 2, -2, 2]
    assert [round((y[v] - y["Z"]) / unit, 1) for v in "ABED"] == [-1, -1, 1, 1]


def test_two_edges_between_fixed_nodes_are_drawn_apart():
    picture = mpdag.plot(parse('dag { a [pos="0,0"] b [pos="1,0"] a -> b a <-> b }'))
    starts = [g.find("{*}path").get("d").split("C")[0] for g in groups(picture, "edge")]
    first, second = (float(start.split(",")[1]) for start in starts)
    assert abs(first - second) > 8


def test_an_invalid_set_shows_its_open_path():
    with pytest.warns(MpdagWarning, match="not valid"):
        picture = mpdag.plot(parse(M_BIAS), adjust="Z")
    assert red_edges(picture) == {"AE", "AZ", "BZ", "BD"}
    assert red_edges(mpdag.plot(parse(M_BIAS), adjust=["Z", "A"])) == set()


def test_every_clash_is_counted_and_drawn(run):
    text, tiers = "A -> B <- C; D -> E <- F", [["B", "E"], ["A", "C", "D"]]
    with pytest.raises(mpdag.InconsistentKnowledge, match="in 3 places") as caught:
        mpdag.orient(parse(text), Knowledge(tiers=tiers))
    assert len(caught.value.clashes) == 3
    assert red_edges(mpdag.plot(parse(text), knowledge=Knowledge(tiers=tiers))) == {
        "AB",
        "CB",
        "DE",
    }
    flags = "--tiers", "B, E < A, C, D"
    assert "Add `--repair keep-knowledge`" in run(
        "effect", text, *flags, "-x", "A", "-y", "B", code=3
    )
    assert "reverses 3 arrows" in run("repair", text, *flags, "--keep", "knowledge")


def test_the_answer_comes_first_and_fits_the_terminal(run, tmp_path):
    truth = mpdag.random_dag(12, 4, seed=2)
    names = {node: f"a_rather_long_column_name_{at}" for at, node in enumerate(truth.nodes)}
    truth = mpdag.as_graph(truth, nodes=names)
    mpdag.random_model(truth, seed=1).sample(300, seed=1).to_csv("d.csv", index=False)
    mpdag.write_graph(mpdag.cpdag(truth), "g.txt")
    for x, y in truth.directed[:6]:
        lines = run("effect", "g.txt", "d.csv", "-x", x, "-y", y).splitlines()
        assert lines[0].startswith(f"The effect of {x} on {y} ")
        assert "95% interval" in " ".join(" ".join(lines[:3]).split())
        assert max(map(len, lines)) <= 100
    assert "--learn" in run("orient", "d.csv", code=2)


def test_a_notebook_draws_typesets_and_previews():
    graph = mpdag.orient(parse("A -- B -- C -- D -- E -- F -- G"))
    assert "<svg" in graph._repr_svg_()
    assert mpdag.PDAG(nodes=range(500))._repr_svg_() is None
    assert r"\sum" in mpdag.identify(parse("X <- Z -> Y <- X"), "X", "Y")._repr_latex_()
    for make in (
        lambda: mpdag.dags(graph),
        lambda: mpdag.parent_sets(graph, "B"),
        lambda: mpdag.mags(mpdag.pag(graph)),
        lambda: mpdag.paths(graph, "A", "C"),
        lambda: mpdag.adjustment_sets(parse("X <- Z -> Y <- X; W"), "X", "Y"),
    ):
        shown = make()
        assert "<li>" in shown._repr_html_()
        first = next(shown)
        assert "listed lazily" in repr(shown)
        assert [first, *shown] == list(make())


def test_paths_are_those_of_the_definition():
    for seed in range(40):
        problem = generators.problem(seed)
        dag = mpdag.extension(problem.oriented())
        arrows, source = frozenset(dag.directed), random.Random(seed)
        for x, y in source.sample(list(permutations(dag.nodes, 2)), 3):
            z = {v for v in dag.nodes if v not in (x, y) and source.random() < 0.3}
            expected = {
                (
                    tuple(p),
                    all(step in arrows for step in pairwise(p)),
                    oracle.is_open(arrows, p, z),
                )
                for p in oracle.proper_paths(arrows, [x], [y])
            }
            found = [(p.nodes, p.is_causal, p.is_open) for p in mpdag.paths(dag, x, y, z)]
            assert set(found) == expected
            assert [len(p[0]) for p in found] == sorted(len(p[0]) for p in expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,c,d\na,0,1,0,0\nb,0,0,1,0\nc,0,0,0,1\nd,0,0,0,0", "read in two ways"),
        ("pcalg-pag,a,b,c\na,0,2,0\nb,1,0,2\nk,0,3,0", "differ in a name"),
        ("pcalg-pag,a,b,c\na,0,2,0\nb,1,0,2\nc,0,3,0\nTotal,1,5,2", "the matrix"),
    ],
)
def test_a_matrix_in_doubt_is_never_taken_for_a_table(run, tmp_path, text, message):
    (tmp_path / "m.csv").write_text(text)
    assert message in run("orient", "m.csv", code=2)
    assert message in run("effect", "m.csv", "-x", "a", "-y", "b", code=2)


def test_the_command_in_a_report_has_the_seed_that_was_drawn(run, tmp_path):
    mpdag.random_model(parse("A -> B"), seed=1).sample(100, seed=1).to_csv("d.csv", index=False)
    found = run(
        "effect", "d.csv", "-x", "A", "-y", "B", "--bootstrap", 3, "--report", "r.html", "--json"
    )
    assert f"--seed {found['bootstrap']['seed']}</pre>" in (tmp_path / "r.html").read_text("utf-8")
