"""The groups of flags about an estimate."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from mpdag.base import limits
from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.base.results import fields_of
from mpdag.graphs.model.pag import AnyGraph
from mpdag.tables.estimators.table import ESTIMATORS

from .experiment_options import ExperimentOptions
from .flags import Categorical, Numeric, Texts, data_flag, find_nodes, split


def _flag(text: str, *names: str, **more: Any) -> Any:
    return Option(*names, help=text, rich_help_panel="Estimation", **more)


@dataclass(frozen=True)
class ColumnOptions:
    categorical: Categorical = None
    numeric: Numeric = None
    baseline: Annotated[Texts, data_flag("COLUMN=LEVEL", "Compare the other levels with it.")] = (
        None
    )

    def keywords(self, graph: AnyGraph) -> dict[str, Any]:
        baselines = {}
        for text in self.baseline or ():
            name, _, level = text.partition("=")
            if not level or len(nodes := find_nodes(graph, [name], "--baseline")) != 1:
                raise InputError(f"--baseline takes COLUMN=LEVEL, not {show(text)}.")
            baselines[nodes[0]] = level
        found = {
            "categorical": find_nodes(graph, self.categorical, "--categorical"),
            "numeric": find_nodes(graph, self.numeric, "--numeric"),
            "baseline": baselines,
        }
        return {name: value for name, value in found.items() if value}


Weights = Annotated[str | None, _flag("The column of sampling weights.", metavar="COLUMN")]
CovType = Annotated[
    str | None, _flag("robust, or a name of statsmodels such as HC3.", metavar="NAME")
]
Cluster = Annotated[
    str | None, _flag("Errors, folds and resamples follow these clusters.", metavar="COLUMN")
]
Alpha = Annotated[float, _flag("Intervals have the level 1 - alpha.", metavar="NUMBER")]


@dataclass(frozen=True)
class ErrorOptions:
    """For the subcommands that have a model of their own."""

    columns: ColumnOptions
    weights: Weights = None
    cov_type: CovType = None
    cluster: Cluster = None
    alpha: Alpha = 0.05

    @property
    def labels(self) -> list[str]:
        return [self.cluster] if self.cluster else []

    def keywords(self, graph: AnyGraph) -> dict[str, Any]:
        found = fields_of(self, "weights", "cov_type", "cluster", "alpha")
        given = {name: value for name, value in found.items() if value is not None}
        return given | self.columns.keywords(graph)


@dataclass(frozen=True)
class EstimatorOptions:
    columns: ColumnOptions
    experiments: ExperimentOptions
    estimator: Annotated[
        str | None,
        _flag(
            f"One of {', '.join(ESTIMATORS)}. Default: auto from a table alone, and otherwise "
            "adjustment.",
            metavar="NAME",
        ),
    ] = None
    outcome_model: Annotated[str | None, _flag("Such as 'x * z + I(age**2)'.", metavar="TERMS")] = (
        None
    )
    treatment_model: Annotated[str | None, _flag("The same for the cause.", metavar="TERMS")] = None
    values: Annotated[
        Texts, _flag("Compare the cause at B with A. Repeat it for several causes.", metavar="A,B")
    ] = None
    scale: Annotated[str, _flag("difference, ratio or odds_ratio.", metavar="NAME")] = "difference"
    conditional_on: Annotated[
        Texts, _flag("Give the effect within levels of these.", metavar="NODES")
    ] = None
    instruments: Annotated[Texts, _flag("For 2sls. Default: the graph's.", metavar="NODES")] = None
    weights: Weights = None
    cov_type: CovType = None
    cluster: Cluster = None
    folds: Annotated[str | None, _flag("The folds for cross-fitting.", metavar="COLUMN")] = None
    missing: Annotated[
        str | None, _flag("drop or impute. Default: impute from a table alone.", metavar="NAME")
    ] = None
    target: Annotated[
        str | None, _flag("Whose effect: all, treated, untreated or overlap.", metavar="NAME")
    ] = None

    def __post_init__(self) -> None:
        if self.cluster is not None and (self.cov_type or "cluster").lower() not in (
            "nonrobust",
            "robust",
            "cluster",
        ):
            raise InputError("--cluster sets the kind of standard error. Leave out --cov-type.")

    @property
    def labels(self) -> list[str]:
        return [self.cluster] if self.cluster else []

    def keywords(self, graph: AnyGraph) -> dict[str, Any]:
        found = fields_of(self, "estimator", "outcome_model", "treatment_model", "weights")
        found |= fields_of(self, "cov_type", "cluster", "folds", "missing", "target")
        found = {name: value for name, value in found.items() if value is not None}
        found |= self.columns.keywords(graph) | {"scale": self.scale.replace("-", "_")}
        found |= self.experiments.keywords()
        if self.values:
            pairs = [split([text]) for text in self.values]
            if {len(pair) for pair in pairs} != {2}:
                raise InputError("--values takes two values, the baseline first: --values no,yes")
            found["values"] = list(zip(*pairs))
        if self.conditional_on:
            found["conditional_on"] = find_nodes(graph, self.conditional_on, "--conditional-on")
        if self.instruments:
            found["instruments"] = find_nodes(graph, self.instruments, "--instruments")
        return found


@dataclass(frozen=True)
class AnalysisOptions:
    estimation: EstimatorOptions
    adjust: Annotated[
        Texts, _flag("Adjust for this set. '' is the empty one.", "--adjust", "-z", metavar="NODES")
    ] = None
    alpha: Alpha = 0.05
    resamples: Annotated[
        int | None,
        _flag("Resample this often. Default: 200 for discover.", "--bootstrap", min=0, metavar="N"),
    ] = None
    max_cases: Annotated[int, _flag("Refuse more cases than this.", min=1, metavar="N")] = (
        limits.CASES
    )
    unplaced: Annotated[
        str,
        _flag(
            "Columns that the knowledge does not name: learn whether they matter, or ignore them.",
            metavar="learn|ignore",
        ),
    ] = "learn"

    def keywords(self, graph: AnyGraph) -> dict[str, Any]:
        found = self.estimation.keywords(graph) | fields_of(
            self, "alpha", "max_cases", "resamples", "unplaced"
        )
        return found | ({"adjust": find_nodes(graph, self.adjust, "-z")} if self.adjust else {})
