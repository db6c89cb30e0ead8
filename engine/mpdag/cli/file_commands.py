"""Subcommands that turn a graph into another file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mpdag.base.errors import InconsistentKnowledge, InputError, NotExtendable
from mpdag.base.names import show
from mpdag.checking.exports import encodings_path, to_asp, to_cnf
from mpdag.graphs.classes.any_class import orient
from mpdag.graphs.classes.repair import repair
from mpdag.graphs.formats.files import write_file
from mpdag.graphs.formats.graph_files import format_for, graph_text
from mpdag.graphs.identification.identify import identify
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.queries.adjustment import adjustment_set
from mpdag.views.drawing import plot

from .app import Output, command, note, unused
from .flags import OutputPath, RepairFlag, TargetFormat, Texts, find_nodes, kept_by
from .help import Panel
from .options import ClassOptions, GraphOptions, QueryOptions

_PANEL = Panel.FILES


def _deliver(text: str, format: str, path: Path | None, output: Output, **fields: Any) -> None:
    if path is None:
        output.show({"format": format, "text": text} | fields, text.removesuffix("\n"))
    else:
        write_file(path, text)
        output.show({"format": format, "file": path} | fields, f"Wrote {show(path)} as {format}.")


@command("convert", _PANEL, "'A -> B -- C' --to dagitty")
def _convert(
    graph: GraphOptions,
    output: Output,
    target: Annotated[Path | None, Argument(metavar="OUTPUT", help="The same as --output.")] = None,
    path: OutputPath = None,
    to: TargetFormat = None,
) -> None:
    """Write a graph in another format, exactly as it is given."""
    if path is not None and target is not None:
        raise InputError("Name the output once: after the graph, or with -o.")
    path = path or target
    format = to or format_for(path or "")
    _deliver(graph_text(graph.read(), format), format, path, output)


@command("export", _PANEL, "'A -- B -- C' --asp -o facts.lp")
def _export(
    given: ClassOptions,
    query: QueryOptions,
    output: Output,
    asp: Annotated[bool, Option("--asp", help="Facts for the ASP encodings.")] = False,
    cnf: Annotated[bool, Option("--cnf", help="DIMACS, with the edge of each variable.")] = False,
    z: Annotated[
        Texts, Option("--adjust", "-z", metavar="NODES", help="For adjustment.lp.")
    ] = None,
    path: OutputPath = None,
) -> None:
    """Write the problem for a solver of your own."""
    if asp == cnf:
        raise InputError("Choose one of --asp and --cnf.")
    graph, knowledge = given.apart()
    if cnf:
        unused("With --cnf", cause=query.x, outcome=query.y, adjust=z)
        _deliver(to_cnf(graph, knowledge), "cnf", path, output)
        return
    x, y = query.given(graph)
    text = to_asp(graph, knowledge, x=x, y=y, z=find_nodes(graph, z, "--adjust"))
    _deliver(text, "asp", path, output, encodings=encodings_path())
    note(f"The encodings are in {show(encodings_path())}.")


@command("plot", _PANEL, "'A -- B -- C' --require 'A -> B' -o graph.svg")
def _plot(
    given: ClassOptions,
    query: QueryOptions,
    output: Output,
    path: Annotated[
        Path, Option("--output", "-o", help="A .svg, .png or .pdf file.", metavar="FILE")
    ],
    z: Annotated[
        Texts, Option("--adjust", "-z", metavar="NODES", help="Default: the optimal set.")
    ] = None,
    repair_flag: RepairFlag = None,
    max_nodes: Annotated[
        int, Option(min=1, help="Cut a larger graph down to this many.", metavar="N")
    ] = 40,
    shares: Annotated[bool, Option("--shares", help="Draw each open edge by its share.")] = False,
) -> None:
    """Draw a graph with where each arrow came from. A contradiction is drawn too, with exit 3."""
    graph, knowledge = given.apart()
    x, y = query.given(graph)
    marks: dict[str, Any] = {
        "x": x,
        "y": y,
        "adjust": None if z is None else find_nodes(graph, z, "--adjust"),
        "max_nodes": max_nodes,
    }
    try:
        mended = repair(graph, knowledge, keep=keep) if (keep := kept_by(repair_flag)) else None
        oriented = mended.graph if mended else orient(graph, knowledge)
    except (InconsistentKnowledge, NotExtendable):
        plot(graph, path, knowledge=knowledge, **marks)
        note(f"Drew the contradiction in {show(path)}.")
        raise
    subject: Any = mended or oriented
    if x and y and z is None:
        marks["adjust"] = graph.annotations.marked("adjusted") or adjustment_set(
            oriented, x, y, "optimal"
        )
        if (
            marks["adjust"] is None
            and not mended
            and isinstance(oriented, MPDAG)
            and oriented.latent
            and (found := identify(oriented, x, y)).hedge
        ):
            subject = found
            note("The effect is not identified. The picture shows the hedge behind that.")
    plot(subject, path, shares=shares, **marks)
    output.show({"file": path}, f"Wrote {show(path)}.")
