"""Subcommands that ask the graph about nodes, without data."""

from itertools import islice
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ..base.errors import InputError
from ..base.names import show_all
from ..base.results import cell_text
from ..base.types import Node
from ..checking.verification import SECONDS_PER_SOLVE, verify
from ..identification.identify import identify
from ..model.graph import MPDAG
from ..orientation.closure import class_of
from ..queries import adjustment, ancestry
from ..queries.adjustment import SetKind
from ..queries.criterion import check_adjustment, forbidden_set, is_amenable
from ..queries.parents import parent_sets
from .app import DISAGREEMENT, Output, command, unused
from .flags import BackendFlag, Limit, Texts, find_nodes
from .options import ClassOptions, QueryOptions
from .streams import stream

_PANEL = "Questions for the graph"
_NOT_OPTIMAL = " The optimal one is ruled out, or an outcome does not descend from the cause."
NodeArguments = Annotated[
    list[str], Argument(metavar="NODE...", help="One node, or several together.")
]


@command("ancestry", _PANEL, "'A -- B -- C; C -> A' A")
def _ancestry(given: ClassOptions, nodes: NodeArguments, output: Output) -> None:
    """Show the possible and definite descendants of nodes, and their possible ancestors."""
    graph = given.read()
    x = find_nodes(graph, nodes, "NODE")
    queries = (
        ancestry.possible_descendants,
        ancestry.definite_descendants,
        ancestry.possible_ancestors,
    )
    found = {query.__name__: query(graph, x) for query in queries}
    lines = (f"{name.replace('_', ' ')}: {show_all(v, most=len(v))}" for name, v in found.items())
    output.show(found, "\n".join(lines))


def _set_text(nodes: Any) -> str:
    return "{" + show_all(nodes, most=len(nodes)) + "}"


@command("parents", _PANEL, "'A -- B -- C' B")
def _parents(
    given: ClassOptions,
    nodes: NodeArguments,
    output: Output,
    limit: Limit = None,
    backend: BackendFlag = None,
) -> None:
    """List the parent sets that nodes can have together."""
    graph = given.read()
    x = find_nodes(graph, nodes, "NODE")
    found: Any = islice(parent_sets(graph, x, backend=backend), limit)
    stream(output, {"x": x}, "parent_sets", found, lambda sets: "  ".join(map(_set_text, sets)))


@command("verify", _PANEL, "'A -> B -- C -- D' -x B -y D")
def _verify(
    given: ClassOptions,
    query: QueryOptions,
    output: Output,
    max_listed: Annotated[int, Option(min=1, help="Skip a comparison of more answers.")] = 20_000,
) -> None:
    """Cross-check this graph's answers against the solvers. By default a solve may take 20 s."""
    graph = given.read()
    x, y = query.given(graph)
    seconds = given.time_limit or SECONDS_PER_SOLVE
    result = verify(graph, x or None, y or None, max_listed=max_listed, time_limit=seconds)
    output.show(result)
    if not result:
        raise Exit(DISAGREEMENT)


def _costs(graph: MPDAG, texts: Texts) -> dict[Node, float] | None:
    costs: dict[Node, float] = {}
    for text in texts or ():
        name, _, value = text.rpartition("=")
        try:
            cost = float(value if name else "")
        except ValueError:
            raise InputError(f"--cost takes NODE=NUMBER, not {show_all([text])}.") from None
        costs |= dict.fromkeys(find_nodes(graph, [name], "--cost"), cost)
    return costs or None


@command("adjust", _PANEL, "'X <- Z -> Y; X -> Y' -x X -y Y")
def _adjust(
    given: ClassOptions,
    query: QueryOptions,
    output: Output,
    z: Annotated[
        Texts, Option("--check", "-z", metavar="NODES", help="Test this set; '' is empty.")
    ] = None,
    kind: Annotated[SetKind, Option(help="canonical, optimal, minimal or minimum.")] = "optimal",
    every: Annotated[
        bool, Option("--all", help="List all sets, or with --kind minimal all minimal ones.")
    ] = False,
    include: Annotated[Texts, Option(metavar="NODES", help="The set must hold these.")] = None,
    exclude: Annotated[Texts, Option(metavar="NODES", help="It must not hold these.")] = None,
    cost: Annotated[Texts, Option(metavar="NODE=COST", help="For --kind minimum.")] = None,
    limit: Limit = None,
    backend: BackendFlag = None,
) -> None:
    """Find, list or test adjustment sets."""
    graph = given.read()
    x, y = query.needed(graph)
    if z is not None:
        unused(
            "With --check",
            all=every,
            include=include,
            exclude=exclude,
            cost=cost,
            limit=limit,
            kind=kind != "optimal",
        )
        nodes = find_nodes(graph, z, "--check")
        output.show(check_adjustment(graph, x, y, nodes, backend=backend))
        return
    if backend is not None:
        raise InputError("--backend goes with --check.")
    if every:
        unused("With --all", cost=cost, kind=kind not in ("optimal", "minimal"))
    else:
        unused("Without --all", limit=limit)
    bounds: dict[str, Any] = {
        "include": find_nodes(graph, include, "--include"),
        "exclude": find_nodes(graph, exclude, "--exclude"),
    }
    found = adjustment.adjustment_set(graph, x, y, kind, costs=_costs(graph, cost), **bounds)
    reason = adjustment.why_no_adjustment(graph, x, y, **bounds)
    amenable = is_amenable(graph, x, y)
    fields = {"x": x, "y": y, "amenable": amenable, "reason": reason}
    refusal = f"There is no adjustment set. {reason}\nSee `mpdag effect` for each possible value."
    if every and (found is not None or output.as_json):
        sets = adjustment.adjustment_sets(graph, x, y, kind == "minimal", **bounds)
        stream(output, fields, "adjustment_sets", islice(sets, limit), _set_text)
        return
    forbidden = forbidden_set(graph, x, y) if amenable else None
    remark = ""
    search = adjustment.SetSearch.of(class_of(graph), x, y, **bounds)
    if kind == "optimal" and found is not None and search.optimal() is None:
        kind, remark = "canonical", _NOT_OPTIMAL
    fields |= {"kind": kind, "adjustment_set": found, "forbidden": forbidden}
    if found is None:
        output.show(fields, refusal)
    else:
        names = show_all(found, most=len(found)) or "nothing"
        output.show(
            fields,
            f"Adjust for {names}. This is the {kind} set.{remark}\n"
            f"Never adjust for: {cell_text(forbidden)}.",
        )


@command("identify", _PANEL, "'X <- Z -> Y; X -> Y' -x X -y Y")
def _identify(
    given: ClassOptions,
    query: QueryOptions,
    output: Output,
    latex: Annotated[bool, Option("--latex", help="Print the formula as LaTeX.")] = False,
) -> None:
    """Give the formula for P(y | do(x)), or two DAGs that disagree."""
    graph = given.read()
    result = identify(graph, *query.needed(graph))
    output.show(result, result.latex if latex else None)
