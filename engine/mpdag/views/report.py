"""One self-contained page about an effect."""

import platform
from collections.abc import Iterable, Iterator
from contextlib import suppress
from html import escape
from importlib import metadata
from warnings import catch_warnings

from mpdag.answers.effects.analysis import Analysis
from mpdag.answers.effects.phrases import subject_of
from mpdag.answers.effects.questions import questions_about
from mpdag.answers.effects.total import Effect, text_of
from mpdag.answers.effects.values import distinct_cases
from mpdag.answers.followups.dose_result import DoseResponse
from mpdag.answers.followups.sensitivity import sensitivity
from mpdag.answers.followups.sensitivity_result import Sensitivity
from mpdag.answers.followups.summary import Summary, summary
from mpdag.base.errors import InputError, LimitExceeded, MpdagWarning
from mpdag.base.names import show, show_all
from mpdag.base.results import (
    Alert,
    Report,
    Result,
    Row,
    alerts,
    html_image,
    html_lines,
    html_table,
)
from mpdag.base.types import FilePath
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.classes.dags.repairs import Repair
from mpdag.graphs.formats.files import write_file
from mpdag.graphs.knowledge.knowledge import grouped_statements_in, orderings_in
from mpdag.graphs.knowledge.statements import located
from mpdag.graphs.model.pag import repair_behind

