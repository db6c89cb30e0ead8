"""The subcommand that plans experiments."""

from pathlib import Path
from typing import Annotated

from typer import Option

from mpdag.base import limits
from mpdag.base.arguments import as_number
from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.base.types import Node
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.planning.plan import plan_experiments
from mpdag.views.drawing import plot

from .app import Output, command
from .flags import Texts, find_nodes, split
from .help import Panel
from .options import ClassOptions, QueryOptions


def _costs_in(texts: Texts, graph: MPDAG) -> dict[Node, float]:
    costs = {}
    for text in split(texts):
        name, _, number = text.rpartition("=")
        if not name or (cost := as_number(number)) is None:
            raise InputError(f"--costs takes NODE=NUMBER, not {show(text)}.")
        costs[find_nodes(graph, [name], "--costs")[0]] = cost
    return costs


@command("plan-experiments", Panel.EFFECTS, "'A -- B -- C -- D -- B' --costs B=5")
def _plan_experiments(
    given: ClassOptions,
    query: QueryOptions,
    output: Output,
    size: Annotated[
        int, Option(min=1, help="The most targets in one experiment.", metavar="N")
    ] = 1,
    allowed: Annotated[Texts, Option(help="Only these can be targets.", metavar="NODES")] = None,
    costs: Annotated[
        Texts, Option(help="What it costs to set a node.", metavar="NODE=NUMBER")
    ] = None,
    picture: Annotated[
        Path | None, Option(help="Draw the plan, as .svg, .png or .pdf.", metavar="FILE")
    ] = None,
) -> None:
    """Find the fewest or cheapest experiments that leave one DAG, or that identify one effect."""
    graph = given.read()
    x, y = query.needed(graph) if query.x or query.y else (None, None)
    plan = plan_experiments(
        graph,
        x,
        y,
        size=size,
        allowed=None if allowed is None else find_nodes(graph, allowed, "--allowed"),
        costs=_costs_in(costs, graph) or None,
        time_limit=given.time_limit or limits.PLAN_SECONDS,
    )
    if picture is not None:
        plot(plan, picture)
    output.show(plan)
