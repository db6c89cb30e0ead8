"""Splits a class of MAGs into cases in which an effect is zero, has a formula, or has neither."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.classes.mags.literals import arc_in, arrow
from mpdag.graphs.classes.mags.mag_class import MagClass
from mpdag.graphs.classes.mags.visibility import invisibility, is_visible
from mpdag.graphs.knowledge.knowledge import knowledge_of
from mpdag.graphs.knowledge.statements import choice_of_arrows
from mpdag.graphs.model.estimands import Adjustment, Estimand, Formula, NotIdentified, Query, Zero
from mpdag.graphs.model.pag import CIRCLE
from mpdag.graphs.queries.pag_adjustment import MagCriterion, MagSetSearch

from .pag_formulas import pag_formula


class MagCase(NamedTuple):
    graph: MagClass
    literals: list[int]  # that were chosen on the way to it
    estimand: Estimand
    acting: list[bool]
    ways: Sequence[list[int]] = ()  # of a joined case, the further literals of each of its parts


def _circle_to_split(criterion: MagCriterion) -> int | None:
    """One whose mark may leave a part with a zero or a set."""
    graph, invisible = criterion.graph, criterion.invisible_arc
    hopeless = (
        arc
        for arc, clauses in criterion.starts.items()
        if not is_visible(graph, arc, possibly=True)
        and all(graph.needs_one_of(map(arc_in, clause)) for clause in clauses)
    )
    if next(hopeless, None) is not None:
        return None
    clauses = (
        [] if invisible is None else [*criterion.starts[invisible], *invisibility(graph, invisible)]
    )
    arcs = [arc_in(one) for clause in clauses for one in clause]
    arcs = [arc for arc in arcs if arc < len(graph.mark_at)] + list(criterion.first_arcs)
    return next((arc for arc in arcs if graph.mark_at[arc] == CIRCLE), None)


def _defining(graph: MagClass, literals: list[int]) -> list[int]:
    """Without those that follow from the others."""
    kept = list(literals)
    for literal in literals:
        rest = [other for other in kept if other != literal]
        if graph.find([[-literal], *([other] for other in rest)]) is None:
            kept = rest
    return kept


def mag_cases(
    graph: MagClass, query: Query, include: list[int], accepted: Sequence[type]
) -> Iterator[MagCase]:
    """All the MAGs without a causal path are one case, which comes last."""
    zeros = []
    for case in _split_cases(graph, query, include, accepted):
        if isinstance(case.estimand, Zero) and not query.given:
            zeros.append(case)
        else:
            yield case
    if len(zeros) > 1:
        routes, part = graph.route_starts([query.y]), graph
        literals = [-arrow(arc) for v in query.x for arc in routes.get(v, ())]
        for literal in literals:
            part = part.narrowed(literal) if part.mark_at[arc_in(literal)] == CIRCLE else part
        zeros = [zeros[0]._replace(graph=part, literals=_defining(graph, literals))]
    yield from zeros


def _joined(graph: MagClass, own: list[MagCase], others: list[MagCase]) -> MagCase:
    """One case with the MAGs of several. The cases are disjoint, so it rules out the others."""
    shared = [one for one in own[0].literals if all(one in case.literals for case in own)]
    clauses = [[one] for one in shared]
    for case in others:
        if graph.find([*clauses, *([one] for one in case.literals)]) is not None:
            clauses.append([-one for one in case.literals if one not in shared])
    choices = (
        choice_of_arrows((graph.named_arc(arc_in(one)), one > 0) for one in clause)
        for clause in clauses
    )
    union = any_class_of(graph.graph, knowledge_of(choices))
    assert isinstance(union, MagClass)
    ways = [[one for one in case.literals if one not in shared] for case in own]
    return own[0]._replace(graph=union, literals=shared, ways=ways)


def one_for_each_formula(graph: MagClass, cases: list[MagCase]) -> list[MagCase]:
    """MAGs in which the same set or formula is valid have the same effect."""
    groups: dict[object, list[MagCase]] = {}
    for position, case in enumerate(cases):
        key: object = position
        if isinstance(case.estimand, Adjustment | Formula):
            key = repr(case.estimand), tuple(case.acting)
        groups.setdefault(key, []).append(case)
    return [
        own[0]
        if len(own) == 1
        else _joined(graph, own, [c for g in groups.values() if g is not own for c in g])
        for own in groups.values()
    ]


def _by_formula(
    part: MagClass, criterion: MagCriterion, query: Query
) -> tuple[Zero | Formula, list[bool]] | None:
    if not query.given and not part.unconfounded and not criterion.is_amenable:
        return None
    found = pag_formula(part, query.x, [query.y], query.given)
    if isinstance(found.estimand, NotIdentified):
        return None
    return found.estimand if any(found.acting) else Zero("the conditions block it"), found.acting


def _split_cases(
    graph: MagClass, query: Query, include: list[int], accepted: Sequence[type]
) -> Iterator[MagCase]:
    stack: list[tuple[MagClass, list[int]]] = [(graph, [])]
    while stack:
        part, literals = stack.pop()
        search = MagSetSearch(part, query.x, [query.y], include, [], query.given)
        criterion = search.criterion
        sources = {part.native.arc_ends(arc)[0] for arc in criterion.first_arcs}
        acting = [v in sources for v in query.x]
        are_conditions_earlier = part.possible_descendants(query.x).isdisjoint(query.given)
        estimand: Estimand
        if not any(acting) and are_conditions_earlier:
            estimand = Zero("no causal path")
        elif (reason := search.obstacle()) is None:
            estimand = Adjustment(sorted(search.optimal().nodes))
        elif (found := _by_formula(part, criterion, query)) and (
            isinstance(found[0], Zero) or (Formula in accepted and not include)
        ):
            estimand, acting = found
        elif (arc := _circle_to_split(criterion)) is None:
            if are_conditions_earlier and criterion.invisible_arc is not None:
                reason = criterion.edge_problem(criterion.invisible_arc)
            estimand = NotIdentified(reason)
        else:
            for literal in (arrow(arc), -arrow(arc)):
                stack.append((part.narrowed(literal), [*literals, literal]))
            continue
        yield MagCase(part, _defining(graph, literals), estimand, acting)
