"""PAGs against brute force, and against published cases."""

import json
import random
from collections import Counter
from itertools import combinations, permutations

import pytest

import mpdag
from mpdag import PAG
from support import generators, mag_oracle, oracle, pag_checks


def test_every_pag_of_three_nodes_and_some_of_four():
    small, larger = list(pag_checks.every_class(3)), list(pag_checks.every_class(4))
    assert (len(small), len(larger)) == (11, 248)
    for p in small + larger[::4]:
        found = pag_checks.check_members(p)
        pag_checks.check_ancestry(p, found)
        for x, y in permutations(p.nodes, 2):
            pag_checks.check_adjustment(p, found, [x], [y])


def test_the_pag_of_a_dag_with_latent_nodes():
    for seed in range(60):
        arrows, nodes, latent = pag_checks.random_dag(seed, (4, 5))
        members = mag_oracle.equivalents(mag_oracle.mag_of(arrows, nodes + latent, latent), nodes)
        found = mpdag.pag(mpdag.PDAG(arrows, nodes=nodes + latent, latent=latent))
        assert set(found.edges) == mag_oracle.shared_edges(members)


@pytest.mark.parametrize("true", [True, False])
def test_knowledge(true):
    seen = Counter()
    for seed in range(60):
        p = pag_checks.problem(seed, true=true, most_edges=7)
        seen["refused"] += (found := pag_checks.check_members(p)) is None
        if found is not None:
            pag_checks.check_ancestry(p, found)
            for number in range(3):
                x, y = generators.query((seed, number), p.nodes)
                seen["sets"] += bool(
                    pag_checks.check_adjustment(p, found, x, y, number == 0 and seed < 15)
                )
            # The marks alone, with what they do not express, are the same class.
            again = mpdag.orient(PAG(found.edges, p.nodes), list(found.constraints))
            assert mpdag.count_mags(again) == len(p.mags)
    assert seen["sets"] > 5 and (true or seen["refused"] > 10)


def test_any_marks_give_the_mags_of_the_definition_or_a_smallest_cause():
    seen = Counter()
    for seed in range(250):
        source, nodes = random.Random(seed), list("ABCDE")
        marks = source.choice([["o-o", "o->"], ["o-o", "o->", "-->", "<->"], ["-->", "<->"]])
        pairs = [source.sample(pair, 2) for pair in combinations(nodes, 2) if source.random() < 0.6]
        graph = PAG([(a, source.choice(marks), b) for a, b in pairs], nodes)
        wanted = models_of(mpdag.to_asp(graph))
        try:
            assert mpdag.count_mags(graph) == wanted > 0
            seen["valid"] += 1
        except mpdag.NotExtendable as error:
            assert wanted == 0 and models_of(mpdag.to_asp(induced(graph, error.nodes))) == 0
            for rest in combinations(error.nodes, len(error.nodes) - 1):
                assert mpdag.count_mags(induced(graph, rest)) > 0
            mended = mpdag.repair(graph, keep="knowledge")
            assert mended.changes and mpdag.count_mags(PAG(mended.graph.edges)) > 0
            seen["invalid"] += 1
    assert min(seen["valid"], seen["invalid"]) > 40


def induced(graph, nodes):
    return PAG([edge for edge in graph.edges if {edge[0], edge[2]} <= set(nodes)], nodes)


def models_of(facts):
    import clingo

    control = clingo.Control(["0"])
    control.load(str(mpdag.encodings_path() / "mags.lp"))
    control.add("base", [], facts)
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        return sum(1 for _ in models)


def unshielded_colliders(heads, edges):
    pairs = combinations(sorted(heads), 2)
    return {(a, v, b) for (a, v), (b, w) in pairs if v == w and (a, b) not in edges}


def test_conflicts_and_repairs_are_smallest():
    seen = 0
    for seed in range(150):
        p = pag_checks.problem(seed, (4, 5), true=False, most_edges=5)
        p.statements = [s for s in p.statements if s[0] != "tiers"]
        if p.mags:
            continue
        seen += 1

        def fits(statements, p=p):
            return any(all(mag_oracle.satisfies(m, *s) for s in statements) for m in p.everything)

        with pytest.raises(mpdag.InconsistentKnowledge) as caught:
            mpdag.orient(p.pag, p.knowledge)
        for clash in caught.value.clashes:
            own = [(s.kind, s.args) for s in clash]
            assert not fits(own) and all(map(fits, combinations(own, len(own) - 1)))
        most = max(len(kept) for kept in oracle.subsets(p.statements) if fits(kept))
        assert mpdag.repair(p.pag, p.knowledge, keep="graph").cost == len(p.statements) - most
        edges = mag_oracle.skeleton(p.everything[0])
        if any(
            kind == "required" and tuple(sorted(args)) not in edges for kind, args in p.statements
        ):
            continue
        shown = unshielded_colliders(mag_oracle.heads(p.everything[0]), edges)
        costs = [
            len(shown ^ unshielded_colliders(mag_oracle.heads(mag), edges))
            for mag in mag_oracle.all_mags(sorted(edges), p.nodes)
            if all(mag_oracle.satisfies(mag, *s) for s in p.statements)
        ]
        if not costs:
            with pytest.raises(mpdag.InconsistentKnowledge, match="cannot be kept"):
                mpdag.repair(p.pag, p.knowledge, keep="knowledge")
            continue
        best = mpdag.repair(p.pag, p.knowledge, keep="knowledge")
        assert best.cost == min(costs)
        others = list(best.alternatives())
        assert best.unique == (not others) and all(other.cost == best.cost for other in others)
    assert seen > 40


