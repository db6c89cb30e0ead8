"""The adjustment criterion for MPDAGs (Perković, Kalisch and Maathuis 2017, section 4.1).

It is exact under constraints too. An amenable graph has the same valid sets in all its DAGs. In
any other, both directions of the offending edge remain, and no set serves both.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from .. import _core
from ..base import limits
from ..base.errors import InputError, LimitExceeded, warn
from ..base.names import NodeSet, show, show_all
from ..base.results import Result, Row, fields_of
from ..base.types import Backend, Node, Nodes
from ..members.backends import chosen_backend
from ..model.arcs import ABSENT, arcs_between
from ..model.graph import MPDAG
from ..model.inputs import GraphLike, KnowledgeLike
from ..model.pag import PAG
from ..model.view import GraphView
from ..orientation.closure import AnyClass, any_class_of
from ..orientation.dag_class import DagClass
from ..solving.clock import Clock, clock_for
from ..solving.problems import problem_of
from ..solving.tasks import refute_adjustment

if TYPE_CHECKING:
    from ..ancestral.mag_class import MagClass
    from .pag_adjustment import MagCriterion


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


def _in_mags(
    graph: "MagClass", x: list[int], y: list[int], given: Sequence[int] = ()
) -> "MagCriterion":
    from .pag_adjustment import MagCriterion

    return MagCriterion(graph, x, y, given)


def judge(
    graph: AnyClass, x: list[int], y: list[int], z: set[int], given: Sequence[int] = ()
) -> Verdict:
    """Theorem 4.4: amenable, nothing forbidden, and every non-causal path blocked."""
    if not isinstance(graph, DagClass):
        return _in_mags(graph, x, y, given).judge(z)
    native, nodes = graph.native, graph.nodes
    if given and not (verdict := judge_conditions(graph, x, given)):
        return verdict
    if path := native.shortest_offending_path(x, y):
        return Verdict("amenability", not_amenable(graph, path), nodes.named(path))
    if z and (forbidden := sorted(z.intersection(amenable_forbidden(native, x, y)))):
        return forbidden_verdict(graph, forbidden)
    if path := backdoor_graph(graph, x, y).open_path(x, y, [*z, *given, *graph.selected]):
        reason = f"Blocking fails: the non-causal path {graph.path_text(path)} stays open."
        return Verdict("blocking", reason, nodes.named(path))
    return judge_selection(graph, x, y, given)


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


def check_adjustment(
    graph: GraphLike,
    x: Nodes,
    y: Nodes,
    z: Nodes = (),
    *,
    backend: Backend | None = None,
    time_limit: float | None = None,
    knowledge: KnowledgeLike | None = None,
    conditional_on: Nodes = (),
) -> Verdict:
    """Whether adjusting for z gives the effect of x on y in every DAG of the class.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        z: The nodes to adjust for.
        backend: "native" uses the graphical criterion. "asp" searches for a DAG in which the set
            fails, and uses no theorem about MPDAGs.
        time_limit: Seconds for the solver.
        knowledge: What to add to the graph first.
        conditional_on: The effect is wanted within levels of these nodes. They are in no set, and x
            must not be able to cause them.

    Returns:
        A verdict that is true if the set is valid, and otherwise says why not.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> graph = parse("X <- Z -> Y; X -> Y")
        >>> bool(check_adjustment(graph, "X", "Y", ["Z"]))
        True
        >>> check_adjustment(graph, "X", "Y", []).reason
        'Blocking fails: the non-causal path X <- Z -> Y stays open.'

    References:
        Perković, Kalisch and Maathuis (2017), Theorem 4.4.
    """
    mpdag = any_class_of(graph, knowledge, time_limit)
    xs, ys = mpdag.nodes.numbers(x, "x"), mpdag.nodes.numbers(y, "y")
    zs = mpdag.nodes.number_set(z, "z")
    mpdag.nodes.check_disjoint(x=xs, y=ys, z=zs)
    given = mpdag.nodes.conditions(conditional_on, xs, ys)
    if (backend := chosen_backend(backend)) == "sat":
        raise InputError('The "sat" backend cannot check adjustment. Use "asp" or "native".')
    if backend == "asp" and not isinstance(mpdag, DagClass):
        verdict = _in_mags(mpdag, xs, ys, given).judge_by_solver(zs, clock_for(time_limit))
    elif backend == "asp" and isinstance(mpdag, DagClass):
        verdict = (
            judge_conditions(mpdag, xs, given)
            and _judge_by_solver(
                mpdag, xs, ys, sorted({*zs, *given, *mpdag.selected}), clock_for(time_limit)
            )
            and judge_selection(mpdag, xs, ys, given)
        )
    else:
        verdict = judge(mpdag, xs, ys, zs, given)
    return _with_roles(verdict, mpdag, zs) if mpdag.annotations.nodes else verdict


def _with_roles(verdict: Verdict, graph: GraphView, z: set[int]) -> Verdict:
    if left_out := [v for v in graph.marked("adjusted") if v not in z]:
        warn(
            f"The graph marks {graph.nodes.listed(left_out)} as adjusted, but the set is checked "
            "as it is given."
        )
    if latent := sorted(z.intersection(graph.latent)):
        warn(f"The set holds {graph.nodes.listed(latent)}, which the graph marks as latent.")
    return replace(verdict, latent=graph.nodes.named(latent))


def _judge_by_solver(
    graph: DagClass, x: list[int], y: list[int], z: list[int], clock: Clock
) -> Verdict:
    if (refutation := refute_adjustment(problem_of(graph), x, y, z, clock)) is None:
        return _VALID
    condition, arrows = refutation
    native = graph.native.assuming(arcs_between(graph.native, arrows))
    assert native is not None
    dag = graph.as_member(native)
    failure = {"forbidden": "It meets the forbidden set", "blocking": "Blocking fails"}
    text = show(dag)
    where = f"the DAG {text}" if len(text) < 300 else "the DAG in .witness"
    return Verdict(condition, f"{failure[condition]} in {where}.", dag)


def is_amenable(
    graph: GraphLike, x: Nodes, y: Nodes, *, knowledge: KnowledgeLike | None = None
) -> bool:
    """Whether every proper, possibly causal path from x to y starts with an arrow.

    In a PAG, that arrow must be visible.

    The effect is identified exactly then.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        knowledge: What to add to the graph first.

    Returns:
        True if the graph is amenable.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> is_amenable(parse("X -- Y"), "X", "Y")
        False

    References:
        Perković, Kalisch and Maathuis (2017), section 4.1; Perković (2020).
    """
    mpdag = any_class_of(graph, knowledge)
    xs, ys = mpdag.nodes.cause_and_outcome(x, y)
    if not isinstance(mpdag, DagClass):
        return _in_mags(mpdag, xs, ys).invisible_arc is None
    return not mpdag.native.shortest_offending_path(xs, ys)


def forbidden_set(
    graph: GraphLike, x: Nodes, y: Nodes, *, knowledge: KnowledgeLike | None = None
) -> NodeSet:
    """The possible descendants of the nodes outside x on proper, possibly causal paths to y.

    It speaks of the drawn graph, and follows the definition whether or not that is amenable.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        knowledge: What to add to the graph first.

    Returns:
        The nodes, in the order of the graph.

    Raises:
        LimitExceeded: The graph is not amenable, and its paths are too many to search.

    Examples:
        >>> forbidden_set(parse("X -> M -> Y; M -> D"), "X", "Y")
        frozenset({'M', 'Y', 'D'})

    References:
        Perković, Kalisch and Maathuis (2017), section 4.1.
    """
    mpdag = any_class_of(graph, knowledge)
    xs, ys = mpdag.nodes.cause_and_outcome(x, y)
    if not isinstance(mpdag, DagClass):
        return mpdag.nodes.named_set(_in_mags(mpdag, xs, ys).forbidden)
    native = mpdag.native
    forbidden = set(amenable_forbidden(native, xs, ys))
    if native.shortest_offending_path(xs, ys):
        for source in xs:
            _add_later_path_nodes(native, source, xs, ys, forbidden)
    return mpdag.nodes.named_set(forbidden)


def _add_later_path_nodes(
    native: _core.Closed, source: int, x: list[int], y: list[int], forbidden: set[int]
) -> None:
    """Descent is not transitive, so a later node of a path can add descendants of its own."""
    # Only nodes in the source's bucket can. The way to one can be taken without chords.
    bucket = native.bucket_labels()
    usable = {v for v in native.possible_ancestors(y, x) if bucket[v] == bucket[source]}
    usable.intersection_update(native.possible_descendants([source]))
    most = forbidden.union(native.possible_descendants(list(usable)))
    paths = [[source]]
    for _ in range(limits.PATH_SEARCH_STEPS):
        if not paths or len(forbidden) == len(most):
            return
        path = paths.pop()
        behind = [*x, *path, *(parent for v in path for parent in native.parents(v))]
        onwards = usable.intersection(native.possible_ancestors(y, behind))
        for v in native.neighbours(path[-1]):
            if v in onwards and all(native.find_arc(earlier, v) == ABSENT for earlier in path[:-1]):
                forbidden.update(native.possible_descendants([v]))
                paths.append([*path, v])
    raise LimitExceeded(
        f"The forbidden set needs a search of over {limits.PATH_SEARCH_STEPS:,} paths here. "
        "The graph is not amenable, so there is no adjustment set in any case."
    )
