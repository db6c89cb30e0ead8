"""The bootstrap, over the estimates and, with a learner, over the graph too."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeVar, Unpack

import numpy as np

from mpdag.base.arguments import drawn_seed, whole_number
from mpdag.base.errors import (
    InconsistentKnowledge,
    InputError,
    NotExtendable,
    caution,
    collecting_cautions,
    warn,
)
from mpdag.base.names import NodeSet, show, show_all, warn_unused
from mpdag.base.results import Result, Row, alerts, cell_text, fields_of, plural
from mpdag.base.types import Floats, Keep, Node, Nodes
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.screening import left_out_text
from mpdag.tables.data.tables import Table
from mpdag.tables.data.typed_table import strata_of
from mpdag.tables.discovery.learners import LearnerLike, evidence_of, learner_for
from mpdag.tables.discovery.score_choice import ScoreName
from mpdag.tables.estimators.base import Fit
from mpdag.tables.estimators.contrasts import Contrast
from mpdag.tables.estimators.settings import EstimationOptions, Settings
from mpdag.tables.estimators.table import EstimatorName
from mpdag.tables.reading.covariance import Covariance

from .phrases import contrast_text, level_text
from .pipeline import PlannedEffect, plan, table_for
from .planners import GivenGraphPlanner
from .redrawing import Refitting, Relearning, Resampler
from .request import EffectRequest
from .table_alone import Learning, TableAlone, Unplaced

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
        reversed_share: Likewise the share in which y comes before x.
        least_intervals: Cases by contrasts by (lower, upper), or None. Where the resamples cannot
            show all the doubt, each interval is widened to hold these from the whole table.
        warnings: A line for each reason to doubt the intervals.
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
    reversed_share: float | None = None
    least_intervals: Floats | None = None
    warnings: tuple[str, ...] = ()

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
        if self.least_intervals is None:
            return np.column_stack(ends)
        return _spanning([np.column_stack(ends), *self.least_intervals])

    @property
    def _blank_share(self) -> float:
        return float(np.mean([np.isnan(cases).any() for cases in self.estimates]))

    @property
    def case_intervals(self) -> Floats | None:
        """Cases by contrasts by (lower, upper). None if the graph was learned again."""
        if self.relearned:
            return None
        levels = [self.alpha / 2, 1 - self.alpha / 2]
        found = np.moveaxis(np.quantile(self.estimates, levels, axis=0), 0, -1)
        return found if self.least_intervals is None else _spanning([found, self.least_intervals])

    @property
    def identified_share(self) -> float:
        """The share of answers in which the effect was identified."""
        return float(np.mean([len(c) == 1 and not np.isnan(c).any() for c in self.estimates]))

    def _headline(self) -> str:
        how = "each with its own graph" if self.relearned else "on the one graph"
        subject = f"{show_all(self.x)} on {show(self.y)}"
        return f"Bootstrap of {subject}: {plural(len(self.estimates), 'resample')}, {how}."

    def _lead(self) -> list[str]:
        return [self._headline(), *alerts(self.warnings)]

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
        notes = [f"These are {level_text(self.alpha)} percentile intervals, with seed {self.seed}."]
        if self.least_intervals is not None:
            notes.append("Each is at least as wide as the interval from the whole table.")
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
            | fields_of(self, *derived, "path_share", "reversed_share", "warnings")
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
    unplaced: Unplaced = "learn",
    score: ScoreName = "auto",
    hidden: bool = False,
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
        learner: "discover", "pc", "ges", or a function from a table to a graph. Each resample
            then goes the way of `analyze`, so that the doubt about the graph shows too.
        columns: The columns to learn from. By default, all but those of weights and clusters.
        penalty: As for `discover`.
        keep: Repairs a resample's graph as `repair` does. Without it, a contradiction is a failure.
        estimator: As for `effect`.
        alpha: Intervals have the level 1 - alpha.
        executor: Any `concurrent.futures` executor. The result does not depend on it.
        unplaced: As for `analyze`.
        score: As for `discover`.
        hidden: From a table alone, allow for hidden confounders, and learn a PAG.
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
    seed = drawn_seed(seed)
    settings = replace(Settings.of(alpha, options), seed=seed)
    request = EffectRequest(x=x, y=y, estimator=estimator, settings=settings)
    if settings.reading.cluster is None:
        warn_unused("option", settings.given("cov_type", "cov_kwds"), "For a bootstrap, ")
    check_resampling(request, data, resamples)
    with collecting_cautions() as said:
        request.name_idle_options()
        if learner is not None:
            chosen = learner_for(
                learner, seed=seed, penalty=penalty, score=score, keep=keep, hidden=hidden
            )
            study = TableAlone.of(
                request, chosen, knowledge, data=data, columns=columns, unplaced=unplaced
            )
            if study.left_out:
                warn(left_out_text(study.left_out))
            found = _from_the_table(study, resamples, seed, executor)
        elif graph is None:
            raise InputError("The bootstrap needs a graph, or a learner.")
        else:
            warn_of_idle_learning(columns, penalty, score, unplaced, hidden)
            settled = evidence_of(graph, knowledge, keep).graph
            planned = plan(request, GivenGraphPlanner(settled), table_for(request, settled, data))
            found = refitted(planned, resamples, seed, executor)
    return replace(found, warnings=tuple(said))


def warn_of_idle_learning(
    columns: Nodes | None, penalty: float | None, score: ScoreName, unplaced: Unplaced, hidden: bool
) -> None:
    if hidden:
        raise InputError(
            "hidden is for a table alone. To allow for hidden causes here, give a PAG."
        )
    given = {
        "columns": columns,
        "penalty": penalty,
        "score": None if score == "auto" else score,
        "unplaced": None if unplaced == "learn" else unplaced,
    }
    idle = [name for name, value in given.items() if value is not None]
    warn_unused("option", idle, "Without a learner, ")


def check_resampling(request: EffectRequest, data: Table | None, resamples: int) -> None:
    if data is None or isinstance(data, Covariance):
        raise InputError("The bootstrap needs the rows of a table.")
    whole_number(resamples, "resamples", 1)
    if request.settings.kind_of_error.startswith(("hac", "nw")):
        raise InputError("The bootstrap cannot keep the order of time. Use clusters, or none.")
    if (
        request.settings.kind_of_error.startswith("cluster")
        and request.settings.reading.cluster is None
    ):
        raise InputError("The bootstrap needs one column of clusters, as cluster.")


def _from_the_table(
    study: TableAlone, count: int, seed: int, executor: Executor | None
) -> Bootstrap:
    learning = study.for_learning()
    try:
        evidence = learning.on(study.table)
    except (InconsistentKnowledge, NotExtendable):
        if study.learner.is_dispensable:
            raise
        return relearned(study, learning, [], count, seed, executor)  # a resample may still agree
    planned = plan(study.request, study.planner(evidence), study.table)
    return relearned(study, learning.like(evidence), [planned], count, seed, executor)


def refitted(planned: PlannedEffect, count: int, seed: int, executor: Executor | None) -> Bootstrap:
    fitting = replace(planned.fitting)  # without the estimator that it has made
    assert fitting.dataset is not None
    work = Refitting(strata_of(fitting.dataset.rows), fitting)
    return _resampled(work, planned.request, planned.nodes, [planned], count, seed, executor)


def relearned(
    study: TableAlone,
    learning: Learning,
    whole: Sequence[PlannedEffect],
    count: int,
    seed: int,
    executor: Executor | None,
) -> Bootstrap:
    """`whole` has the answers on the whole table."""
    has_bends = not whole or any(fit and fit.has_bends for one in whole for fit in one.fits)
    request = replace(study.request, settings=replace(study.request.settings, may_bend=has_bends))
    work = Relearning(strata_of(study.table.rows), replace(study, request=request), learning)
    return _resampled(work, request, study.table.nodes, whole, count, seed, executor)


def _resampled(
    work: Resampler,
    request: EffectRequest,
    nodes: NodeTable,
    whole: Sequence[PlannedEffect],
    count: int,
    seed: int,
    executor: Executor | None,
) -> Bootstrap:
    alpha, query = request.settings.alpha, request.query_on(nodes)
    fits = [fit for one in whole for fit in one.fits]
    outcomes = work.run(count, seed, executor)
    answers = [one for one in outcomes if not isinstance(one, str)]
    failures = tuple(one for one in outcomes if isinstance(one, str))
    if not answers:
        raise InputError(f"No resample gave an answer. {failures[0]}")
    needed = math.ceil(2 / alpha - 1e-9)
    if is_short := len(answers) < needed:
        caution(
            f"The bootstrap has only {plural(len(answers), 'resample')}, and a {level_text(alpha)} "
            f"interval needs {needed} or more. So the interval from the whole table is used too."
        )
    is_relearned, least = isinstance(work, Relearning), None
    if is_relearned or is_short or any(fit and fit.is_thin for fit in fits):
        least = _own_intervals(fits, len(answers[0].contrasts))
    result = Bootstrap(
        nodes.named(query.x),
        nodes.names[query.y],
        tuple(one.points for one in answers),
        is_relearned,
        failures,
        alpha,
        seed,
        answers[0].contrasts,
        least_intervals=least,
    )
    if not is_relearned:
        return result
    return replace(
        result,
        edge_frequencies=_shares([one.edges for one in answers]),
        set_frequencies=_shares([one.sets for one in answers]),
        path_share=sum(one.has_path for one in answers) / len(answers),
        reversed_share=sum(one.is_outcome_first for one in answers) / len(answers),
    )


def _own_intervals(fits: Sequence[Fit | None], contrasts: int) -> Floats | None:
    found = np.full((len(fits), contrasts, 2), np.nan)
    for ends, fit in zip(found, fits):
        if fit is not None and len(fit.estimate.lower) == contrasts:
            ends[:] = np.column_stack([fit.estimate.lower, fit.estimate.upper])
    return None if np.isnan(found).all() else found


def _spanning(intervals: Sequence[Floats]) -> Floats:
    """The last axis has the two ends. An interval that is not known widens nothing."""
    stacked = np.array(intervals)
    return np.stack([np.fmin.reduce(stacked[..., 0]), np.fmax.reduce(stacked[..., 1])], axis=-1)


def _shares(groups: Sequence[Iterable[T]]) -> dict[T, float]:
    counts = Counter(item for group in groups for item in group)
    return {item: count / len(groups) for item, count in counts.most_common()}


def _number(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
