"""What a search for a formula ends with, in a graph's numbers."""

from collections.abc import Sequence
from typing import NamedTuple

from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.formulas import Expression


class Solved(NamedTuple):
    formula: Expression
    kind: str


class Refused(NamedTuple):
    kind: str
    reason: str
    graph: DagClass  # its member has no formula, or its DAGs disagree
    district: Sequence[int] = ()
    hedge: Sequence[int] = ()  # the nodes of a hedge around that district
    witness: int | None = None  # the recanting one
    rival: DagClass | None = None  # its member disagrees with that of `graph`


class Branch(NamedTuple):
    """The formula for the DAGs in which the experiments find these arrows."""

    arcs: list[int]
    solved: Solved


Finding = Solved | Refused | list[Branch]
