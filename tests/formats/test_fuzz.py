"""Any input gives a value or an MpdagError. Set MPDAG_FUZZ to try more examples."""

import os
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mpdag
from mpdag.graphs.formats.graph_files import FORMATS, graph_text
from support.samples import (
    KNOWLEDGE_FORMS,
    OTHER_TOOLS,
    PDAG_FORMATS,
    SAVED,
    TETRAD,
    constrained_example,
)

pytestmark = pytest.mark.filterwarnings("ignore::mpdag.MpdagWarning")
fuzz = settings(
    max_examples=int(os.environ.get("MPDAG_FUZZ", 300)),
    deadline=None,
    derandomize="MPDAG_FUZZ" not in os.environ,
    database=None,
    suppress_health_check=list(HealthCheck),
)

GRAPH = mpdag.parse("a -- b -- c -- a; sex -> lab1 <- âge; days ill")
GRAPHS = [
    graph_text(mpdag.parse("a -> b <- c" + "; c -- d" * (f != "modelstring")), f)
    for f in PDAG_FORMATS
]
PAG = mpdag.parse("a o-> b <-> c <-o d; b --> e; f o-o g")
GRAPHS += [graph_text(PAG, f) for f in ("json", "tetrad", "dagitty", "pcalg-pag", "text")]
GRAPHS += [graph_text(mpdag.parse("a -> b <-> c <-> a"), f) for f in ("json", "dagitty", "text")]
GRAPHS += [graph_text(constrained_example(), "json"), 'dag { x [e,pos="1,2"] {u z} -> {x -> y} }']
GRAPHS += [text for text, _ in OTHER_TOOLS.values()]
RULES = (
    'p(a;"b"). q(V) :- node(V), not p(V). :- arrow(P,Q), q(P), #count { R : ancestor(R,Q) } > 1+1.'
)
KNOWLEDGE = [
    TETRAD,
    *KNOWLEDGE_FORMS,
    "a -> b; not b -> c\n{a, b}* < c\na causes c\na -> c or b -> c\nmax parents of a: 1",
    f"rule: {RULES}",
    "a *-> b\nc --* a\nb <-> c",
]
TABLES = [
    *SAVED.values(),
    "10\nA B C\n1\n.5 1\n.1 .2 1",
    "9\nA B\n1 .5\n.5 1",
    'a,b,c\nkg,m,\n1,2,07\n2,3,"x\ny"\n3,5,7\nTotal,10,',
]
FRAGMENTS = [
    *"\"'\\{}[]()<>,;:|#*-=@. \t\n\r\0",
    "->",
    "--",
    "1e999",
    "9" * 30,
    "null",
    "-1",
    "nan",
]


@st.composite
def damaged(draw, samples):
    parts = re.findall(r"\w+|\W", draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, len(parts)))
        end = start + draw(st.sampled_from([0, 1, 1, 2, 5, 1000]))
        new = st.sampled_from(FRAGMENTS) | st.sampled_from(parts or [""]) | st.text(max_size=3)
        parts[start:end] = draw(st.lists(new, max_size=2))
    return "".join(parts)


def contents(samples):
    encodings = st.sampled_from(["utf-8"] * 4 + ["utf-16", "cp1252"])
    return st.builds(lambda t, e: t.encode(e, "replace"), damaged(samples), encodings) | st.binary(
        max_size=40
    )


def outcome(work):
    try:
        return work()
    except mpdag.MpdagError as error:
        return error


@fuzz
@given(contents(GRAPHS), st.none() | st.sampled_from(list(FORMATS)))
def test_graphs(tmp_path, content, format):
    (tmp_path / "f").write_bytes(content)
    found = outcome(lambda: mpdag.orient(mpdag.read_graph(tmp_path / "f", format)))
    assert isinstance(found, mpdag.MPDAG | mpdag.PAG | mpdag.MpdagError)


@fuzz
@given(damaged(GRAPHS))
def test_parse(text):
    assert isinstance(outcome(lambda: mpdag.parse(text)), mpdag.PDAG | mpdag.PAG | mpdag.MpdagError)


@fuzz
@given(contents(KNOWLEDGE), st.sampled_from([None, None, "forbidden", "lingam"]))
def test_knowledge(tmp_path, content, format):
    (tmp_path / "f").write_bytes(content)
    found = outcome(
        lambda: mpdag.orient(GRAPH, mpdag.read_knowledge(tmp_path / "f", format), time_limit=5)
    )
    assert isinstance(found, mpdag.MPDAG | mpdag.MpdagError)


@fuzz
@given(damaged([RULES]))
def test_rules(text):
    found = outcome(lambda: mpdag.orient(GRAPH, mpdag.Knowledge(rules=text), time_limit=5))
    assert isinstance(found, mpdag.MPDAG | mpdag.MpdagError)


@fuzz
@given(contents(TABLES))
def test_tables(tmp_path, content):
    (tmp_path / "f").write_bytes(content)
    found = outcome(lambda: mpdag.read_data(tmp_path / "f"))
    assert hasattr(found, "columns") or isinstance(found, mpdag.Covariance | mpdag.MpdagError)
