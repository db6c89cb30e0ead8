"""Graphs as other tools really write them. Each is read whole, or its loss is named."""

import json
import random
import shutil
import subprocess
import warnings

import networkx as nx
import pytest

import mpdag
from mpdag import PDAG, InputError, MpdagWarning, parse, read_graph, write_graph
from mpdag.graphs.formats.graph_files import FORMATS
from mpdag.graphs.model.annotations import ROLES
from support.samples import OTHER_TOOLS, PDAG_FORMATS

pytestmark = pytest.mark.filterwarnings("error::mpdag.MpdagWarning")


@pytest.mark.parametrize("name", OTHER_TOOLS)
def test_one_reading_on_every_route(name, tmp_path, run):
    warnings.filterwarnings("ignore", ".*probabilities are not used")
    text, right = OTHER_TOOLS[name]
    (tmp_path / "g").write_text(text, "utf-8")
    assert read_graph(tmp_path / "g") == parse(text) == parse(right)
    assert parse(run("convert", "--to", "json", "--json", "--", text)["text"]) == parse(right)


@pytest.mark.parametrize(
    "text",
    [
        "a + b -> c", "a+b -> c", "(a) -> b", "1 a -> b", "a -> b 0.35", "a -> b (0.3)", "- a -> b",
        "a --> b dd nl", "A[Smoking] --> B", "A --> B[Cancer]", "a -> b [x]", "[1] a -> b", "a * b -> c",
        "1. a -> b\nc -> d", "u [latnet]; u -> x", "a & b -> c",
    ],
)  # fmt: skip
def test_stray_signs_in_a_name_get_a_question(text):
    with pytest.raises(InputError, match="line 1"):
        parse(text)


def test_quoted_names_and_plain_lists_read_as_before():
    assert parse('"1. a" -> "f(x)"; len-beam -> CD4+; wave 1').nodes == (
        "1. a",
        "f(x)",
        "len-beam",
        "CD4+",
        "wave 1",
    )
    assert [parse(text).nodes for text in ("a, b", "a b", "a\nb", "")] == [
        ("a", "b"),
        ("a b",),
        ("a", "b"),
        (),
    ]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("a, b -> c", "a is read as a node without an edge"),
        ("a -> b b -> c", "b b is read as one name"),
        ("a b\nc d", "list of nodes"),
        ("x --> y\nGraph Nodes:\nx;y\nGraph Edges:\n", "x --> y"),
        ("digraph { a [kind=secret]; a -> b }", "attribute kind"),
        ("digraph { a -> b [lag=1] }", "attribute lag"),
        ("dag { a [latnet] a -> b }", "latnet"),
        ("from,to,lag\na,b,1", "lag"),
        ('{"nodes": ["a"], "directed": [], "undirected": [], "hidden": ["a"]}', "key hidden"),
    ],
)
def test_what_is_not_used_is_named(text, named):
    with pytest.warns(MpdagWarning, match=named):
        parse(text)


def test_a_numbered_pcalg_matrix():
    text = '"","1","2","3"\n"1",0,0,0\n"2",1,0,1\n"3",0,0,0\n'
    assert parse(text, "pcalg") == parse("1 -> 2 <- 3")


@pytest.mark.parametrize("kind", ["gml", "graphml"])
def test_names_are_those_of_networkx(kind, tmp_path):
    graph = nx.DiGraph([("dose", "pain")])
    nx.set_node_attributes(graph, {"dose": "Daily dose", "pain": "Pain score"}, "name")
    getattr(nx, f"write_{kind}")(graph, tmp_path / "g")
    assert read_graph(tmp_path / "g") == parse("dose -> pain")


def test_two_drawn_heads_are_no_arrow():
    with pytest.warns(MpdagWarning, match="hidden common cause.*conflict"):
        graph = parse(OTHER_TOOLS["yEd"][0].replace('"none"', '"standard"'))
    assert graph.bidirected == (("a", "b"),)


def random_graph_with_roles(source, is_dag):
    nodes = list("abcdef")
    pairs = [
        (a, b)
        for i, b in enumerate(nodes)
        for a in nodes[:i]
        if a == nodes[i - 1] or source.random() < 0.3
    ]
    undirected = [] if is_dag else pairs[::3]
    marks = {
        node: {role: ""}
        for node, role in zip(source.sample(nodes, 5), ROLES)
        if source.random() < 0.6
    }
    return PDAG(
        set(pairs) - set(undirected), undirected, nodes, annotations=mpdag.Annotations(marks)
    )


