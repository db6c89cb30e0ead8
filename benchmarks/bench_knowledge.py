"""Every kind of knowledge, beside Ganak, beside its plainest form, and as it grows."""

import sys
import tracemalloc
from functools import partial
from itertools import pairwise

import numpy as np

import mpdag
from bench_members import PUBLIC_GRAPHS
from harness import Row, compare, duration, megabytes, short, timed
from support.true_statements import KINDS, Witness, named
from support.workloads import complete, sparse


def _count(dag, knowledge):
    return mpdag.count_dags(mpdag.PDAG(undirected=dag), knowledge=knowledge)


def _ganak_on(dimacs):
    import pyganak

    lines = [line.split() for line in dimacs.splitlines()]
    (variables,) = (int(line[2]) for line in lines if line[0] == "p")
    (shown,) = ([*map(int, line[3:-1])] for line in lines if line[:3] == ["c", "p", "show"])
    clauses = [[*map(int, line[:-1])] for line in lines if line[0] not in "cp"]

    def count():
        counter = pyganak.Counter()
        counter.new_vars(variables)
        counter.add_clauses(clauses)
        counter.set_sampling_set(shown)
        return counter.count()

    return count


def counting(seed=1):
    if not PUBLIC_GRAPHS.is_dir():
        return
    sys.path.append(str(PUBLIC_GRAPHS.parent))
    import problems
    import workloads

    dag = problems.named(workloads.chordal(100, 5, seed))
    for kind, number in (
        ("paths", 10),
        ("conditions", 20),
        ("slips", 40),
        ("children", 20),
        ("types", 5),
    ):
        known = mpdag.parse_knowledge(problems.statements(kind, dag, number, seed))
        ganak = _ganak_on(mpdag.to_cnf(mpdag.PDAG(undirected=dag), known))
        work = f"`count_dags`, `chordal(100, 5)` under {number} {kind}"
        yield compare(work, partial(_count, dag, known), "Ganak", ganak, target=100)


def _first_dag(edges, knowledge):
    return next(mpdag.dags(mpdag.orient(mpdag.PDAG(undirected=edges), knowledge)))


def public_graphs(seed=1):
    for path in sorted(PUBLIC_GRAPHS.glob("*.gr")):
        edges = named(np.loadtxt(path, dtype=int)[1:].tolist())
        (truth,) = mpdag.sample_dags(mpdag.PDAG(undirected=edges), 1, seed=seed)
        witness = Witness(truth.directed, seed)
        seconds = {
            kind: timed(
                partial(_first_dag, edges, mpdag.parse_knowledge(witness.lines(kind))), 0.01
            )
            for kind in KINDS
        }
        slowest = max(seconds, key=lambda kind: seconds[kind].seconds)
        work = f"`orient` and the first DAG, {path.stem}, under the slowest kind: {slowest}"
        most = seconds[slowest].seconds
        yield Row(work, duration(most), target="under 10 s", is_met=most < 10)


def _peak(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _beside_plain_form(work, graph, stated, name, plain):
    ours, theirs = (
        partial(lambda own: mpdag.orient(graph, mpdag.Knowledge(**own)), own)
        for own in (stated, plain)
    )
    yield compare(f"`orient`, {work}", ours, name, theirs, target=1 / 5)
    used, yardstick = _peak(ours), _peak(theirs)
    ratio = yardstick / used
    sizes = megabytes(used), name, megabytes(yardstick), short(ratio)
    yield Row("Its peak of Python's memory", *sizes, "at least 0.2", ratio >= 0.2)


def whole_kinds():
    dag = named(sparse(20_000, 4))
    graph, witness = mpdag.cpdag(mpdag.PDAG(dag)), Witness(dag, 1)
    roots = [v for v in witness.nodes if not witness.parents[v]]
    sinks = [v for v in witness.nodes if not witness.children[v]]
    into_roots = [(w, v) for v in roots for w in witness.children[v]]
    out_of_sinks = [(v, w) for v in sinks for w in witness.parents[v]]
    for kind, nodes, bans in (
        ("roots", roots, into_roots),
        ("randomized", roots, into_roots),
        ("sinks", sinks, out_of_sinks),
    ):
        work = f"`sparse(20000, 4)` with {len(nodes):,} of `{kind}`"
        yield from _beside_plain_form(work, graph, {kind: nodes}, "bans", {"forbidden": bans})
    order = witness.order()
    stated, tiers = {"before": list(pairwise(order))}, {"tiers": [[v] for v in order]}
    work = f"a chain of `before` through its {len(order):,} nodes"
    yield from _beside_plain_form(work, graph, stated, "tiers", tiers)
    waves = [", ".join(wave) for wave in np.array_split(order, 4)]
    ours, theirs = (
        partial(lambda text: mpdag.orient(graph, mpdag.parse_knowledge(text)), word.join(waves))
        for word in (" before ", " < ")
    )
    yield compare(
        "`orient`, four waves of `before`, from text", ours, "tiers", theirs, target=1 / 5
    )


def rules():
    graph = mpdag.PDAG(undirected=named(complete(12)))

    def cases(text):
        return len(mpdag.effect(graph, "v1", "v7", knowledge=mpdag.parse_knowledge(text)).cases)

    yield compare(
        "`effect`, 1,025 cases of `complete(12)` under a rule on two edges",
        partial(cases, "rule: :- arrow(v2, v11), not arrow(v5, v11)."),
        "the same clause",
        partial(cases, "v11 -> v2 or v5 -> v11"),
        target=1 / 3,
    )


def growth(seed=1):
    dag = named(sparse(20_000, 4))
    graph, rows = mpdag.cpdag(mpdag.PDAG(dag)), []
    for kind in KINDS:
        number = 10 if kind == "rule" else 500
        texts = (Witness(dag, seed).lines(kind, n) for n in (number, 10 * number))
        few, many = (partial(mpdag.orient, graph, mpdag.parse_knowledge(text)) for text in texts)
        work = f"`orient`, `sparse(20000, 4)`, ten times the statements: {kind}"
        rows.append(compare(work, many, "a tenth of them", few, None, target=1 / 15))
    yield from sorted(rows, key=lambda row: float(row.ratio))[:3]
