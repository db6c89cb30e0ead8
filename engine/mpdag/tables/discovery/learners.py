"""Every way to get a class from a table, behind one interface."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

from mpdag.base.arguments import one_of
from mpdag.base.errors import InputError
from mpdag.base.names import show, warn_unused
from mpdag.base.types import Keep
from mpdag.graphs.classes.any_class import AnyClass, any_class_of
from mpdag.graphs.classes.dags.repairs import Repair
from mpdag.graphs.classes.repair import repair
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.tables.data.typed_table import TypedTable

from .causal_learn import LEARNERS, CausalLearner
from .discover import Discovery, discover_in
from .score_choice import ScoreChoice, ScoreName
from .search import Effort

LearnerLike = Literal["discover", "pc", "ges", "fci"] | Callable[[Any], GraphLike]


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """A class with the knowledge added, and how it came about."""

    graph: AnyClass
    repair: Repair | None = None
    discovery: Discovery | None = None


def evidence_of(graph: GraphLike, knowledge: KnowledgeLike | None, keep: Keep | None) -> Evidence:
    if keep is None:
        return Evidence(graph=any_class_of(graph, knowledge))
    mended = repair(graph, knowledge, keep=keep)
    return Evidence(graph=any_class_of(mended.graph), repair=mended)


class Learner(Protocol):
    """It can be sent to a worker."""

    @property
    def description(self) -> str: ...

    @property
    def is_dispensable(self) -> bool:
        """Whether it need not run where the knowledge alone identifies the effect."""

    def learn(self, table: TypedTable, knowledge: KnowledgeLike | None) -> Evidence: ...

    def like(self, first: Evidence) -> "Learner":
        """For resamples. It repeats the choices that it made on the whole table."""


@dataclass(frozen=True, kw_only=True)
class OwnLearner:
    """`discover`, which obeys the knowledge."""

    seed: int
    penalty: float | None = None
    score: ScoreName | ScoreChoice = "auto"
    hidden: bool = False
    description = "discover"

    @property
    def is_dispensable(self) -> bool:
        """Knowledge of the order alone says nothing of hidden causes."""
        return not self.hidden

    def learn(self, table: TypedTable, knowledge: KnowledgeLike | None) -> Evidence:
        found = discover_in(
            table, knowledge, Effort(self.seed), self.penalty, self.score, hidden=self.hidden
        )
        return Evidence(graph=any_class_of(found.graph), discovery=found)

    def like(self, first: Evidence) -> "OwnLearner":
        assert first.discovery is not None
        return replace(self, score=ScoreChoice(first.discovery.score_name))


@dataclass(frozen=True, kw_only=True)
class OtherLearner:
    """A function from a table to a graph. The knowledge is added afterwards, so clashes show."""

    function: Callable[[Any], GraphLike]
    keep: Keep | None = None
    wants_array: bool = False
    is_dispensable = False

    @property
    def description(self) -> str:
        if isinstance(self.function, CausalLearner):
            return str(self.function)
        return show(getattr(self.function, "__name__", "a function"))

    def learn(self, table: TypedTable, knowledge: KnowledgeLike | None) -> Evidence:
        learned: GraphLike
        if isinstance(self.function, CausalLearner):
            learned = self.function.learn_from(table)
        elif table.experiments:
            raise InputError("Only the learner discover can learn from experiments.")
        else:
            given = table.as_given()
            learned = self.function(given.to_numpy() if self.wants_array else given)
        return evidence_of(as_graph(learned, undecided=self.keep is not None), knowledge, self.keep)

    def like(self, first: Evidence) -> "OtherLearner":
        return self


def learner_for(
    learner: LearnerLike,
    *,
    seed: int,
    penalty: float | None,
    score: ScoreName,
    keep: Keep | None,
    hidden: bool,
) -> Learner:
    if learner == "discover":
        if keep is not None:
            warn_unused("option", ["keep"], "With a graph that obeys the knowledge, ")
        return OwnLearner(seed=seed, penalty=penalty, score=score, hidden=hidden)
    if penalty is not None:
        warn_unused("option", ["penalty"], "With this learner, ")
    if hidden and learner != "fci":
        raise InputError(
            "hidden goes with the learner discover. The learner fci always gives a PAG."
        )
    if score != "auto":
        warn_unused("option", ["score"], "With this learner, ")
    if callable(learner):
        return OtherLearner(function=learner, keep=keep)
    one_of(learner, "learner", ("discover", *LEARNERS))
    return OtherLearner(function=CausalLearner(learner, undecided=keep is not None), keep=keep)
