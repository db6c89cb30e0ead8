"""Computes a formula on the user's own distributions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mpdag.base.errors import InputError
from mpdag.base.names import show, show_all
from mpdag.base.types import Floats, Node, Pair
from mpdag.graphs.model.formulas import (
    Expression,
    OtherValue,
    Probability,
    plain_node,
    renamed_formula,
)
from mpdag.graphs.model.tensors import Tensor, derivatives, evaluate, on_leaf
from mpdag.graphs.nodes import NodeTable

_ROUNDING = 1e-10  # a smaller response to an experiment is no response


class Distributions:
    """Arrays with an axis for each measured node. They are checked when a formula needs them."""

    def __init__(
        self,
        measured: Sequence[Node],
        unbiased_nodes: Sequence[Node],
        *,
        observed: Any,
        experiments: Mapping[Any, Any] | None,
        unbiased: Any,
        is_transport: bool,
    ) -> None:
        self._nodes, self._sizes = NodeTable(measured), dict[int, int]()
        if not isinstance(experiments, Mapping | None):
            raise InputError("experiments must map the targets of each experiment to an array.")
        every, self._is_transport = tuple(range(len(measured))), is_transport
        self._experiments = {}
        for key, array in (experiments or {}).items():
            targets = tuple(sorted(self._nodes.numbers(key, "experiments", True)))
            self._experiments[targets] = self._tensor(array, every, self._name_of(targets))
        self._observed = None if observed is None else self._tensor(observed, every, "observed")
        self._unbiased = None
        if unbiased is not None:
            own = tuple(sorted(self._nodes.numbers(list(unbiased_nodes), "unbiased", True)))
            self._unbiased = self._tensor(unbiased, own, "unbiased")

    def _name_of(self, targets: Sequence[int]) -> str:
        return f"experiments[{show(repr(self._nodes.named(targets)))}]"

    def _tensor(self, array: Any, axes: tuple[int, ...], name: str) -> Tensor:
        try:
            values = np.asarray(array, float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be an array of probabilities.") from None
        if values.ndim != len(axes):
            raise InputError(
                f"{name} has {values.ndim} axes, and needs {len(axes)}: one for each of "
                f"{self._nodes.listed(axes) or 'no nodes'}, in that order."
            )
        if not (np.isfinite(values).all() and (values >= 0).all() and values.any()):
            raise InputError(f"{name} must hold probabilities: finite, not negative, not all 0.")
        for v, size in zip(axes, values.shape):
            if self._sizes.setdefault(v, size) != size:
                raise InputError(
                    f"{self._nodes.listed([v])} has {size} values in {name}, and "
                    f"{self._sizes[v]} in another array."
                )
        return Tensor(axes, values)

    def _joint(self, leaf: Probability) -> Tensor:
        if leaf.population == "unbiased":
            found, name = self._unbiased, "unbiased"
        elif leaf.doing or leaf.population == "other":
            found, name = self._experiments.get(leaf.doing), self._name_of(leaf.doing)
        else:
            found, name = self._observed, "observed"
            if found is None and not self._is_transport:
                found = self._experiments.get(())
        if found is None:
            raise InputError(f"The formula needs the array {name}.")
        return on_leaf(found, leaf)

    def _numbers(self, names: Sequence[Any]) -> tuple[int, ...]:
        index = self._nodes.index
        return tuple(~index[v.node] if isinstance(v, OtherValue) else index[v] for v in names)

    def _refuse_empty(self, cell: dict[int, int]) -> None:
        values = (f"{self._nodes.listed([plain_node(v)])} = {at}" for v, at in cell.items())
        raise InputError(
            f"The formula conditions on {show_all(values)}, which has the probability 0."
        )

    def value_of(self, formula: Expression, wanted: Sequence[Node]) -> Floats:
        """With an axis for each wanted node. Any other free node takes its first value."""
        found = evaluate(renamed_formula(formula, self._numbers), self._joint, self._refuse_empty)
        axes = self._numbers(wanted)
        taken = tuple(slice(None) if v in axes else 0 for v in found.axes)
        # The result rests on a 0/0 if that has a derivative. Unequal weights keep it from
        # cancelling.
        seed = np.zeros_like(found.values)
        seed[taken] = 1 + np.random.default_rng(0).random(seed[taken].shape)
        derivatives(found, seed)
        kept = Tensor(tuple(v for v in found.axes if v in axes), found.values[taken])
        if absent := [v for v in map(plain_node, axes) if v not in self._sizes]:
            raise InputError(f"Give observed too, for the values of {self._nodes.listed(absent)}.")
        in_order = sorted(axes)
        spread = kept.on(tuple(in_order)).transpose([in_order.index(v) for v in axes])
        return np.broadcast_to(spread, [self._sizes[plain_node(v)] for v in axes]).copy()

    def show_arrow(self, arrow: Pair, planned: Sequence[Sequence[Node]]) -> bool:
        """Whether an experiment that cuts the edge of this arrow finds its direction."""
        tail, head = self._numbers(arrow)
        cutting = [own for own in map(self._numbers, planned) if (tail in own) != (head in own)]
        targets = next((own for own in cutting if own in self._experiments), cutting[0])
        target, other = (tail, head) if tail in targets else (head, tail)
        response = evaluate(Probability((other,), doing=targets), self._joint, lambda _: None)
        responds = np.ptp(response.values, axis=response.axes.index(target)).max() > _ROUNDING
        return bool(responds) == (target == tail)
