"""Runs every operation under one statement of each kind, and prints a table for each graph."""

import signal
import sys
import warnings
from itertools import islice
from time import perf_counter

import mpdag
from support.true_statements import KINDS, Witness, named
from support.workloads import chordal, complete, sparse

SECONDS = 10
GRAPHS = {
    "sparse(2000, 4)": sparse(2000, 4),
    "chordal(500, 5)": chordal(500, 5),
    "complete(30)": complete(30),
}


class Stopped(BaseException):
    pass


def _stop(*_):
    raise Stopped


def operations(graph, witness):
    """Each takes the knowledge. The cause is a node with few edges."""
    x = min((tail for tail, _ in witness.arrows), key=lambda v: len(mpdag.neighbours(graph, v)))
    y = next(head for tail, head in witness.arrows if tail == x)
    clash = mpdag.Knowledge(required=[(x, y), (y, x)])

    def explained(known):
        try:
            return mpdag.orient(graph, known + clash)
        except mpdag.InconsistentKnowledge as error:
            return error

    return {
        "orient": lambda known: mpdag.orient(graph, known),
        "list": lambda known: list(islice(mpdag.dags(graph, knowledge=known), 100)),
        "count": lambda known: mpdag.count_dags(graph, knowledge=known),
        "sample": lambda known: mpdag.sample_batch(graph, 100, knowledge=known),
        "seeded": lambda known: mpdag.sample_batch(graph, 100, seed=1, knowledge=known),
        "shares": lambda known: mpdag.edge_shares(graph, knowledge=known),
        "parents": lambda known: list(islice(mpdag.parent_sets(graph, x, knowledge=known), 100)),
        "identify": lambda known: mpdag.identify(graph, x, y, knowledge=known),
        "entails": lambda known: mpdag.entails(graph, known),
        "simplify": lambda known: mpdag.simplify(graph, known),
        "conflict": explained,
        "repair": lambda known: mpdag.repair(graph, known + clash, keep="graph"),
    }


def cell(work, knowledge):
    """Milliseconds. It is bold from a second on."""
    signal.setitimer(signal.ITIMER_REAL, SECONDS)
    start = perf_counter()
    try:
        work(knowledge)
    except Stopped:
        return f"**over {SECONDS} s**"
    except mpdag.LimitExceeded:
        return "**refused**"
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    seconds = perf_counter() - start
    return f"**{seconds:.1f} s**" if seconds >= 1 else f"{max(1, round(1000 * seconds))}"


def main(seed):
    warnings.simplefilter("ignore", mpdag.MpdagWarning)
    signal.signal(signal.SIGALRM, _stop)
    for name, arrows in GRAPHS.items():
        dag = named(arrows)
        graph = mpdag.cpdag(mpdag.PDAG(dag))
        # A statement about edges that the graph directs already would cost nothing.
        undirected = set(map(frozenset, graph.undirected))
        witness = Witness(dag, seed)
        witness.arrows = [arrow for arrow in dag if frozenset(arrow) in undirected]
        asked = operations(graph, witness)
        for work in asked.values():  # so that no cell pays for an import
            cell(work, mpdag.parse_knowledge(witness.lines("arrow")))
        print(f"\n| `{name}` | {' | '.join(asked)} |\n|{'---|' * (len(asked) + 1)}")
        for kind in (*KINDS, "recursive_rule"):
            knowledge = mpdag.parse_knowledge(witness.lines(kind))
            cells = (cell(work, knowledge) for work in asked.values())
            print(f"| {kind.replace('_', ' ')} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1)
