"""IDA: each value that an effect can take (Perković, Kalisch and Maathuis 2017, section 4.2)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from ..base import limits
from ..base.arguments import one_of
from ..base.errors import InputError, LimitExceeded
from ..base.names import Node, NodeSet, show, show_all
from ..base.progress import track
from ..base.results import Result, Row, cell_text, counted
from ..members.counting import counts_given
from ..members.listing import dags
from ..model.graph import MPDAG
from ..orientation.closure import oriented
from ..orientation.solving import clock_for
from ..queries.adjustment import SetSearch
from ..queries.parents import Choice, arcs_of_choice, choices
from .joint import modified_cholesky, recursive_regressions, single_effects
from .moments import Floats, Moments
from .sample import Sample

T = TypeVar("T")
METHODS = ("local", "optimal", "global", "rrc", "mcd")
MOST_CAUSES = 100


def dropped_note(dropped: int) -> list[str]:
    return [f"Dropped {counted(dropped, 'row')} with missing values."] if dropped else []


def if_countable(count: Callable[[], T]) -> T | None:
    """A report goes on without a count that is out of reach."""
    try:
        return count()
    except LimitExceeded:
        return None


@dataclass(frozen=True, repr=False, eq=False)
class PossibleEffects(Result):
    """What `ida` returns.

    Attributes:
        values: A row for each parent set. A list x adds an axis, and a list y one after that.
        parent_sets: The parent set of each row, or a tuple of them for a list x.
        x: The causes.
        y: The outcomes.
        method: How the values were estimated.
        dropped_rows: Rows of the table left out for missing values.
    """

    values: Floats
    parent_sets: tuple[Any, ...]
    x: tuple[Node, ...]
    y: tuple[Node, ...]
    method: str
    dropped_rows: int
    _graph: MPDAG = field(kw_only=True)
    _choices: list[Choice] = field(kw_only=True)

    @cached_property
    def dags(self) -> tuple[int, ...]:
        """The number of DAGs behind each row, counted on first use."""
        if self.method == "global":
            return (1,) * len(self.values)
        x, native = [self._graph._nodes.index[v] for v in self.x], self._graph._native
        arcs = (arcs_of_choice(native, x, choice) for choice in self._choices)
        return tuple(counts_given(self._graph, x, arcs))

    def _headline(self) -> str:
        low, high = cell_text(float(self.values.min())), cell_text(float(self.values.max()))
        return (
            f"The effect of {show_all(self.x)} on {show_all(self.y)} has "
            f"{counted(len(self.values), 'possible value')}, from {low} to {high}."
        )

    def _rows(self) -> list[Row]:
        counts = if_countable(lambda: self.dags) or (None,) * len(self.values)
        pairs = [f"{show(a)} on {show(b)}" for a in self.x for b in self.y]
        labels = ["effect"] if len(pairs) == 1 else pairs
        rows = []
        for count, sets, values in zip(counts, self.parent_sets, self.values):
            each = zip(self.x, sets if isinstance(sets, tuple) else [sets])
            parents = {f"parents of {show(cause)}": own for cause, own in each}
            rows.append({"DAGs": count} | parents | dict(zip(labels, np.ravel(values).tolist())))
        return rows

    def _notes(self) -> list[str]:
        return dropped_note(self.dropped_rows)

    def _fields(self) -> Row:
        names = ("x", "y", "method", "values", "parent_sets", "dropped_rows")
        return {name: getattr(self, name) for name in names} | {
            "dags": if_countable(lambda: self.dags)
        }


def at_most(items: Iterator[T], most: int, what: str, advice: str) -> list[T]:
    found = list(islice(track(items, f"Listing {what}"), most + 1))
    if len(found) > most:
        raise LimitExceeded(f"There are over {most:,} {what}. {advice}")
    return found


def all_choices(graph: MPDAG, x: list[int]) -> list[Choice]:
    advice = "Add knowledge about the edges at the cause, or walk through parent_sets() lazily."
    return at_most(choices(graph, x, clock_for()), limits.PARENT_SETS, "parent sets", advice)


def ida(
    graph: Any, x: Any, y: Any, data: Any = None, *, cov: Any = None, method: str | None = None
) -> PossibleEffects:
    """Estimates the total effect of x on y once for each parent set that x can have.

    Args:
        graph: The class.
        x: The cause, or a list of causes for joint effects.
        y: The outcome, or a list of outcomes.
        data: A table, matched by column name, or an array in the order of `graph.nodes`.
        cov: A covariance instead, matched in the same way.
        method: For one cause, "local" (the default) regresses on x and its parents; "optimal" uses
            the optimal adjustment set; and "global" gives a row for each DAG. The last two give
            exactly 0 where y does not descend from x. For several causes, "rrc" (the default) or
            "mcd".

    Examples:
        >>> ida(parse("X -- Y"), "X", "Y", cov=[[1, 0.5], [0.5, 1]]).values
        array([0.5, 0. ])
    """
    mpdag = oriented(graph)
    nodes = mpdag._nodes
    xs, ys = nodes.cause_and_outcome(x, y)
    method = one_of(method or ("local" if len(xs) == 1 else "rrc"), "method", METHODS)
    if len(xs) > 1 and method not in ("rrc", "mcd"):
        raise InputError(f'The method "{method}" takes one cause. For several, use "rrc" or "mcd".')
    if len(xs) > MOST_CAUSES:
        raise LimitExceeded(f"Joint IDA takes at most {MOST_CAUSES} causes.")
    sample, known = Sample(nodes, data, cov), [mpdag._native.parents(v) for v in xs]
    if method == "global":
        found, reached = _by_dag(mpdag, xs[0], ys)
    else:
        found, reached = all_choices(mpdag, xs), None
    parents = [[fixed + chosen for fixed, chosen in zip(known, choice)] for choice in found]
    if method == "optimal":
        values, moments = _by_optimal_sets(mpdag, xs[0], ys, found, sample)
    else:
        moments = sample.moments([*xs, *ys, *(p for sets in parents for own in sets for p in own)])
        values = _by_parent_sets(moments, xs, ys, parents, method)
    if reached is not None:
        values = np.where(reached[:, None], values, 0.0)
    many_x, many_y = nodes.is_several(x), nodes.is_several(y)
    named: list[tuple[NodeSet, ...]] = [tuple(map(nodes.named_set, sets)) for sets in parents]
    return PossibleEffects(
        values[:, slice(None) if many_x else 0, slice(None) if many_y else 0],
        tuple(named if many_x else (sets[0] for sets in named)),
        nodes.named(xs),
        nodes.named(ys),
        method,
        moments.dropped,
        _graph=mpdag,
        _choices=found,
    )


def _by_parent_sets(
    moments: Moments, x: list[int], y: list[int], parents: list[list[list[int]]], method: str
) -> Floats:
    each = track(parents, "Estimating", len(parents))
    if method in ("rrc", "mcd"):
        joint = recursive_regressions if method == "rrc" else modified_cholesky
        return np.array([joint(moments, x, sets, y) for sets in each])
    return np.array([[single_effects(moments, x[0], sets[0], y)] for sets in each])


def _by_dag(graph: MPDAG, x: int, y: list[int]) -> tuple[list[Choice], Any]:
    members = at_most(dags(graph), limits.LISTED_DAGS, "DAGs", 'Use method="optimal" instead.')
    known = set(graph._native.parents(x))
    found: list[Choice] = [([p for p in d._native.parents(x) if p not in known],) for d in members]
    return found, np.array([np.isin(y, d._native.along_arrows([x], True, [])) for d in members])


def _by_optimal_sets(
    graph: MPDAG, x: int, y: list[int], found: list[Choice], sample: Sample
) -> tuple[Floats, Moments]:
    """Witte, Henckel, Maathuis and Didelez (2020). With x's edges directed, a part is amenable."""
    regressions: list[tuple[int, int, list[int]]] = []
    for row, choice in enumerate(track(found, "Finding optimal sets", len(found))):
        native = graph._native.assuming(arcs_of_choice(graph._native, [x], choice))
        assert native is not None
        part, below = MPDAG._like(graph, native), set(native.along_arrows([x], True, []))
        for column, outcome in enumerate(y):
            if outcome in below:
                search = SetSearch(part, [x], [outcome], [], [])
                if (z := search.best()) is None:
                    raise InputError(f"The effect needs a latent node. {search.obstacle()}")
                regressions.append((row, column, sorted(z)))
    moments = sample.moments([x, *y, *(v for _, _, z in regressions for v in z)])
    values = np.zeros((len(found), 1, len(y)))
    for row, column, adjusted in regressions:
        values[row, 0, column] = moments.regress([x, *adjusted], [y[column]])[0, 0]
    return values, moments
