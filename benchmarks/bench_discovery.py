"""The learner beside FLOP, in speed and in wrong edges, and the intervals that follow."""

import math
from functools import partial

import flopsearch
import numpy as np

import mpdag
from harness import Measured, Row, alone, compare, megabytes, memory, own_process, short, timed
from support.simulated import linear


def flop(table, restarts=20):
    marks = flopsearch.flop(np.ascontiguousarray(table), 2.0, restarts=restarts)
    names = list(table.columns)
    pairs = [(names[a], names[b], marks[a, b]) for a, b in zip(*np.nonzero(marks))]
    directed, undirected = ([(a, b) for a, b, m in pairs if m == kind] for kind in (1, 2))
    return mpdag.PDAG(directed, undirected, names)


def flop_repaired(table, knowledge):
    return mpdag.repair(flop(table), knowledge, keep="knowledge").graph


def discovered(table, knowledge):
    return mpdag.discover(table, knowledge, seed=1).graph


def false_claims(truth, guess):
    return mpdag.distance(truth, guess, "ancestor_aid").value


def _beside_flop(work, problems, peer, theirs, target):
    """Mean times, and the mean distances to the true class."""
    sides, claims = [], []
    for learn in (discovered, theirs):
        runs = [timed(partial(learn, p.table, p.knowledge), 0.05) for p in problems]
        wrong = [mpdag.compare(run.answer, p.truth).distance for run, p in zip(runs, problems)]
        sides.append(Measured(np.mean([run.seconds for run in runs]), np.mean(wrong)))
        claims.append(
            np.mean([false_claims(p.truth, run.answer) for run, p in zip(runs, problems)])
        )
    wrong = f"{sides[0].answer:.2f} wrong edges against {sides[1].answer:.2f}"
    wrong += f", and an `ancestor_aid` of {claims[0]:.1f} against {claims[1]:.1f}"
    return compare(f"{work}: {wrong}", sides[0], peer, sides[1], None, target)


def bic(table, graph):
    dag, correlations, total = mpdag.extension(graph), table.corr(), 0.0
    for node in table.columns:
        parents = [a for a, b in dag.directed if b == node]
        cross = correlations.loc[parents, node]
        left = 1 - cross @ np.linalg.solve(correlations.loc[parents, parents], cross)
        total += len(table) * math.log(left) + 2 * math.log(len(table)) * len(parents)
    return total


def _peak_of_discover(table):
    mpdag.discover(table, seed=1)
    return memory("VmHWM")


def speed():
    problems = [linear(seed, 20, 500, 4) for seed in range(60)]
    work = "`discover`, 20 nodes with tiers"
    yield _beside_flop(work, problems, "FLOP and `repair`", flop_repaired, 12)
    problems = [linear(seed, 50, 1000, 8, tiers=0) for seed in range(12)]
    yield _beside_flop("`discover`, 50 nodes", problems, "FLOP", lambda t, _: flop(t), 2)
    table = linear(0, 500, 1000, 4, tiers=0).table
    ours, theirs = timed(partial(discovered, table, None)), timed(partial(flop, table, 0))
    scores = " against ".join(short(bic(table, side.answer)) for side in (ours, theirs))
    with own_process() as process:
        peak = process.submit(_peak_of_discover, table).result()
    work = f"`discover`, 500 nodes: score {scores}, {megabytes(peak)}"
    yield compare(work, ours, "FLOP without restarts", theirs, None, 2)
    p = linear(0, 20, 500, 4)
    (x, y, _), options = p.questions[0], {"learner": "discover", "knowledge": p.knowledge}
    again = partial(mpdag.bootstrap, None, x, y, p.table, seed=1, **options)
    yield alone("200 resamples of 20 nodes", again, lambda found: not found.failures, 2.5)


def doubts():
    problems = [linear(seed, 20, 500, 4) for seed in range(100)]
    raised = [bool(mpdag.discover(p.table, p.knowledge, seed=1).doubts) for p in problems]
    yield Row("True tiers raise a doubt", f"{np.mean(raised):.0%}")
    for kind in ("forbidden", "required", "tier"):
        first = []
        for seed, p in enumerate(problems):
            knowledge, is_planted = p.with_false(kind, seed)
            found = mpdag.discover(p.table, knowledge, seed=1).doubts
            first.append(bool(found) and is_planted(found[0].statement))
        yield Row(f"A false `{kind}` is the first doubt", f"{np.mean(first):.0%}")
