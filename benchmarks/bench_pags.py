"""PAGs: making one, adding knowledge, and listing its MAGs."""

import contextlib
import io
import random
from collections.abc import Iterator
from functools import partial

import mpdag
from harness import Row, alone, compare, duration, timed
from plain_clingo import read_symbols
from support.workloads import sparse


def _dag(size: int, latent: int) -> mpdag.PDAG:
    hidden = random.Random(1).sample(range(size), latent)
    return mpdag.PDAG(sparse(size, 3), nodes=range(size), latent=hidden)


def _by_causal_learn(dag: mpdag.PDAG) -> mpdag.PAG:
    from causallearn.graph.Dag import Dag
    from causallearn.graph.GraphNode import GraphNode
    from causallearn.utils.DAG2PAG import dag2pag

    nodes = [GraphNode(str(v)) for v in dag.nodes]
    theirs = Dag(nodes)
    for a, b in dag.directed:
        theirs.add_directed_edge(nodes[a], nodes[b])
    with contextlib.redirect_stdout(io.StringIO()):
        found = mpdag.as_graph(dag2pag(theirs, [nodes[v] for v in dag.latent]), kind="pag")
    return mpdag.as_graph(found, nodes={name: int(name) for name in found.nodes})


def construction() -> Iterator[Row]:
    small = _dag(16, 3)
    yield compare(
        "`pag`, `sparse(16, 3)` with 3 latent nodes",
        lambda: mpdag.pag(mpdag.PDAG(small.directed, nodes=small.nodes, latent=small.latent)),
        "causal-learn's `dag2pag`",
        partial(_by_causal_learn, small),
        target=1000,
    )
    large = _dag(10_000, 500)
    seconds, graph = timed(partial(mpdag.pag, large))
    yield Row("`pag`, `sparse(10000, 3)` with 5% latent", duration(seconds))
    arrows = random.Random(1).sample([(a, b) for a, mark, b in graph.edges if mark == "-->"], 20)
    sets = [mpdag.adjustment_set(graph, x, y) for x, y in arrows]
    seconds, verdicts = timed(
        lambda: [bool(mpdag.check_adjustment(graph, *q, z or ())) for q, z in zip(arrows, sets)]
    )
    if verdicts != [z is not None for z in sets]:
        raise SystemExit("check_adjustment and adjustment_set disagree")
    yield Row("`check_adjustment` on that PAG, mean of 20", duration(seconds / 20))


def knowledge() -> Iterator[Row]:
    graph = mpdag.pag(_dag(210, 10))
    tiers = mpdag.Knowledge(tiers=[graph.nodes[at : at + 40] for at in range(0, 200, 40)])
    yield alone(
        "`orient`, the PAG of 200 nodes of `sparse(210, 3)` in five true tiers",
        partial(mpdag.orient, graph, tiers),
        lambda found: 0 < mpdag.count_mags(found) < mpdag.count_mags(graph),
        2,
    )


def _are_the_same(ours: list[mpdag.PAG], theirs: list[list[tuple[int, int]]]) -> bool:
    number = {node: at for at, node in enumerate(ours[0].nodes)}
    arrows = (
        sorted((number[a], number[b]) for a, mark, b in mag.edges if mark == "-->") for mag in ours
    )
    return sorted(arrows) == sorted(map(sorted, theirs))


def listing() -> Iterator[Row]:
    graph = mpdag.pag(_dag(24, 3))
    yield compare(
        f"`mags`, all {mpdag.count_mags(graph):,} of `sparse(24, 3)` with 3 latent nodes",
        lambda: list(mpdag.mags(graph)),
        "a loop over clingo's models",
        partial(read_symbols, "mags.lp", graph),
        _are_the_same,
        10,
    )
