"""All that the user asked of an effect, but for the graph and the data."""

from dataclasses import dataclass, field

from mpdag.base import limits
from mpdag.base.errors import InputError, caution
from mpdag.base.names import show_all, warn_unused
from mpdag.base.types import Node, Nodes
from mpdag.graphs.identification.plans import query_of
from mpdag.graphs.model.estimands import Instrumented, Query
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.estimators.base import Estimator
from mpdag.tables.estimators.settings import Settings
from mpdag.tables.estimators.table import estimator_named


@dataclass(frozen=True, kw_only=True)
class EffectRequest:
    x: Nodes
    y: Node
    estimator: str = "adjustment"
    settings: Settings = field(default_factory=Settings)
    max_cases: int = limits.CASES

    def __post_init__(self) -> None:
        kind, settings = self.kind, self.settings
        if kind.is_linear and not kind.takes_target and settings.scale != "difference":
            raise InputError(
                f"The estimator {kind.name} gives differences only. For the {settings.scale}, use "
                "auto, standardization, ipw, aipw or formula."
            )
        if settings.target != "all" and not kind.takes_target:
            raise InputError(
                f'The estimator {kind.name} cannot take the target "{settings.target}". Use auto, '
                "standardization, ipw or aipw."
            )

    @property
    def kind(self) -> type[Estimator]:
        return estimator_named(self.estimator)

    @property
    def draws_lots(self) -> bool:
        """Whether the estimate itself can depend on the seed."""
        has_models = bool(self.settings.given("outcome_model", "treatment_model"))
        return has_models or self.settings.missing == "impute"

    def query_on(self, nodes: NodeTable) -> Query:
        settings = self.settings
        return query_of(nodes, self.x, self.y, settings.conditional_on, settings.instruments)

    def name_idle_options(self) -> None:
        kind, settings = self.kind, self.settings
        models = settings.given("outcome_model", "treatment_model")
        if idle := [model for model in models if model not in kind.models]:
            caution(
                f"With the estimator {kind.name}, the option {show_all(idle, ' and ')} is not "
                "used. The estimators auto and aipw use both models."
            )
        idle = [] if Instrumented in kind.estimands else settings.given("instruments")
        if not models and kind.name != "auto":
            idle += settings.given("folds")
        warn_unused("option", idle, f"With the estimator {kind.name}, ")
