"""Which experiment each row comes from, and which nodes each experiment acted on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag.base.arrays import first_true
from mpdag.base.errors import InputError
from mpdag.base.names import show, suggestion, warn_unused
from mpdag.base.types import Node, Nodes
from mpdag.graphs.interop.objects import is_frame
from mpdag.graphs.nodes import NodeTable

Targets = Mapping[Any, Nodes]
Soft = bool | str | Collection[Any]


@dataclass(frozen=True)
class Experiment:
    label: Any
    targets: frozenset[Node]  # none for the rows that were only observed
    is_soft: bool  # it shifts its targets, and leaves them their parents

    def among(self, nodes: NodeTable) -> list[int]:
        return sorted(nodes.index[name] for name in self.targets if name in nodes)


def _spelled(label: Any) -> str:
    """A flag or a file gives text, so the labels 1, 1.0 and "1" are the same."""
    return str(label).strip().removesuffix(".0")


def _labels_of_rows(table: Any, experiment: Any) -> Any:
    import pandas as pd

    if isinstance(experiment, str):
        columns = list(table.columns) if is_frame(table) else []
        if columns.count(experiment) != 1:
            raise InputError(
                f"experiment: the table needs one column {show(experiment)}. "
                f"{suggestion(experiment, columns)}"
            )
        return table[experiment]
    if np.shape(experiment) != (len(table),):
        raise InputError("experiment must be the name of a column, or a label for each row.")
    return pd.Series(np.asarray(experiment))


def read_experiments(
    table: Any, experiment: Any, targets: Targets | None, soft: Soft, columns: NodeTable
) -> tuple[NDArray[np.int64], tuple[Experiment, ...]]:
    """For each row its position among the experiments, and the experiments."""
    import pandas as pd

    if not isinstance(targets or {}, Mapping):
        raise InputError("targets must map each label of an experiment to the nodes that it set.")
    codes, found = pd.factorize(_labels_of_rows(table, experiment).astype(object))
    if (row := first_true(codes < 0)) is not None:
        raise InputError(
            f"experiment: row {row + 1} has no label. Give the rows that were only observed a "
            "label of their own, with no targets."
        )
    spelled = list(map(_spelled, found))
    labels = sorted(set(spelled))
    stated = {_spelled(label): nodes for label, nodes in (targets or {}).items()}
    warn_unused("label", [label for label in stated if label not in labels], "In targets, ")
    soft_labels = _soft_labels(soft, labels)
    by_name = {_spelled(name): [name] for name in columns.names}
    experiments = []
    for label in labels:
        if label not in stated and label not in by_name:
            raise InputError(
                f"The experiment {show(label)} has no targets, and no column has its name. Say "
                f"which nodes it set, with targets= or --targets. If its rows were only observed, "
                f"give it none, as in --targets '{show(label)}='."
            )
        nodes = (by_name | stated)[label]
        numbers = columns.numbers([] if nodes is None else nodes, f"targets of {show(label)}", True)
        experiments.append(
            Experiment(label, frozenset(columns.named(numbers)), label in soft_labels)
        )
    positions = np.array([labels.index(label) for label in spelled], np.int64)
    return positions[codes], tuple(experiments)


def _soft_labels(soft: Soft, labels: list[str]) -> list[str]:
    if isinstance(soft, bool):
        return labels if soft else []
    named = [_spelled(label) for label in ([soft] if isinstance(soft, str) else soft)]
    for label in named:
        if label not in labels:
            raise InputError(
                f"soft: no experiment is called {show(label)}. {suggestion(label, labels)}"
            )
    return named
