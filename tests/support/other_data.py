"""Seeded questions with other data, and their checks in every DAG of a class."""

import itertools
import json
import random

import numpy as np

import mpdag
from support import generators, mixtures, oracle
from support.structural import Model

KINDS = ("experiments", "differs", "selection", "through", "among_treated")


def _some(source, nodes, least, most):
    return source.sample(nodes, min(len(nodes), source.randint(least, most)))


def random_class(source, seed, most_nodes):
    """A class under any knowledge with some latent nodes, or a DAG with bidirected edges."""
    if source.random() < 0.5:
        one = mixtures.mixture(seed, sizes=(4, most_nodes))
        nodes = list(one.graph.nodes)
        latent = _some(source, nodes, 0, len(nodes) - 3 if len(nodes) < 5 else 2)
        graph = mpdag.PDAG(one.graph.directed, one.graph.undirected, nodes, latent=latent)
        if source.random() < 0.5:
            return graph, one.knowledge, one.dags
        return graph, None, oracle.extensions(graph.directed, graph.undirected)
    nodes = list("ABCDEF"[: source.randint(3, min(5, most_nodes))])
    pairs = _some(source, list(itertools.combinations(nodes, 2)), 1, 4)
    graph = mpdag.PDAG(sorted(generators.random_dag(source, nodes)), (), nodes, bidirected=pairs)
    return graph, None, [frozenset(graph.directed)]


def random_question(source, kind, measured, latent, dag):
    """The first node is most often a cause of the last."""
    orders = [source.sample(measured, len(measured)) for _ in range(4)]
    nodes = next((o for o in orders if o[-1] in oracle.descendants(dag, o[:1])), orders[0])
    causes = 1 if kind in ("through", "among_treated") or source.random() < 0.8 else 2
    x, (*rest, y) = nodes[:causes], nodes[causes:]
    y, options = [y], {}
    if len(rest) > 1 and source.random() < 0.2:
        y.append(rest.pop())
    if kind == "through":
        return x, y, {"through": _some(source, rest, 1, 2)}
    if kind == "among_treated":
        return x, y, {"among_treated": True}
    if source.random() < 0.2:
        options["conditional_on"] = _some(source, rest, 1, 2)
    if kind == "selection":
        return x, y, options | {"unbiased": _some(source, measured, 0, 3)}
    options["experiments"] = [_some(source, measured, 1, 2) for _ in range(source.randint(1, 3))]
    if source.random() < 0.7:
        options["experiments"].append([])
    if kind == "differs":
        options["differs"] = _some(source, measured + latent, 1, 2)
        options["experiments"] += [x] if source.random() < 0.6 else []
    return x, y, options


def outside_cases(folder, name):
    """Each line of a file of reference data, with its graph and the options of its question."""
    for line in map(json.loads, (folder / f"{name}.jsonl").read_text().splitlines()):
        edges = {key: list(map(tuple, line[key])) for key in ("directed", "bidirected")}
        selected = [line["selected"]] if "selected" in line else []
        graph = mpdag.PDAG(**edges, nodes=line["nodes"], selected=selected)
        keys = ("experiments", "differs", "unbiased", "through", "among_treated")
        yield line, graph, {key: line[key] for key in keys if key in line}


def check_formula(found, nodes, dag, hidden, selected, x, y, options, seed):
    model = Model(nodes, dag, seed, [*hidden, *selected])
    value = found.evaluate(**model.at_hand(selected, **options))
    assert np.abs(value - model.truth(x, y, **options)).max() < 1e-9, (found, dag)


def check_question(seed):
    """It returns the kind of the answer."""
    source, kind = random.Random(f"other data {seed}"), KINDS[seed % len(KINDS)]
    graph, knowledge, dags = random_class(source, seed, 6)
    nodes, latent = list(graph.nodes), list(graph.latent)
    measured = [v for v in nodes if v not in latent]
    selected = [measured.pop(source.randrange(len(measured)))] if kind == "selection" else []
    if len(measured) < 3 and selected:
        measured, selected, kind = measured + selected, [], "experiments"
    marks = {"latent": latent, "selected": selected}
    graph = mpdag.PDAG(graph.directed, graph.undirected, nodes, **marks)
    x, y, options = random_question(source, kind, measured, latent, source.choice(dags))
    found = mpdag.identify(graph, x, y, knowledge=knowledge, **options)
    assert str(found) and found.to_dict()["kind"] == found.kind

    def in_dag(dag):
        return mpdag.identify(mpdag.PDAG(dag, (), nodes, **marks), x, y, **options)

    if found:
        for dag in source.sample(dags, min(len(dags), 40)):
            check_formula(found, nodes, dag, latent, selected, x, y, options, seed)
        # `verify` tries every value of the free nodes.
        if seed % 4 == 0 or "Any value" in str(found):
            checks = mpdag.verify(graph, x, y, knowledge=knowledge, **options).checks
            assert checks[-1].status == "agreed", checks[-1]
    elif found.witnesses:
        first, second = (frozenset(dag.directed) for dag in found.witnesses)
        assert first in dags and second in dags and first != second
        for targets in options.get("experiments", ()):
            assert all((a in targets) == (b in targets) for a, b in first - second)
    elif found.kind != "unknown":
        assert frozenset(found.dag.directed) in dags and found.district
        assert in_dag(found.dag.directed).kind == found.kind
    else:
        assert selected or (latent and graph.undirected)
    return found.kind


def check_plan(seed):
    """Against every set of experiments. It returns the cost, or None if no plan exists."""
    source = random.Random(f"plan {seed}")
    nodes = list("ABCD"[: source.randint(3, 4)])
    pairs = _some(source, list(itertools.combinations(nodes, 2)), 1, 4)
    graph = mpdag.PDAG(sorted(generators.random_dag(source, nodes)), (), nodes, bidirected=pairs)
    if source.random() < 0.4:
        graph = mpdag.cpdag(graph)
    x, y, _ = random_question(source, "experiments", nodes, [], frozenset(graph.directed))
    size, allowed = source.randint(1, 2), _some(source, nodes, 2, 4)
    costs = {v: source.randint(1, 5) for v in nodes} if source.random() < 0.6 else None
    plan = mpdag.plan_experiments(graph, x, y, size=size, allowed=allowed, costs=costs)

    def identifies(experiments):
        return mpdag.identify(graph, x, y, experiments=[[], *map(list, experiments)]).identified

    def cost_of(experiments):
        return sum(costs[v] for own in experiments for v in own) if costs else len(experiments)

    possible = [own for own in oracle.subsets(allowed) if 0 < len(own) <= size]
    assert plan.is_complete == identifies(possible), plan
    if not plan.is_complete:
        return None
    assert identifies(plan.experiments) and plan.cost == cost_of(plan.experiments)
    assert all(set(own) in map(set, possible) for own in plan.experiments)
    cheaper = (own for own in oracle.subsets(possible) if cost_of(own) < plan.cost)
    assert not any(map(identifies, cheaper)), plan
    return plan.cost
