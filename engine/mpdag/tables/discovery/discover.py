"""Learns a graph that obeys the knowledge."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

from numpy.typing import ArrayLike

from mpdag.base.arguments import drawn_seed
from mpdag.base.errors import warn
from mpdag.base.results import Report, Result, Row, alerts, dropped_note, fields_of, plural
from mpdag.base.types import Node, Nodes
from mpdag.graphs.arcs import dag_of
from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.interop.knowledge import as_knowledge
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.knowledge.statements import check_taken_by_pags, located
from mpdag.graphs.model.annotations import Annotations
from mpdag.graphs.model.graph import MPDAG, PDAG
from mpdag.graphs.model.inputs import KnowledgeLike
from mpdag.graphs.model.pag import PAG, inside_of
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.columns import Column, column_notes
from mpdag.tables.data.experiments import Soft, Targets
from mpdag.tables.data.screening import left_out_text, unreadable
from mpdag.tables.data.sources import source_of
from mpdag.tables.data.tables import CovarianceLike, Table
from mpdag.tables.data.typed_table import Reading, TypedTable
from mpdag.tables.reading.missing_codes import MissingCodes

from .doubts import LEAST_COST, Doubt, Prices, prices_of
from .drift import drifting_node
from .obeying import learn_obeying, learned_class
from .score_choice import SEES, ScoreChoice, ScoreName, choose_score
from .scores import Score
from .scoring import score_of
from .search import Effort


@dataclass(frozen=True, repr=False, eq=False)
class Discovery(Result):
    """What `discover` returns.

    Attributes:
        graph: The class of the best DAG that was found, with the knowledge added. With `hidden`,
            a PAG.
        score: Its score, less that of the graph without edges. Lower is better.
        n: The number of rows used.
        dropped_rows: Rows left out for a missing weight.
        penalty: A coefficient costs this times the log of `n`.
        max_parents: The cap on parents that a table with few rows gets, or None.
        seed: The seed that repeats it.
        columns: How each column was taken.
        knowledge: What it obeyed, in the table's names.
        score_name: The score that was used: "linear", "ranks", "curves" or "counts".
        score_reason: Why that score was used.
    """

    graph: MPDAG | PAG
    score: float
    n: int
    dropped_rows: int
    penalty: float
    max_parents: int | None
    seed: int
    columns: tuple[Column, ...]
    knowledge: Knowledge
    score_name: str = field(default="linear", kw_only=True)
    score_reason: str = field(default="it was the only one", kw_only=True)
    _search: tuple[Score, Effort] = field(kw_only=True)

    @property
    def experiments(self) -> dict[str, tuple[Node, ...]]:
        """For each label of an experiment, its targets among the nodes."""
        score = self._search[0]
        return {one.label: score.nodes.named(one.among(score.nodes)) for one in score.experiments}

    @cached_property
    def _prices(self) -> Prices:
        score, effort = self._search
        if isinstance(self.graph, PAG):  # a hidden cause makes true knowledge look dear to a DAG
            return Prices((), 0.0, 0)
        return prices_of(score, BoundKnowledge(self.knowledge, score.nodes), self.score, effort)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The statements that the data speak against, the dearest first. Each takes a search."""
        return self._prices.doubts

    @property
    def knowledge_cost(self) -> float:
        """How much better the best graph scores without any of the knowledge."""
        return self._prices.total

    @property
    def warnings(self) -> tuple[str, ...]:
        """A line for each doubt."""
        # JSON has had these words since their release. `doubts_in_words` has plainer ones.
        lines = [
            f"The data speak against {located(doubt.statement)} (it costs {doubt.cost:.1f} in "
            "score)."
            for doubt in self.doubts
        ]
        if not lines and self.knowledge_cost >= 3 * LEAST_COST:
            lines.append(
                f"The knowledge as a whole costs {self.knowledge_cost:.1f} in score, though no "
                "one statement does."
            )
        if self._prices.unpriced:
            lines.append(
                f"{plural(self._prices.unpriced, 'more statement')} may be in doubt, and were "
                "not priced."
            )
        return tuple(lines)

    def _headline(self) -> str:
        return f"Learned from {plural(self.n, 'row')}: {Report(self.graph).headline}."

    def _lead(self) -> list[str]:
        return [self._headline(), *alerts(doubts_in_words(self))]

    def _rows(self) -> list[Row]:
        return Report(self.graph).rows

    def _notes(self) -> list[str]:
        hidden = "assumes that no confounder is hidden"
        if isinstance(self.graph, PAG):
            hidden = "allows for hidden confounders. The knowledge was not priced"
            if not self._search[0].takes_hidden_causes:
                hidden += ", and with this score the PAG is only that of the best DAG"
        notes = [
            f"The score is {self.score:.1f}, with the penalty {self.penalty:.3g} and the seed "
            f"{self.seed}.",
            f'It is the score "{self.score_name}", because {self.score_reason}. It sees '
            f"{SEES[self.score_name]}, and {hidden}.",
        ]
        if count := sum(map(bool, self.experiments.values())):
            notes.append(
                f"The rows hold {plural(count, 'experiment')}. No node was scored on the rows in "
                "which it was set."
            )
        if self.max_parents is not None:
            notes.append(
                "The rows are few for the columns, so a node has at most "
                f"{plural(self.max_parents, 'parent')}."
            )
        return [*notes, *column_notes(self.columns), *dropped_note(self.dropped_rows)]

    def _fields(self) -> Row:
        fields = fields_of(self, "graph", "score", "n", "dropped_rows", "penalty", "max_parents")
        fields |= fields_of(self, "seed", "knowledge_cost", "warnings", "score_name")
        fields |= fields_of(self, "score_reason", "experiments")
        doubts = [{"statement": d.statement.to_dict(), "cost": d.cost} for d in self.doubts]
        return fields | {"doubts": doubts}


