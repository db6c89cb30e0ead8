"""Subcommands for the questions that follow an effect."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from mpdag.answers.followups.dose_response import dose_response
from mpdag.answers.followups.mediation import mediation, mediation_of
from mpdag.answers.followups.sensitivity import sensitivity
from mpdag.answers.followups.subjects import Subject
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


def _is_table_alone(given: ClassOptions, data: DataOptions) -> bool:
    is_learned = given.graph.learning.learner is not None or holds_table(given.graph.source)
    return is_learned and not data.is_given


def _table_alone(
    given: ClassOptions, data: DataOptions, errors: ErrorOptions
) -> tuple[Any, AnyGraph, dict[str, Any]]:
    """The table, a graph with its columns as nodes, and the keywords about the learner."""
    learning, search = given.graph.learning, given.graph.learning.search
    table = data.reading.read(given.graph.source, errors.labels)
    named = search.nodes_of(table, allows_repeats=True)
    keywords: dict[str, Any] = {
        "seed": search.seed,
        "penalty": search.penalty,
        "score": search.score,
    }
    keywords["columns"] = named.nodes if search.columns else None
    if learning.learner not in (None, "discover"):
        keywords["learner"] = learning.causal_learner(given.graph.undecided)
    return table, named, keywords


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
    result, named = question.answer(shows_resamples=output.as_json or report is not None)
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
    if not _is_table_alone(given, data):
        graph = given.read(without=[errors.cluster, errors.weights])
        mediators = find_nodes(graph, through, "--through")
        sample, (x, y) = data.read(labels=errors.labels), query.needed(graph)
        output.show(mediation(graph, x, y, mediators, n=data.n, **sample, **errors.keywords(graph)))
        return
    table, named, learning = _table_alone(given, data, errors)
    (x, y), options = query.needed(named), errors.keywords(named)
    alpha, knowledge = options.pop("alpha", 0.05), given.knowledge.read()
    subject = Subject(
        graph=None, x=x, y=y, data=table, knowledge=knowledge, options=options, learning=learning
    )
    output.show(
        mediation_of(subject, find_nodes(named, through, "--through"), n=data.n, alpha=alpha)
    )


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
    search, learning = given.graph.learning.search, dict[str, Any]()
    if _is_table_alone(given, data):
        table, named, learning = _table_alone(given, data, errors)
        graph, knowledge = None, given.knowledge.read()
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
        **learning,
        **errors.keywords(named),
        **search.experiments.keywords(),
    )
    if picture is not None:
        dose_response_plot(found, picture)
    output.show(found)
