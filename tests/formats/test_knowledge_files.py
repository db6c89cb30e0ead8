import pytest

import mpdag
from mpdag import InputError, Knowledge, Tier, orient, parse, parse_knowledge
from support.samples import TETRAD


def test_our_syntax():
    text = """
        blood pressure -> stroke <- "or"   # two arrows
        not b <- a; tiers: {a, b}* < len-beam
        a causes b
        b does not cause a
        a -> c or c <- b
        max parents of a: 2
        rule: :- arrow(a, b).
    """
    found = parse_knowledge(text)
    assert found.rules.splitlines()[7].strip() == ":- arrow(a, b)."
    assert found == Knowledge(
        required=[("blood pressure", "stroke"), ("or", "stroke")],
        forbidden=[("a", "b")],
        tiers=[Tier("ab", no_arrows_within=True), ["len-beam"]],
        causes=[("a", "b")],
        non_causes=[("b", "a")],
        any_of=[[("a", "c"), ("b", "c")]],
        max_parents={"a": 2},
        rules=found.rules,
    )


def test_a_statement_reads_back_as_it_prints():
    names = ("other causes", 'a"b')
    knowledge = Knowledge(
        [names], [names], (), [names], [names], [[names, names[::-1]]], {names[0]: 1}
    )
    assert parse_knowledge("\n".join(knowledge.to_frame().statement)) == knowledge


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_tetrad_in_full(encoding, tmp_path):
    (tmp_path / "k").write_bytes(TETRAD.replace("\n", " \r\n").encode(encoding))
    knowledge = mpdag.read_knowledge(tmp_path / "k")
    graph = parse(
        "sex -- lab1 -- lab2 -- sex; lab3 -- lab1; lab3 -- lab2; sex -- lab3; âge -- days ill"
    )
    expected = "sex -> lab3 -> lab1 -> lab2 <- lab3; lab1 <- sex -> lab2; âge -> days ill"
    assert orient(graph, knowledge) == parse(expected)
    for edge, line in (("âge -- sex", 5), ("lab1 -> days ill", 7)):
        with pytest.raises(mpdag.InconsistentKnowledge) as caught:
            orient(parse(f"sex -> lab1; lab2; lab3; âge; days ill; {edge}"), knowledge)
        assert {statement.line for statement in caught.value.conflict} == {line}


def test_tetrad_commas_wildcards_and_further_tiers():
    text = "/knowledge comma\naddtemporal\n1 a b, c\n2 d\ntierstructure two\n1 c\n2 a b\nforbiddirect\nx*, *"
    found = orient(parse("c -- a b -- d; x1 -- y"), parse_knowledge(text))
    assert found == parse("c -> a b -> d; y -> x1")


def test_names_from_a_file_find_r_spellings_and_numbers():
    with pytest.warns(mpdag.MpdagWarning, match="len-beam is taken to be len.beam"):
        found = orient(mpdag.PDAG(undirected=[("len.beam", 7)]), parse_knowledge("len-beam -> 7"))
    assert found.directed == (("len.beam", 7),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a -> b\na b", "line 2: this is no statement"),
        ("a <-o b", "expected an arrow"),
        ("a -> a", "self-loop"),
        ("a < b < a", "line 1: a is in two tiers"),
        ("not a -> b -> c", "single arrow"),
        ("max parents: many", "write `max parents: 2`"),
        ("\na -> bb", "line 2: bb is not a node.*Did you mean b"),
        ("a -> b\n\nrule: :- arrow(a b).", "line 3: syntax error"),
        ("/knowledge\naddtemporal\n1 a\n2 a", "line 4: a is in two tiers"),
        ("/knowledge\naddtemporal\n1 *\n2 a", "a is in two tiers"),
        ("/knowledge\naddtemporal\na b", "line 3: a tier starts with its number"),
        ("/knowledge\nforbiddirect\na b c", "line 3: expected two names"),
        ("/knowledge\nrequiredgroup\na", "line of heads"),
    ],
)
def test_bad_knowledge(text, message):
    with pytest.raises(InputError, match=message):
        orient(parse("a -- b -- c"), parse_knowledge(text))
