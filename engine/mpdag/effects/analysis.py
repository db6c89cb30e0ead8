"""The whole job: learn, repair, estimate, warn and resample."""

from concurrent.futures import Executor
from dataclasses import dataclass, fields
from typing import Unpack, cast

from ..base import limits
from ..base.errors import InputError, collecting_cautions
from ..base.names import warn_unused
from ..base.results import Row, fields_of
from ..base.types import Keep, Node, Nodes
from ..data.tables import CovarianceLike, Table
from ..discovery.causal_learn import LearnerName
from ..estimators.settings import EstimationOptions, Settings
from ..estimators.table import EstimatorName
from ..model.graph import MPDAG
from ..model.inputs import GraphLike, KnowledgeLike
from ..orientation.closure import class_of
from ..orientation.repairs import Repair
from .resampling import Bootstrap, as_learner, resample
from .rival_repairs import warnings_of_rivals
from .sequence import Job, Learner
from .total import Effect


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Effect):
    """What `analyze` returns: an `Effect`, and how it came about.

    Attributes:
        repair: The repair that made the graph, if `keep` was given.
        bootstrap: The resamples, if there were any.
    """

    repair: Repair | None = None
    bootstrap: Bootstrap | None = None

    def _fields(self) -> Row:
        return super()._fields() | fields_of(self, "repair", "bootstrap")

    def __str__(self) -> str:
        parts = [super().__str__(), self.bootstrap, self.repair]
        return "\n\n".join(str(part) for part in parts if part is not None)


def analyze(
    data: Table | None,
    x: Nodes,
    y: Node,
    graph: GraphLike | None = None,
    knowledge: KnowledgeLike | None = None,
    *,
    learner: LearnerName | Learner | None = None,
    keep: Keep | None = None,
    resamples: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    cov: CovarianceLike | None = None,
    n: int | None = None,
    estimator: EstimatorName = "adjustment",
    alpha: float = 0.05,
    max_cases: int = limits.CASES,
    **options: Unpack[EstimationOptions],
) -> Analysis:
    """The whole job, as `mpdag effect` does it.

    Args:
        data: A table, or None.
        x: The cause, or several.
        y: The outcome.
        graph: The learned graph, unless there is a learner.
        knowledge: What to add to the graph first.
        learner: As for `bootstrap`. It learns the graph from `data`.
        keep: On a contradiction, repairs as `repair` does.
        resamples: How many resamples a bootstrap takes.
        seed: Fixes the result.
        executor: Any `concurrent.futures` executor. The result does not depend on it.
        cov: A covariance instead.
        n: The sample size behind `cov`.
        estimator: As for `effect`.
        alpha: As for `effect`.
        max_cases: As for `effect`.
        **options: Any other keyword of `effect`.

    Returns:
        The effect, with the repair, the bootstrap and the warnings.

    Raises:
        InputError: An argument cannot be used.
        InconsistentKnowledge: The knowledge contradicts the graph, and there is no `keep`.

    Examples:
        >>> known = Knowledge(required=[("A", "B")])
        >>> found = analyze(None, "A", "B", parse("B -> A"), known, keep="knowledge")
        >>> found.cases[0].method, found.repair.changes[0].kind
        ('adjustment', 'reversed arrow')

    References:
        Guo and Perković (2021).
    """
    job = Job(x, y, knowledge, keep, estimator, Settings.of(alpha, options), max_cases)
    learn = as_learner(learner, keep)
    if (graph is None) == (learn is None):
        raise InputError("Give either a graph or a learner.")
    mpdag, mended = job.settle(cast(GraphLike, graph) if learn is None else learn(data))

    def estimate(of: MPDAG) -> Effect:
        return job.effect(class_of(of), data, cov, n)

    result = estimate(mpdag.graph)
    with collecting_cautions(silently=True):
        doubts = warnings_of_rivals(mended, result, estimate) if mended else []
    if not resamples and learn is None:
        given = {"seed": seed, "executor": executor}
        warn_unused(
            "option", [k for k, v in given.items() if v is not None], "Without a bootstrap, "
        )
    again = resample(job, graph, data, learn, resamples, seed, executor) if resamples else None
    own = {field.name: getattr(result, field.name) for field in fields(Effect)}
    own["warnings"] += tuple(doubts)
    return Analysis(**own, repair=mended, bootstrap=again)
