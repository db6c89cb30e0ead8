"""The flags that ask for an effect, and the way from them to the answer."""

import shlex
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from mpdag.answers.effects.analysis import Analysis, analyze
from mpdag.base.errors import InputError
from mpdag.base.results import Result
from mpdag.graphs.model.pag import AnyGraph
from mpdag.views.report import write_report

from .effect_options import AnalysisOptions
from .flags import RepairFlag, kept_by
from .options import ClassOptions, DataOptions, QueryOptions, holds_table
from .worker_options import WorkerOptions

ReportPath = Annotated[
    Path | None, Option(help="Write a self-contained HTML page.", metavar="FILE")
]


@dataclass(frozen=True)
class EffectQuestion:
    given: ClassOptions
    data: DataOptions
    query: QueryOptions
    workers: WorkerOptions
    analysis: AnalysisOptions
    repair_flag: RepairFlag = None

    def answer(self, shows_resamples: bool = True) -> tuple[Analysis, AnyGraph]:
        """With a graph whose nodes further flags may name."""
        given, data, analysis = self.given, self.data, self.analysis
        kept = kept_by(self.repair_flag)
        estimation, learning = analysis.estimation, given.graph.learning
        options: dict[str, Any] = {}
        graph: AnyGraph | None
        if learning.learner is None and (data.is_given or not holds_table(given.graph.source)):
            named = graph = given.graph.read()
            sample = data.read(labels=estimation.labels)
        else:
            if data.is_given:
                raise InputError("With --learn, give the table alone, in place of the graph.")
            given.graph.warn_of_flags_for_a_file()
            table = data.reading.read(given.graph.source, estimation.labels)
            named = learning.search.nodes_of(table, allows_repeats=True)
            graph, sample = None, {"data": table}
            options = {
                "learner": "discover",
                "columns": named.nodes if learning.search.columns else None,
                "penalty": learning.search.penalty,
                "score": learning.search.score,
                "hidden": learning.search.hidden,
            }
            if learning.learner not in (None, "discover"):
                undecided = given.graph.undecided or bool(kept)
                options["learner"] = learning.causal_learner(undecided)
        x, y = self.query.needed(named)
        options |= analysis.keywords(named)
        if not shows_resamples and options.get("resamples") is None:
            options["resamples"] = 0
        with self.workers.executor() as executor:
            result = analyze(
                sample.pop("data", None),
                x,
                y,
                graph,
                given.knowledge.read(),
                keep=kept,
                seed=learning.search.seed,
                executor=executor,
                n=data.n,
                **sample,
                **options,
            )
        if graph is None and learning.save_graph is not None:
            learning.saved(result.graph)
        return result, named

    def write_report(
        self, result: Analysis, path: Path | None, extra: Iterable[Result] = ()
    ) -> None:
        if path is None:
            return
        words = ["mpdag", *sys.argv[1:]]
        drawn = None if result.basis == "knowledge" else result.bootstrap or result.discovery
        if self.given.graph.learning.search.seed is None and drawn:
            words += ["--seed", str(drawn.seed)]  # so that the command repeats the numbers
        write_report(result, path, extra=extra, command=shlex.join(words))