@pytest.mark.parametrize("route", [*PDAG_FORMATS, "to_networkx", "to_causallearn", "to_pgmpy"])
def test_roles_come_back_or_their_loss_is_named(route, tmp_path):
    source = random.Random(route)
    for _ in range(30):
        graph = random_graph_with_roles(source, route == "modelstring")
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always", MpdagWarning)
            if route in FORMATS:
                write_graph(graph, tmp_path / "g", route)
                again = read_graph(tmp_path / "g")
            else:
                again = mpdag.as_graph(getattr(mpdag, route)(graph))
        assert PDAG(again.directed, again.undirected, again.nodes) == PDAG(
            graph.directed, graph.undirected
        )
        lost = [
            (r, v)
            for r in ROLES
            for v in graph.annotations.marked(r)
            if v not in again.annotations.marked(r)
        ]
        said = [str(note.message) for note in notes if note.category is MpdagWarning]
        assert all(any(f"mark {role}, so {node} " in text for text in said) for role, node in lost)
        assert lost or (again == graph and not said)
        assert not lost or route not in (
            "text",
            "json",
            "dagitty",
            "dot",
            "gml",
            "graphml",
            "tetrad",
        )


def test_roles_are_fields():
    graph = PDAG([("u", "x"), ("x", "s")], latent="u", selected=["s"])
    assert (graph.latent, graph.selected, graph.to_dict()["latent"]) == ({"u"}, {"s"}, ["u"])
    assert graph != PDAG(graph.directed)
    assert parse(str(graph)) == mpdag.orient(graph) == next(mpdag.dags(graph)) == graph
    with pytest.raises(InputError, match="latent: v is not a node"):
        PDAG([("u", "x")], latent="v")


@pytest.mark.parametrize("name", ["node", "graph", "constructor", "a\tb"])
def test_names_that_dagitty_cannot_load(name, tmp_path):
    with pytest.warns(MpdagWarning, match="dagitty itself"):
        write_graph(PDAG([("a", name)]), tmp_path / "m.dagitty")


def rscript(code, folder):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(dagitty)"], capture_output=True).returncode
    ):
        pytest.skip("R with dagitty is absent")
    describe = """library(dagitty)
    describe <- function(g) { e <- edges(g)
      list(text = as.character(g), nodes = I(names(g)), v = I(as.character(e$v)), e = I(as.character(e$e)),
           w = I(as.character(e$w)), latent = I(as.character(latents(g))), exposure = I(as.character(exposures(g)))) }
    """
    (folder / "run.R").write_text(describe + f"cat(jsonlite::toJSON({code}, auto_unbox = TRUE))")
    return json.loads(subprocess.check_output(["Rscript", "run.R"], cwd=folder))


def graph_from_r(found):
    edges = {
        mark: [(v, w) for v, e, w in zip(found["v"], found["e"], found["w"]) if e == mark]
        for mark in ("->", "--")
    }
    return PDAG(edges["->"], edges["--"], found["nodes"], latent=found["latent"])


def test_dagitty_loads_what_we_write(tmp_path):
    source, names = (
        random.Random(0),
        ["blood pressure", "a\\b", 'say "x"', "len-beam", "x.1", "12", "a;b", "{c}"],
    )
    graphs = [
        mpdag.as_graph(random_graph_with_roles(source, i % 2), nodes=source.sample(names, 6))
        for i in range(20)
    ]
    for i, graph in enumerate(graphs):
        write_graph(graph, tmp_path / f"{i:02}.dagitty")
    loaded = rscript(
        'lapply(list.files(pattern = "dagitty"), function(f) describe(dagitty(paste(readLines(f), collapse = "\\n"))))',
        tmp_path,
    )
    for graph, found in zip(graphs, loaded, strict=True):
        assert graph_from_r(found) == PDAG(graph.directed, graph.undirected, latent=graph.latent)
        assert found["exposure"] == graph.annotations.marked("exposure")


def test_we_read_the_examples_of_dagitty(tmp_path):
    names = [
        "M-bias",
        "confounding",
        "mediator",
        "paths",
        "Sebastiani",
        "Polzer",
        "Schipf",
        "Shrier",
        "Acid",
        "Thoemmes",
        "Kampen",
    ]
    examples = rscript(
        f"lapply(c({json.dumps(names)[1:-1]}), function(name) describe(getExample(name)))", tmp_path
    )
    plain = [found for found in examples if "<->" not in found["text"]]
    assert len(plain) >= 9
    for found in plain:
        graph = parse(found["text"])
        assert PDAG(
            graph.directed, graph.undirected, graph.nodes, latent=graph.latent
        ) == graph_from_r(found)