def test_why_names_enough_and_no_more():
    seen = Counter()
    for seed in range(80):
        p = pag_checks.problem(seed, most_edges=7)
        found = mpdag.orient(p.pag, p.knowledge)
        for a, mark, b in (edge for edge in found.edges if edge[1] != "o-o"):
            steps = mpdag.why(found, a, b)
            used = [s for step in steps for s in step.statements]
            assert (a, mark, b) in mpdag.orient(p.pag, used).edges
            for step in steps:
                holds = mag_oracle.arrows if step.mark == "->" else mag_oracle.heads
                assert all(step.arrow in holds(mag) for mag in p.mags)
                seen[step.rule] += 1
    assert min(seen[rule] for rule in ("graph", "knowledge", "no cycle", "no new collider")) > 5


def test_the_cases_of_an_effect_split_the_class_and_hold_in_each_mag():
    seen = Counter()
    for seed in range(180):
        p = pag_checks.problem(seed, most_edges=7)
        (x,), (y,) = generators.query(seed, p.nodes, 1, 1)
        found, listed = mpdag.effect(p.pag, x, y, knowledge=p.knowledge), []
        for case in found.cases:
            listed += (members := [frozenset(mag.edges) for mag in mpdag.mags(case.graph)])
            stated = [("required", a) for a in case.given] + [
                ("forbidden", a) for a in case.ruled_out
            ]
            ways = [
                [
                    *stated,
                    *(("required" if is_present else "forbidden", a) for a, is_present in way),
                ]
                for way in case.ways or [()]
            ]
            assert set(members) == {
                m for m in p.mags for way in ways if all(mag_oracle.satisfies(m, *s) for s in way)
            }
            acts = [mag_oracle.satisfies(mag, "causes", (x, y)) for mag in members]
            sets = mag_oracle.valid_sets(members, p.nodes, [x], [y])
            assert (case.method == "zero") == (not any(acts))
            assert case.method == "zero" or case.adjustment_set in (sets or [None])
            if case.method == "unmeasured":
                assert all(acts) and found.range is None
            seen[case.method] += 1
        assert len(listed) == len(p.mags) == found.dags
    assert min(seen.values()) > 10 and len(seen) == 3


def as_pag(line):
    return PAG([tuple(edge.split()) for edge in line["edges"]], list(line["nodes"]))


def test_reference_cases(shared):
    for line in map(json.loads, (shared / "cases" / "pags.jsonl").read_text().splitlines()):
        known = {
            k: [list(t) if k == "tiers" else tuple(t) for t in v]
            for k, v in line["knowledge"].items()
        }
        if (wanted := line["expected"]) is None:
            with pytest.raises(mpdag.InconsistentKnowledge):
                mpdag.orient(as_pag(line), mpdag.Knowledge(**known))
            continue
        found = mpdag.orient(as_pag(line), mpdag.Knowledge(**known))
        assert found == as_pag(line | wanted) or set(found.edges) == set(
            as_pag(line | wanted).edges
        )
        assert mpdag.count_mags(found) == wanted["mags"]
        for query in wanted["queries"]:
            sets = mpdag.adjustment_sets(found, list(query["x"]), list(query["y"]))
            assert set(sets) == set(map(frozenset, query["adjustment_sets"]))


def test_published_verdicts(shared):
    invalid = set()
    for line in map(json.loads, (shared / "hidden" / "adjustment.jsonl").read_text().splitlines()):
        if set(line["z"]) & {*line["x"], *line["y"]}:
            assert not line["valid"]
            with pytest.raises(mpdag.InputError, match="overlap"):
                mpdag.check_adjustment(
                    mpdag.pag(mpdag.PDAG(nodes=line["nodes"])), line["x"], line["y"], line["z"]
                )
            continue
        try:
            found = mpdag.check_adjustment(as_pag(line), line["x"], line["y"], line["z"])
        except mpdag.NotExtendable as error:
            print(line["source"], line["edges"], error)
            assert models_of(mpdag.to_asp(as_pag(line))) == 0
            invalid.add(line["source"])
        else:
            assert bool(found) == line["valid"], line["source"]
    assert invalid == set()


@pytest.mark.parametrize(
    "text",
    [
        # The discriminating path D, E, B, C has a collider without order.
        "B --> A; A <-> C; A <-> E; B --> C; B <-> D; B --> E; E --> C; D --> E",
        # Its class has ancestral graphs with the same colliders that are not maximal.
        "A --> B; A --> C; A --> D; B --> C; C --> D",
        # The same, by an inducing path of four edges.
        "B --> A; D --> A; E --> A; B --> C; D --> C; E --> C; B --> E; D --> E",
    ],
)
def test_classes_that_colliders_with_order_do_not_settle(text):
    mag = frozenset(tuple(edge.split()) for edge in text.split("; "))
    nodes = sorted({v for a, _, b in mag for v in (a, b)})
    pag_checks.check_members(pag_checks.PagProblem(nodes, mag_oracle.equivalents(mag, nodes), []))
