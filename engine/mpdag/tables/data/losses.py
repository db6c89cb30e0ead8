"""Says which columns cost many rows."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from mpdag.base.errors import caution
from mpdag.base.names import show_all
from mpdag.base.types import Node

NOTABLE_LOSS = 0.2  # as a share of the rows


def warn_of_lost_rows(
    empty_cells: Mapping[Node, int], is_kept: NDArray[np.bool_], covariates: Collection[Node] = ()
) -> None:
    worst = sorted(
        (name for name in empty_cells if empty_cells[name]), key=lambda v: -empty_cells[v]
    )
    if not worst or is_kept.sum() >= (1 - NOTABLE_LOSS) * len(is_kept):
        return
    named = show_all((f"{name} ({empty_cells[name]:,})" for name in worst), most=8)
    message = (
        f"Only {is_kept.sum():,} of {len(is_kept):,} rows are complete. Values are missing in "
        f"{named}. The answer holds only if the lost rows are like the others."
    )
    if any(name in covariates for name in worst):
        message += ' To fill in the covariates instead, use --missing impute or missing="impute".'
    caution(message)
