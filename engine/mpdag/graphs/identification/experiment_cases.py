"""An effect in a class, from experiments and from another population.

An experiment *cuts* the edges that have one end among its targets. DAGs that agree on all the cut
edges allow the same data. If they also agree on the effect, the formula of one serves them all. The
data show the direction of a cut edge z -- w between measured nodes: w responds to z, or it does
not.
"""

from itertools import combinations, islice

from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.names import show_all
from mpdag.base.progress import track
from mpdag.graphs.arcs import cut_arcs, edge_of, reverse
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.formulas import Expression, Probability, leaves, mentioned

from .cases import Part, offending_arc, split_until
from .districts import has_formula
from .findings import Branch, Finding, Refused, Solved
from .formulas import plain_finding
from .other_data import DataAtHand
from .question import Asked


class _Splitting:
    """It splits only on edges that the effect, or a term of its formula, depends on."""

    def __init__(self, graph: DagClass, asked: Asked) -> None:
        self._asked, native, latent = asked, graph.native, set(graph.latent)
        cut = [arc for targets in asked.experiments or () for arc in cut_arcs(native, targets)]
        shown = [arc for arc in cut if native.arc_ends(arc)[1] not in latent]
        self._cut = list(dict.fromkeys([*shown, *cut]))
        self.shown_edges = set(map(edge_of, shown))
        # Other populations may be just like ours, so their differences tell no DAGs apart.
        self._cut_by_differences = cut_arcs(native, asked.differs or ())
        self.latest: Solved | Refused

    def arc_to_split(self, part: DagClass) -> int | None:
        """Where it returns None, `latest` is the finding for the part."""
        asked = self._asked
        if (arc := offending_arc(part, asked.x, asked.y, asked.given)) is None:
            self.latest = self._finding_in(part)
            if isinstance(self.latest, Refused):
                return None
            return self._arc_under(self.latest.formula, part)
        if edge_of(arc) in self.shown_edges:
            return arc
        near = set(part.block_around(asked.x).edges)
        still_open = [own for own in self._cut if part.native.is_open(own)]
        if (tied := next((own for own in still_open if edge_of(own) in near), None)) is not None:
            return tied
        self.latest = self._disagreement(part, still_open, arc)
        return None

    def _finding_in(self, part: DagClass) -> Solved | Refused:
        asked, given = self._asked, list(self._asked.given)
        is_observed = asked.differs is not None or () in (asked.experiments or ())
        if is_observed and has_formula(part.member, set(part.latent), asked.x, asked.y, given):
            return plain_finding(part, asked.x, asked.y, given)
        return DataAtHand(part, asked).finding()

    def _arc_under(self, formula: Expression, part: DagClass) -> int | None:
        """An open arc on which the DAGs may disagree about a term."""
        for leaf in leaves(formula):
            arc = offending_arc(part, list(leaf.doing), [*leaf.nodes, *leaf.given])
            if arc is not None:
                return arc
        if self._cut_by_differences and any(leaf.population == "other" for leaf in leaves(formula)):
            above = set(part.possible_ancestors(list(mentioned(formula))))
            for arc in filter(part.native.is_open, self._cut_by_differences):
                if not above.isdisjoint(part.native.arc_ends(arc)):
                    return arc
        return None

    @staticmethod
    def _disagreement(part: DagClass, still_open: list[int], arc: int) -> Refused:
        if still_open:
            part = part.narrowed(a if part.member.is_arrow(a) else reverse(a) for a in still_open)
        first, second = Part(part, []).halves(arc)
        edge = show_all(part.named_arc(arc), " -- ")
        reason = f"It depends on the direction of {edge}, which no experiment at hand shows."
        return Refused("disagreement", reason, first.graph, rival=second.graph)


def _hidden_split(first: Part, second: Part, shown_edges: set[int]) -> int | None:
    """An arc on which two parts differ, if the data show none of those arcs."""
    differing = [arc for arc in first.arcs if reverse(arc) in second.arcs]
    return differing[0] if shown_edges.isdisjoint(map(edge_of, differing)) else None


def with_other_data(graph: DagClass, asked: Asked) -> Finding:
    if asked.differs is None and tuple(sorted(asked.x)) in (asked.experiments or ()):
        direct = Probability(tuple(asked.y), tuple(asked.given), tuple(sorted(asked.x)))
        return Solved(direct, "experiments")
    splitting, solved = _Splitting(graph, asked), list[tuple[Part, Solved]]()
    parts = track(split_until(graph, splitting.arc_to_split), "Finding the cases")
    for part in islice(parts, limits.CASES + 1):
        if isinstance(splitting.latest, Refused):
            return splitting.latest
        solved.append((part, splitting.latest))
    if len(solved) > limits.CASES:
        raise LimitExceeded(
            f"The experiments split the class into over {limits.CASES:,} parts. Add their outcomes "
            "as knowledge."
        )
    if len({own.formula for _, own in solved}) == 1:
        return solved[0][1]
    return _by_outcome(graph, solved, splitting.shown_edges)


def _by_outcome(
    graph: DagClass, solved: list[tuple[Part, Solved]], shown_edges: set[int]
) -> list[Branch] | Refused:
    if any(edge_of(arc) not in shown_edges for part, _ in solved for arc in part.arcs):
        for (first, one), (second, other) in combinations(solved, 2):
            arc = _hidden_split(first, second, shown_edges)
            if arc is not None and one.formula != other.formula:
                edge = show_all(graph.named_arc(arc), " -- ")
                reason = (
                    f"Each DAG has a formula, but it changes with the direction of {edge}, which "
                    "the data may not show. mpdag cannot tell whether one formula serves all."
                )
                return Refused("unknown", reason, graph)
    branches = {
        tuple(arc for arc in part.arcs if edge_of(arc) in shown_edges): own for part, own in solved
    }
    return [Branch(list(arcs), own) for arcs, own in branches.items()]
