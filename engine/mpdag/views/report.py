"""One self-contained page about an effect."""

import base64
import platform
from collections.abc import Iterable, Iterator
from html import escape
from importlib import metadata

from ..base.errors import InputError, LimitExceeded
from ..base.names import show
from ..base.results import Result, headline_of, html_of, html_table
from ..base.types import FilePath
from ..effects.analysis import Analysis
from ..effects.questions import questions_about
from ..effects.total import Effect
from ..effects.wording import subject_of
from ..formats.files import write_file
from ..model.statements import located
from ..orientation.closure import class_of
from ..orientation.explanation import statements_behind
from ..orientation.repairs import Repair
from .charts import diagnostics_plot, forest_plot
from .drawing import plot
from .pictures import Picture

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem } h2 { font-size: 1.2rem; margin-top: 2.2rem }
section { overflow-x: auto } img { max-width: 100%; margin: .8rem 0; display: block }
table { border-collapse: collapse; font-size: .92rem; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .3rem .8rem .3rem 0; border-bottom: 1px solid #ddd }
pre { background: #f4f4f4; padding: .7rem; white-space: pre-wrap }
.warning { border-left: 4px solid #c2570c; background: #fff4e8; padding: .5rem .8rem }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def _image(picture: Picture, description: str) -> str:
    data = base64.b64encode(picture.render("svg")).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">'


def _versions() -> Iterator[str]:
    yield f"Python {platform.python_version()}"
    for package in ("mpdag", "numpy", "pandas", "statsmodels", "clingo", "causal-learn"):
        for distribution in list(metadata.distributions(name=package))[:1]:
            yield f"{package} {distribution.version}"


def _sections(
    effect: Effect, repair: Repair | None, extra: Iterable[Result], command: str | None
) -> Iterator[tuple[str, str]]:
    if repair is not None and repair.changes:
        yield (
            "Repair",
            html_of(repair) + _image(plot(repair), "The repaired graph and its changes"),
        )
    try:
        forest = _image(forest_plot(effect), "Each case's estimate and interval")
    except (InputError, LimitExceeded):
        forest = ""
    is_all_zero = all(case.method == "zero" for case in effect.cases)
    yield "Cases", html_of(effect) + ("" if is_all_zero else forest)
    for number, case in enumerate(effect.cases[:5], 1):
        if case.diagnostics is not None:
            picture = _image(diagnostics_plot(case.diagnostics), "Overlap and balance")
            heading = "Diagnostics" + f" of case {number}" * (len(effect.cases) > 1)
            yield heading, picture + html_of(case.diagnostics)
    yield from ((type(result).__name__, html_of(result)) for result in extra)
    yield "Graph", _image(plot(effect), f"The graph: {headline_of(effect.graph)}")
    used = [
        {"Knowledge used": located(s.statement)} for s in statements_behind(class_of(effect.graph))
    ]
    yield "Assumptions", f"<p>{escape(effect.assumptions)}</p>{html_table(used)}"
    try:
        yield "What to ask next", html_of(questions_about(effect))
    except LimitExceeded as error:
        yield "What to ask next", f"<p>{escape(str(error))}</p>"
    line = f"<pre>{escape(show(command))}</pre>" if command else ""
    yield "Repeat this", f"{line}<p>{escape(', '.join(_versions()))}</p>"


def write_report(
    effect: Effect,
    path: FilePath,
    *,
    repair: Repair | None = None,
    extra: Iterable[Result] = (),
    warnings: Iterable[str] = (),
    command: str | None = None,
) -> None:
    """Writes an HTML page with the cases, the graph, the assumptions and what to ask next.

    The page loads nothing and runs no script.

    Args:
        effect: What `effect` returned.
        path: The file to write.
        repair: The repair that made the graph, if any.
        extra: Further results to show, such as a bootstrap.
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
        repair, warnings = repair or effect.repair, [*effect.warnings, *warnings]
        extra = [*filter(None, [effect.bootstrap]), *extra]
    title = escape(f"The {subject_of(effect)}")
    body = [f"<h1>{title}</h1>", f"<p>{escape(headline_of(effect))}</p>"]
    body += [f'<p class="warning">{escape(warning)}</p>' for warning in warnings]
    sections = _sections(effect, repair, extra, command)
    body += [f"<section><h2>{heading}</h2>{content}</section>" for heading, content in sections]
    head = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style></head><body>",
    ]
    write_file(path, "\n".join([*head, *body, "</body></html>\n"]))
