"""Statements with a chance: how they are read, and every answer that follows their weights."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import mpdag
from mpdag import PDAG, InputError, Knowledge, edge_shares, orient, parse, parse_knowledge
from support import generators, soft_mixtures
from support.workloads import chordal, complete, expert

PATH = parse("a -- b -- c")


@pytest.mark.parametrize("seed", range(40))
def test_against_brute_force(seed):
    soft_mixtures.check_answers(seed, with_solvers=seed < 15)


@pytest.mark.parametrize("seed", range(40))
def test_a_chance_of_0_or_1_is_a_plain_statement(seed):
    one = soft_mixtures.SoftMixture(seed, sizes=(4, 5))
    said = one.speaker.say(soft_mixtures.SOFT_KINDS[seed % len(soft_mixtures.SOFT_KINDS)])
    members = generators.arrows_of(mpdag.dags(one.graph))
    for chance in (0, 1):
        known = parse_knowledge(f"{said.text} with chance {chance}")
        try:
            graph = orient(one.graph, known)
            found = set(generators.arrows_of(mpdag.dags(graph))), graph.chances
        except mpdag.InconsistentKnowledge:
            found = set(), ()
        assert found == ({dag for dag in members if said.holds_in(dag) == chance}, ())


def test_a_denial_names_any_node():
    for a, b, c in [(1, 2, 3), ("1", "2", "3"), ('say "a"', "Größe", "b\\n")]:
        statement = mpdag.Statement("only_through", (a, c, b))
        graph = PDAG(undirected=[(a, b), (b, c), (a, c)])
        assert mpdag.count_dags(graph, knowledge=Knowledge(chances={statement: 0})) == 3


def test_a_weight_of_two_on_the_complete_graph_of_four_nodes():
    graph, known = (
        PDAG(undirected=complete(4)),
        Knowledge(chances=dict.fromkeys(complete(4), 2 / 3)),
    )
    found = mpdag.best_dags(graph, 30, knowledge=known)
    assert len(found) == 24 and [share * 315 for _, share in found[:2]] == pytest.approx([64, 32])
    weights = {
        o: 2 ** sum(a < b for a, b in itertools.combinations(o, 2))
        for o in itertools.permutations(range(4))
    }
    expected = sum(weight for order, weight in weights.items() if order.index(0) < order.index(3))
    assert edge_shares(graph, knowledge=known)[0, 3] == pytest.approx(expected / 315)


def test_chances_of_one_half_change_nothing_even_in_a_wide_clique():
    graph = orient(PDAG(undirected=complete(40)))
    halved = orient(graph, Knowledge(chances=dict.fromkeys(complete(40), 0.5)))
    assert halved == graph and set(edge_shares(halved).values()) == {0.5}
    assert np.array_equal(*(mpdag.sample_batch(g, 5, seed=1) for g in (graph, halved)))


def test_without_chances_a_share_stays_a_fraction():
    shares = [mpdag.entails(PATH, "a -> b").share, mpdag.best_dags(PATH)[0][1]]
    shares += [mpdag.effect(PATH, "a", "c").cases[1].share, mpdag.ancestor_shares(PATH)["a", "c"]]
    assert shares == [Fraction(1, 3)] * 4


def test_two_sources_both_count_but_one_line_counts_once():
    once = parse_knowledge("a -> b with chance 80%")
    twice = parse_knowledge("a -> b with chance 0.8\na -> b with chance 0.8")
    assert edge_shares(orient(PATH, once), knowledge=once)["a", "b"] == pytest.approx(4 / 6)
    assert edge_shares(PATH, knowledge=twice)["a", "b"] == pytest.approx(16 / 18)


def test_no_underflow():
    dag = chordal(3000, 4)
    graph = orient(PDAG(undirected=dag), Knowledge(chances=expert(dag, 0.9, 1)))
    shares = edge_shares(graph)
    assert all(math.isclose(shares[a, b] + shares[b, a], 1) for a, b in dag)
    assert len(set(dag) - set(mpdag.best_dags(graph)[0][0].directed)) < 0.03 * len(dag)


def test_a_few_chances_in_a_wide_clique_are_exact():
    graph = orient(PDAG(undirected=complete(30)), parse_knowledge("0 -> 1 with chance 0.9"))
    assert edge_shares(graph)[0, 2] == pytest.approx(0.9 * 2 / 3 + 0.1 / 3)
    assert mpdag.best_dags(graph)[0][1] == pytest.approx(1.8 / math.factorial(30))


def test_many_chances_past_the_budget_have_an_estimate():
    known = Knowledge(chances=expert(complete(9), 0.8, 1))
    known += parse_knowledge("0 -> 5 or 3 -> 2\n1 causes 4 or 8 -> 7 with chance 0.1")
    graph = orient(PDAG(undirected=complete(9)), known)
    with pytest.raises(mpdag.LimitExceeded, match="tolerance"):
        edge_shares(graph, budget=100)
    with pytest.warns(mpdag.MpdagWarning, match="estimates"):
        found = edge_shares(graph, budget=100, tolerance=0.04)
        rows = mpdag.sample_batch(graph, 4000, seed=1, budget=100, tolerance=0.04)
    assert found == pytest.approx(edge_shares(graph), abs=0.04)
    assert rows.mean(axis=0) == pytest.approx([found[e] for e in graph.undirected], abs=0.06)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a -> b with chance 1.2", "from 0 to 1"),
        ("a -> b with chance 80", "write 80%"),
        ("a -> b with chance 120%", "from 0 to 1"),
        ("a -> b with chance -0.2", "from 0 to 1"),
        ("a < b with chance 0.8", "tiers cannot"),
        ("a before b with chance 0.8", "cannot have a chance"),
        ("a -> b -> c with chance 0.8", "single statement"),
        ("roots: a with chance 0.8", "single statement"),
        ("a -> b with probability 0.8", "with chance 0.8"),
    ],
)
def test_a_bad_chance_is_refused_with_its_line(line, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        orient(PATH, parse_knowledge(f"# known\n{line}"))


def test_a_name_may_still_hold_those_words():
    assert parse_knowledge("a -> games with chance cards").required == (
        ("a", "games with chance cards"),
    )


@pytest.mark.filterwarnings("ignore:.*taken as required")
@pytest.mark.parametrize(("column", "format"), [("p", None), ("confidence", "required")])
def test_a_column_is_no_chance_if_it_may_be_a_p_value_or_the_arrows_are_required(column, format):
    table = pd.DataFrame({"from": ["a"], "to": ["b"], column: [0.01]})
    with pytest.warns(mpdag.MpdagWarning, match=f"column {column} is not used"):
        assert mpdag.as_knowledge(table, format=format).required == (("a", "b"),)
    assert mpdag.as_knowledge(table, format="chances").chances == {("a", "b"): 0.01}


def test_tables_and_matrices(tmp_path):
    (tmp_path / "k.csv").write_text("from,to,probability\na,b,80%\nb,c,0\n")
    expected = {("a", "b"): 0.8, ("b", "c"): 0}
    assert mpdag.read_knowledge(tmp_path / "k.csv").chances == expected
    matrix = pd.DataFrame(np.nan, index=[*"abc"], columns=[*"abc"])
    matrix.loc["a", "b"], matrix.loc["b", "c"], matrix.loc["a", "a"] = 0.8, 0, 0
    matrix.to_csv(tmp_path / "m.csv")
    assert mpdag.as_knowledge(matrix, format="chances").chances == expected
    assert mpdag.read_knowledge(tmp_path / "m.csv", "chances").chances == expected
    with pytest.raises(InputError, match="line 1: a chance"):
        mpdag.as_knowledge(pd.DataFrame({"from": ["a"], "to": ["b"], "chance": [np.nan]}))


def test_what_cannot_use_a_chance_says_so(tmp_path):
    known = parse_knowledge("a -> b with chance 0.8")
    table = np.random.default_rng(0).normal(size=(50, 3))
    table = pd.DataFrame(table, columns=[*"abc"])
    for refused in (
        lambda: orient(parse("a o-o b"), known),
        lambda: mpdag.entails(PATH, known),
        lambda: mpdag.discover(table, known, hidden=True),
        lambda: mpdag.discover(table, parse_knowledge("a causes b with chance 0.8")),
    ):
        with pytest.raises(InputError, match=r"line 1: a .* b with chance 0\.8"):
            refused()
    for lossy in (
        lambda g: mpdag.write_graph(g, tmp_path / "g.dot"),
        mpdag.to_cnf,
        mpdag.to_networkx,
    ):
        with pytest.warns(mpdag.MpdagWarning, match="chances"):
            lossy(orient(PATH, known))


def test_a_repair_a_split_and_a_simplification_keep_the_chances():
    known = parse_knowledge("a -> b; c -> b; b -> a with chance 0.8")
    graphs = [mpdag.repair(PATH, known, keep=keep).graph for keep in ("graph", "knowledge")]
    graphs += mpdag.split(orient(PATH, parse_knowledge("b -> a with chance 0.8")), 3)
    assert {len(graph.chances) for graph in graphs} == {1}
    assert mpdag.simplify(PATH, Knowledge(chances={("a", "b"): 0.8})).knowledge.chances


@pytest.mark.parametrize("idle", [0, 12])
def test_the_learner_takes_a_chance_as_a_prior(idle):
    cov = np.eye(2 + idle)
    cov[0, 1] = cov[1, 0] = 0.1
    gain = -1000 * math.log(1 - 0.01) - 2 * math.log(1000)

    def learned(chance):
        return mpdag.discover(None, Knowledge(chances={(0, 1): chance}), cov=cov, n=1000, seed=1)

    assert learned(0.8).graph.undirected == () and learned(0.9).graph.undirected == ((0, 1),)
    assert learned(0.9).score == pytest.approx(-gain - 2 * math.log(9))


def test_the_first_question_is_the_one_in_doubt():
    graph = parse("a -- x -- b; a -> y <- b; x -> y")
    for sure, open_edge in (("a", {"b", "x"}), ("b", {"a", "x"})):
        found = mpdag.questions(graph, "x", "y", knowledge=Knowledge(chances={("x", sure): 0.999}))
        assert set(found.ranked[0].edge) == open_edge
        assert sum(answer.share for answer in found.ranked[0].answers) == pytest.approx(1)


def test_the_command_the_report_and_the_picture(run, tmp_path):
    given = "a -- b -- c", "--statement", "a -> b with chance 0.8; c -> b with chance 0.6"
    assert run("best", *given, "--json")["overruled"][0]["text"] == "c -> b with chance 0.6"
    shares = run("count", *given, "--shares", "--json")["shares"]
    assert shares[0] == {"arrow": ["a", "b"], "share": pytest.approx(0.32 / 0.52)}
    assert "0.615" in run("effect", *given, "-x", "a", "-y", "c", "--report", "r.html")
    assert "otherwise equally likely" in (tmp_path / "r.html").read_text()
    run("plot", *given, "--shares", "-o", "g.svg")
    assert "0.62" in (tmp_path / "g.svg").read_text()
    assert "log_odds(0,1386294)." in mpdag.to_asp(PATH, parse_knowledge(given[2]))
