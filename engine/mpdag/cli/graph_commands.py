"""Subcommands that add knowledge to a graph, explain it and repair it."""

from itertools import islice
from typing import Annotated, Any, cast

from typer import Argument, Option

from mpdag.base.errors import InconsistentKnowledge, InputError, NotExtendable
from mpdag.base.names import quoted, show_all
from mpdag.base.results import Report
from mpdag.base.types import Keep
from mpdag.graphs.arcs import edge_of
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.classes.dags.closure import cpdag
from mpdag.graphs.classes.mags.classes import pag
from mpdag.graphs.classes.repair import repair
from mpdag.graphs.classes.represents import represents
from mpdag.graphs.classes.simplify import simplify
from mpdag.graphs.classes.why import why
from mpdag.graphs.formats.graph_files import graph_text, write_graph
from mpdag.graphs.formats.json_graph import document_of
from mpdag.graphs.formats.knowledge_text import knowledge_in
from mpdag.graphs.model.builder import GraphKind
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG
from mpdag.graphs.queries.entails import entails

from .app import Output, command, unused
from .flags import OutputPath, TargetFormat, Texts, find_nodes
from .help import Panel
from .options import ClassOptions, GraphOptions, graph_from

_PANEL = Panel.GRAPHS


def graph_report(graph: MPDAG | PAG) -> str:
    """Arrow text, so that it can be read back, with the rest as comments."""
    view, heading = any_class_of(graph), Report(graph).headline
    if isinstance(graph, PAG):
        heading = f"A PAG: {heading}"
    origins = {edge_of(arc): origin for arc, origin in view.origins().items()}
    lines = view.edge_lines()
    width = min(max(map(len, lines), default=0), 50)
    for i, (a, _, b) in enumerate(view.drawn_edges() if origins else ()):
        if origin := origins.get(edge_of(view.arc(a, b))):
            lines[i] = f"{lines[i]:{width}}  # {origin}"
    lines += [f"{quoted(node)};" for node in view.isolated()]
    constraints = (f"# Constraint: {statement}" for statement in graph.constraints)
    chances = (f"# Chance: {statement}" for statement in view.chances)
    return "\n".join([f"# {heading}", *lines, *view.role_lines(), *constraints, *chances])


def _show_graph(graph: MPDAG | PAG, output: Output, path: Any, to: Any) -> None:
    if path is not None:
        write_graph(graph, path, to)
        output.show(document_of(graph), f"Wrote {show_all([path])}: {Report(graph).headline}.")
    elif to is not None and not output.as_json:
        print(graph_text(graph, to), end="")
    else:
        unused("With --json", to=to)
        output.show(document_of(graph), graph_report(graph))


@command("orient", _PANEL, "'A -- B -- C' --require 'A -> B'")
def _orient(
    given: ClassOptions,
    output: Output,
    path: OutputPath = None,
    to: TargetFormat = None,
) -> None:
    """Add knowledge to a graph, and show every arrow that follows."""
    _show_graph(given.read_any(), output, path, to)


@command("cpdag", _PANEL, "'A -> B -> C' --intervene C")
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


@command("pag", _PANEL, "'A -> B <- U -> C <- D' --latent U")
def _pag(
    graph: GraphOptions, output: Output, path: OutputPath = None, to: TargetFormat = None
) -> None:
    """Show what data on the measured nodes can tell of a DAG or a MAG."""
    _show_graph(pag(graph.read()), output, path, to)


@command("why", _PANEL, "'A -> B -- C' B C")
def _why(
    given: ClassOptions,
    tail: Annotated[str, Argument(help="Where the arrow starts.")],
    head: Annotated[str, Argument(help="Where it ends.")],
    output: Output,
) -> None:
    """Show the steps that force an arrow."""
    graph = given.read_any()
    if len(ends := find_nodes(graph, [tail, head], "the arrow")) != 2:
        raise InputError("An arrow has one tail and one head.")
    output.show(why(graph, *ends))


@command("entails", _PANEL, "'A -- X -- B; A -> Y <- B' 'X causes Y'")
def _entails(
    given: ClassOptions,
    statement: Annotated[str, Argument(help="As in a knowledge file.")],
    output: Output,
) -> None:
    """Say whether a statement holds in all, some or none of the DAGs."""
    claim = knowledge_in(statement, "the statement", False)
    output.show(entails(given.read_any(), claim))


@command("simplify", _PANEL, "'A -- B -- C' --require 'A -> B -> C'")
def _simplify(given: ClassOptions, output: Output) -> None:
    """Say which statements are redundant, and why."""
    graph, knowledge = given.apart()
    if not knowledge:
        raise InputError("There is no knowledge to simplify. Give a file with --knowledge.")
    output.show(simplify(graph, knowledge))


@command("represents", _PANEL, "'A -- B -- C' 'A -> B -- C'")
def _represents(
    given: ClassOptions,
    other: Annotated[str, Argument(help="A second graph, as a file or as text.")],
    output: Output,
) -> None:
    """Say whether every DAG of a second graph is a DAG of the first."""
    graph = given.read_any()
    kind: GraphKind | None = "pag" if isinstance(graph, PAG) else None
    holds = represents(graph, graph_from(other, format=None, undecided=False, kind=kind))
    member = "MAG" if kind else "DAG"
    start = "Yes: every" if holds else "No: not every"
    output.show({"represents": holds}, f"{start} {member} of the second graph is one of the first.")


@command("repair", _PANEL, "'A -- B -- C' --require 'A -> B <- C' --keep knowledge")
def _repair(
    given: ClassOptions,
    output: Output,
    keep: Annotated[
        str | None, Option(help="Default: show both.", metavar="graph|knowledge")
    ] = None,
    alternatives: Annotated[
        int, Option(min=0, help="List this many other best repairs.", metavar="N")
    ] = 0,
    path: OutputPath = None,
    to: TargetFormat = None,
) -> None:
    """Find the smallest change that ends a contradiction."""
    if keep is None and path is not None:
        raise InputError("To write a repair, choose one with --keep graph or --keep knowledge.")
    unused("Without --output", to=None if path else to)
    graph, knowledge = given.apart()
    fields: dict[str, Any] = {}
    texts, failures = [], []
    for side in [keep] if keep else ["graph", "knowledge"]:
        try:
            best = repair(graph, knowledge, keep=cast(Keep, side))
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
