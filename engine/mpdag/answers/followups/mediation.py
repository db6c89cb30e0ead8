"""How much of an effect runs through some mediators."""

from __future__ import annotations

from typing import Any, Unpack, cast

from mpdag.answers.effects.request import EffectRequest
from mpdag.answers.effects.table_alone import TableAlone
from mpdag.answers.effects.total import Effect
from mpdag.base import limits
from mpdag.base.arguments import drawn_seed
from mpdag.base.errors import InputError, caution, collecting_cautions
from mpdag.base.names import show_all
from mpdag.base.types import Node, Nodes
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.screening import left_out_text
from mpdag.tables.data.sources import Source, source_of
from mpdag.tables.data.tables import CovarianceLike, Table
from mpdag.tables.data.typed_table import TypedTable
from mpdag.tables.discovery.learners import learner_for
from mpdag.tables.estimators.settings import EstimationOptions, Settings
from mpdag.tables.reading.covariance import Covariance

from .mediation_dags import CaseDag, CaseDags, FromTable, in_given_graph
from .mediation_fits import PathEstimates
from .mediation_result import EFFECTS, Interval, Mediation, MediationCase
from .path_parts import (
    Confounded,
    Equation,
    equations_in,
)
from .subjects import Subject, subject_of

_OPTIONS = (
    "cov_type",
    "cov_kwds",
    "weights",
    "cluster",
    "categorical",
    "numeric",
    "baseline",
    "missing_codes",
)
_NO_LEARNED_PATH = (
    "Where a value is missing, the learned order of the columns leaves no path for it. If that "
    "order is right, the value is 0, but a learned graph cannot prove it."
)


def _values(
    case: CaseDag,
    chain: list[Equation] | Confounded,
    x: int,
    through: list[int],
    estimates: PathEstimates | None,
) -> dict[str, Any]:
    dag, nodes = case.dag, case.dag.nodes
    if isinstance(chain, Confounded):
        causes = [v for v in chain.causes if v != x] or [x]
        return {
            "reason": f"A latent node confounds {nodes.listed(causes)} and "
            f"{nodes.listed([chain.node])}, so the effect cannot be split."
        }
    found: list[tuple[float | None, Interval | None]] = [(None, None)] * 3
    if estimates is not None and chain:
        found = list(estimates.of(chain))
        estimates.check_interactions(chain[-1])
    has_direct = bool(chain) and x in dag.native.ancestors([chain[-1].node], through)
    has_indirect = any(equation.node in through for equation in chain)
    values: dict[str, Any] = {}
    for name, own, exists in zip(EFFECTS, found, (has_direct, has_indirect, bool(chain))):
        values[name], values[f"{name}_interval"] = own if exists else (0.0, (0.0, 0.0))
        if not exists and name in case.may_exist:
            values[name] = values[f"{name}_interval"] = None
            values["reason"] = _NO_LEARNED_PATH
    return values


def _numbered(nodes: NodeTable, subject: Subject, through: Nodes) -> tuple[int, int, list[int]]:
    cause, outcome = nodes.number(subject.x, "x: "), nodes.number(subject.y, "y: ")
    mediators = nodes.numbers(through, "through")
    nodes.check_disjoint(x=[cause], y=[outcome], through=mediators)
    return cause, outcome, mediators


def _in_graph(
    subject: Subject, through: Nodes, settings: Settings, cov: Any, n: int | None, most: int
) -> tuple[CaseDags, TypedTable | None]:
    whole, table = class_of(subject.graph, subject.knowledge), None
    nodes = whole.nodes
    cause, outcome, mediators = _numbered(nodes, subject, through)
    if hidden := sorted({cause, outcome, *mediators}.intersection(whole.latent)):
        raise InputError(f"{nodes.listed(hidden)} is latent, and mediation needs it measured.")
    if subject.data is not None or cov is not None:
        table = TypedTable(Source(nodes, subject.data, cov, n, whole.latent), settings.reading)
        table.source.positions([cause, outcome, *mediators])
        near = set(whole.possible_ancestors([outcome])).difference(whole.latent, whole.selected)
        if absent := table.source.absent(near):
            table.source.warn_of_absent(absent)
            whole = whole.with_latent(absent)
    return in_given_graph(whole, cause, outcome, mediators, most), table


