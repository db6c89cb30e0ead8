"""Learns a PAG. It starts from the best DAG, and lets the errors of two nodes correlate.

A graph with bidirected edges stands for a DAG with hidden common causes. Its PAG is always valid.
"""

import random
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from mpdag.base.errors import InputError
from mpdag.graphs.arcs import downward, upward
from mpdag.graphs.classes.mags.classes import pag
from mpdag.graphs.classes.mags.repairs import repair_pag
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.knowledge.knowledge import Knowledge, rich_statements_in, statements_in
from mpdag.graphs.knowledge.statements import shields_among
from mpdag.graphs.model.graph import PDAG
from mpdag.graphs.model.pag import PAG
from mpdag.graphs.nodes import NodeTable

from .obeying import Learned
from .scores import Parents, Score
from .search import Effort
from .spaces import space_of

_NODES_OVER_ALL_STARTS = 50


def _may_confound(knowledge: Knowledge, nodes: NodeTable) -> np.ndarray:
    allowed = ~np.eye(len(nodes.names), dtype=bool)
    for shield in shields_among(rich_statements_in(knowledge)):
        allowed[nodes.index[shield.node]] = False
    for statement in statements_in(knowledge):
        if statement.is_gap:
            allowed[nodes.index[statement.args[0]], nodes.index[statement.args[1]]] = False
    return allowed & allowed.T


def _equivalent_starts(start: Learned, seed: int) -> Iterator[Parents]:
    """A step that pays in one DAG of the class may need several reversals in another."""
    graph, nodes = start.graph, range(len(start.parents))
    source, seen = random.Random(seed), set()
    for _ in range(max(2, _NODES_OVER_ALL_STARTS // len(nodes))):
        native = graph.native
        for edge in source.sample(edges := native.open_edges(), len(edges)):
            if native.is_open(arc := source.choice([upward, downward])(edge)):
                native = native.assuming([arc]) or native
        if (key := tuple(native.arrows())) not in seen:
            seen.add(key)
            yield [native.parents(v) for v in nodes]


def learn_pag(
    score: Score,
    start: Learned,
    on_dags: BoundKnowledge,
    knowledge: Knowledge,
    nodes: NodeTable,
    effort: Effort,
) -> tuple[PAG, float]:
    """The PAG on `nodes` with the knowledge added, and the score of the graph behind it."""
    if score.experiments:
        raise InputError("The learner of a PAG cannot use experiments. Give it the observed rows.")
    parents, spouses, total = start.parents, [list[int]() for _ in start.parents], start.score
    if score.takes_hidden_causes:
        space = space_of(on_dags, score.cap)
        assert space is not None
        kicks = effort.restarts or 0  # they improve the score, but were not found to mend the PAG
        native, allowed, seed = space.native, _may_confound(knowledge, score.nodes), effort.seed
        search = partial(score.native.mixed_search, native, allowed)
        with ThreadPoolExecutor(min(2, effort.threads or 2)) as pool:
            starts = _equivalent_starts(start, seed)
            found = list(pool.map(lambda own: search(own, kicks, seed % 2**64), starts))
        parents, spouses, total = min(found, key=lambda one: round(one[2], 1))
    names = score.nodes.names
    arrows = [(names[a], names[b]) for b, own in enumerate(parents) for a in own]
    confounded = [(names[a], names[b]) for b, own in enumerate(spouses) for a in own if a < b]
    whole = pag(PDAG(arrows, nodes=nodes.names, bidirected=confounded))
    # A hidden cause can make an edge that the search never drew, and that the knowledge bans.
    obeying = repair_pag(whole, knowledge, "knowledge", None).graph
    assert isinstance(obeying, PAG)
    return obeying, total