def without_codes(found: Discovery) -> Discovery:
    """A score of counts keeps each row's levels for the doubts, so those are priced first."""
    score, effort = found._search
    if score.counts is None:
        return found
    copy = replace(found, _search=(replace(score, counts=None, parts=()), effort))
    vars(copy)["_prices"] = found._prices
    return copy


def doubts_in_words(found: Discovery) -> tuple[str, ...]:
    """The warnings of a discovery, as they are printed."""
    return (*map(str, found.doubts), *found.warnings[len(found.doubts) :])


def discover(
    data: Table | None,
    knowledge: KnowledgeLike | None = None,
    *,
    seed: int | None = None,
    cov: CovarianceLike | None = None,
    n: int | None = None,
    columns: Nodes | None = None,
    categorical: Nodes = (),
    numeric: Nodes = (),
    weights: str | ArrayLike | None = None,
    penalty: float | None = None,
    restarts: int | None = None,
    threads: int | None = None,
    score: ScoreName = "auto",
    hidden: bool = False,
    missing_codes: MissingCodes = (),
    experiment: str | ArrayLike | None = None,
    targets: Targets | None = None,
    soft: Soft = False,
) -> Discovery:
    """The class of the DAG with the best score, among those that satisfy the knowledge.

    Up to 11 columns the search is exact. Past that, it is a local search over the orders of the
    nodes, as in FLOP. The result needs no repair, and its `doubts` show what obeying has cost.

    Args:
        data: A table, or None beside `cov`. An array's columns become the nodes 0, 1 and so on.
        knowledge: Statements of any kind. A chance on an arrow is a prior in the score.
        seed: Fixes the result. The result reports the one that was drawn if this is None.
        cov: A covariance instead.
        n: The sample size behind `cov`.
        columns: The columns to learn from. By default, all.
        categorical: Columns of numbers to take as levels.
        numeric: Columns of levels to take as numbers.
        weights: Sampling weights, or the name of their column.
        penalty: Higher gives fewer edges. By default 2, or 1 for curves, and more where rows are
            few.
        restarts: How often the search leaves a local optimum. By default it follows the size.
        threads: The most to use. The result does not depend on it.
        score: "linear" sees straight lines, "ranks" withstands skew and outliers, "curves" sees
            curves, and "counts" sees how categories interact. "auto" picks one from the table.
        hidden: Allow for hidden confounders, and return a PAG.
        missing_codes: Values that stand for an empty cell, such as -999.
        experiment: The column that says which experiment each row comes from, or those labels.
        targets: For each label, the nodes that it set at random. A label that is the name of a node
            targets that node, and the rows that were only observed have no targets.
        soft: The labels of the experiments that only shifted their targets, or True for all.

    Returns:
        The graph, its score, and the statements that the data speak against.

    Raises:
        InputError: A column is constant, a copy, or a linear function of others.
        InconsistentKnowledge: The knowledge contradicts itself.
        LimitExceeded: No graph that satisfies the knowledge was found.

    Examples:
        >>> data = random_model(parse("A -> B -> C"), seed=1, low=0.8).sample(500, seed=1)
        >>> print(discover(data, Knowledge(tiers=["A", ["B", "C"]]), seed=1).graph)
        A -> B; B -> C

    References:
        Wienöbst, Henckel and Weichwald (2026); Andrews, Ramsey and Cooper (2019); Ramsey,
        Andrews and Spirtes (2025); Hauser and Bühlmann (2012).
    """
    reading = Reading(
        categorical=categorical,
        numeric=numeric,
        weights=weights,
        missing_codes=missing_codes,
        experiment=experiment,
        targets=targets,
        soft=soft,
    )
    table = TypedTable(source_of(data, cov, n, columns, reading.label_columns), reading)
    if columns is None and table.has_rows:
        table = _without_unreadable_columns(table)
    return discover_in(
        table, knowledge, Effort(drawn_seed(seed), restarts, threads), penalty, score, hidden=hidden
    )


