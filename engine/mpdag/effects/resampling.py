"""The bootstrap, over the estimates and, with a learner, over the graph too."""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..base.arguments import in_stable_order, one_of, significance, whole_number
from ..base.errors import InconsistentKnowledge, InputError, MpdagWarning, NotExtendable
from ..base.names import Node, show, show_all
from ..base.parallel import run_tasks
from ..base.progress import track
from ..base.results import Result, Row, counted
from ..interop.incoming import as_graph
from ..model.covariance import Covariance
from ..model.graph import MPDAG
from ..orientation.closure import orient
from ..orientation.repairs import repair
from .learning import LEARNERS, learn
from .moments import Floats, Moments
from .plans import Plan, cause_and_one_outcome, nodes_used, plans_for
from .sample import Sample, as_table

_RESAMPLES_PER_TASK = 10


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Result):
    """What `bootstrap` returns. Intervals are percentile intervals.

    Attributes:
        x: The causes.
        y: The outcome.
        estimates: For each resample that gave an answer, an array of cases by causes.
        relearned: Whether each resample had a graph of its own. If not, its cases are those of
            `effect`, in the same order.
        failures: For each other resample, why it gave no answer.
        alpha: Intervals have the level 1 - alpha.
        seed: The seed that repeats it.
    """

    x: tuple[Node, ...]
    y: Node
    estimates: tuple[Floats, ...]
    relearned: bool
    failures: tuple[str, ...]
    alpha: float
    seed: int

    @property
    def interval(self) -> Floats:
        """For each cause: from a low quantile of the least case to a high one of the greatest."""
        least = np.quantile([np.fmin.reduce(e) for e in self.estimates], self.alpha / 2, axis=0)
        most = np.quantile([np.fmax.reduce(e) for e in self.estimates], 1 - self.alpha / 2, axis=0)
        return np.column_stack([least, most])

    @property
    def case_intervals(self) -> Floats | None:
        """Cases by causes by (lower, upper). None if the graph was learned again."""
        if self.relearned:
            return None
        levels = [self.alpha / 2, 1 - self.alpha / 2]
        return np.moveaxis(np.quantile(self.estimates, levels, axis=0), 0, -1)

    @property
    def identified_share(self) -> float:
        """The share of answers in which the effect was identified."""
        return sum(len(cases) == 1 for cases in self.estimates) / len(self.estimates)

    def _headline(self) -> str:
        how = "each with its own graph" if self.relearned else "on the one graph"
        subject = f"{show_all(self.x)} on {show(self.y)}"
        return f"Bootstrap of {subject}: {counted(len(self.estimates), 'resample')}, {how}."

    def _rows(self) -> list[Row]:
        each = [] if (cases := self.case_intervals) is None or len(cases) == 1 else list(cases)
        labelled = [
            *((str(number), case) for number, case in enumerate(each, 1)),
            ("all", self.interval),
        ]
        return [
            {"case": label, "cause": cause, "lower": float(lower), "upper": float(upper)}
            for label, intervals in labelled
            for cause, (lower, upper) in zip(self.x, intervals)
        ]

    def _notes(self) -> list[str]:
        notes = [
            f"These are {100 * (1 - self.alpha):g}% percentile intervals, with seed {self.seed}."
        ]
        if self.relearned:
            notes.append(f"The effect was identified in {self.identified_share:.0%} of them.")
        if self.failures:
            notes.append(
                f"{counted(len(self.failures), 'more resample')} gave no answer, which can bias "
                f"the intervals. The first said: {self.failures[0]}"
            )
        return notes

    def _fields(self) -> Row:
        derived = ("interval", "case_intervals", "identified_share")
        return vars(self) | {name: getattr(self, name) for name in derived}


@dataclass(frozen=True)
class _SameGraph:
    plans: list[Plan]
    moments: Moments

    def __len__(self) -> int:
        return self.moments.n or 0

    def __call__(self, picks: Any) -> Floats:
        nodes = list(self.moments.position)
        rows = self.moments.columns(nodes)[picks]
        moments = Moments.of_rows(self.moments.names, nodes, rows, np.ones(len(rows), bool))
        return np.array([plan.point(moments) for plan in self.plans])


