"""The groups of flags that only `mpdag effect` has."""

from dataclasses import dataclass
from typing import Annotated, Any, cast

from typer import Option

from ..base import limits
from ..base.errors import InputError
from ..discovery.causal_learn import LearnerName, learn
from ..model.graph import PDAG


@dataclass(frozen=True)
class LearningOptions:
    method: Annotated[
        str | None,
        Option("--learn", metavar="pc|ges", help="Learn the graph. GRAPH is then the table."),
    ] = None
    pc_alpha: Annotated[float | None, Option(help="For PC's tests. Default: 0.05.")] = None

    def __post_init__(self) -> None:
        if self.pc_alpha is not None and self.method != "pc":
            raise InputError("--pc-alpha goes with --learn pc.")

    def learn(self, table: Any, undecided: bool, without: str | None) -> PDAG:
        if without in getattr(table, "columns", ()):
            table = table.drop(columns=without)
        assert self.method is not None
        level = {} if self.pc_alpha is None else {"alpha": self.pc_alpha}
        return learn(table, cast(LearnerName, self.method), undecided=undecided, **level)


def _flag(text: str, *names: str, **more: Any) -> Any:
    return Option(*names, help=text, rich_help_panel="Estimation", **more)


@dataclass(frozen=True)
class EstimationOptions:
    estimator: Annotated[str, _flag("adjustment or efficient.")] = "adjustment"
    cov_type: Annotated[str, _flag("As in statsmodels, such as HC3.")] = "nonrobust"
    cluster: Annotated[str | None, _flag("Cluster the errors by this column.")] = None
    alpha: Annotated[float, _flag("Intervals have the level 1 - alpha.")] = 0.05
    resamples: Annotated[
        int, _flag("Bootstrap this often; with --learn, the graph too.", "--bootstrap", min=0)
    ] = 0
    max_cases: Annotated[int, _flag("Refuse more cases than this.", min=1)] = limits.CASES

    def __post_init__(self) -> None:
        if self.cluster is not None and self.cov_type not in ("nonrobust", "cluster"):
            raise InputError("--cluster sets the kind of standard error. Leave out --cov-type.")
        if self.cluster is not None and self.resamples:
            raise InputError("The bootstrap resamples single rows, so it cannot go with --cluster.")

    def keywords(self) -> dict[str, Any]:
        shared = {
            "estimator": self.estimator,
            "alpha": self.alpha,
            "max_cases": self.max_cases,
            "resamples": self.resamples,
        }
        if self.cluster is None:
            return shared | {"cov_type": self.cov_type}
        return shared | {"cov_type": "cluster", "cov_kwds": {"groups": self.cluster}}