from .charts import diagnostics_plot, forest_plot
from .drawing import picture_of_scene
from .followup_charts import dose_response_plot, sensitivity_plot
from .pictures import Picture
from .scene import scene_of

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 56rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.5rem; line-height: 1.25; margin: 0 0 .8rem }
h2 { font-size: 1.15rem; margin: 2rem 0 .4rem; padding-top: .6rem; border-top: 1px solid #ddd }
p { margin: .35rem 0 } section { overflow-x: auto }
header .answer { background: #f1f5fa; border-left: 4px solid #0b5cad; padding: .5rem .9rem }
.answer p:first-child { font-size: 1.15rem; font-weight: 600 }
img { max-width: 100%; max-height: 44rem; margin: .8rem auto; display: block }
table { border-collapse: collapse; font-size: .92rem; font-variant-numeric: tabular-nums;
        margin: .6rem 0 }
th, td { text-align: left; vertical-align: top; padding: .3rem .8rem .3rem 0;
         border-bottom: 1px solid #ddd }
pre { background: #f4f4f4; padding: .7rem; white-space: pre-wrap; overflow-wrap: anywhere }
.warning { border-left: 4px solid #c2570c; background: #fff4e8; padding: .4rem .9rem }
@page { margin: 16mm }
@media print {
  body { font-size: 10.5pt; margin: 0; max-width: none } section { overflow: visible }
  h2 { break-after: avoid } img, tr, pre, .answer { break-inside: avoid } img { max-height: 14cm }
}
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def _image(picture: Picture, description: str) -> str:
    return html_image(picture.render("svg"), description)


def _versions() -> Iterator[str]:
    yield f"Python {platform.python_version()}"
    for package in ("mpdag", "numpy", "pandas", "statsmodels", "clingo", "causal-learn"):
        with suppress(metadata.PackageNotFoundError):
            yield f"{package} {metadata.version(package)}"


def _graph(effect: Effect, repair: Repair | None) -> str:
    scene = scene_of(effect, None)
    if repair is not None and repair.graph == effect.graph and not isinstance(effect, Analysis):
        scene.show_repair(repair)
    if effect.basis != "knowledge":
        if scene.graph.chances:
            with suppress(LimitExceeded):
                scene.show_shares()
        return _image(picture_of_scene(scene), f"The graph: {Report(effect.graph).headline}")
    caption = (
        "No graph had to be learned. The picture shows the arrows into the cause and the outcome "
        "that the answer allows for. Any arrows among the other columns are allowed too."
    )
    return _image(picture_of_scene(scene), "What the answer allows for") + html_lines([caption])


def _cases(effect: Effect) -> str:
    rows, forest = Report(effect).shown_rows, ""
    if len(rows) > 1 and any(case.method != "zero" for case in effect.cases):
        with suppress(InputError, LimitExceeded):
            forest = _image(forest_plot(effect), "Each case's estimate and interval")
    return html_table(rows) + forest + html_lines(text_of(effect).notes())


def _knowledge_used(effect: Effect) -> list[Row]:
    """As it was written: tiers are one line, and not a ban for each edge."""
    if isinstance(effect, Analysis) and effect.knowledge is not None:
        layers = [effect.knowledge]
    else:
        layers = [layer.named for layer in any_class_of(effect.graph).layers]
    lines = []
    for knowledge in layers:
        for tiers in orderings_in(knowledge):
            starred = (show_all(tier) + (" *" if tier.no_arrows_within else "") for tier in tiers)
            lines.append("tiers: " + " < ".join(starred))
        lines += map(located, grouped_statements_in(knowledge))
    return [{"Knowledge used": line} for line in dict.fromkeys(lines)]


def _for_a_paper(found: Summary) -> str:
    has_diagnostics = found.effect.cases[-1].diagnostics is not None  # they show the balance
    balance = [
        {"covariate": name, "before adjustment": before}
        | ({} if after is None else {"after": after})
        for name, (before, after) in found.balance.items()
    ]
    report = Report(found)
    tables = html_table(report.rows) + ("" if has_diagnostics else html_table(balance))
    return html_lines(report.lead) + tables + html_lines(report.notes)


def _further_section(result: Result) -> tuple[str, str]:
    heading, content = type(result).__name__, Report(result).html
    with suppress(InputError):  # there may be nothing to draw
        if isinstance(result, Sensitivity):
            lines = [
                line
                for line in Report(result).lead[1:]
                if line not in alerts(result.effect.warnings)
            ]
            content = html_lines(lines) + html_table(Report(result).shown_rows)
            if any(case.bounds for case in result.cases):
                content += _image(sensitivity_plot(result), "The estimate after each confounder")
        elif isinstance(result, DoseResponse):
            heading = "Dose and response"
            content += _image(dose_response_plot(result), "The mean outcome at each value")
    return heading, content


def _sections(
    effect: Effect, repair: Repair | None, extra: Iterable[Result], command: str | None
) -> Iterator[tuple[str, str]]:
    yield "Graph", _graph(effect, repair)
    yield "Cases", _cases(effect)
    for number, case in enumerate(effect.cases[:5], 1):
        if case.diagnostics is not None:
            picture = _image(diagnostics_plot(case.diagnostics), "Overlap and balance")
            heading = f"Diagnostics of case {number}" if len(effect.cases) > 1 else "Diagnostics"
            yield heading, picture + Report(case.diagnostics).html
    if any(effect.subgroups.cases):
        yield "Subgroups", Report(effect.subgroups).html
    with suppress(InputError):  # it needs the rows of a table
        yield "For a paper", _for_a_paper(summary(effect))
    extra = list(extra)
    if not any(isinstance(result, Sensitivity) for result in extra):
        with suppress(InputError):  # it suits only an estimate by adjustment
            extra.insert(0, sensitivity(effect))
    yield from map(_further_section, extra)
    if repair is not None and repair.changes:
        yield "Repair", Report(repair).html
    yield "Assumptions", html_lines([effect.assumptions]) + html_table(_knowledge_used(effect))
    is_split = (
        len(list(distinct_cases(effect))) == len(effect.cases) and effect.basis != "knowledge"
    )
    if isinstance(effect, Analysis) and effect.weak_arrows:
        is_split = False  # the cases are not all parts of the learned graph
    if is_split and not effect.identified and effect.verdict is None:
        try:
            yield "What to ask next", Report(questions_about(effect)).html
        except LimitExceeded as error:
            yield "What to ask next", html_lines([str(error)])
    line = f"<pre>{escape(show(command))}</pre>" if command else ""
    yield "Repeat this", line + html_lines([", ".join(_versions())])


def _opening(effect: Effect, repair: Repair | None, warnings: Iterable[str]) -> str:
    """The answer, and a line for each reason to doubt it."""
    lines = Report(effect).lead
    if repair is not None and repair.changes and not repair_behind(effect.graph):
        lines.append(Alert(f"The graph is repaired. {Report(repair).headline}"))
    answer = html_lines(line for line in lines if not isinstance(line, Alert))
    doubts: list[str] = [line for line in lines if isinstance(line, Alert)]
    doubts += alerts(line for line in warnings if line not in effect.warnings)
    marked = (f'<p class="warning">{escape(line)}</p>' for line in dict.fromkeys(doubts))
    return f'<div class="answer">{answer}</div>{"".join(marked)}'


def write_report(
    effect: Effect,
    path: FilePath,
    *,
    repair: Repair | None = None,
    extra: Iterable[Result] = (),
    warnings: Iterable[str] = (),
    command: str | None = None,
) -> None:
    """Writes an HTML page with the answer, the graph, the diagnostics and how to repeat it.

    The page loads nothing and runs no script.

    Args:
        effect: What `effect` returned.
        path: The file to write.
        repair: The repair that made the graph, if any.
        extra: Further results to show, such as a bootstrap, a mediation or a dose and its response.
        warnings: Text to show at the top.
        command: The command or the code that repeats the analysis.

    Raises:
        InputError: It is no effect, or the file cannot be written.

    Examples:
        >>> write_report(effect(parse("X -> Y"), "X", "Y"), "report.html")
        >>> Path("report.html").exists()
        True
    """
    if not isinstance(effect, Effect):
        raise InputError("write_report takes what effect() returned.")
    if isinstance(effect, Analysis):
        repair = repair or effect.repair
        if effect.basis != "knowledge":
            extra = [*filter(None, [effect.bootstrap, effect.discovery]), *extra]
    title = escape(f"The {subject_of(effect)}")
    body = [f"<header><h1>{title}</h1>{_opening(effect, repair, warnings)}</header>"]
    with catch_warnings(action="ignore", category=MpdagWarning):  # the opening has said them
        sections = list(_sections(effect, repair, extra, command))
    body += [f"<section><h2>{heading}</h2>{content}</section>" for heading, content in sections]
    head = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style></head><body>",
    ]
    write_file(path, "\n".join([*head, *body, "</body></html>\n"]))
