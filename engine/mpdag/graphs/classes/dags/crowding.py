"""Bounds that no order of a clique can meet. A search would try every order to find that out."""

from collections.abc import Iterable

from mpdag import _core
from mpdag.graphs.arcs import reverse
from mpdag.graphs.knowledge.demands import Demand


def overfills_a_clique(native: _core.Closed, demands: Iterable[Demand]) -> bool:
    """In a clique of k nodes, some node has k - 1 parents, another k - 2, and so on."""
    # The same holds of children. Each maximal clique of a bucket is some node with its parents.
    most_parents, most_children = _bounds(native, demands)
    dag, bucket = native.extension(), native.bucket_labels()
    for v in range(native.node_count):
        clique = [v, *(w for w in dag.parents(v) if bucket[w] == bucket[v])]
        for most, drawn in ((most_parents, native.parents), (most_children, native.children)):
            rooms = sorted(
                most[w] + len(set(drawn(w)).intersection(clique)) for w in clique if w in most
            )
            if any(room < place for place, room in enumerate(rooms)):
                return True
    return False


def _bounds(native: _core.Closed, demands: Iterable[Demand]) -> list[dict[int, int]]:
    """How many more parents, and how many more children, the demands allow each node."""
    bounds: list[dict[int, int]] = [{}, {}]
    for demand in demands:
        if demand.bundles:
            continue
        spare = len(demand.arcs) - demand.needed
        for most, outwards in zip(bounds, (demand.arcs, tuple(map(reverse, demand.arcs)))):
            v = native.arc_ends(outwards[0])[0]
            if set(outwards) == {arc for arc in native.arcs_from(v) if native.is_open(arc)}:
                most[v] = min(spare, most.get(v, spare))
    return bounds
