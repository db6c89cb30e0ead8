"""How the lines of a knowledge file read, and what a line that is nearly right is told."""

import json
import pickle

import pytest

import mpdag
from mpdag import Knowledge, count_dags, orient, parse, parse_knowledge

CLIQUE = parse("a -- b -- c -- d -- a -- c; b -- d")
LINES = [
    "not a -> b or c causes d",
    "if a -> b and not b -> c then c causes d or d does not cause a",
    "at least 2 of: a -> b, b causes c, not c -> d",
    "at most 1 of: a -> b, c -> d",
    "exactly 0 of: a -> b",
    "all or none of: a -> b, c -> d",
    "a affects d only through b, c",
    "max children of a: 1",
    "max children: 3",
    "type gene: a, b",
]


def statements_of(text):
    return [(s["kind"], s["args"]) for s in parse_knowledge(text).to_dict()["statements"]]


@pytest.mark.parametrize("line", LINES)
def test_a_statement_prints_as_it_was_written(line):
    known = parse_knowledge(line)
    assert list(known.to_frame().statement) == [line]
    assert pickle.loads(pickle.dumps(known)) == known


@pytest.mark.parametrize("line", [*LINES, "type p: a, b; type q: c, d"])
def test_the_command_takes_every_line(line, run, tmp_path):
    (tmp_path / "k.txt").write_text(line)
    expected = str(count_dags(CLIQUE, knowledge=parse_knowledge(line)))
    assert run("count", CLIQUE, "--statement", line).strip() == expected
    run("orient", CLIQUE, "-k", "k.txt", "-o", "g.json")
    assert run("count", "g.json").strip() == expected
    assert run("verify", CLIQUE, "-k", "k.txt", "--json")["agreed"]


def test_children_and_types_have_arguments_and_flags(run):
    known = Knowledge(max_children={"a": 1}, types={"p": ["a", "b"], "q": ["c", "d"]})
    assert known == parse_knowledge("type q: d, c; type p: b, a; max children of a: 1")
    assert (known.max_children, known.types["p"]) == ({"a": 1}, ("a", "b"))
    flags = "--max-children", "a=1", "--type", "p=a,b", "--type", "q=c,d"
    assert int(run("count", CLIQUE, *flags)) == count_dags(CLIQUE, knowledge=known) == 4
    assert "--type takes a name" in run("count", CLIQUE, "--type", "a,b", code=2)


def test_types_take_patterns_and_add_up():
    graph = parse("g1 -- p1; g2 -- p2; g3 -- x")
    assert count_dags(graph, knowledge=parse_knowledge("type gene: g*\ntype protein: p*")) == 4
    more = parse_knowledge("type gene: g*\ntype protein: p*\ntype protein: x")
    assert count_dags(graph, knowledge=more) == 2
    with pytest.raises(mpdag.InputError, match="line 2: g1 has two types, gene and first"):
        orient(graph, parse_knowledge("type gene: g*\ntype first: *1"))
    assert parse_knowledge("type 1: 1, 2\ntype 2: 3, 4").types == {"1": ("1", "2"), "2": ("3", "4")}


@pytest.mark.parametrize(
    ("line", "arrow"),
    [
        ("type 2 diabetes -> stroke", ("type 2 diabetes", "stroke")),
        ("diet and exercise -> weight", ("diet and exercise", "weight")),
        ("if only -> then what", None),
        ("if treated -> outcome", ("if treated", "outcome")),
        ("max children per room -> noise", ("max children per room", "noise")),
        ("at least once -> exactly 2", ("at least once", "exactly 2")),
        ("what affects us -> passed through", ("what affects us", "passed through")),
    ],
)
def test_names_may_hold_the_words_of_the_language(line, arrow):
    arrow = arrow or tuple(line.split(" -> "))
    assert orient(mpdag.PDAG(undirected=[arrow]), parse_knowledge(line)).directed == (arrow,)


