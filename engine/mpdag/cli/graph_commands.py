"""Subcommands that need a graph and knowledge, but no data."""

from itertools import islice
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ..base.errors import InconsistentKnowledge, InputError, NotExtendable
from ..base.names import Node, quoted, show_all
from ..base.results import cell_text
from ..formats.graph_files import graph_text, write_graph
from ..formats.json_graph import document_of
from ..formats.knowledge_text import knowledge_in
from ..model.graph import MPDAG
from ..orientation.closure import cpdag
from ..orientation.entailment import entails
from ..orientation.explanation import history_of, stated_arcs, why
from ..orientation.repairs import repair
from ..queries import adjustment, ancestry
from ..queries.criterion import check_adjustment, forbidden_set, is_amenable
from ..queries.identification import identify
from ..queries.parents import parent_sets
from ..queries.verification import verify
from .app import DISAGREEMENT, Output, command
from .options import (
    Backend,
    ClassOptions,
    GraphOptions,
    Limit,
    OutputPath,
    QueryOptions,
    TargetFormat,
    Texts,
    TimeLimit,
    find_nodes,
)
from .streams import stream

_KNOWLEDGE, _QUESTIONS = "Graphs and knowledge", "Effects"
Nodes = Annotated[list[str], Argument(metavar="NODE...", help="One node, or several together.")]


def graph_report(graph: MPDAG) -> str:
    """Arrow text, so that it can be read back, with the rest as comments."""
    source, stated = history_of(graph).source, set(stated_arcs(graph))
    origins = [
        "" if source.direction(arc) > 0 else "knowledge" if arc in stated else "follows"
        for arc in graph._native.arrows()
    ]
    lines = graph._edge_lines()
    width = min(max(map(len, lines), default=0), 50)
    for i, origin in enumerate(origins):
        lines[i] = f"{lines[i]:{width}}  # {origin}" if origin else lines[i]
    lines += [f"{quoted(node)};" for node in graph._isolated()]
    return "\n".join([f"# {graph._headline()}", *lines, *(f"# {note}" for note in graph._notes())])


def _show_graph(graph: MPDAG, output: Output, path: Any, to: str | None) -> None:
    if path is not None:
        write_graph(graph, path, to)
        output.show(document_of(graph), f"Wrote {show_all([path])}: {graph._headline()}.")
    elif to is not None and not output.as_json:
        print(graph_text(graph, to), end="")
    else:
        output.show(document_of(graph), graph_report(graph))


@command("orient", _KNOWLEDGE, "'A -- B -- C' --require 'A -> B'")
def _orient(
    given: ClassOptions,
    output: Output,
    path: OutputPath = None,
    to: TargetFormat = None,
    time_limit: TimeLimit = None,
) -> None:
    """Add knowledge to a graph, and show every arrow that follows."""
    _show_graph(given.read(time_limit), output, path, to)


@command("cpdag", _KNOWLEDGE, "'A -> B -> C' --intervene C")
def _cpdag(
    graph: GraphOptions,
    output: Output,
    intervene: Annotated[Texts, Option(metavar="NODES", help="One experiment's targets.")] = None,
    path: OutputPath = None,
    to: TargetFormat = None,
) -> None:
    """Show the DAGs that data cannot tell from this one."""
    dag = graph.read()
    targets = [find_nodes(dag, [text], "--intervene") for text in intervene or ()]
    _show_graph(cpdag(dag, targets), output, path, to)


@command("why", _KNOWLEDGE, "'A -> B -- C' B C")
def _why(
    given: ClassOptions,
    tail: Annotated[str, Argument(help="Where the arrow starts.")],
    head: Annotated[str, Argument(help="Where it ends.")],
    output: Output,
) -> None:
    """Show the steps that force an arrow."""
    graph = given.read()
    if len(ends := find_nodes(graph, [tail, head], "the arrow")) != 2:
        raise InputError("An arrow has one tail and one head.")
    output.show(why(graph, *ends))


@command("entails", _KNOWLEDGE, "'A -- X -- B; A -> Y <- B' 'X causes Y'")
def _entails(
    given: ClassOptions,
    statement: Annotated[str, Argument(help="As in a knowledge file.")],
    output: Output,
    time_limit: TimeLimit = None,
) -> None:
    """Say whether a statement holds in all, some or none of the DAGs."""
    claim = knowledge_in(statement, "the statement", False)
    output.show(entails(given.read(time_limit), claim, time_limit=time_limit))


