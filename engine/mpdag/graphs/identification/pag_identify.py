"""`identify` for a PAG: no effect, then an adjustment set, and then IDP or CIDP."""

from typing import NamedTuple

from mpdag.graphs.classes.mags.mag_class import MagClass
from mpdag.graphs.classes.mags.visibility import invisibility
from mpdag.graphs.model.estimands import Formula
from mpdag.graphs.model.formulas import Expression, Probability, adjustment_formula
from mpdag.graphs.model.pag import PAG, pag_of
from mpdag.graphs.queries.pag_adjustment import MagSetSearch

from .pag_formulas import pag_formula


class Found(NamedTuple):
    kind: str
    formula: Expression | None = None
    reason: str | None = None
    witnesses: tuple[PAG, ...] = ()


def identify_in_pag(graph: MagClass, x: list[int], y: list[int], given: list[int]) -> Found:
    search = MagSetSearch(graph, x, y, [], [], given)
    criterion = search.criterion
    if not given and not criterion.first_arcs:
        return Found("no effect", Probability(tuple(y)))
    if not given and not graph.unconfounded and (arc := criterion.invisible_arc) is not None:
        mag = graph.find([*criterion.starts[arc], *invisibility(graph, arc)])
        assert mag is not None
        return Found("hedge", None, criterion.edge_problem(arc), (pag_of(graph.remarked(mag)),))
    if criterion.first_arcs and search.obstacle() is None:
        return Found("adjustment", adjustment_formula(x, y, sorted(search.optimal().nodes), given))
    estimand, acting, is_complete = pag_formula(graph, x, y, given)
    if isinstance(estimand, Formula):
        return Found("general" if any(acting) else "no effect", estimand.expression)
    if is_complete:
        return Found("hedge", None, estimand.reason)
    return Found("unknown", None, f"{estimand.reason} With knowledge, a formula may still exist.")
