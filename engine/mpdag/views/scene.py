"""What a picture of a graph shows: the nodes that matter, and what to say of each edge."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any, cast

from mpdag.answers.effects.knowledge_first import assumed_graph
from mpdag.answers.effects.total import Effect
from mpdag.base import limits
from mpdag.base.errors import InconsistentKnowledge, InputError, LimitExceeded, NotExtendable, warn
from mpdag.base.types import Node
from mpdag.graphs.arcs import ABSENT, edge_of, upward
from mpdag.graphs.classes.any_class import AnyClass, any_class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.classes.dags.repairs import Repair
from mpdag.graphs.identification.result import Identification
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.knowledge.clauses import Cap, Clause, Form, Literal, Shield
from mpdag.graphs.knowledge.kinds import ARROW_KINDS
from mpdag.graphs.knowledge.statements import Statement, forms_of
from mpdag.graphs.members.shares import edge_shares
from mpdag.graphs.model.graph import view_of
from mpdag.graphs.model.pag import AnyGraph, any_view_of
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.planning.plan import ExperimentPlan
from mpdag.graphs.queries.checks import criterion_for

_ROLES = {"latent": "latent", "selected": "selected", "adjusted": "adjusted"}
_ROLES |= {"exposure": "cause", "outcome": "outcome"}
_CHANGES = {"reversed arrow": "reversed", "lost arrow": "lost", "added edge": "added"}
_CHANGES |= {"changed edge": "changed"}


@dataclass
class Scene:
    graph: GraphView
    roles: dict[int, str] = field(default_factory=dict)
    kinds: dict[int, str] = field(default_factory=dict)  # by edge; the rest are as given
    focus: set[int] = field(default_factory=set)  # the edges that must be seen
    extra: list[tuple[int, int, str, str]] = field(default_factory=list)  # each with kind and label
    tiers: list[list[int]] = field(default_factory=list)
    shares: dict[tuple[int, int], float] = field(default_factory=dict)  # of the open arcs
    is_class: bool = False
    basis: str = "given graph"  # where the plain arrows come from

    def __post_init__(self) -> None:
        for mark, role in _ROLES.items():
            drawn = (v for v in self.graph.marked(mark) if v not in self.graph.confounders)
            self.roles |= dict.fromkeys(drawn, role)

    def having(self, role: str) -> list[int]:
        return [v for v, own in self.roles.items() if own == role]

    def mark(self, nodes: Any, role: str) -> None:
        """These have the role, in place of those that the graph's file gave it."""
        if nodes is not None:
            if role != "trouble":
                self.roles = {v: own for v, own in self.roles.items() if own != role}
            self.roles |= dict.fromkeys(self.graph.nodes.numbers(nodes, role, True), role)

    def add(self, pair: Iterable[Node], kind: str, label: str = "") -> None:
        a, b = (self.graph.nodes.number(node) for node in pair)
        self.extra.append((a, b, kind, label))

    def restyle(self, pair: Iterable[Node], kind: str) -> None:
        self.kinds[edge := edge_of(self.graph.arc(*pair))] = kind
        self.focus.add(edge)

    def show_origins(self, graph: AnyClass) -> None:
        self.is_class = True
        origins, layers = graph.origins(), graph.layers
        self.kinds = {edge_of(arc): kind for arc, kind in origins.items()}
        self.tiers = next((layer.tiers[0].members for layer in layers if layer.tiers), [])

    def show_shares(self) -> None:
        if not isinstance(self.graph, DagClass):
            raise InputError("Only a class of DAGs can be drawn with its shares.")
        index, found = self.graph.nodes.index, edge_shares(self.graph.graph).items()
        self.shares = {(index[a], index[b]): float(share) for (a, b), share in found}

    def show_statement(self, statement: Statement, kind: str) -> None:
        if statement.kind in ARROW_KINDS:
            a, b = statement.args if statement.kind == "required" else statement.args[::-1]
            ends = list(map(self.graph.nodes.number, (a, b)))
            is_edge = self.graph.arc(a, b) != ABSENT
            if is_edge and self.graph.step_text(ends[0], ends[1]) not in (
                "--",
                "o-o",
                "o->",
                "<-o",
            ):
                self.restyle((a, b), "clash" if kind == "asked" else "overruling")
            else:
                self.add((a, b), kind)
        else:
            for form in forms_of(statement):
                self._show_form(form, kind)

    def _show_form(self, form: Form, kind: str) -> None:
        if isinstance(form, Cap):
            self.mark(list(form.nodes), "trouble")
        elif isinstance(form, Shield):
            self.mark([form.node], "trouble")
        else:
            for literal in form.literals:
                self._show_literal(literal, form, kind)

    def _show_literal(self, literal: Literal, clause: Clause, kind: str) -> None:
        if len(literal.tails) * len(literal.heads) > 1:
            self.mark([*literal.tails, *literal.heads], "trouble")
            return
        words = []
        if len(clause.literals) > 1 or not literal.is_path:
            words.append(f"{'one' if clause.needed == 1 else clause.needed} of these")
        if literal.avoiding:
            words.append("no other path")
        elif literal.is_path:
            words.append("a path" if literal.is_present else "no path")
        elif not literal.is_present:
            words.append("no arrow")
        self.add((literal.tails[0], literal.heads[0]), kind, ": ".join(words))

    def show_repair(self, repair: Repair) -> None:
        for change in repair.edits:
            if change.statement is not None:
                self.show_statement(change.statement, "dropped")
            elif change.kind == "removed edge":
                self.add(change.nodes, "removed")
            else:
                self.restyle(change.nodes, _CHANGES[change.kind])

    def show_failure_of_set(self) -> None:
        """A set that is drawn as adjusted for must not look fine if it is not."""
        x, y, z = map(self.having, ("cause", "outcome", "adjusted"))
        if not (self.is_class and x and y) or (
            verdict := criterion_for(
                cast(AnyClass, self.graph), x, y, self.having("condition")
            ).judge(set(z))
        ):
            return
        warn(f"The set that is drawn is not valid. {verdict.reason}")
        witness = cast(tuple[Node, ...], verdict.witness)
        if verdict.condition in ("forbidden", "conditions"):
            self.roles |= dict.fromkeys(self.graph.nodes.numbers(list(witness), "set"), "forbidden")
        else:
            for pair in pairwise(witness):
                self.restyle(pair, "open path" if verdict.condition == "blocking" else "fault")

    def nearest_first(self) -> Iterator[int]:
        """The marked nodes, then those between cause and outcome, then their surroundings."""
        native, x, y = self.graph.native, self.having("cause"), self.having("outcome")
        marked = [v for v, role in self.roles.items() if role != "latent"]
        queue = [*x, *y, *marked, *(v for a, b, *_ in self.extra for v in (a, b))]
        queue += [v for edge in sorted(self.focus) for v in native.arc_ends(upward(edge))]
        if self.is_class and x and y:
            graph = cast(AnyClass, self.graph)
            below = set(graph.possible_descendants(x))
            queue += [v for v in graph.possible_ancestors(y) if v in below]
        queue = list(dict.fromkeys(queue))
        seen = set(queue)
        for v in queue:
            if v not in self.graph.confounders:
                yield v
            fresh = [w for w in native.neighbours(v) if w not in seen]
            seen.update(fresh)
            queue += fresh

    def visible(self, most: int) -> list[int]:
        total = len(self.graph.nodes.names) - len(self.graph.confounders)
        if total > most and (near := sorted(islice(self.nearest_first(), most))):
            return near
        if total > max(most, limits.PLOT_NODES):
            raise LimitExceeded(
                f"The graph has {total:,} nodes, too many to draw. Give x and y to draw the part "
                "around them, or raise max_nodes."
            )
        return [v for v in range(len(self.graph.nodes.names)) if v not in self.graph.confounders]


