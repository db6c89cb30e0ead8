"""Identification in either kind of class: formulas, the plans of the cases, and what to ask."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from mpdag.base.arguments import whole_number
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.estimands import Query, Zero
from mpdag.graphs.model.formulas import renamed_formula
from mpdag.graphs.model.inputs import GraphLike
from mpdag.graphs.queries.adjustment import marked_adjusted

from .dag_identify import identify_in_dags
from .dag_plans import plans_in_dags
from .dag_questions import Leads, leads_in_dags
from .plans import Plan
from .question import Asked
from .result import Identification, answered

if TYPE_CHECKING:
    from mpdag.graphs.classes.mags.mag_class import MagClass


class Identifier(Protocol):
    def identification(self, asked: Asked) -> Identification: ...

    def plans(
        self, query: Query, accepted: Sequence[type], include: list[int], most: int
    ) -> list[Plan]: ...

    def leads(self, query: Query, cases: Sequence[GraphLike]) -> Leads: ...


@dataclass(frozen=True)
class _DagIdentifier:
    graph: DagClass

    def identification(self, asked: Asked) -> Identification:
        return identify_in_dags(self.graph, asked)

    def plans(
        self, query: Query, accepted: Sequence[type], include: list[int], most: int
    ) -> list[Plan]:
        return plans_in_dags(self.graph, query, accepted, include, most)

    def leads(self, query: Query, cases: Sequence[GraphLike]) -> Leads:
        return leads_in_dags(self.graph, query, [class_of(case) for case in cases])


@dataclass(frozen=True)
class _MagIdentifier:
    graph: "MagClass"

    def identification(self, asked: Asked) -> Identification:
        from .pag_identify import identify_in_pag

        found = identify_in_pag(self.graph, asked.x, asked.y, list(asked.given))
        named = self.graph.nodes.named
        return answered(
            self.graph,
            asked,
            kind=found.kind,
            formula=found.formula and renamed_formula(found.formula, named),
            reason=found.reason,
            witnesses=found.witnesses,
        )

    def plans(
        self, query: Query, accepted: Sequence[type], include: list[int], most: int
    ) -> list[Plan]:
        from .pag_plans import plans_in_pag

        return plans_in_pag(self.graph, query, accepted, include, most)

    def leads(self, query: Query, cases: Sequence[GraphLike]) -> Leads:
        from .pag_questions import identifying_statements

        return Leads(statements=list(identifying_statements(self.graph, query)))


def identifier_for(graph: AnyClass) -> Identifier:
    return _DagIdentifier(graph) if isinstance(graph, DagClass) else _MagIdentifier(graph)


def plans_for(graph: AnyClass, query: Query, accepted: Sequence[type], most: int) -> list[Plan]:
    """Each takes the first kind of `accepted` that it can. Zero leads, then the smallest sets."""
    most = whole_number(most, "max_cases", 1)
    include = marked_adjusted(graph, [*query.x, query.y, *query.given])
    plans = identifier_for(graph).plans(query, accepted, include, most)
    return sorted(
        plans,
        key=lambda p: (
            not isinstance(p.estimand, Zero),
            p.adjusted is None,
            len(p.adjusted or ()),
            p.adjusted or [],
        ),
    )
