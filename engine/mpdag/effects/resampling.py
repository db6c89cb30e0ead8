"""The bootstrap, over the estimates and, with a learner, over the graph too."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeVar, Unpack

import numpy as np

from ..base.arguments import drawn_seed, whole_number
from ..base.errors import InputError
from ..base.names import NodeSet, show, show_all, warn_unused
from ..base.results import Result, Row, cell_text, fields_of, plural
from ..base.types import Floats, Keep, Node, Nodes
from ..data.tables import Table, as_table
from ..estimators.contrasts import Contrast
from ..estimators.settings import EstimationOptions, Settings
from ..estimators.table import EstimatorName
from ..model.covariance import Covariance
from ..model.inputs import GraphLike, KnowledgeLike
from .learning import LearnerLike, Learning, learning_for
from .redrawing import Redrawing, Refitting, Relearning
from .sequence import Job
from .wording import contrast_text

T = TypeVar("T")

_SHOWN = 4


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Result):
    """What `bootstrap` returns. Intervals are percentile intervals.

    Attributes:
        x: The causes.
        y: The outcome.
        estimates: For each resample that gave an answer, an array of cases by contrasts.
        relearned: Whether each resample had a graph of its own. If not, its cases are those of
            `effect`, in the same order.
        failures: For each other resample, why it gave no answer.
        alpha: Intervals have the level 1 - alpha.
        seed: The seed that repeats it.
        contrasts: What the entries compare. By default there is one for each cause.
        edge_frequencies: If the graph was learned again, the share of answers with each edge, as
            (a, "->" or "--", b), the commonest first.
        set_frequencies: Likewise for each adjustment set.
        path_share: Likewise the share in which x may cause y.
    """

    x: tuple[Node, ...]
    y: Node
    estimates: tuple[Floats, ...]
    relearned: bool
    failures: tuple[str, ...]
    alpha: float
    seed: int
    contrasts: tuple[Contrast, ...] = ()
    edge_frequencies: Mapping[tuple[Node, str, Node], float] | None = None
    set_frequencies: Mapping[NodeSet, float] | None = None
    path_share: float | None = None

    @property
    def interval(self) -> Floats:
        """By contrast: from a low quantile of the least case to a high one of the greatest.

        A case without an estimate could be anything. If over `alpha` / 2 of the resamples have
        one, the interval is infinite.
        """
        tail = self.alpha / 2
        if self._blank_share > tail:
            return np.tile([-np.inf, np.inf], (self.estimates[0].shape[1], 1))
        ends = []
        for extreme, level in ((np.min, tail), (np.max, 1 - tail)):
            values = np.array([extreme(cases, axis=0) for cases in self.estimates])
            blank = np.isnan(values)
            farthest = extreme(values[~blank.any(axis=1)], axis=0)
            ends.append(np.quantile(np.where(blank, farthest, values), level, axis=0))
        return np.column_stack(ends)

    @property
    def _blank_share(self) -> float:
        return float(np.mean([np.isnan(cases).any() for cases in self.estimates]))

    @property
    def case_intervals(self) -> Floats | None:
        """Cases by contrasts by (lower, upper). None if the graph was learned again."""
        if self.relearned:
            return None
        levels = [self.alpha / 2, 1 - self.alpha / 2]
        return np.moveaxis(np.quantile(self.estimates, levels, axis=0), 0, -1)

    @property
    def identified_share(self) -> float:
        """The share of answers in which the effect was identified."""
        return float(np.mean([len(c) == 1 and not np.isnan(c).any() for c in self.estimates]))

    def _headline(self) -> str:
        how = "each with its own graph" if self.relearned else "on the one graph"
        subject = f"{show_all(self.x)} on {show(self.y)}"
        return f"Bootstrap of {subject}: {plural(len(self.estimates), 'resample')}, {how}."

    def _rows(self) -> list[Row]:
        each = [] if (cases := self.case_intervals) is None or len(cases) == 1 else list(cases)
        is_plain = not any(
            c.values or c.condition or c.outcome_level is not None for c in self.contrasts
        )
        causes = self.x if is_plain else [contrast_text(self, c) for c in self.contrasts]
        labelled = [
            *((str(number), case) for number, case in enumerate(each, 1)),
            ("all", self.interval),
        ]
        return [
            {"case": label, "cause": cause, "lower": _number(lower), "upper": _number(upper)}
            for label, intervals in labelled
            for cause, (lower, upper) in zip(causes, intervals)
        ]

    def _notes(self) -> list[str]:
        notes = [
            f"These are {100 * (1 - self.alpha):g}% percentile intervals, with seed {self.seed}."
        ]
        if self.relearned:
            notes.append(f"The effect was identified in {self.identified_share:.0%} of them.")
        if share := self._blank_share:
            notes.append(f"In {share:.0%} of them a case has no estimate, and could be anything.")
        if self.set_frequencies:
            common = islice(self.set_frequencies.items(), _SHOWN)
            sets = "; ".join(f"{cell_text(nodes)} ({share:.0%})" for nodes, share in common)
            notes.append(f"The commonest sets to adjust for: {sets}.")
        shares = (self.edge_frequencies or {}).items()
        if near := [(edge, share) for edge, share in shares if {*self.x, self.y} & {*edge[::2]}]:
            edges = (
                f"{show(a)} {mark} {show(b)} ({share:.0%})"
                for (a, mark, b), share in near[: 2 * _SHOWN]
            )
            notes.append(f"The commonest edges at the cause and the outcome: {', '.join(edges)}.")
        if self.failures:
            notes.append(
                f"{plural(len(self.failures), 'more resample')} gave no answer, which can bias "
                f"the intervals. The first said: {self.failures[0]}"
            )
        return notes

    def _fields(self) -> Row:
        derived = ("interval", "case_intervals", "identified_share")
        fields = fields_of(self, "x", "y", "estimates", "relearned", "failures", "alpha", "seed")
        edges, sets = (self.edge_frequencies or {}).items(), (self.set_frequencies or {}).items()
        return (
            fields
            | fields_of(self, *derived, "path_share")
            | {
                "edge_frequencies": [{"edge": edge, "share": share} for edge, share in edges],
                "set_frequencies": [{"set": nodes, "share": share} for nodes, share in sets],
            }
        )


def bootstrap(
    graph: GraphLike | None,
    x: Nodes,
    y: Node,
    data: Table,
    *,
    resamples: int = 200,
    seed: int | None = None,
    knowledge: KnowledgeLike | None = None,
    learner: LearnerLike | None = None,
    columns: Nodes | None = None,
    penalty: float | None = None,
    keep: Keep | None = None,
    estimator: EstimatorName = "adjustment",
    alpha: float = 0.05,
    executor: Executor | None = None,
    **options: Unpack[EstimationOptions],
) -> Bootstrap:
    """Repeats `effect` on resamples of the rows, or of their clusters.

    Args:
        graph: The learned graph. With a learner it is not used, and may be None.
        x: The cause, or a list of causes.
        y: The outcome.
        data: A table.
        resamples: How many.
        seed: Fixes the resamples. The result reports the one that was drawn if this is None.
        knowledge: What to add to each graph.
        learner: "discover", "pc", "ges", or a function from a table to a graph. It runs on each
            resample, so that the doubt about the graph shows too.
        columns: The columns to learn from. By default, all but those of weights and clusters.
        penalty: As for `discover`.
        keep: Repairs a resample's graph as `repair` does. Without it, a contradiction is a failure.
        estimator: As for `effect`.
        alpha: Intervals have the level 1 - alpha.
        executor: Any `concurrent.futures` executor. The result does not depend on it.
        **options: Any other keyword of `effect`. With clustered errors, whole clusters are drawn.

    Returns:
        Each resample's estimates, and percentile intervals.

    Raises:
        InputError: There is no table, or no resample gave an answer.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> graph = parse("X -> Y")
        >>> data = random_model(graph, seed=1).sample(100, seed=1)
        >>> bootstrap(graph, "X", "Y", data, resamples=20, seed=1).interval.shape
        (1, 2)

    References:
        Efron and Tibshirani (1993).
    """
    job = Job(x, y, knowledge, keep, estimator, Settings.of(alpha, options))
    if job.settings.cov_type != "cluster":
        warn_unused("option", job.settings.given("cov_type", "cov_kwds"), "For a bootstrap, ")
    seed = drawn_seed(seed)
    learning = learning_for(learner, job, data, columns, seed, penalty)
    return resample(job, graph, data, learning, resamples, seed, executor)


def resample(
    job: Job,
    graph: GraphLike | None,
    data: Table | None,
    learner: Learning | None,
    resamples: int,
    seed: int,
    executor: Executor | None,
) -> Bootstrap:
    if data is None or isinstance(data, Covariance):
        raise InputError("The bootstrap needs the rows of a table.")
    count = whole_number(resamples, "resamples", 1)
    work: Redrawing
    if learner is not None:
        work = Relearning.of(job, as_table(data), learner)
    elif graph is not None:
        work = Refitting.of(job, job.settle(graph)[0], data)
    else:
        raise InputError("The bootstrap needs a graph, or a learner.")
    outcomes = work.run(count, seed, executor)
    answers = [one for one in outcomes if not isinstance(one, str)]
    failures = tuple(one for one in outcomes if isinstance(one, str))
    if not answers:
        raise InputError(f"No resample gave an answer. {failures[0]}")
    estimates = tuple(one.points for one in answers)
    result = Bootstrap(
        work.x,
        work.y,
        estimates,
        learner is not None,
        failures,
        job.settings.alpha,
        seed,
        answers[0].contrasts,
    )
    if learner is None:
        return result
    return replace(
        result,
        edge_frequencies=_shares([one.edges for one in answers]),
        set_frequencies=_shares([[z for z in one.sets if z is not None] for one in answers]),
        path_share=sum(one.has_path for one in answers) / len(answers),
    )


def _shares(groups: Sequence[Iterable[T]]) -> dict[T, float]:
    counts = Counter(item for group in groups for item in group)
    return {item: count / len(groups) for item, count in counts.most_common()}


def _number(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