@command("repair", _KNOWLEDGE, "'A -- B -- C' --require 'A -> B <- C' --keep knowledge")
def _repair(
    given: ClassOptions,
    output: Output,
    keep: Annotated[str | None, Option(help="graph or knowledge. Default: show both.")] = None,
    alternatives: Annotated[int, Option(min=0, help="List this many other best repairs.")] = 0,
    path: OutputPath = None,
    to: TargetFormat = None,
    time_limit: TimeLimit = None,
) -> None:
    """Find the smallest change that ends a contradiction."""
    if keep is None and path is not None:
        raise InputError("To write a repair, choose one with --keep graph or --keep knowledge.")
    graph, knowledge = given.graph.read(), given.knowledge.read()
    fields: dict[str, Any] = {}
    texts, failures = [], []
    for side in [keep] if keep else ["graph", "knowledge"]:
        try:
            best = repair(graph, knowledge, keep=side, time_limit=time_limit)
        except (InconsistentKnowledge, NotExtendable) as error:
            failures.append(error)
            fields[side] = None
            texts.append(f"The {side} cannot be kept. {error}")
            continue
        others = list(islice(best.alternatives(), alternatives))
        fields[side] = best.to_dict() | {"alternatives": others}
        texts += [str(best), graph_report(best.graph)]
        texts += [f"Alternative {number}. {other}" for number, other in enumerate(others, 1)]
        if path is not None:
            write_graph(best.graph, path, to)
    if len(failures) == len(fields):
        raise failures[-1]
    output.show(fields[keep] if keep else fields, "\n\n".join(dict.fromkeys(texts)))


@command("ancestry", _KNOWLEDGE, "'A -- B -- C; C -> A' A")
def _ancestry(given: ClassOptions, nodes: Nodes, output: Output) -> None:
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


@command("parents", _KNOWLEDGE, "'A -- B -- C' B")
def _parents(
    given: ClassOptions,
    nodes: Nodes,
    output: Output,
    limit: Limit = None,
    backend: Backend = None,
    time_limit: TimeLimit = None,
) -> None:
    """List the parent sets that nodes can have together."""
    graph = given.read(time_limit)
    x = find_nodes(graph, nodes, "NODE")
    found: Any = islice(parent_sets(graph, x, backend=backend, time_limit=time_limit), limit)
    stream(output, {"x": x}, "parent_sets", found, lambda sets: "  ".join(map(_set_text, sets)))


@command("verify", _KNOWLEDGE, "'A -> B -- C -- D' -x B -y D")
def _verify(
    given: ClassOptions,
    query: QueryOptions,
    output: Output,
    max_listed: Annotated[int, Option(min=1, help="Skip a comparison of more answers.")] = 20_000,
    time_limit: TimeLimit = 20,
) -> None:
    """Cross-check the answers for this graph against the solvers."""
    graph = given.read()
    x, y = query.given(graph)
    result = verify(graph, x or None, y or None, max_listed=max_listed, time_limit=time_limit)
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


@command("adjust", _QUESTIONS, "'X <- Z -> Y; X -> Y' -x X -y Y")
def _adjust(
    given: ClassOptions,
    query: QueryOptions,
    output: Output,
    z: Annotated[
        Texts, Option("--check", "-z", metavar="NODES", help="Test this set; '' is empty.")
    ] = None,
    kind: Annotated[str, Option(help="canonical, optimal, minimal or minimum.")] = "optimal",
    every: Annotated[
        bool, Option("--all", help="List all sets, or with --kind minimal all minimal ones.")
    ] = False,
    include: Annotated[Texts, Option(metavar="NODES", help="The set must hold these.")] = None,
    exclude: Annotated[Texts, Option(metavar="NODES", help="It must not hold these.")] = None,
    cost: Annotated[Texts, Option(metavar="NODE=COST", help="For --kind minimum.")] = None,
    limit: Limit = None,
    backend: Backend = None,
    time_limit: TimeLimit = None,
) -> None:
    """Find, list or test adjustment sets."""
    graph = given.read(time_limit)
    x, y = query.needed(graph)
    if z is not None:
        nodes = find_nodes(graph, z, "--check")
        output.show(check_adjustment(graph, x, y, nodes, backend=backend, time_limit=time_limit))
        return
    if backend is not None:
        raise InputError("--backend goes with --check.")
    bounds = {
        "include": find_nodes(graph, include, "--include"),
        "exclude": find_nodes(graph, exclude, "--exclude"),
    }
    found = adjustment.adjustment_set(graph, x, y, kind, costs=_costs(graph, cost), **bounds)
    reason = adjustment.why_no_adjustment(graph, x, y, **bounds)
    amenable = is_amenable(graph, x, y)
    fields = {"x": x, "y": y, "amenable": amenable, "reason": reason}
    refusal = f"There is no adjustment set. {reason}\n`mpdag effect` gives each value that the effect can take."
    if every and (found is not None or output.as_json):
        sets = adjustment.adjustment_sets(graph, x, y, kind == "minimal", **bounds)
        stream(output, fields, "adjustment_sets", islice(sets, limit), _set_text)
        return
    forbidden = forbidden_set(graph, x, y) if amenable else None
    fields |= {"kind": kind, "adjustment_set": found, "forbidden": forbidden}
    if found is None:
        output.show(fields, refusal)
    else:
        names = show_all(found, most=len(found)) or "nothing"
        output.show(
            fields,
            f"Adjust for {names}. This is the {kind} set.\nNever adjust for: {cell_text(forbidden)}.",
        )


@command("identify", _QUESTIONS, "'X <- Z -> Y; X -> Y' -x X -y Y")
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
