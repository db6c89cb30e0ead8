"""An order of some columns in which every arrow is allowed for, so that no effect is exactly zero.

What holds in a DAG with all the arrows of an order holds in each of its subgraphs.
"""

import heapq
from collections.abc import Collection, Mapping, Sequence

from mpdag import _core


def full_order(
    dag: _core.Graph, nodes: Collection[int], reach: Mapping[int, int], late: Sequence[int]
) -> list[int]:
    """These nodes in an order of the DAG."""
    # Where the DAG leaves the choice, the knowledge decides: `reach` says how many nodes may
    # descend from each. After that, the nodes of `late` come as late as they can, in their order.
    lateness = {v: at for at, v in enumerate(late, 1)}
    waiting = {v: len(dag.parents(v)) for v in dag.ancestors(sorted(nodes))}

    def entry(v: int) -> tuple[bool, int, int, int]:
        return v in nodes, -reach.get(v, 0), lateness.get(v, 0), v

    ready, order = sorted(entry(v) for v, count in waiting.items() if not count), []
    while ready:
        v = heapq.heappop(ready)[-1]
        order.append(v)
        for child in waiting.keys() & dag.children(v):
            waiting[child] -= 1
            if not waiting[child]:
                heapq.heappush(ready, entry(child))
    return [v for v in order if v in nodes]
