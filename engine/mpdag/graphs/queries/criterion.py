"""A verdict on an adjustment set, and the conditions that the criteria share."""

from collections.abc import Sequence
from dataclasses import dataclass

from mpdag import _core
from mpdag.base.names import show_all
from mpdag.base.results import Result, Row, fields_of
from mpdag.base.types import Node
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG
from mpdag.graphs.model.view import GraphView


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """True if the set is valid in every DAG of the class.

    Attributes:
        condition: The one that fails: "amenability", "forbidden", "blocking", "selection" or
            "conditions". None if valid.
        reason: The failed condition and its witness, in words. None if valid.
        witness: The offending path or the forbidden nodes. From a solver, a DAG in which it fails.
        latent: The nodes of the set that are not measured. No table can then be adjusted for it.
    """

    condition: str | None = None
    reason: str | None = None
    witness: tuple[Node, ...] | MPDAG | PAG | None = None
    latent: tuple[Node, ...] = ()

    def __bool__(self) -> bool:
        return self.condition is None

    def _headline(self) -> str:
        if self and self.latent:
            return (
                f"The set is valid in the graph, but it holds the latent {show_all(self.latent)}."
            )
        return "The set is valid." if self else f"The set is not valid. {self.reason}"

    def _rows(self) -> list[Row]:
        return [self._fields()]

    def _shown_rows(self) -> list[Row]:
        return []

    def _fields(self) -> Row:
        return {"valid": bool(self)} | fields_of(self, "condition", "reason", "witness", "latent")


_VALID = Verdict()


def amenable_forbidden(native: _core.Closed, x: list[int], y: list[int]) -> list[int]:
    """The forbidden set of an amenable graph. In other graphs this can miss nodes."""
    return native.possible_descendants(native.causal_path_starts(x, y))


def backdoor_graph(graph: DagClass, x: list[int], y: list[int]) -> _core.Graph:
    """Blocking is d-separation in the proper back-door graph of any one DAG of the class."""
    return graph.member.proper_backdoor_graph(x, y)


def not_amenable(graph: DagClass, path: list[int]) -> str:
    return (
        f"The graph is not amenable: the path {graph.path_text(path)} may be causal or not, "
        "because its first edge is undirected."
    )


def later_conditions(graph: GraphView, later: list[int]) -> Verdict:
    reason = (
        f"The condition {graph.nodes.listed(later)} may descend from the cause, and adjustment is "
        "defined only for conditions that do not."
    )
    return Verdict("conditions", reason, graph.nodes.named(later))


def judge_conditions(graph: DagClass, x: list[int], given: Sequence[int]) -> Verdict:
    """Conditional adjustment, as LaPlante and Perković (2024) define it."""
    later = sorted(set(given).intersection(graph.native.possible_descendants(x))) if given else []
    return later_conditions(graph, later) if later else _VALID


def forbidden_verdict(graph: GraphView, forbidden: list[int]) -> Verdict:
    reason = (
        f"It meets the forbidden set at {graph.nodes.listed(forbidden)}, which may lie on or "
        "descend from a causal path."
    )
    return Verdict("forbidden", reason, graph.nodes.named(forbidden))


def judge_selection(
    graph: DagClass, x: list[int], y: list[int], given: Sequence[int] = ()
) -> Verdict:
    """Correa, Tian and Bareinboim (2018), without data from outside the selection."""
    if not graph.selected:
        return _VALID
    graph.nodes.check_disjoint(x=x, y=y, **{"the selected nodes": graph.selected})
    if not (path := backdoor_graph(graph, x, y).open_path(graph.selected, y, given)):
        return _VALID
    reason = (
        f"The rows are selected by {graph.nodes.listed(path[:1])}, which {graph.path_text(path)} "
        "ties to the outcome."
    )
    return Verdict("selection", reason, graph.nodes.named(path))
