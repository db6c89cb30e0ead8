"""The flags that say which rows of a table come from which experiment."""

import os
from dataclasses import dataclass
from typing import Annotated, Any

from mpdag.tables.reading.targets import read_targets, targets_in

from .flags import Texts, data_flag, split


@dataclass(frozen=True)
class ExperimentOptions:
    experiment: Annotated[
        str | None, data_flag("COLUMN", "The column that names each row's experiment.")
    ] = None
    targets: Annotated[
        Texts, data_flag("LABEL=NODES", "The nodes that an experiment set, or a file of them.")
    ] = None
    soft: Annotated[Texts, data_flag("LABELS", "These experiments only shifted their targets.")] = (
        None
    )

    def keywords(self) -> dict[str, Any]:
        targets: dict[str, list[str]] = {}
        for text in self.targets or ():
            is_file = os.path.isfile(text) or "=" not in text
            targets |= read_targets(text) if is_file else targets_in(text, "--targets")
        found = {"experiment": self.experiment, "targets": targets, "soft": split(self.soft)}
        return {name: value for name, value in found.items() if value}
