"""Subcommands for the questions that follow an effect."""

from pathlib import Path
from typing import Annotated

from typer import Option

from mpdag.answers.followups.dose_response import dose_response
from mpdag.answers.followups.mediation import mediation
from mpdag.answers.followups.sensitivity import sensitivity
from mpdag.base.arguments import as_number
from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.graphs.model.pag import AnyGraph
from mpdag.views.followup_charts import dose_response_plot, sensitivity_plot

from .app import Output, command
from .effect_options import ErrorOptions
from .effect_question import EffectQuestion, ReportPath
from .flags import Texts, find_nodes, split
from .help import Panel
from .options import ClassOptions, DataOptions, QueryOptions, holds_table

_PANEL = Panel.EFFECTS
PicturePath = Annotated[Path | None, Option(help="Draw it, as .svg, .png or .pdf.", metavar="FILE")]


def _numbers_in(texts: Texts, flag: str) -> list[float]:
    numbers = []
    for text in split(texts):
        if (number := as_number(text)) is None:
            raise InputError(f"{flag} takes numbers, not {show(text)}.")
        numbers.append(number)
    return numbers


@command(
    "sensitivity",
    _PANEL,
    "graph.txt data.csv -x smoking -y cancer -k knowledge.txt --benchmark age",
)
def _sensitivity(
    question: EffectQuestion,
    output: Output,
    benchmark: Annotated[
        Texts, Option(help="Bound a confounder like these covariates.", metavar="NODES")
    ] = None,
    multiples: Annotated[
        Texts, Option(help="How many times as strong. Default: 1,2,3.", metavar="NUMBERS")
    ] = None,
    picture: PicturePath = None,
    report: ReportPath = None,
) -> None:
    """Say how strong a hidden confounder would have to be to explain the effect away."""
    result, named = question.answer()
    strengths = _numbers_in(multiples, "--multiples") or (1, 2, 3)
    found = sensitivity(result, find_nodes(named, benchmark, "--benchmark"), multiples=strengths)
    if picture is not None:
        sensitivity_plot(found, picture)
    question.write_report(result, report, [found])
    output.show(found)


@command("mediation", _PANEL, "graph.txt data.csv -x age -y cancer --through smoking")
def _mediation(
    given: ClassOptions,
    data: DataOptions,
    query: QueryOptions,
    errors: ErrorOptions,
    output: Output,
    through: Annotated[list[str], Option(help="The mediators.", metavar="NODES")],
) -> None:
    """Split an effect into its direct part and the part that runs through some mediators."""
    graph = given.read(without=[errors.cluster, errors.weights])
    mediators = find_nodes(graph, through, "--through")
    sample, (x, y) = data.read(labels=errors.labels), query.needed(graph)
    output.show(mediation(graph, x, y, mediators, n=data.n, **sample, **errors.keywords(graph)))


@command("dose-response", _PANEL, "graph.txt data.csv -x smoking -y cancer -k knowledge.txt")
def _dose_response(
    given: ClassOptions,
    data: DataOptions,
    query: QueryOptions,
    errors: ErrorOptions,
    output: Output,
    doses: Annotated[
        Texts, Option("--values", help="The values of the cause.", metavar="NUMBERS")
    ] = None,
    picture: PicturePath = None,
) -> None:
    """Estimate the mean outcome at each value of a continuous cause."""
    search, is_table_alone = (
        given.graph.learning.search,
        not data.is_given and holds_table(given.graph.source),
    )
    named: AnyGraph
    if is_table_alone and given.graph.learning.learner is None:
        table = data.reading.read(given.graph.source, errors.labels)
        graph, knowledge, named = (
            None,
            given.knowledge.read(),
            search.nodes_of(table, allows_repeats=True),
        )
    else:
        graph, knowledge = given.apart(without=[errors.cluster, errors.weights])
        named, table = graph, data.read(needed=True, labels=errors.labels).get("data")
    x, y = query.needed(named)
    found = dose_response(
        graph,
        x,
        y,
        table,
        _numbers_in(doses, "--values") or None,
        knowledge=knowledge,
        seed=search.seed if graph is None else None,
        **errors.keywords(named),
        **search.experiments.keywords(),
    )
    if picture is not None:
        dose_response_plot(found, picture)
    output.show(found)
