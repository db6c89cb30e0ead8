"""Subcommands that learn a graph, test it against a table, and compare two."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mpdag.base.errors import warn
from mpdag.base.results import WIDTH, Report, wrapped
from mpdag.graphs.formats.graph_files import graph_text, write_graph
from mpdag.research.comparison import compare
from mpdag.research.distances import Metric, distance
from mpdag.tables.discovery.discover import doubts_in_words
from mpdag.tables.discovery.fit import check_fit
from mpdag.views.charts import fit_plot

from .app import Output, command, unused
from .flags import Categorical, Numeric, OutputPath, TargetFormat, data_flag, find_nodes
from .graph_commands import graph_report
from .help import Panel
from .knowledge_options import KnowledgeOptions
from .learning_options import DiscoveryOptions
from .options import ClassOptions, DataOptions, GraphOptions, graph_from

_PANEL = Panel.DISCOVERY


@command("discover", _PANEL, "data.csv -k knowledge.txt -o learned.txt")
def _discover(
    table: Annotated[str, Argument(metavar="DATA", help="A table, or a Tetrad covariance file.")],
    knowledge: KnowledgeOptions,
    search: DiscoveryOptions,
    output: Output,
    weights: Annotated[str | None, data_flag("COLUMN", "The column of sampling weights.")] = None,
    restarts: Annotated[
        int | None, Option(min=0, help="Search harder. Default: by size.", metavar="N")
    ] = None,
    threads: Annotated[
        int | None, Option(min=1, help="The result does not depend on it.", metavar="N")
    ] = None,
    path: OutputPath = None,
    to: TargetFormat = None,
) -> None:
    """Learn a graph that obeys the knowledge, and say which statements the data speak against."""
    more = {"weights": weights, "restarts": restarts, "threads": threads}
    found = search.discover(search.reading.read(table), knowledge.read(), **more)
    if path is not None:
        write_graph(found.graph, path, to)
    elif to is not None and not output.as_json:
        for line in doubts_in_words(found):
            warn(line)
        print(graph_text(found.graph, to), end="")
        return
    else:
        unused("With --json", to=to)
    said = wrapped([*Report(found).lead, *Report(found).notes], WIDTH - 2).split("\n")
    edges = [] if path else graph_report(found.graph).split("\n")[1:]
    output.show(found, "\n".join([*(f"# {line}" for line in said), *edges]))


@command("check-fit", _PANEL, "graph.txt data.csv")
def _check_fit(
    given: ClassOptions,
    data: DataOptions,
    output: Output,
    categorical: Categorical = None,
    numeric: Numeric = None,
    weights: Annotated[str | None, data_flag("COLUMN", "The column of sampling weights.")] = None,
    cluster: Annotated[str | None, data_flag("COLUMN", "The column of clusters.")] = None,
    alpha: Annotated[
        float, Option(help="The chance of refuting a true graph.", metavar="NUMBER")
    ] = 0.05,
    picture: Annotated[
        Path | None, Option(help="Draw the worst, as .svg, .png or .pdf.", metavar="FILE")
    ] = None,
) -> None:
    """Test the independencies that a graph implies against a table."""
    graph = given.read_any(without=[weights, cluster])
    fit = check_fit(
        graph,
        n=data.n,
        alpha=alpha,
        categorical=find_nodes(graph, categorical, "--categorical"),
        numeric=find_nodes(graph, numeric, "--numeric"),
        weights=weights,
        cluster=cluster,
        **given.graph.learning.search.experiments.keywords(),
        **data.read(needed=True, labels=[cluster] if cluster else []),
    )
    if picture is not None:
        fit_plot(fit, picture)
    output.show(fit)


@command("compare", _PANEL, "graph.txt 'age -> smoking -> cancer'")
def _compare(
    graph: GraphOptions,
    other: Annotated[str, Argument(metavar="OTHER", help="A file, or text.")],
    output: Output,
    metric: Annotated[
        Metric | None, Option(help="Give this distance, with the first graph as the truth.")
    ] = None,
) -> None:
    """List the edges in which two graphs differ, or give a causal distance between them."""
    first, second = graph.read(), graph_from(other, None, graph.undecided)
    output.show(compare(first, second) if metric is None else distance(first, second, metric))
