"""In a learned PAG, a number rests on the missing edges that rule out a hidden confounder."""

from collections.abc import Iterator

from mpdag.graphs.model.estimands import NotIdentified
from mpdag.graphs.model.pag import PagView

from .pipeline import PlannedEffect

_MOST_NAMED = 3


def _sentences(planned: PlannedEffect) -> Iterator[str]:
    from mpdag.graphs.classes.mags.visibility import witnesses_of

    listed, y = planned.nodes.listed, planned.query.y
    for plan in planned.planning.plans:
        graph = plan.graph
        if not isinstance(graph, PagView) or isinstance(plan.estimand, NotIdentified):
            continue
        towards_y = set(graph.possible_ancestors([y]))
        for x in set(planned.query.x).difference(graph.unconfounded):
            onwards = [v for v in graph.native.neighbours(x) if v in towards_y]
            onwards = [v for v in onwards if x in graph.drawn_ancestors([v])]
            if not onwards and y not in graph.native.neighbours(x):
                yield (
                    f"The number rests on the missing edge between {listed([x])} and "
                    f"{listed([y])}: "
                    "only that says that nothing hidden confounds them."
                )
            for v in onwards:
                if witnesses := sorted(set(witnesses_of(graph, graph.native.find_arc(x, v)))):
                    yield (
                        f"The number rests on a missing edge between {listed([v])} and "
                        f"{listed(witnesses)}: only that says that nothing hidden confounds "
                        f"{listed([x])} and {listed([v])}. A weak edge can escape the learner, or "
                        "cancel against the confounding."
                    )


def missing_edges_behind(planned: PlannedEffect) -> list[str]:
    """A warning for each."""
    graph = planned.planning.graph
    if graph is None or not graph.allows_hidden_causes:
        return []
    return list(dict.fromkeys(_sentences(planned)))[:_MOST_NAMED]
