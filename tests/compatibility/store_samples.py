"""Stores the samples and the order of the listing of many classes. Run it under a release, once.

python store_samples.py stored/samples-v1.jsonl     under 01acfb8
"""

import hashlib
import itertools
import json
import random
import sys
from pathlib import Path

import mpdag

SAMPLERS = ("stable", "fast", "fastest")
STATEMENTS = [
    "{a} -> {b}",
    "{a} -> {b} or {c} -> {d}",
    "{a} -> {b} or {c} -> {d} or {e} -> {f}",
    "{a} causes {d}",
    "{a} does not cause {d}",
    "{a} causes {d} or {c} causes {f}",
    "{a} -> {b} or {c} causes {f}",
    "{a} before {d}",
    "{a} < {d}",
    "roots: {a}",
    "sinks: {a}",
    "max parents of {a}: 1",
    "max parents of {a}: 2",
    "max parents: 3",
    "rule: :- arrow({a}, {b}), arrow({c}, {d}).",
    "rule: :- not ancestor({a}, {d}).",
]


def chordal_edges(size, rng):
    """Each new node joins a part of an earlier clique."""
    cliques, edges = [[0]], []
    for node in range(1, size):
        clique = rng.choice(cliques)
        joined = rng.sample(clique, rng.randint(1, min(len(clique), 4)))
        edges += [(f"v{other}", f"v{node}") for other in joined]
        cliques.append([*joined, node])
    return edges


def random_problem(seed):
    rng = random.Random(seed)
    edges = chordal_edges(rng.choice([5, 7, 9, 12, 30]), rng)
    lines = []
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        ends = [node for edge in rng.sample(edges, 3) for node in rng.sample(edge, 2)]
        lines.append(rng.choice(STATEMENTS).format(**dict(zip("abcdef", ends))))
    return {"graph": "; ".join(f"{a} -- {b}" for a, b in edges), "knowledge": "\n".join(lines)}


def digest(dags):
    return hashlib.sha256(repr([dag.directed for dag in dags]).encode()).hexdigest()[:12]


def answer(problem, question):
    graph, known = mpdag.parse(problem["graph"]), mpdag.parse_knowledge(problem["knowledge"])
    if question == "listing":
        return digest(itertools.islice(mpdag.dags(graph, knowledge=known), 300))
    return digest(mpdag.sample_dags(graph, 6, seed=7, knowledge=known, sampler=question))


if __name__ == "__main__":
    lines = []
    for seed in range(300):
        problem, answers = random_problem(seed), {}
        for question in (*SAMPLERS, "listing"):
            try:
                answers[question] = answer(problem, question)
            except mpdag.MpdagError:
                continue
        if answers:
            lines.append(json.dumps(problem | {"answers": answers}))
    Path(sys.argv[1]).write_text("\n".join(lines) + "\n")
