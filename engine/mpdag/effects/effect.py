"""The effect of x on y in a given graph."""

from collections.abc import Mapping
from typing import Any

from ..base import limits
from ..base.types import Node, Nodes
from ..data.tables import CovarianceLike, Table
from ..estimators.base import Settings
from ..estimators.table import EstimatorName
from ..model.inputs import GraphLike, KnowledgeLike
from .sequence import Job
from .total import Effect


def effect(
    graph: GraphLike,
    x: Nodes,
    y: Node,
    data: Table | None = None,
    *,
    cov: CovarianceLike | None = None,
    n: int | None = None,
    knowledge: KnowledgeLike | None = None,
    estimator: EstimatorName = "adjustment",
    cov_type: str = "nonrobust",
    cov_kwds: Mapping[str, Any] | None = None,
    alpha: float = 0.05,
    max_cases: int = limits.CASES,
) -> Effect:
    """Whether the total effect of x on y is identified, and each value that it can take.

    It splits the class into the fewest cases in which the effect is identified (Guo and Perković
    2021), and estimates each. Without data it gives the cases and their adjustment sets.

    Args:
        graph: The learned graph.
        x: The cause, or a list of causes that are set together.
        y: The outcome.
        data: A table, matched by column name, or an array in the order of `graph.nodes`.
        cov: A covariance instead.
        n: The sample size behind `cov`, for standard errors.
        knowledge: What to add to the graph first.
        estimator: "adjustment" regresses on x and the optimal set, and falls back on recursive
            regression where no set exists. "efficient" uses recursive regression everywhere.
        cov_type: Passed to statsmodels, such as "HC3" or "cluster".
        cov_kwds: Passed to statsmodels. "groups" may be the name of a column.
        alpha: Intervals have the level 1 - alpha.
        max_cases: More cases than this raise `LimitExceeded`.

    Returns:
        The cases, each with its set and its estimate.

    Raises:
        InputError: An argument cannot be used.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.
        LimitExceeded: There are more than `max_cases` cases.

    Examples:
        >>> result = effect(parse("X -- Y"), "X", "Y", cov=[[1, 0.5], [0.5, 1]])
        >>> [(case.given, case.estimate) for case in result.cases]
        [((('Y', 'X'),), 0.0), ((('X', 'Y'),), 0.5)]

    References:
        Guo and Perković (2021, 2022); Henckel, Perković and Maathuis (2022).
    """
    job = Job(x, y, knowledge, None, estimator, Settings(alpha, cov_type, cov_kwds), max_cases)
    return job.prepare(job.settle(graph)[0], data, cov, n).effect()
