"""The values that `analyze` adds to those of an effect."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from mpdag.base.deferred import allow_deferring, is_pending
from mpdag.base.types import Floats, Node, Pair
from mpdag.graphs.classes.dags.repairs import Repair
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.model.pag import PAG
from mpdag.tables.discovery.discover import Discovery
from mpdag.tables.discovery.doubts import Doubt

from .resampling import Bootstrap
from .values import EffectValues, plain


@dataclass(frozen=True, repr=False, eq=False)
class AnalysisValues(EffectValues):
    repair: Repair | None = None
    bootstrap: Bootstrap | None = None
    discovery: Discovery | None = None
    is_learned: bool = False
    learner: str | None = None
    _: KW_ONLY
    knowledge: Knowledge | None = None
    earlier: tuple[Node, ...] = ()
    undecided: tuple[Node, ...] = ()
    between: tuple[Node, ...] = ()
    weak_arrows: tuple[Pair, ...] = ()
    unplaced: tuple[Node, ...] = ()
    to_place: tuple[Node, ...] = ()
    ignored: tuple[Node, ...] = ()
    is_outcome_first: bool = False
    doubted_tiers: tuple[Doubt, ...] = ()
    left_out: Mapping[Node, str] | None = None

    @property
    def estimate(self) -> float | Floats | None:
        """As for an effect. It is also None where the PAGs of many resamples allow confounding."""
        return None if is_confounded_in_resamples(self) else super().estimate

    @property
    def interval(self) -> tuple[Any, Any] | None:
        """Over all the cases, and over the graphs of the resamples. None if a case has none."""
        own = super().interval
        if own is None or (again := counted_bootstrap(self)) is None:
            return own
        lower, upper = (ends.reshape(np.shape(own[0])) for ends in again.interval.T)
        return plain(np.minimum(own[0], lower)), plain(np.maximum(own[1], upper))


allow_deferring(AnalysisValues, "bootstrap", "discovery")


def is_confounded_in_resamples(analysis: AnalysisValues) -> bool:
    again = counted_bootstrap(analysis)
    return (
        again is not None
        and isinstance(analysis.graph, PAG)
        and bool(np.isinf(again.interval).any())
    )


def counted_bootstrap(analysis: AnalysisValues) -> Bootstrap | None:
    """The bootstrap, if the interval takes the doubt about a learned graph from it."""
    if analysis.basis != "learned graph" or is_pending(analysis, "bootstrap"):
        return None
    again = analysis.bootstrap
    return again if again and again.relearned and again.contrasts == analysis.contrasts else None
