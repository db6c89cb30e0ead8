"""Subcommands that estimate effects."""

from itertools import repeat
from pathlib import Path
from typing import Annotated

from typer import Option

from mpdag.answers.effects.effect import effect
from mpdag.answers.effects.questions import questions
from mpdag.answers.followups.summary import summary
from mpdag.answers.ida.ida import ida
from mpdag.answers.ida.ida_matrix import EffectBounds, ida_matrix
from mpdag.answers.ida.ida_result import IdaMethod
from mpdag.base.results import Report, text_table, wrapped
from mpdag.graphs.formats.cells import csv_text
from mpdag.graphs.formats.files import replacing
from mpdag.graphs.formats.graph_files import parse
from mpdag.graphs.formats.knowledge_text import parse_knowledge
from mpdag.graphs.members.dags import count_dags, dags
from mpdag.views.charts import forest_plot

from .app import Output, command, unused
from .effect_options import EstimatorOptions
from .effect_question import EffectQuestion, ReportPath
from .flags import OutputPath
from .help import Panel
from .options import ClassOptions, DataOptions, QueryOptions
from .worker_options import WorkerOptions

_PANEL = Panel.EFFECTS
_DEMO_GRAPH = """disease -- limitation -- visits -- disease -- poor_health -- limitation"""
_DEMO_TIERS = "disease < {limitation, poor_health} < visits"


@command("demo", _PANEL, "")
def _demo(output: Output) -> None:
    """List the DAGs that knowledge leaves, and then estimate an effect on real data."""
    from statsmodels.datasets import randhie

    raw = randhie.load_pandas().data
    data = {"disease": raw.disea, "limitation": raw.physlm, "visits": raw.mdvis}
    data["poor_health"] = raw.hlthg + 2 * raw.hlthf + 3 * raw.hlthp
    graph = parse(_DEMO_GRAPH)
    before = effect(graph, "limitation", "visits", data)
    known = parse_knowledge(_DEMO_TIERS)
    after = effect(graph, "limitation", "visits", data, knowledge=known)
    left = list(dags(graph, knowledge=known))
    paragraphs = [
        f"GES learns this graph from the RAND Health Insurance Experiment. It directs no edge,\n"
        f"and so stands for {count_dags(graph)} DAGs:\n  {graph}",
        f"Now add an assumption, which the data cannot test. The order is:\n  {_DEMO_TIERS}",
        f"That leaves {len(left)} DAGs:\n" + "\n".join(wrapped([f"{dag}"]) for dag in left),
        "Does a physical limitation lead to more visits to a doctor? The table has "
        f"{len(raw):,} rows,\nas statsmodels ships it. Without the assumption:",
        str(before),
        "With the assumption:",
        str(after),
    ]
    fields = {"without_knowledge": before, "assumption": _DEMO_TIERS, "with_knowledge": after}
    output.show(fields | {"dags": left}, "\n\n".join(paragraphs))


@command("effect", _PANEL, "graph.txt data.csv -x smoking -y cancer -k knowledge.txt")
def _effect(
    question: EffectQuestion,
    output: Output,
    report: ReportPath = None,
    for_paper: Annotated[
        bool, Option("--summary", help="Add the rows, the crude estimate and the methods.")
    ] = False,
    forest: Annotated[
        Path | None, Option(help="Draw the cases, as .svg, .png or .pdf.", metavar="FILE")
    ] = None,
) -> None:
    """Say whether an effect is identified, what to adjust for, and each value it can take.

    With a table in place of GRAPH, the knowledge comes first, and a graph is learned for the rest.
    """
    result, _ = question.answer()
    if forest is not None:
        forest_plot(result, forest)
    question.write_report(result, report)
    if for_paper:
        more = summary(result)
        output.show(result.to_dict() | {"summary": more}, f"{result}\n\n{more}")
    else:
        output.show(result)


@command("ida", _PANEL, "graph.txt data.csv -x smoking -y cancer")
def _ida(
    given: ClassOptions,
    data: DataOptions,
    query: QueryOptions,
    output: Output,
    method: Annotated[
        IdaMethod | None,
        Option(help="local, optimal or global; rrc or mcd for several causes.", metavar="NAME"),
    ] = None,
) -> None:
    """Estimate an effect once for each parent set of the cause."""
    graph = given.read_any()
    unused("For IDA", n=data.n)
    output.show(ida(graph, *query.needed(graph), method=method, **data.read(needed=True)))


@command("ida-matrix", _PANEL, "graph.txt data.csv --top 10")
def _ida_matrix(
    given: ClassOptions,
    data: DataOptions,
    query: QueryOptions,
    output: Output,
    workers: WorkerOptions,
    top: Annotated[
        int, Option(min=0, help="How many of the strongest effects to show.", metavar="N")
    ] = 20,
    path: OutputPath = None,
) -> None:
    """Bound the effects of all pairs, and rank the strongest. -o writes all pairs as CSV."""
    graph = given.read_any()
    x, y = query.given(graph)
    unused("For IDA", n=data.n)
    with workers.executor() as executor:
        bounds = ida_matrix(
            graph, causes=x or None, outcomes=y or None, executor=executor, **data.read(True)
        )
    if path is not None:
        _write_bounds(bounds, path)
    rows = bounds._strongest(top)
    fields = {"strongest": rows, "dropped_rows": bounds.dropped_rows}
    output.show(
        fields, "\n\n".join([Report(bounds).headline, text_table(rows, top), *Report(bounds).notes])
    )


def _write_bounds(bounds: EffectBounds, path: Path) -> None:
    outcomes = [str(node) for node in bounds.outcomes]
    with replacing(path) as file:
        file.write(csv_text([["cause", "outcome", "lower", "upper"]]).encode())
        for cause, lower, upper in zip(bounds.causes, bounds.lower, bounds.upper):
            rows = zip(repeat(str(cause)), outcomes, lower.tolist(), upper.tolist())
            file.write(csv_text(rows).encode())


@command("questions", _PANEL, "'A -- X -- Y -- A' -x X -y Y")
def _questions(
    given: ClassOptions,
    data: DataOptions,
    query: QueryOptions,
    estimation: EstimatorOptions,
    output: Output,
) -> None:
    """Say which fact to find out next."""
    graph = given.read_any(without=[estimation.cluster, estimation.weights])
    x, y = query.needed(graph)
    result = questions(
        graph,
        x,
        y,
        n=data.n,
        **data.read(labels=estimation.labels),
        **estimation.keywords(graph),
    )
    cases = (
        "" if result.effect.identified else text_table(Report(result.effect).shown_rows) + "\n\n"
    )
    output.show(result, cases + str(result))
