"""Seeded random problems, each with the oracle's list of its DAGs."""

import random
from dataclasses import dataclass
from itertools import combinations, permutations

import mpdag
from support import oracle


@dataclass
class Problem:
    nodes: list
    directed: list
    undirected: list
    statements: list  # of (kind, args)
    dags: list  # empty if the knowledge does not fit

    @property
    def pdag(self):
        return mpdag.PDAG(self.directed, self.undirected, self.nodes)

    @property
    def knowledge(self):
        return knowledge_of(self.statements)

    def oriented(self):
        return mpdag.orient(self.pdag, self.knowledge)


def knowledge_of(statements):
    fields = {kind: [] for kind in ("required", "forbidden", "causes", "non_causes", "any_of")}
    bounds = {}
    for kind, args in statements:
        if kind == "max_parents":
            key = args[1] if args[1:] else None
            bounds[key] = min(args[0], bounds.get(key, args[0]))
        else:
            fields[kind].append(args)
    return mpdag.Knowledge(**fields, max_parents=bounds)


def random_dag(source, nodes):
    """Half are free of colliders, which makes for large classes."""
    order, density = source.sample(nodes, len(nodes)), source.uniform(0.25, 0.8)
    if source.random() < 0.5:
        return frozenset(pair for pair in combinations(order, 2) if source.random() < density)
    families = {order[0]: []}
    for child in order[1:]:
        anchor = source.choice(list(families))
        inherited = [v for v in families[anchor] if source.random() < density][:3]
        families[child] = [anchor, *inherited]
    return frozenset((p, child) for child, family in families.items() for p in family)


def random_statement(source, nodes, edges, rich):
    pairs = list(permutations(nodes, 2))
    arrows = [*edges, *((b, a) for a, b in edges)] or pairs
    kinds = ["causes", "causes", "non_causes", "any_of", "any_of", "max_parents"] * rich
    kind = source.choice(["required", "forbidden", *kinds])
    if kind == "any_of":
        return kind, tuple(source.sample(arrows, min(len(arrows), source.randint(2, 3))))
    if kind == "max_parents":
        return kind, (source.randint(1, 2), *source.sample(nodes, source.randint(0, 1)))
    return kind, source.choice(arrows if kind in ("required", "forbidden") else pairs)


def problem(seed, *, sizes=(4, 7), rich=False, true=True):
    """With `true`, the knowledge holds in one of the DAGs."""
    source = random.Random(seed)
    nodes = list("ABCDEFGHIJ"[: source.randint(*sizes)])
    truth = random_dag(source, nodes)
    directed, undirected = oracle.pattern(truth)
    edges = undirected or sorted(truth)
    statements = [random_statement(source, nodes, edges, rich) for _ in range(source.randint(0, 5))]
    statements = [s for s in dict.fromkeys(statements) if not true or oracle.satisfies(truth, *s)]
    dags = oracle.extensions(directed, undirected)
    dags = [dag for dag in dags if all(oracle.satisfies(dag, *s) for s in statements)]
    return Problem(nodes, directed, undirected, statements, dags)


def query(seed, nodes, most_causes=2, most_outcomes=2):
    source = random.Random(f"query {seed}")
    picked = source.sample(nodes, len(nodes))
    causes = source.randint(1, min(most_causes, len(nodes) - 2))
    return picked[:causes], picked[causes : causes + source.randint(1, most_outcomes)]


def arbitrary_pdag(seed, size=5):
    """Any marks at all, so it often represents no DAG."""
    source = random.Random(seed)
    nodes = list("ABCDEFG"[:size])
    pairs = [tuple(source.sample(p, 2)) for p in combinations(nodes, 2) if source.random() < 0.6]
    share = source.random()
    directed = [pair for pair in pairs if source.random() < share]
    return nodes, directed, [pair for pair in pairs if pair not in directed]


def arrows_of(graphs):
    return [frozenset(graph.directed) for graph in graphs]
