"""The user's choices about an estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypedDict, get_args

from numpy.typing import ArrayLike

from mpdag.base.arguments import one_of, significance
from mpdag.base.errors import InputError
from mpdag.base.names import suggestion
from mpdag.base.types import Node, Nodes
from mpdag.tables.data.experiments import Soft, Targets
from mpdag.tables.data.typed_table import Reading
from mpdag.tables.reading.missing_codes import MissingCodes

Scale = Literal["difference", "ratio", "odds_ratio"]
Missing = Literal["drop", "impute"]
Target = Literal["all", "treated", "untreated", "overlap"]


class Learnable(Protocol):
    """A model of scikit-learn, or one like it."""

    def fit(self, X: Any, y: Any) -> Any: ...


ModelLike = str | Learnable


class EstimationOptions(TypedDict, total=False):
    """The keywords of `effect` that other functions pass on."""

    cov_type: str
    cov_kwds: Mapping[str, Any] | None
    outcome_model: ModelLike | None
    treatment_model: ModelLike | None
    values: Sequence[Any] | None
    scale: Scale
    adjust: Nodes | None
    conditional_on: Nodes
    weights: str | ArrayLike | None
    categorical: Nodes
    numeric: Nodes
    baseline: Mapping[Node, Any] | None
    instruments: Nodes
    missing: Missing
    missing_codes: MissingCodes
    cluster: str | ArrayLike | None
    folds: str | ArrayLike | None
    target: Target
    experiment: str | ArrayLike | None
    targets: Targets | None
    soft: Soft


@dataclass(frozen=True, kw_only=True)
class Settings:
    """They are the same for every case. `effect` documents each."""

    alpha: float = 0.05
    cov_type: str = "nonrobust"
    cov_kwds: Mapping[str, Any] | None = None
    outcome_model: ModelLike | None = None
    treatment_model: ModelLike | None = None
    values: Sequence[Any] | None = None
    scale: Scale = "difference"
    adjust: Nodes | None = None
    conditional_on: Nodes = ()
    weights: str | ArrayLike | None = None
    categorical: Nodes = ()
    numeric: Nodes = ()
    baseline: Mapping[Node, Any] | None = None
    instruments: Nodes = ()
    missing: Missing = "drop"
    missing_codes: MissingCodes = ()
    cluster: str | ArrayLike | None = None
    folds: str | ArrayLike | None = None
    target: Target = "all"
    experiment: str | ArrayLike | None = None
    targets: Targets | None = None
    soft: Soft = False
    seed: int = 0  # of the folds and the imputations
    may_bend: bool = (
        True  # a resample need not look for bends that change nothing in the whole table
    )

    def __post_init__(self) -> None:
        significance(self.alpha)
        one_of(self.scale, "scale", get_args(Scale))
        one_of(self.missing, "missing", get_args(Missing))
        one_of(self.target, "target", get_args(Target))
        if not isinstance(self.cov_kwds or {}, Mapping):
            raise InputError(f"cov_kwds must be a mapping, not {self.cov_kwds!r}.")
        if self.cluster is not None:
            if self.kind_of_error not in ("nonrobust", "robust") and not self._asks_for_clusters:
                raise InputError("cluster sets the kind of standard error. Leave out cov_type.")
            if "groups" in (self.cov_kwds or ()):
                raise InputError("Give the clusters once: as cluster, or as cov_kwds['groups'].")

    @classmethod
    def of(cls, alpha: float, options: EstimationOptions) -> "Settings":
        known = list(EstimationOptions.__annotations__)
        if unknown := sorted(options.keys() - known):
            name = unknown[0]
            raise InputError(f"There is no option {name}. {suggestion(name, known)}")
        return cls(alpha=alpha, **options)

    def given(self, *names: str) -> list[str]:
        """Those of these that differ from their defaults."""
        pairs = ((name, getattr(self, name), getattr(Settings, name)) for name in names)
        return [n for n, own, usual in pairs if type(own) is not type(usual) or own != usual]

    @property
    def no_effect(self) -> float:
        return 0.0 if self.scale == "difference" else 1.0

    @property
    def kind_of_error(self) -> str:
        """As statsmodels does, it reads `cov_type` in any case."""
        return str(self.cov_type).lower()

    @property
    def _asks_for_clusters(self) -> bool:
        return self.kind_of_error.startswith("cluster")

    @property
    def reading(self) -> Reading:
        cluster = self.cluster
        if cluster is None and self._asks_for_clusters:
            cluster = (self.cov_kwds or {}).get("groups")
        return Reading(
            categorical=self.categorical,
            numeric=self.numeric,
            baseline=self.baseline,
            weights=self.weights,
            cluster=cluster,
            folds=self.folds,
            experiment=self.experiment,
            targets=self.targets,
            soft=self.soft,
            missing_codes=self.missing_codes,
        )
