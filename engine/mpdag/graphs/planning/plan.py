"""The fewest or cheapest experiments that settle a question."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import inf, lcm
from time import monotonic
from typing import Any

from mpdag.base import limits
from mpdag.base.arguments import whole_number
from mpdag.base.errors import InputError
from mpdag.base.names import NodeSet, show_all
from mpdag.base.results import Result, Row, alerts, cell_text, fields_of, plural
from mpdag.base.types import Node, Nodes, Pair
from mpdag.graphs.arcs import downward, upward
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.formats.knowledge_text import parse_knowledge
from mpdag.graphs.identification.cases import all_parts
from mpdag.graphs.identification.dag_identify import identify_in_dags
from mpdag.graphs.identification.question import Asked
from mpdag.graphs.identification.result import Identification
from mpdag.graphs.interop.knowledge import as_knowledge
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.solving.clock import clock_for

from .covers import Cover
from .identifying import IdentifyingSearch, asked_with, is_confounded
from .needs import Needs
from .search import PlanSearch, directed_by

_EDGES_SHOWN = 8
_MOST_EDGES_FOR_OUTCOMES = 6
_MOST_EXPERIMENTS_WITH_OUTCOMES = 12
_FINEST_COST = 10**6  # as a share of the greatest


@dataclass(frozen=True, repr=False, eq=False)
class ExperimentPlan(Result):
    """What `plan_experiments` returns.

    Attributes:
        graph: The class, with the knowledge added.
        x: The causes of the effect to identify. Empty if the question is the whole DAG.
        y: Its outcomes.
        experiments: The targets of each experiment. They can run in any order, or all at once.
        directs: For each experiment, the undirected edges whose direction it shows.
        cost: The sum of the targets' costs. Without costs, the number of experiments.
        lower_bound: No plan costs less. It equals `cost` unless the time ran out, or `identify`
            cannot tell whether a cheaper plan works.
        open_edges: The edges that the question needs, and that no allowed experiment can direct.
        identification: Beside latent nodes, what `identify` gives after these experiments.
    """

    graph: MPDAG
    x: tuple[Node, ...]
    y: tuple[Node, ...]
    experiments: tuple[NodeSet, ...]
    directs: tuple[tuple[Pair, ...], ...]
    cost: float
    lower_bound: float
    open_edges: tuple[Pair, ...]
    identification: Identification | None = None
    _options: Mapping[str, Any] = field(kw_only=True)
    _is_cut_short: bool = field(default=False, kw_only=True)

    @property
    def is_optimal(self) -> bool:
        """Whether it is proven that no plan costs less."""
        return self.lower_bound >= self.cost

    @property
    def is_complete(self) -> bool:
        """Whether it settles the question, whatever its outcomes are."""
        return not self.open_edges and (self.identification is None or bool(self.identification))

    def outcomes(self, position: int) -> Iterator[tuple[tuple[Pair, ...], MPDAG]]:
        """Lazily, each set of arrows that an experiment can find, with the class that it leaves."""
        whole = class_of(self.graph)
        edges = directed_by(whole.native, whole.nodes.numbers(list(self.experiments[position]), ""))
        stack: list[list[int]] = [[]]
        while stack:
            if len(arcs := stack.pop()) == len(edges):
                yield whole.named_arcs(arcs), whole.narrowed(arcs).graph
                continue
            options = ([*arcs, way(edges[len(arcs)])] for way in (downward, upward))
            stack += filter(whole.allows, options)

    def after(self, found: str | Iterable[Pair] | KnowledgeLike) -> ExperimentPlan:
        """The next plan, once these arrows were found. Its `graph` has them as knowledge."""
        known: Any = parse_knowledge(found) if isinstance(found, str) else found
        if isinstance(known, list | tuple | set) and all(type(a) in (tuple, list) for a in known):
            known = Knowledge(required=known)
        x, y = list(self.x) or None, list(self.y) or None
        return plan_experiments(
            self.graph, x, y, knowledge=as_knowledge(known, self.graph), **self._options
        )

    def _headline(self) -> str:
        effect = f"the effect of {show_all(self.x)} on {show_all(self.y)}"
        if self.identification is not None and not self.identification:
            if self._is_cut_short:
                return f"The time ran out before a plan was found that identifies {effect}."
            return f"No plan with these targets and this size was found that identifies {effect}."
        if not self.experiments and self.is_complete:
            state = f"all DAGs agree on {effect}" if self.x else "one DAG remains"
            return f"No experiment is needed: {state}."
        count = plural(len(self.experiments), "experiment")
        if self._options["costs"] is not None:
            count += f" at a cost of {self.cost:g}"
        if not self.experiments:
            return "No experiment on the allowed nodes can help to settle the question."
        if not self.is_complete:
            return (
                f"The allowed nodes cannot settle the question. {count} will do all that they can."
            )
        goal = f"all remaining DAGs agree on {effect}" if self.x else "one DAG remains"
        if self.identification is not None:
            goal = f"{effect} is identified"
        return f"After {count}, {goal}, whatever the outcomes are."

    def _lead(self) -> list[str]:
        doubts = []
        if self.open_edges:
            doubts.append(f"These edges may stay undirected: {_edges_text(self.open_edges)}.")
        if self.identification is not None and self.identification.reason:
            doubts.append(self.identification.reason)
        if self.x and (selected := self.graph.annotations.marked("selected")):
            doubts.append(f"The plan does not undo the selection by {show_all(selected)}.")
        if not self.is_optimal:
            is_timed = self.identification is None or self._is_cut_short
            cause = "The time ran out" if is_timed else "mpdag cannot judge every cheaper plan"
            doubts.append(
                f"{cause}, so a better plan may exist. This one has the cost "
                f"{self.cost:g}, and none has less than {self.lower_bound:g}."
            )
        return [self._headline(), *alerts(doubts)]

    def _rows(self) -> list[Row]:
        return [{"targets": t, "directs": d} for t, d in zip(self.experiments, self.directs)]

    def _shown_rows(self) -> list[Row]:
        if not any(self.directs):
            return [{"Set": cell_text(targets)} for targets in self.experiments]
        rows = []
        for position, (targets, edges) in enumerate(zip(self.experiments, self.directs)):
            row = {"Set": cell_text(targets), "It directs": _edges_text(edges)}
            if len(self.experiments) <= _MOST_EXPERIMENTS_WITH_OUTCOMES:
                row |= (
                    self._what_remains(position) if len(edges) <= _MOST_EDGES_FOR_OUTCOMES else {}
                )
            rows.append(row)
        return rows

    def _what_remains(self, position: int) -> Row:
        left = [len(graph.undirected) for _, graph in self.outcomes(position)]
        span = " to ".join(map(str, sorted({min(left), max(left)})))
        return {"Outcomes": len(left), "Undirected edges left": span}

    def _notes(self) -> list[str]:
        if not self.experiments:
            return []
        notes = ["No plan costs less."] if self.is_optimal else []
        if self.identification and not self.identification.cases:
            notes.insert(0, str(self.identification.formula_text))
        if not any(self.directs):
            return notes
        return [
            *notes,
            "An outcome often makes other experiments needless, so plan again after each.",
        ]

    def _fields(self) -> Row:
        fields = fields_of(self, "graph", "x", "y", "experiments", "directs", "cost", "lower_bound")
        return fields | fields_of(self, "is_optimal", "is_complete", "open_edges", "identification")


def _edges_text(edges: Iterable[Pair]) -> str:
    return show_all((f"{a} -- {b}" for a, b in edges), most=_EDGES_SHOWN)


def _costs_of(
    graph: DagClass, allowed: Nodes, costs: Mapping[Any, float] | None
) -> dict[int, Fraction]:
    nodes = graph.nodes
    if not isinstance(costs or {}, Mapping):
        raise InputError("costs must map nodes to numbers.")
    stated = {nodes.number(name, "costs: "): cost for name, cost in (costs or {}).items()}
    for v, cost in stated.items():
        if not (isinstance(cost, numbers.Real) and 0 <= cost <= inf):
            raise InputError(f"The cost of {nodes.listed([v])} must be 0 or more, not {cost!r}.")
    measured = set(range(len(nodes.names))).difference(graph.latent, graph.selected)
    candidates = measured if allowed is None else nodes.numbers(allowed, "allowed", True)
    return {
        v: Fraction(float(stated.get(v, 1))).limit_denominator(_FINEST_COST)
        for v in candidates
        if stated.get(v) != inf
    }


def plan_experiments(
    graph: GraphLike,
    x: Nodes = None,
    y: Nodes = None,
    *,
    knowledge: KnowledgeLike | None = None,
    size: int = 1,
    allowed: Nodes = None,
    costs: Mapping[Any, float] | None = None,
    time_limit: float = limits.PLAN_SECONDS,
) -> ExperimentPlan:
    """The fewest or cheapest experiments after which one DAG remains, whichever DAG is true.

    An experiment sets its targets at random, and so shows the direction of each edge that has just
    one end among them. With x and y, it is enough that the remaining DAGs agree on that effect.
    Beside latent nodes, the experiments must also identify it, together with the observed data.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        knowledge: What to add to the graph first.
        size: The most targets in one experiment.
        allowed: The nodes that can be targets. By default, all measured ones.
        costs: What it costs to set each node. A node that is not named costs 1. With costs, the
            plan has the least sum over its targets, and otherwise the fewest experiments.
        time_limit: After this many seconds, it gives the best plan so far and a lower bound.

    Returns:
        The experiments, what each directs, and what stays open.

    Raises:
        InputError: An argument cannot be used.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> plan = plan_experiments(parse("A -- B -- C"))
        >>> [set(targets) for targets in plan.experiments]
        [{'B'}]
        >>> plan.after("A -> B").experiments
        ()

    References:
        Hauser and Bühlmann (2012).
    """
    clock = clock_for(time_limit)
    deadline, whole = monotonic() + time_limit, class_of(graph, knowledge)
    nodes, native = whole.nodes, whole.native
    if (x is None) != (y is None):
        raise InputError("Give both x and y to identify an effect, or neither to settle the DAG.")
    causes, outcomes = ([], []) if x is None else nodes.cause_and_outcome(x, y)
    exact = _costs_of(whole, allowed, costs)
    # The solver takes whole numbers.
    unit = Fraction(1, lcm(*(cost.denominator for cost in exact.values())))
    unit = max(unit, max(exact.values(), default=unit) / _FINEST_COST)
    size = whole_number(size, "size", 1)
    cover = Cover({v: round(c / unit) for v, c in exact.items()}, size, is_by_number=costs is None)
    cases = all_parts(whole, causes, outcomes) if causes else []
    search = PlanSearch(native, Needs(whole, causes, cases, clock), cover)
    search.run(clock, deadline)
    plan, bound, identification, is_cut_short = search.plan, search.bound, None, False
    asked = Asked(causes, outcomes)
    if causes and is_confounded(whole, asked) and not search.out_of_reach:
        further = IdentifyingSearch(whole, asked, cover, deadline)
        if further.refusal(plan) is not None:
            further.run(least=bound)
            plan, is_cut_short = further.best or [], not further.is_finished
            bound = further.bound if plan else 0
        else:
            is_cut_short = bound < cover.cost_of(plan)
        identification = identify_in_dags(whole, asked_with(asked, plan))
    cost: float = len(plan)
    lower_bound: float = bound
    if costs is not None:
        cost, lower_bound = float(sum(exact[v] for t in plan for v in t)), float(bound * unit)
    return ExperimentPlan(
        graph=whole.graph,
        x=nodes.named(causes),
        y=nodes.named(outcomes),
        experiments=tuple(map(nodes.named_set, plan)),
        directs=tuple(whole.named_arcs([*map(upward, directed_by(native, t))]) for t in plan),
        cost=cost,
        lower_bound=cost if bound >= cover.cost_of(plan) else lower_bound,
        open_edges=whole.named_arcs([*map(upward, search.out_of_reach)]),
        identification=identification,
        _options={"size": size, "allowed": allowed, "costs": costs, "time_limit": time_limit},
        _is_cut_short=is_cut_short,
    )
