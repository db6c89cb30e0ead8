"""Decides from the graph alone how each case of an effect is estimated."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import limits
from ..base.arguments import one_of, whole_number
from ..base.errors import InputError
from ..base.names import show
from ..model.graph import MPDAG
from ..queries.adjustment import SetSearch, latent_nodes
from ..queries.cases import Part, all_parts, causal_buckets
from .estimators import Adjustment, RecursiveRegression
from .moments import Floats, Moments

ESTIMATORS = ("adjustment", "efficient")


@dataclass(frozen=True)
class Plan:
    part: Part
    method: str  # "zero", "adjustment", "efficient" or "unmeasured"
    acting: list[bool]  # for each cause, whether a path leads from it to y past the others
    adjusted: list[int] | None = None
    estimator: Adjustment | RecursiveRegression | None = None
    remark: str | None = None

    def point(self, moments: Moments) -> Floats:
        if self.estimator is None:
            return np.full(len(self.acting), 0.0 if self.method == "zero" else np.nan)
        return np.where(self.acting, self.estimator.point(moments), 0.0)


def cause_and_one_outcome(graph: MPDAG, x: Any, y: Any) -> tuple[list[int], int]:
    xs, ys = graph._nodes.cause_and_outcome(x, y)
    if len(ys) > 1:
        raise InputError("This takes one outcome. Call it for each, or use ida for several.")
    return xs, ys[0]


def plans_for(
    graph: MPDAG, x: list[int], y: int, estimator: str = "adjustment", most: int = limits.CASES
) -> list[Plan]:
    """Zero first, then the smallest adjustment sets."""
    one_of(estimator, "estimator", ESTIMATORS)
    parts = all_parts(graph, x, [y], whole_number(most, "max_cases", 1))
    plans = [_plan(part, x, y, estimator) for part in parts]
    return sorted(
        plans,
        key=lambda p: (
            p.method != "zero",
            p.adjusted is None,
            len(p.adjusted or ()),
            p.adjusted or [],
        ),
    )


def nodes_used(plans: list[Plan], x: list[int], y: int) -> list[int]:
    return [*x, y, *(v for plan in plans if plan.estimator for v in plan.estimator.nodes)]


def _plan(part: Part, x: list[int], y: int, estimator: str) -> Plan:
    graph, native = part.graph, part.graph._native
    above_y = native.along_arrows([y], False, x)
    feeding = {p for v in above_y for p in native.parents(v)}
    acting = [v in feeding for v in x]
    if not any(acting):
        comes_first = set(x) <= set(native.along_arrows([y], True, []))
        remark = f"{show(graph.nodes[y])} comes first" if comes_first else "no causal path"
        return Plan(part, "zero", acting, remark=remark)
    best = SetSearch(graph, x, [y], [], []).best()
    z = None if best is None else sorted(best)
    if z is not None and estimator == "adjustment":
        return Plan(part, "adjustment", acting, z, Adjustment(x, y, z))
    reached, buckets = set(x), []
    for members, parents in causal_buckets(graph, x, [y]):
        if not reached.isdisjoint(parents):
            reached.update(members)
            buckets.append((members, parents))
    recursive = RecursiveRegression(x, y, buckets)
    if not (hidden := sorted(set(recursive.nodes).intersection(latent_nodes(graph)))):
        remark = "recursive regression" + (": no set exists" if z is None else "")
        return Plan(part, "efficient", acting, z, recursive, remark)
    if z is not None:
        return Plan(part, "adjustment", acting, z, Adjustment(x, y, z))
    return Plan(
        part, "unmeasured", acting, remark=f"needs the latent {graph._nodes.listed(hidden)}"
    )
