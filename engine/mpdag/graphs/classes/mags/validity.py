"""Whether some marks represent a MAG, and if not, the smallest part that does not."""

import numpy as np

from mpdag import _core
from mpdag.base.arrays import first_true
from mpdag.base.errors import NotExtendable, way_on
from mpdag.base.names import show, show_all
from mpdag.graphs.arcs import arc_ends, edge_ends, reverse
from mpdag.graphs.classes.dags.conflicts import minimal_failing
from mpdag.graphs.model.pag import ARROWHEAD, CIRCLE, Marks, PagHistory, PagView, edge_text
from mpdag.graphs.solving.clock import clock_for

from .literals import literals_beyond, marks_of_arrows
from .mag_class import MagClass
from .marginals import ancestral_faults, canonical_dag

_COLLIDER_RULES = 1, 2  # unshielded, and discriminated


def _one_mag(skeleton: _core.Graph, own: Marks) -> Marks | None:
    """Zhang (2008b): each o-> becomes an arrow, and the o-o edges get no cycle or collider."""
    other_end = own[reverse(np.arange(len(own)))]
    is_arrow = (own != ARROWHEAD) & (other_end == ARROWHEAD)
    circled = edge_ends(skeleton)[(own == CIRCLE).reshape(-1, 2).all(axis=1)].ravel()
    if (closed := _core.build_graph(skeleton.node_count, circled[:0], circled).closed()) is None:
        return None
    dag = closed.extension()
    pairs = np.column_stack(arc_ends(dag))[dag.arrows()]
    is_arrow[skeleton.find_arcs(pairs.ravel())] = True
    return marks_of_arrows(is_arrow)


def _fault_of_mag(view: PagView, marks: Marks) -> str | None:
    if cycle := canonical_dag(view.native, marks).find_cycle():
        return f"That makes the cycle {show_all(view.nodes.named([*cycle, cycle[0]]), ' --> ')}."
    almost_cycles, missing = ancestral_faults(view.native, marks)
    if almost_cycles:
        a, b = map(show, view.nodes.named(almost_cycles[0]))
        return f"There {a} is an ancestor of {b}, although their edge has an arrowhead at {a}."
    if missing:
        a, b = map(show, view.nodes.named(missing[0]))
        return f"There no set can separate {a} from {b}, although they have no edge."
    return None


def class_or_fault(view: PagView) -> MagClass | str:
    """The class with these colliders and marks, or why there is none."""
    shown, own = view.mark_at, _core.class_marks(view.native, view.mark_at)[0]
    general = "Every way to fill in the circles makes a cycle, or a collider that is not shown."
    if (arc := first_true((shown != CIRCLE) & (own != CIRCLE) & (shown != own))) is not None:
        wanted = view.remarked(own).edge(arc)
        fault = None if (shown == CIRCLE).any() else _fault_of_mag(view, shown)
        return fault or f"Its colliders force {edge_text(wanted)}, which it does not have."
    if (mag := _one_mag(view.native, own)) is None:
        return general
    if fault := _fault_of_mag(view, mag):
        return fault if not (own == CIRCLE).any() or np.array_equal(mag, shown) else general
    again, rules, _ = _core.class_marks(view.native, mag)
    if (
        not np.array_equal(again, own)
        or (shown[np.isin(rules, _COLLIDER_RULES)] != ARROWHEAD).any()
    ):
        return general
    plain = MagClass.of_own_marks(view, own)
    if not (extra := literals_beyond(shown, own)):
        return plain
    if (found := plain.restricted([[literal] for literal in extra], clock_for())) is None:
        return (None if (shown == CIRCLE).any() else _fault_of_mag(view, shown)) or general
    found.origin = PagHistory(shown)
    return found


def no_mag_error(view: PagView) -> NotExtendable:
    """If a graph represents a MAG, so does each of its induced subgraphs."""
    nodes = sorted(
        minimal_failing(
            range(view.native.node_count),
            lambda some: not isinstance(class_or_fault(view.induced(sorted(some))), str),
        )
    )
    part = view.induced(nodes)
    advice = way_on("knowledge")
    return NotExtendable(
        f"The graph represents no MAG, as this part of it shows:\n  "
        f"{'; '.join(part.edge_lines())}\n"
        f"{class_or_fault(part)}\n{advice} for the nearest valid PAG.",
        nodes=view.nodes.named(nodes),
    )
