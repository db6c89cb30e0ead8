"""Subcommands that ask the graph about nodes, without data."""

from itertools import islice
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from mpdag.base.errors import InputError
from mpdag.base.names import NodeSet, show_all
from mpdag.base.progress import track
from mpdag.base.results import cell_text, fields_of, wrapped
from mpdag.base.types import Node
from mpdag.checking.verification import SECONDS_PER_SOLVE, verify
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.identification.identify import identify
from mpdag.graphs.identification.instruments import instruments
from mpdag.graphs.model.pag import AnyGraph
from mpdag.graphs.queries import adjustment, ancestry
from mpdag.graphs.queries.adjustment import SetKind
from mpdag.graphs.queries.checks import check_adjustment, forbidden_set, is_amenable
from mpdag.graphs.queries.parents import parent_sets
from mpdag.graphs.queries.paths import paths

from .app import DISAGREEMENT, Output, command, note, unused
from .flags import BackendFlag, Conditions, Limit, Texts, find_nodes
from .help import Panel
from .options import ClassOptions, FormulaOptions, QueryOptions
from .streams import stream

_PANEL = Panel.QUERIES
_MANY_SETS = 20
NodeArguments = Annotated[
    list[str], Argument(metavar="NODE...", help="One node, or several together.")
]


@command("ancestry", _PANEL, "'A -- B -- C; C -> A' A")
def _ancestry(given: ClassOptions, nodes: NodeArguments, output: Output) -> None:
    """Show the possible and definite descendants and ancestors of nodes."""
    graph = given.read_any()
    x = find_nodes(graph, nodes, "NODE")
    queries = (
        ancestry.possible_descendants,
        ancestry.definite_descendants,
        ancestry.possible_ancestors,
        ancestry.definite_ancestors,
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
    asked: FormulaOptions,
    output: Output,
    max_listed: Annotated[
        int, Option(min=1, help="Skip a comparison of more answers.", metavar="N")
    ] = 20_000,
) -> None:
    """Cross-check this graph's answers against the solvers. By default a solve may take 20 s."""
    graph = given.read_any()
    x, y = query.given(graph)
    seconds = given.time_limit or SECONDS_PER_SOLVE
    result = verify(
        graph,
        x or None,
        y or None,
        max_listed=max_listed,
        time_limit=seconds,
        **asked.keywords(graph),
    )
    output.show(result)
    if not result:
        raise Exit(DISAGREEMENT)


def _costs(graph: AnyGraph, texts: Texts) -> dict[Node, float] | None:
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
    kind: Annotated[
        SetKind, Option(help="canonical, optimal, minimal or minimum.", metavar="NAME")
    ] = "optimal",
    every: Annotated[bool, Option("--all", help="List every valid set, however many.")] = False,
    minimal: Annotated[
        bool, Option("--minimal", help="List the sets with no node to spare.")
    ] = False,
    conditional_on: Conditions = None,
    include: Annotated[Texts, Option(metavar="NODES", help="The set must hold these.")] = None,
    exclude: Annotated[Texts, Option(metavar="NODES", help="It must not hold these.")] = None,
    cost: Annotated[Texts, Option(metavar="NODE=COST", help="For --kind minimum.")] = None,
    limit: Limit = None,
    backend: BackendFlag = None,
) -> None:
    """Find, list or test adjustment sets."""
    graph = given.read_any()
    x, y = query.needed(graph)
    conditions = find_nodes(graph, conditional_on, "--conditional-on")
    if z is not None:
        unused(
            "With --check",
            minimal=minimal,
            all=every,
            include=include,
            exclude=exclude,
            cost=cost,
            limit=limit,
            kind=kind != "optimal",
        )
        nodes = find_nodes(graph, z, "--check")
        output.show(
            check_adjustment(graph, x, y, nodes, backend=backend, conditional_on=conditions)
        )
        return
    if backend is not None:
        raise InputError("--backend goes with --check.")
    if minimal:
        every, kind = True, "minimal"
    if every:
        unused("With --all", cost=cost, kind=kind not in ("optimal", "minimal"))
    else:
        unused("Without --all", limit=limit)
    bounds: dict[str, Any] = {
        "include": find_nodes(graph, include, "--include"),
        "exclude": find_nodes(graph, exclude, "--exclude"),
        "conditional_on": conditions,
    }
    search = adjustment.search_of(any_class_of(graph), x, y, **bounds)
    best = search.best() if kind == "optimal" else None
    if best is not None and not cost:
        found: NodeSet | None = search.graph.nodes.named_set(best.nodes)
    else:
        found = adjustment.adjustment_set(graph, x, y, kind, costs=_costs(graph, cost), **bounds)
    reason = search.obstacle()
    amenable = is_amenable(graph, x, y)
    fields = {"x": x, "y": y, "amenable": amenable, "reason": reason}
    refusal = f"There is no adjustment set. {reason}\nSee `mpdag effect` for each possible value."
    if every and (found is not None or output.as_json):
        sets = adjustment.adjustment_sets(graph, x, y, kind == "minimal", **bounds)
        stream(output, fields, "adjustment_sets", islice(sets, limit), _set_text)
        if kind != "minimal" and limit is None and not output.as_json:
            few = len(list(islice(search.minimal_sets(), 1001)))
            if few < len(list(islice(search.all_sets(), _MANY_SETS + 1))) > _MANY_SETS:
                note(
                    f"Most of these have nodes to spare. --minimal lists the {few:,} that have "
                    "none."
                )
        return
    forbidden = forbidden_set(graph, x, y) if amenable else None
    label, remark = (best.kind, best.remark) if best else (kind, None)
    fields |= {"kind": label, "remark": remark, "adjustment_set": found, "forbidden": forbidden}
    if found is None:
        output.show(fields, wrapped([refusal]))
    else:
        names = show_all(found, most=len(found)) or "nothing"
        which = "a good" if label == "good" else f"the {label}"
        output.show(
            fields,
            wrapped(
                [
                    f"Adjust for {names}. This is {which} set. {remark or ''}".strip(),
                    f"Never adjust for: {cell_text(forbidden)}.",
                ]
            ),
        )


