"""Lists and counts the MAGs of a PAG."""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np

from mpdag import _core
from mpdag.base import limits
from mpdag.base.arguments import drawn_seed, whole_number
from mpdag.base.errors import LimitExceeded
from mpdag.base.listing import Listing
from mpdag.base.results import printable_count
from mpdag.base.types import Backend
from mpdag.graphs.classes.mags.classes import mag_class_of
from mpdag.graphs.classes.mags.literals import marks_of_arrows
from mpdag.graphs.classes.mags.mag_class import MagClass
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import PAG, Marks, pag_of
from mpdag.graphs.solving.clock import clock_for
from mpdag.graphs.solving.mag_tasks import solver_rows

from .backends import chosen_backend
from .mag_parts import sampled_marks

_BATCH_BYTES = 1 << 16


def _native_marks(graph: MagClass) -> Iterator[Marks]:
    lister, width = _core.ModelLister(graph.mark_at, graph.clauses), len(graph.mark_at)
    rows = np.empty((max(1, _BATCH_BYTES // (width + 1)), width), bool)
    while count := lister.fill(rows):
        yield from marks_of_arrows(rows[:count])


def mags(
    graph: GraphLike,
    *,
    backend: Backend | None = None,
    time_limit: float | None = None,
    knowledge: KnowledgeLike | None = None,
) -> Iterator[PAG]:
    """Each MAG of a PAG once, lazily. A MAG is a `PAG` without circles.

    Args:
        graph: The PAG.
        backend: "native", or "asp" or "sat", which work from the definitions.
        time_limit: The seconds that a solver may take.
        knowledge: What to add to the graph first.

    Returns:
        The MAGs, in a stable order.

    Raises:
        NotExtendable: The graph represents no MAG.
        InconsistentKnowledge: No MAG of the graph agrees with the knowledge.

    Examples:
        >>> [str(mag) for mag in mags(parse("A o-o B"))]
        ['A --> B  # a PAG', 'B --> A  # a PAG', 'A <-> B  # a PAG']
    """
    found = mag_class_of(graph, knowledge, time_limit)
    if (backend := chosen_backend(backend)) in (None, "native"):
        listed = _native_marks(found)
    else:
        rows = solver_rows(found.problem, str(backend), clock_for(time_limit))
        listed = (marks_of_arrows(np.array(row, bool)) for row in rows)
    return Listing(map(pag_of, map(found.remarked, listed)), "MAG")


def count_mags(
    graph: GraphLike, *, budget: int = limits.COUNT_STEPS, knowledge: KnowledgeLike | None = None
) -> int:
    """The exact number of MAGs of a PAG: a product over its independent parts.

    Args:
        graph: The PAG.
        budget: The steps allowed for one part.
        knowledge: What to add to the graph first.

    Returns:
        The number.

    Raises:
        NotExtendable: The graph represents no MAG.
        InconsistentKnowledge: No MAG of the graph agrees with the knowledge.
        LimitExceeded: A part is too tangled. A clique of circles has a MAG for each partial order.

    Examples:
        >>> count_mags(parse("A o-o B o-o C o-o A"))
        19
    """
    found = mag_class_of(graph, knowledge)
    try:
        steps = min(whole_number(budget, "budget"), 2**56)
        return printable_count(_core.count_models(found.mark_at, found.clauses, steps))
    except _core.OverBudget as error:
        near = found.nodes.listed(found.native.arc_ends(error.args[0]))
        raise LimitExceeded(
            f"To count the MAGs around {near} takes over {budget:,} steps. Add knowledge, raise "
            "`budget`, or list them with mags."
        ) from None


def sample_mags(
    graph: GraphLike,
    number: int,
    seed: int | None = None,
    *,
    budget: int = limits.COUNT_STEPS,
    knowledge: KnowledgeLike | None = None,
) -> list[PAG]:
    """MAGs of a PAG, drawn independently, with each MAG exactly as likely as any other.

    Args:
        graph: The PAG.
        number: How many to draw.
        seed: Fixes the sample.
        budget: As for `count_mags`.
        knowledge: What to add to the graph first.

    Returns:
        The MAGs. One may come more than once.

    Raises:
        InconsistentKnowledge: No MAG of the graph agrees with the knowledge.
        LimitExceeded: A part is too tangled to count.

    Examples:
        >>> len(set(sample_mags(parse("A o-o B"), 100, seed=1)))
        3
    """
    found, source = mag_class_of(graph, knowledge), random.Random(drawn_seed(seed))
    if whole_number(number, "number") * (len(found.mark_at) + 1) > limits.BATCH_BYTES:
        raise LimitExceeded(f"{number:,} MAGs pass the limit of {limits.BATCH_BYTES:,} bytes.")
    rows = sampled_marks(found, number, source, whole_number(budget, "budget"))
    return [pag_of(found.remarked(marks)) for marks in rows]
