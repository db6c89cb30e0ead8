"""The flags with which a table stands in for a graph."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Option

from mpdag.base.arguments import one_of
from mpdag.base.errors import InputError, warn
from mpdag.graphs.formats.graph_files import write_graph
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.model.graph import PDAG
from mpdag.graphs.model.pag import AnyGraph
from mpdag.tables.data.sources import source_of
from mpdag.tables.data.typed_table import Reading, TypedTable
from mpdag.tables.discovery.causal_learn import LEARNERS, CausalLearner, LearnerName
from mpdag.tables.discovery.discover import Discovery, discover, doubts_in_words
from mpdag.tables.discovery.score_choice import ScoreName
from mpdag.tables.reading.covariance import Covariance

from .app import unused
from .experiment_options import ExperimentOptions
from .flags import Categorical, Numeric, Seed, TableOptions, Texts, find_nodes, split


def _flag(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel="Learning the graph")


@dataclass(frozen=True)
class DiscoveryOptions:
    reading: TableOptions
    experiments: ExperimentOptions
    columns: Annotated[Texts, _flag("COLUMNS", "Learn from these. Default: all.")] = None
    penalty: Annotated[float | None, _flag("NUMBER", "Higher gives fewer edges.")] = None
    score: Annotated[str, _flag("NAME", "auto, linear, ranks, curves or counts.")] = "auto"
    hidden: Annotated[
        bool,
        Option(
            "--hidden", help="Allow for hidden confounders.", rich_help_panel="Learning the graph"
        ),
    ] = False
    categorical: Categorical = None
    numeric: Numeric = None
    seed: Seed = None

    def nodes_of(
        self, table: Any, without: Iterable[str | None] = (), allows_repeats: bool = False
    ) -> PDAG:
        """A graph without edges, on the columns to learn from."""
        names = table.names if isinstance(table, Covariance) else table.columns
        whole = [text for text in self.columns or () if text in names]
        chosen = whole + split([text for text in self.columns or () if text not in names])
        source = source_of(
            table, None, None, chosen or None, list(without), allows_repeats=allows_repeats
        )
        return PDAG(nodes=source.nodes.names)

    def discover(self, table: Any, knowledge: Knowledge | None, **more: Any) -> Discovery:
        named = self.nodes_of(table, [more.get("weights"), self.experiments.experiment])
        is_whole = self.columns is None and not isinstance(table, Covariance)
        return discover(
            table,
            knowledge,
            seed=self.seed,
            columns=None if is_whole else named.nodes,
            categorical=find_nodes(named, self.categorical, "--categorical"),
            numeric=find_nodes(named, self.numeric, "--numeric"),
            penalty=self.penalty,
            hidden=self.hidden,
            score=cast(ScoreName, self.score),
            **self.experiments.keywords(),
            **more,
        )


@dataclass(frozen=True)
class LearningOptions:
    search: DiscoveryOptions
    learner: Annotated[
        str | None, _flag("NAME", "discover, pc, ges or fci. GRAPH is then the table.", "--learn")
    ] = None
    pc_alpha: Annotated[
        float | None, _flag("LEVEL", "For the tests of PC and FCI. Default: 0.05.")
    ] = None
    save_graph: Annotated[Path | None, _flag("FILE", "Write the learned graph to this file.")] = (
        None
    )

    def __post_init__(self) -> None:
        if self.pc_alpha is not None and self.learner not in ("pc", "fci"):
            raise InputError("--pc-alpha goes with --learn pc or --learn fci.")
        if self.learner is not None:
            one_of(self.learner, "--learn", ("discover", *LEARNERS))

    def warn_if_idle(self) -> None:
        search = self.search
        unused(
            "Without --learn",
            columns=search.columns,
            hidden=search.hidden,
            penalty=search.penalty,
            score=search.score != "auto",
            save_graph=self.save_graph,
        )

    def causal_learner(self, undecided: bool) -> CausalLearner:
        level = 0.05 if self.pc_alpha is None else self.pc_alpha
        return CausalLearner(cast(LearnerName, self.learner), level, undecided)

    def learn(
        self,
        path: str,
        knowledge: Knowledge | None,
        undecided: bool,
        without: Iterable[str | None] = (),
    ) -> AnyGraph:
        table, search = self.search.reading.read(path), self.search
        columns = list(search.nodes_of(table, [*without, search.experiments.experiment]).nodes)
        if self.learner == "discover":
            found = replace(search, columns=cast(Texts, columns)).discover(table, knowledge)
            for line in doubts_in_words(found):
                warn(line)
            return self.saved(found.graph)
        unused(f"With --learn {self.learner}", penalty=search.penalty, score=search.score != "auto")
        named = PDAG(nodes=columns)
        reading = Reading(
            categorical=find_nodes(named, search.categorical, "--categorical"),
            numeric=find_nodes(named, search.numeric, "--numeric"),
            **search.experiments.keywords(),
        )
        typed = TypedTable(source_of(table, None, None, columns), reading)
        return self.saved(self.causal_learner(undecided).learn_from(typed))

    def saved(self, graph: AnyGraph) -> AnyGraph:
        if self.save_graph is not None:
            write_graph(graph, self.save_graph)
        return graph
