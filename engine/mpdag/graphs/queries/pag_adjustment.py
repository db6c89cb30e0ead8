"""Adjustment in a PAG: a set is valid when it is valid in every remaining MAG.

The criterion is that of Perković, Textor, Kalisch and Maathuis (2018). Knowledge can make an arrow
visible in each MAG for another reason, so a solver decides that, and also the forbidden set. One
MAG then answers for all those in which the same arrows start the causal paths.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import cast

from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.progress import track
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.classes.mags.literals import Clause, arrow, marks_of_pairs
from mpdag.graphs.classes.mags.mag_class import MagClass
from mpdag.graphs.classes.mags.visibility import invisibility, is_visible
from mpdag.graphs.model.pag import ARROWHEAD, CIRCLE, TAIL, Marks, pag_of
from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.mag_tasks import refute_in_some_mag

from .criterion import Verdict, backdoor_graph, forbidden_verdict, later_conditions
from .set_search import BestSet, SetSearch, unblockable


class MagCriterion:
    def __init__(self, graph: MagClass, x: list[int], y: list[int], given: Sequence[int]) -> None:
        self.graph, self.x, self.y, self.given = graph, x, y, given
        native, routes = graph.native, graph.route_starts(y, x)
        # Each arc that may start a proper causal path, with the clauses that say it does.
        self.starts: dict[int, list[Clause]] = {
            arc: [[arrow(arc)]] if w in y else [[arrow(arc)], list(map(arrow, routes[w]))]
            for v in x
            for arc, w in zip(native.arcs_from(v), native.neighbours(v))
            if graph.mark_at[arc] != ARROWHEAD and w not in x and (w in y or w in routes)
        }

    @cached_property
    def first_arcs(self) -> dict[int, Marks]:
        """Those that do start one, each with a MAG in which it does."""
        found = {arc: self.graph.find(clauses) for arc, clauses in self.starts.items()}
        return {arc: mag for arc, mag in found.items() if mag is not None}

    @cached_property
    def invisible_arc(self) -> int | None:
        graph = self.graph
        for arc, clauses in self.starts.items():
            if (
                not is_visible(graph, arc)
                and graph.find([*clauses, *invisibility(graph, arc)]) is not None
            ):
                return arc
        return None

    @property
    def is_amenable(self) -> bool:
        return self.invisible_arc is None

    def set_search(self, include: list[int], exclude: list[int]) -> "MagSetSearch":
        return MagSetSearch(self.graph, self.x, self.y, include, exclude, self.given)

    @cached_property
    def forbidden(self) -> set[int]:
        """The descendants of the nodes on causal paths, in any MAG."""
        graph, found = self.graph, set[int]()
        for arc, first in self.first_arcs.items():
            v = graph.native.arc_ends(arc)[1]
            possible, mag = graph.possible_descendants([v]), cast(Marks | None, first)
            while mag is not None:
                found |= graph.possible_descendants([v], mag)
                if not (left := sorted(possible - found)):
                    break
                further = list(map(arrow, graph.route_starts(left)[v]))
                mag = graph.find([*self.starts[arc], further])
        return found

    @cached_property
    def witnesses(self) -> list[DagClass]:
        """A MAG for each way to direct the first arcs, as its DAG."""
        graph, choices = self.graph, list[list[Clause]]([[]])
        for arc in (arc for arc in self.first_arcs if graph.mark_at[arc] == CIRCLE):
            both = ([*chosen, [sign * arrow(arc)]] for chosen in choices for sign in (1, -1))
            choices = [chosen for chosen in both if graph.find(chosen) is not None]
            if len(choices) > limits.CASES:
                raise LimitExceeded(f"The edges at the cause have over {limits.CASES:,} markings.")
        if not choices[0]:
            return [graph.representative_dag]
        return [graph.as_dag(cast(Marks, graph.find(chosen))) for chosen in choices]

    def path_text(self, path: list[int]) -> tuple[str, list[int]]:
        """Of a path in a witness, without its latent nodes."""
        measured = [v for v in path if v < self.graph.native.node_count]
        return self.graph.path_text(measured), measured

    def before_any_set(self) -> Verdict:
        graph = self.graph
        if self.given and (
            later := sorted(graph.possible_descendants(self.x).intersection(self.given))
        ):
            return later_conditions(graph, later)
        if (arc := self.invisible_arc) is None:
            return Verdict()
        reason = f"The graph is not amenable. {self.edge_problem(arc)}"
        return Verdict("amenability", reason, graph.nodes.named(graph.native.arc_ends(arc)))

    def edge_problem(self, invisible_arc: int) -> str:
        if self.graph.mark_at[invisible_arc] == TAIL:
            problem = "may be confounded: it starts a causal path, and is not visible"
        else:
            problem = "may start a causal path, or be a sign of confounding"
        ends = self.graph.native.arc_ends(invisible_arc)
        return f"The edge {self.graph.path_text(ends)} {problem}."

    def judge(self, z: set[int]) -> Verdict:
        if not (verdict := self.before_any_set()):
            return verdict
        if z and (forbidden := sorted(z & self.forbidden)):
            return forbidden_verdict(self.graph, forbidden)
        for dag in self.witnesses:
            if path := backdoor_graph(dag, self.x, self.y).open_path(
                self.x, self.y, [*z, *self.given]
            ):
                text, nodes = self.path_text(path)
                reason = f"Blocking fails: the non-causal path {text} stays open."
                return Verdict("blocking", reason, self.graph.nodes.named(nodes))
        return Verdict()

    def judge_by_solver(self, z: set[int], clock: Clock) -> Verdict:
        graph = self.graph
        if (verdict := self.before_any_set()).condition == "conditions":
            return verdict
        both = sorted({*z, *self.given})
        if (found := refute_in_some_mag(graph.problem, self.x, self.y, both, clock)) is None:
            return Verdict()
        mag = pag_of(graph.remarked(marks_of_pairs(graph, found[1])))
        where = f"the MAG {mag}" if len(mag.edges) < 20 else "the MAG in .witness"
        return Verdict(found[0], f"The condition of {found[0]} fails in {where}.", mag)


class MagSetSearch:
    """`SetSearch` for a PAG."""

    def __init__(
        self,
        graph: MagClass,
        x: list[int],
        y: list[int],
        include: list[int],
        exclude: list[int],
        given: Sequence[int] = (),
    ) -> None:
        self.graph, self.include, self._exclude = graph, include, {*exclude, *graph.latent}
        self.criterion = MagCriterion(graph, x, y, given)

    @cached_property
    def _searches(self) -> list[SetSearch]:
        own = self.criterion
        barred = [*self._exclude, *own.forbidden]
        return [
            SetSearch(dag, own.x, own.y, self.include, barred, own.given) for dag in own.witnesses
        ]

    @property
    def _is_uniform(self) -> bool:
        return len(self._searches) == 1

    def all_sets(self) -> Iterator[set[int]]:
        first, *others = self._searches
        if not others:
            yield from first.all_sets()
            return
        for number, z in enumerate(track(first.all_sets(), "Trying sets")):
            if number == limits.PATH_SEARCH_STEPS:
                raise LimitExceeded(f"The MAGs differ so that over {number:,} sets must be tried.")
            if not any(other.open_path(z) for other in others):
                yield z

    def obstacle(self) -> str | None:
        own = self.criterion
        if not (verdict := own.before_any_set()):
            return verdict.reason
        if forbidden := sorted(own.forbidden.intersection(self.include)):
            return (
                f"The forbidden set holds {self.graph.nodes.listed(forbidden)}, which is included."
            )
        for search in self._searches:
            if path := search.open_path(search.canonical):
                text, nodes = own.path_text(path)
                return unblockable(self.graph, text, nodes, self._exclude)
        if self._is_uniform or next(self.all_sets(), None) is not None:
            return None
        return "Each MAG has a set, but no set is valid in all of them."

    @cached_property
    def canonical(self) -> set[int]:
        own = self.criterion
        z = self.graph.possible_ancestors([*own.x, *own.y, *self.include, *own.given])
        z = z.difference(own.forbidden, self._exclude, own.x, own.y, own.given).union(self.include)
        if own.judge(z):
            return z
        return self._searches[0].canonical if self._is_uniform else next(self.all_sets())

    def optimal(self) -> BestSet:
        z = self._searches[0].optimal().nodes if self._is_uniform else self.canonical
        return BestSet(z, "good", "In a PAG, no set is known to be optimal.")

    def best(self) -> BestSet | None:
        return None if self.obstacle() is not None else self.optimal()

    def minimal_sets(self) -> Iterator[set[int]]:
        if self._is_uniform:
            return self._searches[0].minimal_sets()
        sets = list(self.all_sets())
        return (z for z in sets if not any(other < z for other in sets))

    def cheapest(self, costs: Mapping[int, float]) -> set[int]:
        if self._is_uniform:
            return self._searches[0].cheapest(costs)
        return min(self.all_sets(), key=lambda z: (sum(costs.get(v, 1) for v in z), len(z)))
