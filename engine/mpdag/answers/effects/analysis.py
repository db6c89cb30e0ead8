"""The whole job, from a table or from a graph: plan, estimate, warn and resample."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from typing import Unpack

from mpdag.base import limits
from mpdag.base.arguments import drawn_seed
from mpdag.base.deferred import changed, stored_fields
from mpdag.base.errors import InputError, collecting_cautions
from mpdag.base.names import warn_unused
from mpdag.base.types import Keep, Node, Nodes
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import PAG
from mpdag.tables.data.tables import CovarianceLike, Table
from mpdag.tables.discovery.learners import Evidence, LearnerLike, evidence_of, learner_for
from mpdag.tables.discovery.score_choice import ScoreName
from mpdag.tables.estimators.settings import EstimationOptions, Settings
from mpdag.tables.estimators.table import EstimatorName
from mpdag.tables.reading.covariance import Covariance

from .analysis_result import Analysis
from .knowledge_first import KnowledgeFirst
from .pipeline import effect_on_table, plan, table_for
from .planners import GivenGraphPlanner
from .request import EffectRequest
from .resampling import check_resampling, refitted, warn_of_idle_learning
from .rival_repairs import warnings_of_rivals
from .table_alone import TableAlone, Unplaced
from .total import Effect

__all__ = ["Analysis", "analyze"]  # stored pickles name Analysis in this module

RESAMPLES = 200


def analyze(
    data: Table | None,
    x: Nodes,
    y: Node,
    graph: GraphLike | None = None,
    knowledge: KnowledgeLike | None = None,
    *,
    learner: LearnerLike | None = None,
    columns: Nodes | None = None,
    penalty: float | None = None,
    keep: Keep | None = None,
    resamples: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    cov: CovarianceLike | None = None,
    n: int | None = None,
    estimator: EstimatorName | None = None,
    alpha: float = 0.05,
    max_cases: int = limits.CASES,
    unplaced: Unplaced = "learn",
    score: ScoreName = "auto",
    hidden: bool = False,
    **options: Unpack[EstimationOptions],
) -> Analysis:
    """The whole job, as `mpdag effect` does it.

    A graph that you give is taken at its word. From a table alone, the knowledge comes first. If
    one set is valid in every DAG that the knowledge allows, that set gives the answer. Otherwise a
    graph is learned, and it decides only what the knowledge leaves open.

    Args:
        data: A table, or None.
        x: The cause, or several.
        y: The outcome.
        graph: The graph, if you have one.
        knowledge: What you know, such as the tiers of time.
        learner: As for `bootstrap`. Without a graph, the default is "discover".
        columns: From a table alone, the only columns to use.
        penalty: As for `discover`.
        keep: On a contradiction, repairs as `repair` does.
        resamples: How many resamples a bootstrap takes. By default 200 from a table alone with
            `discover`, and otherwise none.
        seed: Fixes the result.
        executor: Any `concurrent.futures` executor. The result does not depend on it.
        cov: A covariance instead.
        n: The sample size behind `cov`.
        estimator: As for `effect`. The default is "auto" from a table alone, and otherwise
            "adjustment".
        alpha: As for `effect`.
        max_cases: As for `effect`.
        unplaced: What to do with the columns that neither the knowledge nor the question names.
            "learn" checks whether they change the answer, and "ignore" does not use them.
        score: As for `discover`.
        hidden: From a table alone, allow for hidden confounders, and learn a PAG.
        **options: Any other keyword of `effect`. From a table alone, the defaults are robust errors
            and `missing="impute"`.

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
    if graph is not None and learner is not None:
        raise InputError("Give either a graph or a learner.")
    has_rows = not isinstance(data, Covariance | None)
    is_table_alone = graph is None and has_rows
    defaults: EstimationOptions = {}
    if is_table_alone:
        defaults = {"missing": "impute", "cov_type": "robust"}
    settings = Settings.of(alpha, defaults | options)
    request = EffectRequest(
        x=x,
        y=y,
        estimator=estimator or ("auto" if is_table_alone else "adjustment"),
        settings=replace(settings, seed=0 if seed is None else drawn_seed(seed)),
        max_cases=max_cases,
    )
    if resamples:
        check_resampling(request, data, resamples)
    if graph is not None:
        warn_of_idle_learning(columns, penalty, score, unplaced, hidden)
        if not resamples and executor is not None:
            warn_unused("option", ["executor"], "Without a bootstrap, ")
        if not resamples and seed is not None and not request.draws_lots:
            warn_unused("option", ["seed"], "Without a bootstrap, ")
        evidence = evidence_of(graph, knowledge, keep)
        return _in_given_graph(
            request, evidence, (data, cov, n), resamples, drawn_seed(seed), executor
        )
    seed = drawn_seed(seed)
    chosen = learner_for(
        learner or "discover", seed=seed, penalty=penalty, score=score, keep=keep, hidden=hidden
    )
    with collecting_cautions() as said:
        study = TableAlone.of(
            request, chosen, knowledge, data=data, cov=cov, n=n, columns=columns, unplaced=unplaced
        )
        is_wanted = bool(resamples) or executor is not None
        if resamples is None:
            resamples = RESAMPLES if has_rows and (learner or "discover") == "discover" else 0
            if resamples and not study.is_settled:
                check_resampling(request, data, resamples)
        work = KnowledgeFirst(
            study=study,
            resamples=resamples,
            is_bootstrap_wanted=is_wanted,
            seed=seed,
            executor=executor,
        )
        found = work.analysis()
    return changed(found, warnings=tuple(dict.fromkeys([*said, *found.warnings])))


def _in_given_graph(
    request: EffectRequest,
    evidence: Evidence,
    sample: tuple[Table | None, CovarianceLike | None, int | None],
    resamples: int | None,
    seed: int,
    executor: Executor | None,
) -> Analysis:
    request.query_on(evidence.graph.nodes)  # a fault in the question comes before one in the table
    table, again = table_for(request, evidence.graph, *sample), None

    def estimate(graph: MPDAG | PAG) -> Effect:
        return effect_on_table(request, any_class_of(graph), table)

    with collecting_cautions() as said:
        result = estimate(evidence.graph.graph)
        if resamples:
            planned = plan(request, GivenGraphPlanner(evidence.graph), table)
            again = refitted(planned, resamples, seed, executor)
    with collecting_cautions(silently=True):
        rivals = warnings_of_rivals(evidence.repair, result, estimate) if evidence.repair else []
    fields = stored_fields(result)
    fields["warnings"] = (*said, *rivals)
    return Analysis(**fields, repair=evidence.repair, bootstrap=again)
