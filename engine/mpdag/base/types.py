"""The aliases that say what an argument may be."""

import os
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

Node = Hashable
Pair = tuple[Node, Node]
# One node, or several. A tuple that is itself a node counts as one.
Nodes = Node | Iterable[Node]
Floats = NDArray[np.float64]
FilePath = str | os.PathLike[str]

Backend = Literal["native", "asp", "sat"]
Keep = Literal["graph", "knowledge"]

if TYPE_CHECKING:
    from pandas import DataFrame as DataFrame
else:

    class DataFrame:
        """Stands for pandas' class, so that a signature does not import pandas."""
