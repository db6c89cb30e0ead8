"""Whether a table has the independencies that a graph implies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, combinations

from numpy.typing import ArrayLike

from mpdag.base import limits
from mpdag.base.arguments import significance
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import NodeSet, show, show_all
from mpdag.base.progress import track
from mpdag.base.results import Result, Row, dropped_note, fields_of, plural
from mpdag.base.types import Node, Nodes
from mpdag.graphs.arcs import ABSENT
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.tables.data.experiments import Soft, Targets
from mpdag.tables.data.sources import Source
from mpdag.tables.data.tables import CovarianceLike, Table
from mpdag.tables.data.typed_table import Reading, TypedTable
from mpdag.tables.reading.missing_codes import MissingCodes

from .independence import Tester, separator_of

_MOST_NODES_FOR_MINIMAL_SETS = 60
_TESTS_SHOWN = 10


@dataclass(frozen=True)
class FitTest:
    """One independence that the graph implies, beside the data.

    Attributes:
        x: A node.
        y: Another, with no edge to x.
        given: A set that separates them.
        strength: Their partial correlation. For categories, a like measure between 0 and 1.
        p_value: Of this test alone.
        adjusted_p_value: By Holm's method, which allows for the number of tests.
    """

    x: Node
    y: Node
    given: NodeSet
    strength: float
    p_value: float
    adjusted_p_value: float

    def __str__(self) -> str:
        given = f" given {show_all(self.given)}" if self.given else ""
        return f"{show(self.x)} and {show(self.y)}{given}"


@dataclass(frozen=True, repr=False, eq=False)
class GraphFit(Result):
    """What `check_fit` returns. It is truthy if no test refutes the graph.

    Attributes:
        tests: One for each pair that the graph can separate, the worst first.
        alpha: The chance that some test refutes a true graph.
        n: The number of rows used.
        dropped_rows: Rows left out for a missing weight or cluster.
        untested: How many more pairs had too few rows, or no variation left.
    """

    tests: tuple[FitTest, ...]
    alpha: float
    n: int
    dropped_rows: int
    untested: int

    @property
    def refuted(self) -> tuple[FitTest, ...]:
        """The tests that fail, the worst first."""
        return tuple(test for test in self.tests if test.adjusted_p_value < self.alpha)

    def __bool__(self) -> bool:
        return not self.refuted

    def _headline(self) -> str:
        if not self.tests:
            return "The graph implies no independence that this table can test."
        return (
            f"The table refutes {len(self.refuted) or 'none'} of the "
            f"{plural(len(self.tests), 'independence')} that the graph implies."
        )

    def _rows(self) -> list[Row]:
        names = "x", "y", "given", "strength", "p_value", "adjusted_p_value"
        return [fields_of(test, *names) for test in self.tests]

    def _shown_rows(self) -> list[Row]:
        return [
            {
                "Should be independent": str(test),
                "Strength": test.strength,
                "Adjusted p": test.adjusted_p_value,
                "Refuted": "yes" if test.adjusted_p_value < self.alpha else "no",
            }
            for test in self.tests[:_TESTS_SHOWN]
        ]

    def _notes(self) -> list[str]:
        notes = [f"These are the worst {_TESTS_SHOWN}."] if len(self.tests) > _TESTS_SHOWN else []
        notes.append(
            f"From {plural(self.n, 'row')}, at the level {self.alpha:g} over all tests (Holm). "
            "Each test uses the rows that have its columns. A graph that passes can still be wrong."
        )
        if self.untested:
            notes.append(f"{plural(self.untested, 'more pair')} could not be tested.")
        return [*notes, *dropped_note(self.dropped_rows)]

    def _fields(self) -> Row:
        fields = {"fits": bool(self), "refuted": len(self.refuted), "tests": self._rows()}
        return fields | fields_of(self, "alpha", "n", "dropped_rows", "untested")


def _implied(graph: DagClass, measured: list[int]) -> Iterator[tuple[int, int, list[int]]]:
    dag, allowed = graph.member, set(measured)
    is_plain = len(measured) == dag.node_count and not graph.selected
    place = {v: -at for at, v in enumerate(dag.eliminate_sinks())}
    for a, b in combinations(measured, 2):
        if dag.find_arc(a, b) != ABSENT:
            continue
        if is_plain and len(measured) > _MOST_NODES_FOR_MINIMAL_SETS:
            yield a, b, dag.parents(max(a, b, key=place.__getitem__))
        elif (given := separator_of(graph, a, b, allowed)) is not None:
            yield a, b, given


def check_fit(
    graph: GraphLike,
    data: Table | None = None,
    *,
    cov: CovarianceLike | None = None,
    n: int | None = None,
    knowledge: KnowledgeLike | None = None,
    alpha: float = 0.05,
    categorical: Nodes = (),
    numeric: Nodes = (),
    weights: str | ArrayLike | None = None,
    cluster: str | ArrayLike | None = None,
    missing_codes: MissingCodes = (),
    experiment: str | ArrayLike | None = None,
    targets: Targets | None = None,
    soft: Soft = False,
) -> GraphFit:
    """Tests an independence that the graph implies, for each measured pair without an edge.

    Args:
        graph: The class. Its latent and selected nodes need no column.
        data: A table.
        cov: A covariance instead.
        n: The sample size behind `cov`.
        knowledge: What to add to the graph first.
        alpha: The chance that some test refutes a true graph.
        categorical: Columns of numbers to take as levels.
        numeric: Columns of levels to take as numbers.
        weights: Sampling weights, or the name of their column.
        cluster: The cluster of each row, or the name of that column.
        missing_codes: As for `effect`.
        experiment: As for `discover`. Each pair is tested within the experiments.
        targets: As for `discover`.
        soft: As for `discover`.

    Returns:
        The tests, the worst first.

    Raises:
        InputError: The table cannot be used.
        LimitExceeded: There are too many pairs.

    Examples:
        >>> data = random_model(parse("A -> B -> C"), seed=1, low=0.8).sample(500, seed=1)
        >>> [str(test) for test in check_fit(parse("A -> B <- C"), data).refuted]
        ['A and C']

    References:
        Textor et al. (2016); Shah and Peters (2020); Holm (1979).
    """
    whole, alpha = any_class_of(graph, knowledge), significance(alpha)
    nodes, mpdag = whole.nodes, whole.representative_dag
    hidden = {*mpdag.latent, *mpdag.selected}
    measured = [v for v in range(len(nodes.names)) if v not in hidden]
    if (pairs := len(measured) * (len(measured) - 1) // 2) > limits.FIT_TESTS:
        raise LimitExceeded(f"check_fit tests at most {limits.FIT_TESTS:,} pairs, not {pairs:,}.")
    if not pairs:
        raise InputError("check_fit needs two or more measured nodes.")
    reading = Reading(
        categorical=categorical,
        numeric=numeric,
        weights=weights,
        cluster=cluster,
        missing_codes=missing_codes,
        experiment=experiment,
        targets=targets,
        soft=soft,
    )
    dataset = TypedTable(Source(nodes, data, cov, n), reading).dataset(measured, gaps_in=measured)
    if dataset.n is None:
        raise InputError("To test against a covariance, give its sample size as n.")
    tester = Tester(dataset)
    tried = [
        (a, b, z, tester.dependence(a, b, z))
        for a, b, z in track(_implied(mpdag, measured), "Testing", pairs)
    ]
    done = [(a, b, z, found) for a, b, z, found in tried if found is not None]
    done.sort(key=lambda test: (test[3].p_value, -abs(test[3].strength)))
    raised = [min(1.0, (len(done) - at) * test[3].p_value) for at, test in enumerate(done)]
    tests = tuple(
        FitTest(nodes.names[a], nodes.names[b], nodes.named_set(z), *found, adjusted)
        for (a, b, z, found), adjusted in zip(done, accumulate(raised, max))
    )
    return GraphFit(tests, alpha, dataset.n, dataset.dropped, len(tried) - len(done))
