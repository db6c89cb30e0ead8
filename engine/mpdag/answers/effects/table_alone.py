"""From a table and knowledge, without a graph: the knowledge first, and then the data.

1. The columns that cannot be variables are left out.
2. If one set is valid in every DAG that the knowledge allows, no learner is needed.
3. Otherwise a graph is learned, and it decides only what the knowledge leaves open.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from mpdag.base.arguments import one_of
from mpdag.base.errors import InputError, collecting_cautions
from mpdag.base.types import Node, Nodes
from mpdag.graphs.identification.placement import Placement
from mpdag.graphs.identification.precedence import Precedence, Settlement
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.model.estimands import Adjustment, Query
from mpdag.graphs.model.inputs import KnowledgeLike
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.screening import LeftOut, determined_columns, flawed_columns
from mpdag.tables.data.sources import source_of
from mpdag.tables.data.tables import as_table
from mpdag.tables.data.typed_table import TypedTable
from mpdag.tables.discovery.causal_learn import CausalLearner
from mpdag.tables.discovery.learners import Evidence, Learner, OtherLearner
from mpdag.tables.reading.covariance import Covariance

from .planners import KnowledgePlanner, LearnedGraphPlanner, Planner
from .request import EffectRequest

Unplaced = Literal["learn", "ignore"]


@dataclass(frozen=True, kw_only=True)
class TableAlone:
    """All that is decided before a learner runs. It holds for the table and for its resamples."""

    request: EffectRequest
    table: TypedTable  # with a node for each column
    learner: Learner
    placement: Placement
    settlement: Settlement  # among the columns that the knowledge and the question name
    is_settled: bool
    named: list[int]
    unplaced: list[int]  # the other columns that the learner gets
    ignored: list[int]
    left_out: LeftOut

    @classmethod
    def of(
        cls,
        request: EffectRequest,
        learner: Learner,
        knowledge: KnowledgeLike | None,
        *,
        data: Any,
        cov: Any = None,
        n: int | None = None,
        columns: Nodes | None,
        unplaced: Unplaced,
    ) -> "TableAlone":
        one_of(unplaced, "unplaced", get_args(Unplaced))
        if columns is not None and isinstance(data, np.ndarray):
            raise InputError("To pick columns, give a table with names, or slice the array.")
        data, learner = _with_learners_names(data, learner)
        reading = request.settings.reading
        source = source_of(data, cov, n, columns, allows_repeats=True)
        table, nodes = TypedTable(source, reading), source.nodes
        query, placement = request.query_on(nodes), Placement(knowledge, nodes)
        asked = query.nodes
        own_set = nodes.number_set(request.settings.adjust or (), "adjust")
        named = sorted({*asked, *own_set, *placement.placed})
        labels = reading.label_columns if columns is None else []
        others = [v for v, name in enumerate(nodes.names) if name not in labels]
        others = sorted(set(others).difference(named))
        candidates, left_out = (others if unplaced == "learn" else []), {}
        if table.has_rows and candidates:
            left_out = flawed_columns(table, _not_declared(candidates, table))
            candidates = [v for v in candidates if nodes.names[v] not in left_out]
            order = [*dict.fromkeys([*asked, *named]), *candidates]
            left_out |= determined_columns(table.with_values_in(query.x), order, named)
            candidates = [v for v in candidates if nodes.names[v] not in left_out]
        settlement = Precedence(placement, named).settle(query)
        is_settled = learner.is_dispensable and _settles(
            settlement, request, query, Precedence(placement, [*named, *others]), own_set
        )
        return cls(
            request=request,
            table=table,
            learner=learner,
            placement=placement,
            settlement=settlement,
            is_settled=is_settled,
            named=named,
            unplaced=candidates,
            ignored=others if unplaced == "ignore" else [],
            left_out=left_out,
        )

    def names_of(self, columns: list[int]) -> tuple[Node, ...]:
        return self.table.nodes.named(columns)

    @cached_property
    def precedence(self) -> Precedence:
        """Among all the columns that a learner gets."""
        return Precedence(self.placement, [*self.named, *self.unplaced])

    def reach(self, names: Collection[Node]) -> list[int]:
        columns = [self.table.nodes.index[name] for name in names]
        return list(self.precedence.reach(columns).values())

    @cached_property
    def query(self) -> Query:
        return self.request.query_on(self.table.nodes)

    def for_learning(self, among: Collection[int] | None = None) -> "Learning":
        """A named column that others determine would stop a learner, and tells it nothing."""
        table, query = self.table, self.query
        columns = sorted({*self.named, *self.unplaced} if among is None else {*among, *query.nodes})
        if table.has_rows:
            asked, named = query.nodes, [v for v in self.named if v in columns]
            with collecting_cautions(silently=True):
                spare = determined_columns(table, list(dict.fromkeys([*asked, *named])), asked)
            columns = [v for v in columns if table.nodes.names[v] not in spare]
        nodes = NodeTable(table.nodes.named(columns))
        return Learning(self.learner, nodes, self.placement.knowledge_among(columns))

    def planner(self, evidence: Evidence | None) -> Planner:
        if self.is_settled or evidence is None:
            return KnowledgePlanner(self.table.nodes, self.settlement)
        return LearnedGraphPlanner(
            graph=evidence.graph,
            earlier=self.names_of(self.settlement.earlier),
            unplaced=self.names_of(self.unplaced),
            between=self.names_of(self.settlement.between),
            may_act=[
                bool(self.precedence.possible_descendants(v)[self.query.y]) for v in self.query.x
            ],
            reach=self.reach,
        )


@dataclass(frozen=True)
class Learning:
    """A learner with the columns and the knowledge that it gets."""

    learner: Learner
    nodes: NodeTable
    knowledge: Knowledge

    def on(self, table: TypedTable) -> Evidence:
        return self.learner.learn(table.for_nodes(self.nodes), self.knowledge)

    def like(self, first: Evidence) -> "Learning":
        return replace(self, learner=self.learner.like(first))


def _not_declared(columns: list[int], table: TypedTable) -> list[int]:
    declared = table.nodes.number_set(table.reading.categorical, "categorical")
    return [v for v in columns if v not in declared]


def _settles(
    settlement: Settlement,
    request: EffectRequest,
    query: Query,
    everywhere: Precedence,
    own_set: set[int],
) -> bool:
    """Whether the knowledge gives the answer that was asked for. `everywhere` has all columns."""
    if request.settings.adjust is not None:
        needed = set(settlement.possible_parents).difference(query.given)
        is_within = own_set.union(query.given) <= set(settlement.earlier)
        return Adjustment in request.kind.estimands and needed <= own_set and is_within
    # Where no path is left among the named columns, one may still lead through the others.
    for cause, acts in zip(query.x, settlement.acting):
        is_sure = acts or everywhere.is_in_earlier_tier(query.y, cause)
        if not is_sure and everywhere.possible_descendants(cause)[query.y]:
            return False
    if not any(settlement.acting):
        return not set(query.given).intersection(settlement.undecided)
    return settlement.valid_set is not None and Adjustment in request.kind.estimands


def _with_learners_names(data: Any, learner: Learner) -> tuple[Any, Learner]:
    """An array follows the nodes of the graph that the user's function returns, by position."""
    if data is None or isinstance(data, Covariance) or not isinstance(learner, OtherLearner):
        return data, learner
    table = as_table(data)
    if not isinstance(table, np.ndarray) or isinstance(learner.function, CausalLearner):
        return data, learner
    import pandas as pd

    names = as_graph(learner.function(table), undecided=learner.keep is not None).nodes
    if len(names) != table.shape[1]:
        return data, learner
    return pd.DataFrame(table, columns=list(names)), replace(learner, wants_array=True)
