"""What `identify` is asked, in a graph's numbers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from mpdag.base.errors import InputError
from mpdag.base.names import show_all
from mpdag.base.types import Nodes
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.nodes import NodeTable

Experiments = Iterable[Nodes]


@dataclass(frozen=True)
class Asked:
    x: list[int]
    y: list[int]
    given: Sequence[int] = ()
    experiments: Sequence[tuple[int, ...]] | None = None  # () is the observed distribution
    differs: Sequence[int] | None = None
    unbiased: Sequence[int] = ()
    through: Sequence[int] = ()
    among_treated: bool = False

    @property
    def has_other_data(self) -> bool:
        return self.experiments is not None

    @property
    def is_counterfactual(self) -> bool:
        return bool(self.through) or self.among_treated

    @property
    def is_plain(self) -> bool:
        return not (self.has_other_data or self.unbiased or self.is_counterfactual)


def _experiments_in(nodes: NodeTable, experiments: Experiments) -> list[tuple[int, ...]]:
    if not nodes.is_several(experiments) or isinstance(experiments, Mapping):
        raise InputError(
            "experiments must be a list with the targets of each experiment, such as "
            "[[], ['z']], in which [] is the observed distribution."
        )
    targets = {tuple(sorted(nodes.numbers(own, "experiments", True))) for own in experiments}
    return sorted(targets, key=lambda own: (len(own), own))


def _some_nodes(nodes: NodeTable, given: Nodes, role: str) -> list[int]:
    is_default = given is None or (type(given) is tuple and not given)
    return [] if is_default else nodes.numbers(given, role, allow_empty=True)


def _refuse_combinations(graph: AnyClass, asked: Asked) -> None:
    options = {
        "experiments": asked.has_other_data and asked.differs is None,
        "differs": asked.differs is not None,
        "unbiased": bool(asked.unbiased),
        "through": bool(asked.through),
        "among_treated": asked.among_treated,
    }
    first, *others = (name for name, is_used in options.items() if is_used)
    if not isinstance(graph, DagClass):
        raise InputError(
            f"identify cannot use {first} in a PAG. Give it a graph with latent nodes."
        )
    if asked.given and asked.is_counterfactual:
        others.append("conditional_on")
    if others:
        raise InputError(f"identify cannot combine {first} with {show_all(others, ' and ')}.")
    if asked.unbiased and not graph.selected:
        raise InputError("unbiased needs a graph with a selected node, such as S [selected].")
    if graph.selected and not asked.unbiased:
        selected = graph.nodes.listed(graph.selected)
        raise InputError(f"identify cannot combine {first} with the selected node {selected}.")
    if asked.is_counterfactual and len(asked.x) > 1:
        raise InputError(f"With {first}, identify takes one cause.")


def _refuse_unmeasured(graph: AnyClass, asked: Asked) -> None:
    roles = {
        "x": asked.x,
        "y": asked.y,
        "conditional_on": asked.given,
        "experiments": [v for targets in asked.experiments or () for v in targets],
        "unbiased": asked.unbiased,
        "through": asked.through,
    }
    unmeasured = {*graph.latent, *graph.selected}
    for role, own in roles.items():
        if found := sorted(unmeasured.intersection(own)):
            mark = "latent" if found[0] in graph.latent else "selected"
            names = graph.nodes.listed(found[:1])
            raise InputError(f"{role} names {names}, which the graph marks as {mark}.")


def asked_of(
    graph: AnyClass,
    x: Nodes,
    y: Nodes,
    conditional_on: Nodes = (),
    *,
    experiments: Experiments | None = None,
    differs: Nodes = None,
    unbiased: Nodes = (),
    through: Nodes = (),
    among_treated: bool = False,
) -> Asked:
    nodes = graph.nodes
    xs, ys = nodes.cause_and_outcome(x, y)
    if not isinstance(among_treated, bool):
        raise InputError(f"among_treated must be True or False, not {among_treated!r}.")
    if experiments is None and differs is not None:
        experiments = [[]]
    asked = Asked(
        xs,
        ys,
        given=nodes.conditions(conditional_on, xs, ys),
        experiments=None if experiments is None else _experiments_in(nodes, experiments),
        differs=None if differs is None else nodes.numbers(differs, "differs", True),
        unbiased=sorted(_some_nodes(nodes, unbiased, "unbiased")),
        through=_some_nodes(nodes, through, "through"),
        among_treated=among_treated,
    )
    if asked.is_plain:
        return asked
    if asked.experiments == [] and differs is None:
        raise InputError("experiments names no distribution. [[]] is the observed one alone.")
    nodes.check_disjoint(x=xs, y=ys, through=asked.through)
    _refuse_combinations(graph, asked)
    _refuse_unmeasured(graph, asked)
    return asked