def test_and_in_a_condition_may_be_part_of_a_name():
    known = parse_knowledge("if diet and exercise -> w and w -> salt and fat then a -> b")
    (statement,) = known.to_dict()["statements"]
    assert [list(option[1:]) for option in statement["args"]] == [
        ["diet and exercise", "w"],
        ["w", "salt and fat"],
        ["a", "b"],
    ]
    with pytest.raises(mpdag.InputError, match="not clear which `and`"):
        parse_knowledge("if a -> b and c and d -> e then a -> e")


def test_not_before_a_path_negates_it_unless_that_is_a_name():
    known = parse_knowledge("not a causes b")
    assert orient(parse("a -- b"), known).directed == (("b", "a"),)
    assert orient(parse('"not a" -- b; a'), known).directed == (("not a", "b"),)
    with pytest.raises(mpdag.InputError, match="not a is not a node"):
        orient(parse("a -- b"), parse_knowledge('"not a" causes b'))


@pytest.mark.parametrize(
    ("line", "form"),
    [
        ("a -> b and c -> d", "on a line of its own"),
        ("a -> b implies c -> d", "`if a -> b and"),
        ("a -> b => c -> d", "`if a -> b and"),
        ("if a -> b, c -> d", "`if a -> b and"),
        ("a -> b iff c -> d", "`all or none of:"),
        ("a -> b unless c -> d", "`a -> b or c -> d`"),
        ("a -> b xor c -> d", "`exactly 1 of:"),
        ("either a -> b or c -> d", "Write a choice as"),
        ("at most 1 of a -> b, c -> d", "`at most 1 of:"),
        ("at most one of: a -> b, c -> d", "`at most 1 of:"),
        ("all or none of a -> b, c -> d", "`all or none of:"),
        ("at most 1 of: a, b", "each item of the list must be"),
        ("if a -> b or b -> c then c -> d", "one condition for each"),
        ("if a -> b then b -> c and c -> d", "one condition for each"),
        ("a affects d through b", "`x affects y only through"),
        ("a causes d only through b", "`x affects y only through"),
        ("a affects a only through b", "must be different nodes"),
        ("a affects b", "`a causes b`"),
        ("max child: 2", "`max children: 2`"),
        ("max children: two", "`max children: 2`"),
        ("types: a, b", "`type gene:"),
        ("a after b", "`a before b`"),
    ],
)
def test_a_near_miss_gets_its_place_and_the_form_that_was_meant(line, form):
    with pytest.raises(mpdag.InputError) as caught:
        orient(CLIQUE, parse_knowledge(f"a causes b\n{line}"))
    assert str(caught.value).startswith("line 2: ") and form in str(caught.value)


def test_groups_of_before_are_pairs_to_the_user():
    known = parse_knowledge("a, b before c, d")
    assert known.before == (("a", "c"), ("a", "d"), ("b", "c"), ("b", "d"))
    assert known == Knowledge(before=known.before) and "4 statements" in repr(known)
    assert len(statements_of("a, b before c, d")) == 4
    with pytest.raises(mpdag.InconsistentKnowledge, match="circle") as caught:
        orient(CLIQUE, known + parse_knowledge("d before b"))
    assert {s.args for s in caught.value.conflict} == {("b", "d"), ("d", "b")}


@pytest.mark.parametrize(
    ("kind", "args"),
    [
        ("at_most", ["one", ["required", "a", "b"]]),
        ("all_or_none", [["tier", "a", "b"]]),
        ("only_through", ["a", "b", "a"]),
        ("one_way", [["p", "a"], ["q", "a"]]),
        ("one_way", ["p", "q"]),
        ("max_children", [-1]),
    ],
)
def test_json_with_a_misshapen_statement_is_refused(kind, args):
    document = {"format": "mpdag", "version": 1, "nodes": ["a", "b"], "directed": []}
    document |= {"undirected": [["a", "b"]], "constraints": [{"kind": kind, "args": args}]}
    with pytest.raises(mpdag.InputError):
        parse(json.dumps(document))
