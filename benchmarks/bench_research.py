"""All small graphs, and the distances beside gadjid. Both sides use one thread."""

from functools import partial

import gadjid
import numpy as np
from scipy import sparse as matrices

import mpdag
from harness import Measured, compare, timed
from support.workloads import sparse

PEERS = {
    "parent_aid": gadjid.parent_aid,
    "ancestor_aid": gadjid.ancestor_aid,
    "optimal_aid": gadjid.oset_aid,
}


def small_graphs():
    seconds, count = timed(lambda: sum(1 for _ in mpdag.all_graphs(6, "cpdag")))
    assert count == 1_067_825
    dags = [mpdag.random_dag(6, 2.5, seed=seed) for seed in range(1000)]
    each = timed(lambda: [mpdag.cpdag(dag) for dag in dags]).seconds / len(dags)
    ours, theirs = Measured(seconds / count, None), Measured(each, None)
    yield compare("`all_graphs`, for each CPDAG on 6 nodes", ours, "one `cpdag`", theirs, None)


def _matrix(graph):
    tails, heads = np.array([*graph.directed, *graph.undirected]).T
    marks = np.repeat(np.int8([1, 2]), [len(graph.directed), len(graph.undirected)])
    return matrices.csr_matrix((marks, (tails, heads)), shape=(len(graph.nodes),) * 2)


def distances():
    for size in (1000, 10_000):
        graphs = [
            mpdag.cpdag(mpdag.PDAG(sparse(size, 4, seed), nodes=range(size))) for seed in (1, 2)
        ]
        for metric, peer in PEERS.items():
            yield compare(
                f"`{metric}`, the CPDAGs of two `sparse({size}, 4)`",
                partial(mpdag.distance, *graphs, metric),
                "gadjid",
                partial(peer, *map(_matrix, graphs), edge_direction="from row to column"),
                agree=lambda ours, theirs: ours.value == theirs[1],
                target=2,
            )
