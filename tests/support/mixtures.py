"""Seeded mixtures of every kind of knowledge, as text, and their checks against the oracle."""

import pickle
import random
from collections import Counter
from dataclasses import dataclass
from itertools import combinations, permutations

import pytest

import mpdag
from mpdag.graphs.formats.graph_files import graph_text
from support import comparisons, generators, oracle

WORDS = {
    "required": "{} -> {}",
    "forbidden": "not {} -> {}",
    "causes": "{} causes {}",
    "non_causes": "{} does not cause {}",
}
ATOMS = {
    "required": 'arrow("{}","{}")',
    "forbidden": 'not arrow("{}","{}")',
    "causes": 'ancestor("{}","{}")',
    "non_causes": 'not ancestor("{}","{}")',
}
COUNTS = ("at_least", "at_most", "exactly")
OF_PAGS = (*WORDS, "either", "if", "all_or_none", *COUNTS)
ONCE = ("before", "types")  # two of these would act together
KINDS = (*OF_PAGS, *ONCE, "any_of", "only_through", "max_parents", "max_children")
KINDS += ("roots", "sinks", "randomized")
RULES = ("rule of a clause", "rule of a count", "recursive rule")


@dataclass(frozen=True)
class Said:
    """A line, and what it means to the oracle."""

    text: str
    kind: str
    args: tuple

    def holds_in(self, dag):
        return oracle.satisfies(dag, self.kind, self.args)


def _listed(options, joint, words=WORDS):
    return joint.join(words[kind].format(a, b) for kind, a, b in options)


class Speaker:
    def __init__(self, source, nodes, edges):
        self.source, self.nodes = source, nodes
        self.pairs = list(permutations(nodes, 2))
        self.arrows = [*edges, *((b, a) for a, b in edges)] or self.pairs

    def option(self, kind=None):
        kind = kind or self.source.choice(list(WORDS))
        is_on_edge = kind in ("required", "forbidden") and self.source.random() < 0.9
        return kind, *self.source.choice(self.arrows if is_on_edge else self.pairs)

    def options(self, least, most):
        return tuple(self.option() for _ in range(self.source.randint(least, most)))

    def some_nodes(self, least, most):
        return tuple(self.source.sample(self.nodes, self.source.randint(least, most)))

    def say(self, kind):
        if kind in WORDS:
            _, *pair = self.option(kind)
            return Said(WORDS[kind].format(*pair), kind, tuple(pair))
        if kind in RULES:
            return self._rule(kind)
        text, args = self._of_options(kind) if kind in OF_PAGS else self._of_nodes(kind)
        return Said(text, kind, args)

    def _of_options(self, kind):
        options = self.options(2, 5 if kind in COUNTS else 3)
        if kind == "either":
            return _listed(options, " or "), options
        if kind == "if":
            given, wanted = self.options(1, 2), self.options(1, 2)
            return f"if {_listed(given, ' and ')} then {_listed(wanted, ' or ')}", (given, wanted)
        if kind == "all_or_none":
            return f"all or none of: {_listed(options, ', ')}", options
        number = self.source.randint(0, len(options))
        return f"{kind.replace('_', ' ')} {number} of: {_listed(options, ', ')}", (number, *options)

    def _of_nodes(self, kind):
        source = self.source
        if kind == "any_of":
            arrows = tuple(source.choices(self.arrows, k=source.randint(2, 3)))
            return " or ".join(f"{a} -> {b}" for a, b in arrows), arrows
        if kind == "only_through":
            x, y, *mediators = args = self.some_nodes(3, 4)
            return f"{x} affects {y} only through {', '.join(mediators)}", args
        if kind in ("max_parents", "max_children"):
            bound, nodes = source.randint(1, 3), self.some_nodes(0, 1)
            subject = "".join(f" of {v}" for v in nodes)
            return f"{kind.replace('_', ' ')}{subject}: {bound}", (bound, *nodes)
        if kind == "before":
            return self._order()
        if kind == "types":
            type_of = {v: source.choice("pqr") for v in self.some_nodes(3, len(self.nodes))}
            names = sorted(set(type_of.values()))
            args = tuple((t, *(v for v in type_of if type_of[v] == t)) for t in names)
            return "; ".join(f"type {t}: {', '.join(nodes)}" for t, *nodes in args), args
        nodes = self.some_nodes(1, 2)
        return f"{kind}: {', '.join(nodes)}", nodes

    def _order(self):
        order = self.some_nodes(3, len(self.nodes))
        if self.source.random() < 0.3:
            cut = self.source.randint(1, len(order) - 1)
            pairs = tuple((a, b) for a in order[:cut] for b in order[cut:])
            return f"{', '.join(order[:cut])} before {', '.join(order[cut:])}", pairs
        pairs = tuple(self.source.sample(list(combinations(order, 2)), self.source.randint(1, 3)))
        return "; ".join(f"{a} before {b}" for a, b in pairs), pairs

    def _rule(self, kind):
        if kind == "rule of a clause":
            given, wanted = self.options(1, 2), self.options(1, 1)
            lines = (
                f"fine :- {_listed(wanted, '', ATOMS)}. :- {_listed(given, ', ', ATOMS)}, not fine."
            )
            return Said(
                f"rule: {lines.replace('fine', f'fine{self.source.getrandbits(20)}')}",
                "if",
                (given, wanted),
            )
        if kind == "rule of a count":
            (v,), bound = self.some_nodes(1, 1), self.source.randint(0, 2)
            text = f'rule: :- #count {{ Child : arrow("{v}",Child) }} > {bound}.'
            return Said(text, "max_children", (bound, v))
        (x, y), name = self.some_nodes(2, 2), f"below{self.source.getrandbits(20)}"
        walk = f'{name}("{x}"). {name}(Next) :- {name}(Last), arrow(Last,Next).'
        return Said(f'rule: {walk} :- not {name}("{y}").', "causes", (x, y))


