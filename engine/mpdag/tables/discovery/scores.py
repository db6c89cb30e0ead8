"""The score of a DAG: a sum over its nodes, in which lower is better.

For numbers it is a BIC: rows times the log of each node's residual variance, plus a price for each
coefficient. A node may be a block of columns, such as the indicators of a category (Andrews, Ramsey
and Cooper 2019) or the curves of a number. Among categories it can count the rows instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base.types import Floats
from mpdag.graphs.knowledge.chances import BoundChances, refuse_chances
from mpdag.graphs.knowledge.statements import Statement
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.experiments import Experiment

Parents = list[list[int]]  # of each node

_IMAGINED_ROWS = 1.0  # the prior of BDeu
_SHARE_OF_PRICE_BESIDE_COUNTS = 0.25  # BDeu has a price of its own


class Counts(NamedTuple):
    codes: NDArray[np.uint8]  # a row for each node that is counted
    levels: list[int]  # of each node, with 0 for a node that is not counted


@dataclass(frozen=True, eq=False)
class Score:
    nodes: NodeTable
    correlations: Floats
    widths: list[int]  # how many of those columns each node has
    rows: int
    penalty: float
    cap: int | None  # on the parents of a node, where rows are few
    counts: Counts | None = None
    # Beside experiments, each node is scored on some of the rows, and so has parts of its own.
    experiments: tuple[Experiment, ...] = ()
    parts: tuple["Score", ...] = ()
    parts_of: tuple[tuple[int, ...], ...] = ()
    # For each node: the parents that have a chance, each with what it adds to the cost.
    priors: tuple[tuple[tuple[int, float], ...], ...] = ()

    @property
    def price(self) -> float:
        """Of one coefficient."""
        return self.penalty * log(self.rows)

    @property
    def takes_hidden_causes(self) -> bool:
        """Only errors of single columns can be fitted as correlated."""
        return self.counts is None and max(self.widths) == 1

    def _native_at(self, price: float) -> _core.Score:
        found = _core.make_score(self.correlations, self.widths, self.rows, price)
        if self.counts is not None:
            prior, own_price = _IMAGINED_ROWS, _SHARE_OF_PRICE_BESIDE_COUNTS * price
            return found.with_counts(self.counts.codes, self.counts.levels, prior, own_price)
        return found

    @cached_property
    def native(self) -> _core.Score:
        whole = self._native_at(self.price)
        if self.parts:
            whole = whole.by_node(
                [part._native_at(self.price) for part in self.parts], self.parts_of
            )
        return whole.with_priors(self.priors) if self.priors else whole

    def with_chances(self, statements: Sequence[Statement]) -> "Score":
        """A BIC is twice the logarithm of a likelihood, negated, so a prior enters in that way."""
        if not statements:
            return self
        chances = BoundChances(statements, self.nodes)
        refuse_chances(
            chances.others, "discover takes a chance only on a single arrow, or its ban."
        )
        pairs, present, absent = chances.arrows
        priors: list[dict[int, float]] = [{} for _ in self.nodes.names]
        for (tail, head), lead in zip(pairs.reshape(-1, 2).tolist(), (present - absent).tolist()):
            priors[head][tail] = priors[head].get(tail, 0) - 2 * lead
        return replace(self, priors=tuple(tuple(own.items()) for own in priors))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "native"}

    def of_dag(self, parents: Parents) -> float:
        native, nodes = self.native, range(len(parents))
        return sum(native.costs(nodes, parents)) - sum(native.costs(nodes, [[]] * len(parents)))
