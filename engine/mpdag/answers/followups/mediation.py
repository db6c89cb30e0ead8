"""How much of an effect runs through some mediators."""

from typing import Any, Unpack

from mpdag.base import limits
from mpdag.base.errors import InputError, collecting_cautions
from mpdag.base.names import show_all
from mpdag.base.types import Node, Nodes
from mpdag.graphs.arcs import edge_of, upward
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.identification.mediation_cases import parts_by_effects, ways_into
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.tables.data.sources import Source
from mpdag.tables.data.tables import CovarianceLike, Table
from mpdag.tables.data.typed_table import TypedTable
from mpdag.tables.estimators.settings import EstimationOptions, Settings

from .mediation_fits import PathEstimates
from .mediation_result import EFFECTS, Interval, Mediation, MediationCase
from .path_parts import (
    Confounded,
    Equation,
    equations_in,
)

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


def _one_dag(graph: DagClass) -> DagClass:
    return DagClass.on(graph, graph.member)


def _values(
    dag: DagClass,
    chain: list[Equation] | Confounded,
    x: int,
    through: list[int],
    estimates: PathEstimates | None,
) -> dict[str, Any]:
    nodes = dag.nodes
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
    return values


def mediation(
    graph: GraphLike,
    x: Node,
    y: Node,
    through: Nodes,
    data: Table | None = None,
    *,
    cov: CovarianceLike | None = None,
    n: int | None = None,
    knowledge: KnowledgeLike | None = None,
    alpha: float = 0.05,
    max_cases: int = limits.CASES,
    **options: Unpack[EstimationOptions],
) -> Mediation:
    """The direct, the indirect and the total effect of x on y in a linear model, for each case.

    The direct effect runs along the paths that avoid all of `through`. The indirect effect runs
    along the other paths.

    Args:
        graph: The class.
        x: The cause.
        y: The outcome.
        through: The mediator, or several.
        data: A table.
        cov: A covariance instead.
        n: The sample size behind `cov`.
        knowledge: What to add to the graph first.
        alpha: Intervals have the level 1 - alpha.
        max_cases: As for `effect`.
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
    settings, whole = Settings.of(alpha, options), class_of(graph, knowledge)
    if refused := sorted(set(settings.given(*options)).difference(_OPTIONS)):
        raise InputError(f"mediation is linear, and cannot use the option {show_all(refused)}.")
    nodes = whole.nodes
    cause, outcome = nodes.number(x, "x: "), nodes.number(y, "y: ")
    mediators = nodes.numbers(through, "through")
    nodes.check_disjoint(x=[cause], y=[outcome], through=mediators)
    if hidden := sorted({cause, outcome, *mediators}.intersection(whole.latent)):
        raise InputError(f"{nodes.listed(hidden)} is latent, and mediation needs it measured.")
    with collecting_cautions() as said:
        table = None
        if data is not None or cov is not None:
            table = TypedTable(Source(nodes, data, cov, n, whole.latent), settings.reading)
            table.source.positions([cause, outcome, *mediators])
            near = set(whole.possible_ancestors([outcome])).difference(whole.latent, whole.selected)
            if absent := table.source.absent(near):
                table.source.warn_of_absent(absent)
                whole = whole.with_latent(absent)
        groups = parts_by_effects(whole, cause, outcome, mediators, max_cases)
        dags = [_one_dag(group[0].graph) for group in groups]
        chains = [equations_in(dag, cause, outcome, mediators) for dag in dags]
        fitted = [one for chain in chains if not isinstance(chain, Confounded) for one in chain]
        needed = {cause, outcome, *(one.node for one in fitted)}
        covariates = {v for one in fitted for v in one.covariates} - needed
        dataset = table.dataset(needed | covariates, covariates=covariates) if table else None
        estimates = PathEstimates(dataset, settings, cause, mediators) if dataset else None
        ways = [ways_into(whole, group, groups) for group in groups]
        cases = tuple(
            MediationCase(
                given=tuple(map(whole.named_arcs, own)),
                **_values(dag, chain, cause, mediators, estimates),
            )
            for dag, chain, own in zip(dags, chains, ways)
        )
    edges = sorted({edge_of(arc) for own in ways for way in own for arc in way})
    return Mediation(
        x=nodes.names[cause],
        y=nodes.names[outcome],
        through=nodes.named(mediators),
        graph=whole.graph,
        cases=cases,
        splitting_edges=whole.named_arcs([upward(edge) for edge in edges]),
        n=dataset.n if dataset else None,
        dropped_rows=dataset.dropped if dataset else 0,
        alpha=alpha,
        warnings=tuple(said),
    )