def _without_unreadable_columns(table: TypedTable) -> TypedTable:
    names, declared = table.nodes.names, table.nodes.number_set(table.reading.categorical, "")
    reasons = {names[v]: unreadable(table, v) for v in range(len(names)) if v not in declared}
    left_out = {name: reason for name, reason in reasons.items() if reason}
    if not left_out or len(names) - len(left_out) < 2:
        return table
    warn(left_out_text(left_out))
    return table.for_nodes(NodeTable([name for name in names if name not in left_out]))


def discover_in(
    table: TypedTable,
    knowledge: KnowledgeLike | None,
    effort: Effort,
    penalty: float | None,
    asked: ScoreName | ScoreChoice,
    *,
    hidden: bool = False,
) -> Discovery:
    nodes, everything = table.nodes, range(len(table.nodes.names))
    no_edges = GraphView(nodes, Annotations(), dag_of([[] for _ in everything]))
    bound = bind(knowledge, no_edges).spelled_out()
    if hidden:
        check_taken_by_pags([*(one.statement for one in bound.rich), *bound.chances])
    # The search gets the columns in the order of their names, so that their own order is idle.
    order = sorted(everything, key=lambda v: str(nodes.names[v]))
    by_name = NodeTable(nodes.named(order))
    dataset = table.for_nodes(by_name).dataset(everything, gaps_in=everything)
    choice = choose_score(dataset, asked)
    score = score_of(dataset, choice.name, penalty, table.experiments).with_chances(bound.chances)
    found = learn_obeying(score, BoundKnowledge(bound.named, by_name), effort)
    if (drifting := drifting_node(dataset, score, found.parents)) is not None:
        warn(
            f"{by_name.listed([drifting])} differs among the experiments by more than its parents "
            "explain. So each experiment is taken as a batch with means of its own."
        )
        score = score_of(dataset, choice.name, penalty, table.experiments, is_centred=True)
        score = score.with_chances(bound.chances)
        found = learn_obeying(score, BoundKnowledge(bound.named, by_name), effort)
    places = [by_name.index[name] for name in nodes.names]
    parents = [sorted(order[parent] for parent in found.parents[at]) for at in places]
    graph = (
        found.graph
        if order == list(everything)
        else learned_class(parents, bound, score.experiments)
    )
    assert graph is not None
    result: MPDAG | PAG = graph.graph
    total, obeyed = found.score, bound.named
    if hidden:
        from .hidden import learn_pag

        obeyed = bind(
            as_knowledge(knowledge, PDAG(nodes=nodes.names)), inside_of(PAG([], nodes.names))
        ).named
        result, total = learn_pag(
            score, found, BoundKnowledge(bound.named, by_name), obeyed, nodes, effort
        )
    return Discovery(
        result,
        total,
        dataset.n or 0,
        dataset.dropped,
        score.penalty,
        score.cap,
        effort.seed,
        tuple(dataset.columns[at] for at in places),
        obeyed,
        score_name=choice.name,
        score_reason=choice.reason,
        _search=(score, effort),
    )