@command("identify", _PANEL, "'X -> M -> Y <-> X' -x X -y Y")
def _identify(
    given: ClassOptions,
    query: QueryOptions,
    asked: FormulaOptions,
    output: Output,
    picture: Annotated[
        Path | None, Option(help="Draw what is at fault, as .svg, .png or .pdf.", metavar="FILE")
    ] = None,
    latex: Annotated[bool, Option("--latex", help="Print the formula as LaTeX.")] = False,
) -> None:
    """Give the formula for P(y | do(x)), or the reason that there is none."""
    graph = given.read_any()
    result = identify(graph, *query.needed(graph), **asked.keywords(graph))
    if picture is not None:
        from mpdag.views.drawing import plot

        if result.dag is None:
            plot(graph, picture, x=list(result.x), y=list(result.y))
        else:
            plot(result, picture)
    output.show(result, result.latex if latex else None)


@command("instruments", _PANEL, "'Z -> X -> Y <-> X' -x X -y Y")
def _instruments(given: ClassOptions, query: QueryOptions, output: Output) -> None:
    """List the instruments that hold in every DAG, each with what it must be given."""
    x, y = query.needed(graph := given.read())
    found = instruments(graph, x, y)
    fields = {"x": x, "y": y, "instruments": [fields_of(one, "node", "given") for one in found]}
    output.show(fields, wrapped(map(str, found)) or "There is no instrument.")


@command("paths", _PANEL, "'X <- Z -> Y; X -> Y' -x X -y Y -z Z")
def _paths(
    given: ClassOptions,
    query: QueryOptions,
    output: Output,
    z: Annotated[Texts, Option("--adjust", "-z", metavar="NODES", help="These are given.")] = None,
    limit: Annotated[int, Option(min=0, help="Stop after this many.", metavar="N")] = 100,
) -> None:
    """List the paths from x to y, the shortest first, each causal or not and open or blocked."""
    x, y = query.needed(graph := given.read_any())
    nodes = graph.annotations.marked("adjusted") if z is None else find_nodes(graph, z, "--adjust")
    found = list(track(islice(paths(graph, x, y, nodes), limit + 1), "Finding paths", limit + 1))
    listed = [fields_of(path, "nodes", "text", "is_causal", "is_open") for path in found[:limit]]
    lines = [f"Given {show_all(nodes)}:"] if nodes else []
    lines += map(str, found[:limit])
    if len(found) > limit:
        lines.append("There are more. Raise --limit.")
    elif not found:
        lines.append("There is no path.")
    fields = {"x": x, "y": y, "z": nodes, "paths": listed, "is_complete": len(found) <= limit}
    output.show(fields, wrapped(lines))