def _from_table(
    subject: Subject, through: Nodes, settings: Settings, cov: Any, n: int | None, most: int
) -> tuple[CaseDags, TypedTable]:
    learning = subject.learning
    names = source_of(subject.data, cov, n, learning.get("columns"), allows_repeats=True).nodes
    cause, outcome, mediators = _numbered(names, subject, through)
    causes = list(names.named([cause, *mediators]))
    learner = learner_for(
        learning.get("learner", "discover"),
        seed=learning.get("seed") or 0,
        penalty=learning.get("penalty"),
        score=learning.get("score", "auto"),
        keep=None,
        hidden=False,
    )
    study = TableAlone.of(
        EffectRequest(x=causes, y=names.names[outcome], settings=settings),
        learner,
        subject.knowledge,
        data=subject.data,
        cov=cov,
        n=n,
        columns=learning.get("columns"),
        unplaced=learning.get("unplaced", "learn"),
    )
    if study.left_out:
        caution(left_out_text(study.left_out))
    return FromTable(study, cause, mediators).cases(most), study.table


def mediation(
    graph: GraphLike | Table | Effect | None,
    x: Node | None = None,
    y: Node | None = None,
    through: Nodes = (),
    data: Table | None = None,
    *,
    cov: CovarianceLike | None = None,
    n: int | None = None,
    knowledge: KnowledgeLike | None = None,
    alpha: float = 0.05,
    max_cases: int = limits.CASES,
    seed: int | None = None,
    **options: Unpack[EstimationOptions],
) -> Mediation:
    """The direct, the indirect and the total effect of x on y in a linear model, for each case.

    The direct effect runs along the paths that avoid all of `through`. The indirect effect runs
    along the other paths.

    Args:
        graph: The class. Or a table, or None beside `data`: then the knowledge comes first, as in
            `analyze`. Or a result of `effect` or `analyze`, which brings x, y and its table.
        x: The cause.
        y: The outcome.
        through: The mediator, or several.
        data: A table.
        cov: A covariance instead.
        n: The sample size behind `cov`.
        knowledge: What to add to the graph first.
        alpha: Intervals have the level 1 - alpha.
        max_cases: As for `effect`.
        seed: Without a graph, the seed of the learner.
        **options: The keywords of `effect` about errors, weights, clusters and columns.

    Returns:
        One case for each distinct pair of a direct and an indirect effect.

    Raises:
        InputError: An argument cannot be used.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> cov = [[1, 1, 2], [1, 2, 3], [2, 3, 6]]
        >>> (case,) = mediation(parse("X -> M -> Y <- X"), "X", "Y", "M", cov=cov).cases
        >>> round(case.direct, 9), round(case.indirect, 9)
        (1.0, 1.0)

    References:
        Guo and Perković (2021); Pearl (2001).
    """
    if refused := sorted(set(Settings.of(alpha, options).given(*options)).difference(_OPTIONS)):
        raise InputError(f"mediation is linear, and cannot use the option {show_all(refused)}.")
    subject = subject_of(
        graph, x, y, data, knowledge=knowledge, options=options, inherited=_OPTIONS
    )
    subject.learning["seed"] = None if seed is None else drawn_seed(seed)
    return mediation_of(subject, through, cov=cov, n=n, alpha=alpha, max_cases=max_cases)


def mediation_of(
    subject: Subject,
    through: Nodes,
    *,
    cov: CovarianceLike | None = None,
    n: int | None = None,
    alpha: float = 0.05,
    max_cases: int = limits.CASES,
) -> Mediation:
    options, way = subject.options, _from_table if subject.graph is None else _in_graph
    if subject.graph is None and not isinstance(subject.data, Covariance | None):
        options = {"cov_type": "robust"} | options
    settings = Settings.of(alpha, cast(EstimationOptions, options))
    with collecting_cautions() as said:
        (whole, found), table = way(subject, through, settings, cov, n, max_cases)
        nodes = found[0].dag.nodes
        cause, outcome, mediators = _numbered(nodes, subject, through)
        chains = [equations_in(case.dag, cause, outcome, mediators) for case in found]
        fitted = [one for chain in chains if not isinstance(chain, Confounded) for one in chain]
        needed = {cause, outcome, *(one.node for one in fitted)}
        covariates = {v for one in fitted for v in one.covariates} - needed
        dataset = table.dataset(needed | covariates, covariates=covariates) if table else None
        estimates = PathEstimates(dataset, settings, cause, mediators) if dataset else None
        cases = tuple(
            MediationCase(given=case.given, **_values(case, chain, cause, mediators, estimates))
            for case, chain in zip(found, chains)
        )
    arrows = (arrow for case in found for way in case.given for arrow in way)
    edges = sorted({tuple(sorted(nodes.index[name] for name in arrow)) for arrow in arrows})
    return Mediation(
        x=nodes.names[cause],
        y=nodes.names[outcome],
        through=nodes.named(mediators),
        graph=whole.graph,
        cases=cases,
        splitting_edges=tuple((nodes.names[a], nodes.names[b]) for a, b in edges),
        n=dataset.n if dataset else None,
        dropped_rows=dataset.dropped if dataset else 0,
        alpha=alpha,
        warnings=tuple(said),
    )
