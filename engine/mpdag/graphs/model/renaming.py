"""The same graph under other names."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mpdag.base.arguments import in_stable_order
from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.base.types import Node
from mpdag.graphs.knowledge.bound import rules_among
from mpdag.graphs.knowledge.statements import renamed

from .annotations import Annotations
from .confounders import confounder_name
from .graph import PDAG, graph_of, view_of
from .pag import AnyGraph, PagView, any_view_of, pag_of
from .view import GraphView


def _new_names(view: GraphView, nodes: Sequence[Node] | Mapping[Any, Node]) -> tuple[Node, ...]:
    """The latent node of a bidirected edge follows its ends, unless it gets a name of its own."""
    old = view.nodes.names
    if isinstance(nodes, Mapping):
        given = {view.nodes.number(name, "nodes: "): new for name, new in nodes.items()}
    elif isinstance(nodes, set | frozenset):
        raise InputError("nodes must be a list in the order of the graph's nodes, not a set.")
    elif len(listed := in_stable_order(nodes, "nodes")) == len(old):
        return listed
    elif len(listed) == len(view.drawn_nodes):
        given = dict(zip(map(view.nodes.number, view.drawn_nodes), listed))
    else:
        raise InputError(
            f"nodes has {len(listed)} names, and the graph has {len(view.drawn_nodes)} nodes."
        )
    names = [given.get(v, name) for v, name in enumerate(old)]
    for v, (a, b) in view.confounders.items():
        if v not in given and (a in given or b in given):
            names[v] = confounder_name(names[a], names[b], names[:v] + names[v + 1 :])
    return tuple(names)


def renamed_graph(graph: AnyGraph, nodes: Sequence[Node] | Mapping[Any, Node]) -> AnyGraph:
    view = any_view_of(graph)
    names = _new_names(view, nodes)
    table = view_of(PDAG(nodes=names)).nodes
    if len(table.names) < len(names):
        raise InputError(f"Two nodes would be called {show(Counter(names).most_common(1)[0][0])}.")
    if rules_among(view.bound_constraints):
        raise InputError("The graph has rules, which hold its names. Rename it before adding them.")
    new, notes = dict(zip(graph.nodes, names)), graph.annotations
    annotations = Annotations(
        {new[node]: found for node, found in notes.nodes.items() if node in new},
        {(new[a], new[b]): found for (a, b), found in notes.edges.items() if a in new and b in new},
        notes.graph,
    )
    constraints = (replace(renamed(s, new.__getitem__), text=None) for s in graph.constraints)
    if isinstance(view, PagView):
        renamed_view = PagView(table, annotations, view.native, view.mark_at)
        return pag_of(renamed_view.remarked(view.mark_at, tuple(constraints)))
    chances = tuple(replace(renamed(s, new.__getitem__), text=None) for s in view.chances)
    return graph_of(
        GraphView(table, annotations, view.native).redrawn(view.native, tuple(constraints), chances)
    )
