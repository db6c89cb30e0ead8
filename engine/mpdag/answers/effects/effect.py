"""The effect of x on y in a given graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from mpdag.base import limits
from mpdag.base.arguments import whole_number
from mpdag.base.types import Node, Nodes
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.tables.data.experiments import Soft, Targets
from mpdag.tables.data.tables import CovarianceLike, Table
from mpdag.tables.estimators.settings import Missing, ModelLike, Scale, Settings, Target
from mpdag.tables.estimators.table import EstimatorName
from mpdag.tables.reading.missing_codes import MissingCodes

from .pipeline import effect_in_class
from .request import EffectRequest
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
    outcome_model: ModelLike | None = None,
    treatment_model: ModelLike | None = None,
    values: Sequence[Any] | None = None,
    scale: Scale = "difference",
    adjust: Nodes | None = None,
    conditional_on: Nodes = (),
    weights: str | ArrayLike | None = None,
    categorical: Nodes = (),
    numeric: Nodes = (),
    baseline: Mapping[Node, Any] | None = None,
    instruments: Nodes = (),
    missing: Missing = "drop",
    missing_codes: MissingCodes = (),
    experiment: str | ArrayLike | None = None,
    targets: Targets | None = None,
    soft: Soft = False,
    cluster: str | ArrayLike | None = None,
    folds: str | ArrayLike | None = None,
    target: Target = "all",
    seed: int = 0,
) -> Effect:
    """Whether the total effect of x on y is identified, and each value that it can take.

    It splits the class into the fewest cases in which the effect is identified (Guo and Perković
    2021), and estimates each. Without data it gives the cases and their adjustment sets.

    Args:
        graph: The learned graph.
        x: The cause, or a list of causes that are set together.
        y: The outcome.
        data: A table, matched by column name, or an array in the order of `graph.nodes`. A node
            without a column is taken as latent.
        cov: A covariance instead.
        n: The sample size behind `cov`, for standard errors.
        knowledge: What to add to the graph first.
        estimator: "adjustment" regresses on x and the optimal set, and falls back on recursive
            regression or a linear formula where no set exists. "efficient" uses recursive
            regression wherever it can. "standardization", "ipw", "aipw" and "formula" need no
            linear model. "2sls" uses instruments. "auto" fits models that can bend and interact.
        cov_type: "robust", or a name of statsmodels such as "HC3". The default is the classical
            error for the linear estimators, and a robust error for the others.
        cov_kwds: Passed to statsmodels. "groups" may be the name of a column.
        alpha: Intervals have the level 1 - alpha.
        max_cases: More cases than this raise `LimitExceeded`.
        outcome_model: The right-hand side of a formula, or a model of scikit-learn.
        treatment_model: The same for the treatment.
        values: The two values of x to compare, the baseline first. For several causes, two lists.
        scale: "difference", "ratio" or "odds_ratio".
        adjust: A set to use in place of the optimal one. It warns if the set is not valid.
        conditional_on: Nodes within whose levels the effect is taken. A category gives an estimate
            for each level. In a linear model, a number is held fixed.
        weights: Sampling weights, or the name of their column.
        categorical: Columns of numbers to take as levels.
        numeric: Columns of levels to take as numbers.
        baseline: For some columns, the level to compare the others with.
        instruments: For "2sls", the nodes to use. By default it takes those that the graph has.
        missing: "drop" leaves out each row with an empty cell. "impute" fills in the covariates,
            by multiple imputation. A row without the cause or the outcome is always left out.
        missing_codes: Values that stand for an empty cell, such as -999. A mapping gives each
            column its own.
        experiment: The column that says which experiment each row comes from, or those labels.
        targets: For each label, the nodes that it set at random. A label that is the name of a node
            targets that node, and the rows that were only observed have no targets.
        soft: The labels of the experiments that only shifted their targets, or True for all.
        cluster: The cluster of each row, or the name of that column. Errors, folds and tests all
            follow it.
        folds: The fold of each row for cross-fitting, or the name of that column.
        target: Whose effect to give: that on "all" rows, on the "treated", on the "untreated", or
            on the "overlap" of rows that could have had either treatment.
        seed: Fixes the folds and the imputations.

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
    settings = Settings(
        alpha=alpha,
        cov_type=cov_type,
        cov_kwds=cov_kwds,
        outcome_model=outcome_model,
        treatment_model=treatment_model,
        values=values,
        scale=scale,
        adjust=adjust,
        conditional_on=conditional_on,
        weights=weights,
        categorical=categorical,
        numeric=numeric,
        baseline=baseline,
        instruments=instruments,
        missing=missing,
        missing_codes=missing_codes,
        experiment=experiment,
        targets=targets,
        soft=soft,
        cluster=cluster,
        folds=folds,
        target=target,
        seed=whole_number(seed, "seed"),
    )
    request = EffectRequest(x=x, y=y, estimator=estimator, settings=settings, max_cases=max_cases)
    return effect_in_class(request, any_class_of(graph, knowledge), data, cov, n)
