"""Which fact to find out next, to narrow one effect."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from mpdag.base.bounded import if_countable
from mpdag.base.errors import InputError
from mpdag.base.names import NodeSet, show, show_all, show_arrows
from mpdag.base.progress import track
from mpdag.base.results import Result, Row, cell_text, fields_of, plural
from mpdag.base.types import Node, Nodes, Pair
from mpdag.graphs.arcs import downward, reverse, upward
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.identification.identifiers import identifier_for
from mpdag.graphs.identification.plans import query_of
from mpdag.graphs.identification.question import Asked
from mpdag.graphs.knowledge.statements import Statement
from mpdag.graphs.members.parts_of_a_class import ArcShares
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import PAG
from mpdag.graphs.planning.identifying import is_confounded, single_targets
from mpdag.tables.data.tables import CovarianceLike, Table
from mpdag.tables.estimators.settings import EstimationOptions, Settings
from mpdag.tables.estimators.table import EstimatorName

from .phrases import subject_of
from .pipeline import effect_in_class
from .request import EffectRequest
from .total import Effect


@dataclass(frozen=True)
class Answer:
    """Where one direction of an edge leads.

    Attributes:
        arrow: The direction.
        cases: The positions in `effect.cases` of the cases that remain.
        bounds: Their least and greatest estimate. None without data, or for several causes.
        share: Under chances, the share of the weight that has this arrow.
    """

    arrow: Pair
    cases: tuple[int, ...]
    bounds: tuple[float, float] | None
    share: float | None = None

    def __str__(self) -> str:
        numbers = show_all((position + 1 for position in self.cases), most=8)
        values = " to ".join(dict.fromkeys(map(cell_text, self.bounds or ())))
        left = f"cases {numbers}" if len(self.cases) > 1 else f"case {numbers}"
        share = "" if self.share is None else f" (share {self.share:.2f})"
        return f"{show_arrows([self.arrow])}{share}: {left}" + (f" ({values})" if values else "")


@dataclass(frozen=True)
class Question:
    """An undirected edge, and where each of its directions leads."""

    edge: Pair
    answers: tuple[Answer, Answer]

    @property
    def worst_case(self) -> int:
        """How many cases remain after the less helpful answer."""
        return max(len(answer.cases) for answer in self.answers)


@dataclass(frozen=True, repr=False)
class Questions(Result):
    """What `questions` returns. It iterates over `ranked`.

    Attributes:
        effect: The cases that the answers choose between.
        ranked: The edges with an answer that rules out a case. Those that leave the fewest cases
            at worst come first, and ties go to the fewest after both answers together. Under
            chances, those come first that leave the least entropy among the cases, on average.
        settling_edges: A smallest set of edges whose directions leave one case, whatever they are.
        experiments: The nodes such that an intervention on one of them alone leaves one case.
            Beside latent nodes, it must also identify the effect.
        measurements: Minimal sets of latent nodes. To measure one identifies every case.
        statements: For a PAG, the statements of which each alone would identify the effect.
    """

    effect: Effect
    ranked: tuple[Question, ...]
    settling_edges: tuple[Pair, ...]
    experiments: tuple[Node, ...]
    measurements: tuple[NodeSet, ...] = ()
    statements: tuple[Statement, ...] = ()

    def __iter__(self) -> Iterator[Question]:
        return iter(self.ranked)

    def _headline(self) -> str:
        if isinstance(self.effect.graph, PAG) and not self.effect.identified:
            subject = f"the {subject_of(self.effect)}"
            if not self.statements:
                return f"No single statement near the cause identifies {subject}."
            return f"Each of these statements would identify {subject}, if you know that it holds."
        if not self.ranked:
            then = "It needs more measurements" if self.measurements else "There is nothing to ask"
            members = "MAGs" if isinstance(self.effect.graph, PAG) else "DAGs"
            return f"The {subject_of(self.effect)} is the same in all {members}. {then}."
        a, b = map(show, self.ranked[0].edge)
        cases = plural(len(self.effect.cases), "case")
        return f"The {subject_of(self.effect)} has {cases}. Ask first which way {a} -- {b} points."

    def _rows(self) -> list[Row]:
        if self.statements:
            return [{"Statement": str(statement)} for statement in self.statements]
        return [
            {
                "Cases left at worst": q.worst_case,
                "If": str(q.answers[0]),
                "Or if": str(q.answers[1]),
            }
            for q in self.ranked
        ]

    def _notes(self) -> list[str]:
        choices = show_all((show_all(nodes, " and ") for nodes in self.measurements), "; or ", 8)
        goal = "each case" if self.ranked else "it"
        measure = [f"To identify {goal}, measure {choices}."] if choices else []
        if not self.ranked:
            if self.experiments:
                measure.append(
                    f"One experiment identifies it, on {show_all(self.experiments, ' or ')}."
                )
            return measure
        edges = show_all(f"{a} -- {b}" for a, b in self.settling_edges)
        return [
            f"To settle it whatever the answers are, direct {edges}.",
            f"One experiment settles it, on {show_all(self.experiments, ' or ')}."
            if self.experiments
            else "No experiment on a single node is sure to settle it.",
            *measure,
        ]

    def _fields(self) -> Row:
        ranked = [
            {
                "edge": q.edge,
                "worst_case": q.worst_case,
                "answers": [fields_of(a, "arrow", "cases", "bounds", "share") for a in q.answers],
            }
            for q in self.ranked
        ]
        return fields_of(
            self, "effect", "ranked", "settling_edges", "experiments", "measurements"
        ) | {"ranked": ranked, "statements": [s.to_dict() for s in self.statements]}


def questions(
    graph: GraphLike,
    x: Nodes,
    y: Node,
    data: Table | None = None,
    *,
    cov: CovarianceLike | None = None,
    n: int | None = None,
    knowledge: KnowledgeLike | None = None,
    estimator: EstimatorName = "adjustment",
    **options: Unpack[EstimationOptions],
) -> Questions:
    """Ranks the undirected edges by how far their directions narrow the effect of x on y.

    The arguments are those of `effect`. With data, each answer shows the estimates that remain.
    An experiment on a node is taken to reveal the direction of each edge at it. For a PAG, it
    lists the statements of which each alone would identify the effect.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome.
        data: A table, as for `effect`.
        cov: A covariance instead.
        n: The sample size behind `cov`.
        knowledge: What to add to the graph first.
        estimator: As for `effect`.
        **options: Any other keyword of `effect`, but `adjust`.

    Returns:
        The edges, best first, and what would settle the effect.

    Raises:
        InputError: An argument cannot be used.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> questions(parse("A -- X -- Y"), "X", "Y").settling_edges
        (('X', 'Y'),)

    References:
        Chickering (1995); Guo and Perković (2021).
    """
    if options.get("adjust") is not None:
        raise InputError("A fixed set has one estimate in every case, so there is nothing to ask.")
    request = EffectRequest(x=x, y=y, estimator=estimator, settings=Settings.of(0.05, options))
    return questions_about(effect_in_class(request, any_class_of(graph, knowledge), data, cov, n))


def questions_about(found: Effect) -> Questions:
    graph = any_class_of(found.graph)
    query = query_of(graph.nodes, list(found.x), [found.y], list(found.conditional_on))
    leads = identifier_for(graph).leads(query, [case.graph for case in found.cases])
    asked = (
        Question(
            graph.named_arc(upward(e)), (_answer(found, upward(e)), _answer(found, downward(e)))
        )
        for e in leads.open_edges
    )
    sized = [(q, sum(len(answer.cases) for answer in q.answers)) for q in asked]
    sized.sort(key=lambda item: (item[0].worst_case, item[1]))
    ranked = tuple(q for q, size in sized if size < 2 * len(found.cases))
    if isinstance(graph, DagClass) and graph.chances:
        ranked = if_countable(partial(_by_weight, ranked, found, graph)) or ranked
    experiments = leads.experiments
    asked_for = Asked(query.x, [query.y], query.given)
    if isinstance(graph, DagClass) and is_confounded(graph, asked_for):
        experiments = single_targets(graph, asked_for)
    return Questions(
        found,
        ranked,
        graph.named_arcs([upward(edge) for edge in leads.settling_edges]),
        graph.nodes.named(experiments),
        tuple(map(graph.nodes.named_set, leads.measurements)),
        statements=tuple(leads.statements),
    )


def _by_weight(asked: Sequence[Question], found: Effect, graph: DagClass) -> tuple[Question, ...]:
    parts, cases = ArcShares(graph), [class_of(case.graph).native.arrows() for case in found.cases]
    weighed = []
    for question in track(asked, "Weighing the questions", len(asked)):
        entropy, answers = 0.0, []
        for answer in question.answers:
            arc = graph.arc(*answer.arrow)
            shares = [float(parts.share_with({*cases[at], arc})) for at in answer.cases]
            entropy -= sum(share * math.log(share / sum(shares)) for share in shares if share)
            answers.append(replace(answer, share=sum(shares)))
        weighed.append((round(entropy, 12), Question(question.edge, (answers[0], answers[1]))))
    return tuple(question for _, question in sorted(weighed, key=lambda one: one[0]))


def _answer(found: Effect, arc: int) -> Answer:
    left = [
        i
        for i, case in enumerate(found.cases)
        if not class_of(case.graph).native.is_arrow(reverse(arc))
    ]
    values: list[Any] = [found.cases[i].estimate for i in left]
    is_known = all(value is not None and np.size(value) == 1 for value in values)
    bounds = (float(np.min(values)), float(np.max(values))) if is_known else None
    return Answer(class_of(found.graph).named_arc(arc), tuple(left), bounds)