@dataclass
class Mixture:
    graph: mpdag.PDAG
    said: list
    members: list  # of the graph alone

    @property
    def knowledge(self):
        return mpdag.parse_knowledge("\n".join(one.text for one in self.said))

    @property
    def dags(self):
        return [dag for dag in self.members if all(one.holds_in(dag) for one in self.said)]

    @property
    def has_rules(self):
        return any(one.text.startswith("rule") for one in self.said)


def mixture(seed, *, true=True, kinds=(*KINDS, *RULES), sizes=(4, 7)):
    """With `true`, the statements hold in one of the DAGs."""
    source = random.Random(f"mixture {seed}")
    nodes = list("ABCDEFGHIJ"[: source.randint(*sizes)])
    truth = generators.random_dag(source, nodes)
    directed, undirected = oracle.pattern(truth)
    speaker, said = Speaker(source, nodes, undirected or sorted(truth)), []
    for kind in source.choices(kinds, k=source.randint(1, 4)):
        if kind in ONCE and kind in (one.kind for one in said):
            continue
        tries = (speaker.say(kind) for _ in range(20))
        said += [one for one in tries if not true or one.holds_in(truth)][:1]
    members = oracle.extensions(directed, undirected)
    return Mixture(mpdag.PDAG(directed, undirected, nodes), said, members)


def holds(statement, dag):
    """For a statement that mpdag reports, which must be no rule."""
    kind = "types" if statement.kind == "one_way" else statement.kind
    return oracle.satisfies(dag, kind, statement.args)


def check_answers(seed, *, with_solvers=True):
    """Closure, count, list, samples, shares and cases."""
    one = mixture(seed)
    graph, dags = mpdag.orient(one.graph, one.knowledge), one.dags
    solvers = ("asp",) if one.has_rules else ("asp", "sat")
    backends = ("native", *(solvers if with_solvers else ()))
    comparisons.check_class(graph, dags, backends)
    for sampler in ("fast", "fastest"):
        drawn = mpdag.sample_dags(graph, 3, seed=None if seed % 2 else 0, sampler=sampler)
        assert set(generators.arrows_of(drawn)) <= set(dags)
    x, y = generators.query(seed, list(graph.nodes), most_outcomes=1)
    comparisons.check_causes(graph, dags, x, backends)
    check_cases(graph, dags, x, y[0], seed)
    if with_solvers:
        (closure, *_) = mpdag.verify(graph).checks  # from the statements as they were given
        assert closure.status == "agreed"
    for copy in (pickle.loads(pickle.dumps(graph)), mpdag.parse(graph_text(graph, "json"))):
        assert (copy, hash(copy), mpdag.count_dags(copy)) == (graph, hash(graph), len(dags))
    assert mpdag.count_dags(one.graph, knowledge=one.knowledge) == len(dags)


def check_cases(graph, dags, x, y, seed):
    cov = oracle.covariance(dags[0], list(graph.nodes), random.Random(seed))
    effects = oracle.joint_effects(dags, list(graph.nodes), cov, x, y)
    first_alike = [(abs(effects - row).max(axis=1) < 1e-10).argmax() for row in effects]
    expected = [{d for d, f in zip(dags, first_alike) if f == first} for first in set(first_alike)]
    cases = mpdag.effect(graph, x, y).cases
    found = [set(generators.arrows_of(mpdag.dags(case.graph))) for case in cases]
    assert Counter(map(frozenset, found)) == Counter(map(frozenset, expected))
    assert [case.dags for case in cases] == list(map(len, found))


def check_contradiction(seed):
    """A conflict is minimal, and each repair is right. Returns whether there was a conflict."""
    one = mixture(seed, true=False, kinds=KINDS, sizes=(4, 6))
    if one.dags:
        assert mpdag.count_dags(one.graph, knowledge=one.knowledge) == len(one.dags)
        return False
    with pytest.raises(mpdag.InconsistentKnowledge) as caught:
        mpdag.orient(one.graph, one.knowledge)
    with pytest.raises(mpdag.InconsistentKnowledge):
        mpdag.count_dags(one.graph, knowledge=one.knowledge)

    def fits(statements):
        return any(all(holds(s, dag) for s in statements) for dag in one.members)

    conflict = caught.value.conflict
    assert not fits(conflict)
    assert all(fits(part) for part in combinations(conflict, len(conflict) - 1))
    mended = mpdag.repair(one.graph, one.knowledge, keep="graph")
    assert mended.cost >= len(caught.value.clashes)
    assert set(generators.arrows_of(mpdag.dags(mended.graph))) <= set(one.members)
    try:
        kept = mpdag.repair(one.graph, one.knowledge, keep="knowledge")
    except mpdag.InconsistentKnowledge:
        return True
    for dag in generators.arrows_of(mpdag.dags(kept.graph)):
        assert all(said.holds_in(dag) for said in one.said)
    return True