def _scene_of_graph(graph: AnyGraph, knowledge: Any) -> Scene:
    try:
        scene = Scene(found := any_class_of(graph, knowledge))
        scene.show_origins(found)
    except NotExtendable as error:
        scene = Scene(any_view_of(graph))
        scene.mark(list(error.nodes), "trouble")
    except InconsistentKnowledge as error:
        scene = Scene(any_view_of(graph))
        for statement in (statement for clash in error.clashes for statement in clash):
            scene.show_statement(statement, "asked")
    return scene


def _scene_of_hedge(found: Identification) -> Scene:
    if found.hedge is not None:
        scene = Scene(view_of(found.hedge.dag))
        for pair in found.hedge.arrows:
            scene.restyle(pair, "hedge")
    elif found.dag is not None:
        scene = Scene(view_of(found.dag))
    else:
        raise InputError(
            "This result has no hedge or district to draw. Give plot the graph itself."
        )
    if found.kind != "hedge":
        scene.mark(list({v for own in found.experiments or () for v in own}), "target")
    scene.mark(list(found.x), "cause")
    scene.mark(list(found.y), "outcome")
    if found.kind != "hedge":
        scene.mark(list(found.district), "trouble")
    return scene


def _scene_of_plan(plan: ExperimentPlan) -> Scene:
    scene = _scene_of_graph(plan.graph, None)
    scene.mark(list(plan.x), "cause")
    scene.mark(list(plan.y), "outcome")
    scene.mark([v for targets in plan.experiments for v in targets], "target")
    for edge in (edge for edges in plan.directs for edge in edges):
        scene.restyle(edge, "revealed")
    return scene


def scene_of(subject: Any, knowledge: Any) -> Scene:
    if isinstance(subject, ExperimentPlan):
        return _scene_of_plan(subject)
    if isinstance(subject, Identification):
        return _scene_of_hedge(subject)
    if isinstance(subject, Effect) and subject.basis == "knowledge":
        scene = _scene_of_graph(assumed_graph(subject), None)
    else:
        graph = subject.graph if isinstance(subject, Effect | Repair) else as_graph(subject)
        scene = _scene_of_graph(graph, knowledge)
    if isinstance(repair := getattr(subject, "repair", subject), Repair):
        scene.show_repair(repair)
    if isinstance(subject, Effect):
        scene.basis = subject.basis
        is_one = len(subject.cases) == 1 or subject.basis == "knowledge"
        adjusted = (subject.cases[0].adjustment_set if is_one else None) or ()
        scene.mark([v for v in adjusted if v in scene.graph.nodes], "adjusted")
        scene.mark(list(subject.conditional_on), "condition")
        scene.mark(list(subject.x), "cause")
        scene.mark([subject.y], "outcome")
        if subject.verdict is not None:
            scene.show_failure_of_set()
    return scene
