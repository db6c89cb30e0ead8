"""Subcommands that estimate effects."""

import shlex
import sys
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..base.arguments import one_of
from ..base.errors import InputError
from ..base.results import Result, text_table
from ..effects.inquiry import questions
from ..effects.possible import ida
from ..effects.resampling import bootstrap
from ..effects.screening import EffectBounds, ida_matrix
from ..effects.total import Effect, effect
from ..formats.arrow_text import parse
from ..formats.cells import csv_text
from ..formats.files import replacing
from ..formats.knowledge_text import parse_knowledge
from ..formats.tables import read_data
from ..model.graph import MPDAG
from ..orientation.closure import orient
from ..orientation.repairs import repair
from ..views.charts import forest_plot
from ..views.report import write_report
from .app import Output, command
from .doubts import doubts_about
from .effect_options import EstimationOptions, LearningOptions
from .options import (
    ClassOptions,
    DataOptions,
    OutputPath,
    QueryOptions,
    Seed,
    WorkerOptions,
)

_PANEL = "Effects"
_DEMO_GRAPH = """disease -- limitation -- visits -- disease -- poor_health -- limitation"""
_DEMO_TIERS = "disease < {limitation, poor_health} < visits"


@command("demo", _PANEL, "")
def _demo(output: Output) -> None:
    """Run the main job on the RAND Health Insurance Experiment."""
    from statsmodels.datasets import randhie

    raw = randhie.load_pandas().data
    data = {"disease": raw.disea, "limitation": raw.physlm, "visits": raw.mdvis}
    data["poor_health"] = raw.hlthg + 2 * raw.hlthf + 3 * raw.hlthp
    graph = parse(_DEMO_GRAPH)
    before = effect(graph, "limitation", "visits", data)
    after = effect(graph, "limitation", "visits", data, knowledge=parse_knowledge(_DEMO_TIERS))
    paragraphs = [
        "Does a physical limitation lead to more visits to a doctor?\n"
        f"Data: the RAND Health Insurance Experiment, {len(raw):,} rows, as statsmodels ships it.\n"
        f"GES learns this graph, and cannot direct any edge:\n  {graph}",
        str(before),
        f"Now add an assumption, which the data cannot test. The order is:\n  {_DEMO_TIERS}",
        str(after),
    ]
    fields = {"without_knowledge": before, "assumption": _DEMO_TIERS, "with_knowledge": after}
    output.show(fields, "\n\n".join(paragraphs))


@command("effect", _PANEL, "graph.txt data.csv -x smoking -y cancer -k knowledge.txt")
def _effect(
    given: ClassOptions,
    data: DataOptions,
    query: QueryOptions,
    output: Output,
    workers: WorkerOptions,
    learning: LearningOptions,
    estimation: EstimationOptions,
    keep: Annotated[
        str | None,
        Option(
            "--repair",
            metavar="knowledge|graph",
            help="On a contradiction, KEEP this one and change the other.",
        ),
    ] = None,
    seed: Seed = None,
    report: Annotated[Path | None, Option(help="Write a self-contained HTML page.")] = None,
    forest: Annotated[Path | None, Option(help="Draw the cases, as .svg, .png or .pdf.")] = None,
) -> None:
    """Say whether an effect is identified, what to adjust for, and each value it can take."""
    keep = keep and one_of(keep.removeprefix("keep-"), "--repair", ("knowledge", "graph"))
    sample, knowledge = data.read(), given.knowledge.read()
    if learning.method is None:
        learned = given.graph.read()
    elif sample:
        raise InputError("With --learn, give the table alone, in place of the graph.")
    else:
        table = read_data(given.graph.source, decimal=data.decimal, sheet=data.sheet)
        sample = {"data": table}
        if estimation.cluster in getattr(table, "columns", ()):
            table = table.drop(columns=estimation.cluster)
        learned = learning.learn(table, given.graph.undecided)
    x, y = query.needed(learned)
    mended = repair(learned, knowledge, keep=keep) if keep else None
    graph = mended.graph if mended else orient(learned, knowledge)

    def estimate(of: MPDAG) -> Effect:
        return effect(of, x, y, n=data.n, **sample, **estimation.for_effect())

    result = estimate(graph)
    doubts = doubts_about(mended, result, estimate) if mended else []
    extra: list[Result] = []
    if estimation.resamples:
        again: dict[str, Any] = estimation.for_bootstrap() | {"seed": seed}
        if learning.method is not None:
            learner = partial(learning.learn, undecided=given.graph.undecided or bool(keep))
            again |= {"learner": learner, "knowledge": knowledge, "keep": keep}
        with workers.executor() as executor:
            extra.append(bootstrap(graph, x, y, sample.get("data"), executor=executor, **again))
    if forest is not None:
        forest_plot(result, forest)
    if report is not None:
        line = shlex.join(["mpdag", *sys.argv[1:]])
        write_report(result, report, repair=mended, extra=extra, warnings=doubts, command=line)
    fields = {"repair": mended, "warnings": doubts, "bootstrap": extra[0] if extra else None}
    paragraphs = [*([mended] if mended else []), result, *doubts, *extra]
    output.show(result.to_dict() | fields, "\n\n".join(map(str, paragraphs)))


@command("ida", _PANEL, "graph.txt data.csv -x smoking -y cancer")
def _ida(
    given: ClassOptions,
    data: DataOptions,
    query: QueryOptions,
    output: Output,
    method: Annotated[
        str | None, Option(help="local, optimal or global; rrc or mcd for several causes.")
    ] = None,
) -> None:
    """Estimate an effect once for each parent set of the cause."""
    graph = given.read()
    output.show(ida(graph, *query.needed(graph), method=method, **data.read(needed=True)))


@command("ida-matrix", _PANEL, "graph.txt data.csv --top 10")
def _ida_matrix(
    given: ClassOptions,
    data: DataOptions,
    query: QueryOptions,
    output: Output,
    workers: WorkerOptions,
    top: Annotated[int, Option(min=0, help="How many of the strongest effects to show.")] = 20,
    path: OutputPath = None,
) -> None:
    """Bound the effects of all pairs, and rank the strongest. -o writes all pairs as CSV."""
    graph = given.read()
    x, y = query.given(graph)
    with workers.executor() as executor:
        bounds = ida_matrix(
            graph, causes=x or None, outcomes=y or None, executor=executor, **data.read(True)
        )
    if path is not None:
        _write_bounds(bounds, path)
    rows = bounds._strongest(top)
    fields = {"strongest": rows, "dropped_rows": bounds.dropped_rows}
    output.show(fields, "\n\n".join([bounds._headline(), text_table(rows, top), *bounds._notes()]))


def _write_bounds(bounds: EffectBounds, path: Path) -> None:
    outcomes = [str(node) for node in bounds.outcomes]
    with replacing(path) as file:
        file.write(csv_text([["cause", "outcome", "lower", "upper"]]).encode())
        for cause, lower, upper in zip(bounds.causes, bounds.lower, bounds.upper):
            rows = zip(repeat(str(cause)), outcomes, lower.tolist(), upper.tolist())
            file.write(csv_text(rows).encode())


@command("questions", _PANEL, "'A -- X -- Y -- A' -x X -y Y")
def _questions(given: ClassOptions, data: DataOptions, query: QueryOptions, output: Output) -> None:
    """Say which fact to find out next."""
    graph = given.read()
    result = questions(graph, *query.needed(graph), n=data.n, **data.read())
    cases = "" if result.effect.identified else text_table(result.effect._shown_rows()) + "\n\n"
    output.show(result, cases + str(result))