@dataclass(frozen=True)
class _NewGraph:
    table: Any
    learner: Callable[[Any], Any]
    x: Any
    y: Any
    knowledge: Any
    keep: str | None
    estimator: str

    def __len__(self) -> int:
        return len(self.table)

    def _graph(self, table: Any) -> MPDAG:
        learned = as_graph(self.learner(table), undecided=self.keep is not None)
        if self.keep is None:
            return orient(learned, self.knowledge)
        return repair(learned, self.knowledge, keep=self.keep).graph

    def __call__(self, picks: Any) -> Floats:
        table = self.table.take(picks, axis=0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MpdagWarning)
            graph = self._graph(table)
            xs, y = cause_and_one_outcome(graph, self.x, self.y)
            plans = plans_for(graph, xs, y, self.estimator)
            used = nodes_used(plans, xs, y)
            moments = Sample(graph._nodes, table, None).moments(used)
        return np.array([plan.point(moments) for plan in plans])


def _resample(estimate: _SameGraph | _NewGraph, seed: int, numbers: range) -> list[Floats | str]:
    outcomes: list[Floats | str] = []
    for number in numbers:
        picks = np.random.default_rng([seed, number]).integers(len(estimate), size=len(estimate))
        try:
            outcomes.append(estimate(picks))
        except (InconsistentKnowledge, NotExtendable):
            outcomes.append("The learned graph was contradictory. Pass `keep` to repair each one.")
        except InputError as error:
            outcomes.append(str(error))
    return outcomes


def bootstrap(
    graph: Any,
    x: Any,
    y: Any,
    data: Any,
    *,
    resamples: int = 200,
    seed: int | None = None,
    knowledge: Any = None,
    learner: str | Callable[[Any], Any] | None = None,
    keep: str | None = None,
    estimator: str = "adjustment",
    alpha: float = 0.05,
    executor: Executor | None = None,
) -> Bootstrap:
    """Repeats `effect` on resamples of the rows, which it takes to be independent.

    Args:
        graph: The learned graph. With a learner it is not used, and may be None.
        x: The cause, or a list of causes.
        y: The outcome.
        data: A table.
        resamples: How many.
        seed: Fixes the resamples. The result reports the one that was drawn if this is None.
        knowledge: What to add to each graph.
        learner: "pc", "ges", or a function from a table to a graph. It runs on each resample, so
            that the doubt about the graph shows too.
        keep: Repairs a resample's graph as `repair` does. Without it, a contradiction is a failure.
        estimator: As for `effect`.
        alpha: Intervals have the level 1 - alpha.
        executor: Any `concurrent.futures` executor. The result does not depend on it.
    """
    if data is None or isinstance(data, Covariance):
        raise InputError("The bootstrap needs the rows of a table.")
    count, level = whole_number(resamples, "resamples", 1), significance(alpha)
    seed = (
        int(np.random.default_rng().integers(2**32)) if seed is None else whole_number(seed, "seed")
    )
    if keep is not None:
        one_of(keep, "keep", ("graph", "knowledge"))
    estimate: _SameGraph | _NewGraph
    if learner is None:
        mpdag = (
            orient(graph, knowledge) if keep is None else repair(graph, knowledge, keep=keep).graph
        )
        xs, outcome = cause_and_one_outcome(mpdag, x, y)
        plans = plans_for(mpdag, xs, outcome, estimator)
        used = nodes_used(plans, xs, outcome)
        estimate = _SameGraph(plans, Sample(mpdag._nodes, data, None).moments(used))
        causes, y = mpdag._nodes.named(xs), mpdag.nodes[outcome]
    else:
        if not callable(learner):
            learner = partial(
                learn, method=one_of(learner, "learner", LEARNERS), undecided=bool(keep)
            )
        causes = in_stable_order(x, "x") if isinstance(x, list | set) else (x,)
        estimate = _NewGraph(as_table(data), learner, list(causes), y, knowledge, keep, estimator)
    tasks = [
        range(count)[i : i + _RESAMPLES_PER_TASK] for i in range(0, count, _RESAMPLES_PER_TASK)
    ]
    done = run_tasks(partial(_resample, estimate, seed), tasks, executor)
    outcomes = [one for some in track(done, "Resampling", count, len) for one in some]
    answers = tuple(one for one in outcomes if not isinstance(one, str))
    failures = tuple(one for one in outcomes if isinstance(one, str))
    if not answers:
        raise InputError(f"No resample gave an answer. {failures[0]}")
    return Bootstrap(causes, y, answers, learner is not None, failures, level, seed)
