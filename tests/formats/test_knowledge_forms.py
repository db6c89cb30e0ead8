"""Knowledge as people have it."""

import numpy as np
import pandas as pd
import pytest

import mpdag
from mpdag import InputError, Knowledge, MpdagWarning, orient, parse, parse_knowledge

pytestmark = pytest.mark.filterwarnings("error::mpdag.MpdagWarning")
STAR = parse("age -- child_a -- youth_a -- age; child_b -- age")


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("not * -> age", "age -> child_a; age -> youth_a; age -> child_b"),
        ("roots: age", "age -> child_a; age -> youth_a; age -> child_b"),
        ("sinks: youth_a", "age -> youth_a <- child_a"),
        ("age -> {child_a, youth_a}", "child_a <- age -> youth_a"),
        ("not {child_a, child_b} -> age", "child_a <- age -> child_b"),
        ("child_* < youth_*", "child_a -> youth_a"),
        ("age < child*", "child_a <- age -> child_b"),
        ("age causes *_b", "age -> child_b"),
        ("max parents of *_a: 1", "max parents of child_a: 1; max parents of youth_a: 1"),
        ("age -- child_a; not child_a -- child_b", ""),
        ("not age -> age", ""),
        ("age < child_a; rule: :- arrow(youth_a,child_a).", "age -> child_a -> youth_a"),
        (
            "from,to,type\nage,child_a,required\nyouth_a,child_a,forbidden",
            "age -> child_a -> youth_a",
        ),
        ("variable;tier\nyouth_a;10\nage;1\nchild_a;2", "age -> child_a -> youth_a"),
        ("addtemporal\n1 age\n2 child_a\nforbiddirect\nage age", "age -> child_a"),
    ],
)
def test_each_form_means_its_plain_statements(text, plain):
    found, right = (set(mpdag.dags(STAR, knowledge=parse_knowledge(t))) for t in (text, plain))
    assert found == right


def test_the_same_in_python_and_as_flags(run, tmp_path):
    right = orient(STAR, parse_knowledge("roots: age; sinks: youth_a"))
    assert orient(STAR, Knowledge(roots="age", sinks=["youth_a"])) == right
    assert parse(run("orient", STAR, "--roots", "age", "--sinks", "youth_a")) == right
    assert parse(run("orient", STAR, "--forbid", "* -> age", "--forbid", "youth_a -> *")) == right
    (tmp_path / "b.csv").write_text("from,to\n*,age\nyouth_a,child_a\n")
    assert parse(run("orient", STAR, "--forbid", "b.csv")) == right
    assert orient(STAR, Knowledge(forbidden=[(v, "age") for v in STAR.nodes])).undirected == (
        ("child_a", "youth_a"),
    )


def test_adjacency_can_be_contradicted_and_repaired():
    for known in (
        parse_knowledge("a -- c; not a -- b"),
        Knowledge(adjacent=[("a", "c")], non_adjacent=[("a", "b")]),
    ):
        with pytest.raises(mpdag.InconsistentKnowledge):
            orient(parse("a -- b -- c"), known)
        assert mpdag.repair(parse("a -- b -- c"), known, keep="knowledge").graph == parse(
            "a -- c -- b"
        )


def test_a_table_of_arrows_does_not_say_what_they_are(tmp_path):
    table = pd.DataFrame({"from": ["a"], "to": ["b"]})
    with pytest.warns(MpdagWarning, match="taken as required"):
        assert mpdag.as_knowledge(table).required == (("a", "b"),)
    assert mpdag.as_knowledge(table, format="forbidden") == Knowledge(forbidden=table)
    table.to_csv(tmp_path / "blacklist.csv")
    with pytest.raises(InputError, match="required or forbidden"):
        mpdag.read_knowledge(tmp_path / "blacklist.csv")


@pytest.mark.parametrize(
    ("format", "right"),
    [
        ("required", "a -> b"),
        ("forbidden", "not a -> b"),
        ("gcastle", "a -> b; not b -> a"),
        ("lingam", "b causes a; a does not cause b"),
    ],
)
def test_a_matrix_needs_its_convention(format, right, tmp_path):
    matrix = pd.DataFrame([[0, 1], [0, 0]], ["a", "b"], ["a", "b"])
    matrix.to_csv(tmp_path / "m.csv")
    assert mpdag.read_knowledge(tmp_path / "m.csv", format) == parse_knowledge(right)
    assert mpdag.as_knowledge(matrix.to_numpy(), parse("a -- b"), format=format) == parse_knowledge(
        right
    )
    with pytest.raises(InputError, match="several ways"):
        orient(parse("a -- b"), matrix)


def test_gcastle_and_pgmpy():
    prior = type(
        "PrioriKnowledge",
        (),
        {"__module__": "castle.common", "matrix": np.array([[0, 1], [-1, 0]])},
    )
    assert orient(mpdag.PDAG(undirected=[(1, 0)]), prior()).directed == ((0, 1),)
    from pgmpy.causal_discovery import ExpertKnowledge

    columns = pd.Index(["a", "b", "c"])
    assert orient(
        parse("a -- b -- c"), ExpertKnowledge(temporal_order=[columns[:1], columns[1:]])
    ) == parse("a -> b -> c")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "no statement"),
        ("# a -> b\n", "no statement"),
        ("addtemporal:\n1 a", "colon"),
        ("addtemporl\n1 a\nrequiredirect\na b", "addtemporl"),
        ("from,to,kind,why\na,b,required,x", "column why"),
    ],
)
def test_what_is_not_used_is_named(text, named, tmp_path):
    (tmp_path / "k").write_text(text)
    with pytest.warns(MpdagWarning, match=named):
        mpdag.read_knowledge(tmp_path / "k")


@pytest.mark.parametrize("name", ["2", "t-1", "f(x)", "-1", "1-2"])
def test_in_rules_a_name_means_its_node(name):
    triangle = mpdag.PDAG(undirected=[("a", name), (name, "b"), ("a", "b")])
    for rules in (
        f"last({name}). :- last(V), arrow(V,_).",
        f":- arrow({name},_).",
        f':- ancestor("{name}",_).',
    ):
        assert mpdag.count_dags(triangle, knowledge=Knowledge(rules=rules)) == 2


@pytest.mark.parametrize("term", ["a-1", "g(a)", "1+1"])
def test_a_compound_that_is_no_node_is_refused(term):
    with pytest.raises(InputError, match=r"line 1.*not a node"):
        orient(parse("a -- b"), Knowledge(rules=f":- arrow({term},_)."))
