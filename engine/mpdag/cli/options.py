"""Options that several subcommands share. Each dataclass becomes a group of flags."""

import os
import re
import sys
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, cast

from typer import Argument, Option

from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.base.types import Node
from mpdag.graphs.classes.any_class import any_class_of, orient
from mpdag.graphs.formats.graph_files import READERS, GraphFormat, graph_in_bytes, parse, read_graph
from mpdag.graphs.formats.recognition import recognise
from mpdag.graphs.formats.workbooks import read_text
from mpdag.graphs.interop.incoming import as_graph, as_pdag
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.model.annotations import with_role
from mpdag.graphs.model.builder import GraphKind
from mpdag.graphs.model.graph import MPDAG, graph_of, view_of
from mpdag.graphs.model.pag import PAG, AnyGraph
from mpdag.graphs.model.view import GraphView
from mpdag.tables.reading.covariance import Covariance
from mpdag.tables.reading.tables import read_data

from .app import unused
from .flags import Conditions, TableOptions, Texts, data_flag, find_nodes
from .knowledge_options import KnowledgeOptions
from .learning_options import LearningOptions

_graph_option = partial(Option, rich_help_panel="Reading the graph")


def graph_from(
    source: str, format: str | None, undecided: bool, kind: GraphKind | None = None
) -> AnyGraph:
    if source == "-":
        raw = b"" if sys.stdin is None else sys.stdin.buffer.read()
        return graph_in_bytes(raw, "standard input", format, undecided, kind)
    is_text = re.search(
        r"[\n{<\u2190\u2192]|^\[|^graph\s*\[|->|<-|\so-|--(?![^.]*\.[a-z]+$)", source
    )
    if is_text and not os.path.exists(source):
        return parse(source, cast(GraphFormat, format), undecided=undecided, kind=kind)
    try:
        return read_graph(source, cast(GraphFormat, format), undecided=undecided, kind=kind)
    except InputError:
        if not holds_table(source):
            raise
    raise InputError(
        f"{show(source)} is a table of data, and a graph is needed here. Give the graph first, "
        "or add `--learn discover` to learn one from the table."
    )


def holds_table(path: str) -> bool:
    """Whether it is a file of data or a covariance, and in no format of a graph."""
    if not os.path.isfile(path):
        return False
    with warnings.catch_warnings(action="ignore"):
        text = ""
        with suppress(InputError):  # a workbook, for one, is no text
            text = read_text(path)
        try:
            # A matrix that cannot be read as it is raises, and is no table either.
            if text and recognise(text, path) is not None:
                return False
            table = read_data(path)
        except InputError:
            return False
    return isinstance(table, Covariance) or (len(table) not in (1, 2) and table.shape[1] > 1)


@dataclass(frozen=True)
class GraphOptions:
    source: Annotated[
        str,
        Argument(metavar="GRAPH", help="A file, - for standard input, or text such as 'A -- B'."),
    ]
    learning: LearningOptions
    format: Annotated[
        str | None,
        _graph_option(
            "--from", metavar="FORMAT", help=f"Default: by content. One of {', '.join(READERS)}."
        ),
    ] = None
    undecided: Annotated[
        bool,
        _graph_option("--undecided", help="Read a learner's <-> conflicts as undirected edges."),
    ] = False

    read_as: Annotated[
        GraphKind | None,
        _graph_option(
            metavar="dag|pag", help="What the graph is. In a dag, <-> is a hidden common cause."
        ),
    ] = None
    latent: Annotated[Texts, _graph_option(metavar="NODES", help="These are not measured.")] = None
    rename: Annotated[Texts, _graph_option(metavar="OLD=NEW", help="Give a node another name.")] = (
        None
    )

    def read(
        self, knowledge: Knowledge | None = None, without: Iterable[str | None] = ()
    ) -> AnyGraph:
        """A learner obeys the knowledge if it can, and leaves out the columns in `without`."""
        if self.learning.learner is not None:
            self.warn_of_flags_for_a_file()
            return self.learning.learn(self.source, knowledge, self.undecided, without)
        self.learning.warn_if_idle()
        graph, names = graph_from(self.source, self.format, self.undecided, self.read_as), {}
        for text in self.rename or ():
            old, _, new = text.partition("=")
            if not new or len(nodes := find_nodes(graph, [old], "--rename")) != 1:
                raise InputError(f"--rename takes OLD=NEW, not {show(text)}.")
            names[nodes[0]] = new
        graph = as_graph(graph, nodes=names or None)
        if not self.latent:
            return graph
        if isinstance(graph, PAG):
            raise InputError(
                "A PAG has only measured nodes. To keep one out of a set, use --exclude."
            )
        view = view_of(graph)
        notes = with_role(view.annotations, "latent", find_nodes(graph, self.latent, "--latent"))
        return graph_of(
            GraphView(view.nodes, notes, view.native).redrawn(
                view.native, view.constraints, view.chances
            )
        )

    def warn_of_flags_for_a_file(self) -> None:
        flags = {"from": self.format, "rename": self.rename, "read_as": self.read_as}
        unused("With --learn", latent=self.latent, **flags)


@dataclass(frozen=True)
class ClassOptions:
    graph: GraphOptions
    knowledge: KnowledgeOptions
    # `command` holds the whole subcommand to it.
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Give up on the solvers after this.")
    ] = None

    def apart(self, without: Iterable[str | None] = ()) -> tuple[AnyGraph, Knowledge]:
        knowledge = self.knowledge.read()
        return self.graph.read(knowledge, without), knowledge

    def read(self, without: Iterable[str | None] = ()) -> MPDAG:
        graph, knowledge = self.apart(without)
        return orient(as_pdag(graph), knowledge)

    def read_any(self, without: Iterable[str | None] = ()) -> MPDAG | PAG:
        return any_class_of(*self.apart(without)).graph


@dataclass(frozen=True)
class QueryOptions:
    x: Annotated[
        Texts, Option("--cause", "-x", metavar="NODE", help="The cause. Repeat it for several.")
    ] = None
    y: Annotated[Texts, Option("--outcome", "-y", metavar="NODE", help="The outcome.")] = None

    def given(self, graph: AnyGraph) -> tuple[list[Node], list[Node]]:
        """The flags, or else the graph's own marks."""
        marked = graph.annotations.marked
        x, y = find_nodes(graph, self.x, "-x"), find_nodes(graph, self.y, "-y")
        return x or marked("exposure"), y or marked("outcome")

    def needed(self, graph: AnyGraph) -> tuple[Any, Any]:
        """A single node comes bare, so that results have no axis for it."""
        x, y = self.given(graph)
        if not x or not y:
            raise InputError("Name the cause with -x, and the outcome with -y.")
        return x[0] if len(x) == 1 else x, y[0] if len(y) == 1 else y


@dataclass(frozen=True)
class FormulaOptions:
    conditional_on: Conditions = None
    experiments: Annotated[
        Texts,
        Option(
            "--experiment",
            metavar="NODES",
            help="The targets of a distribution at hand, or '' for the observed one. Repeat it.",
        ),
    ] = None
    differs: Annotated[
        Texts, Option(metavar="NODES", help="The experiments' population may differ in these.")
    ] = None
    unbiased: Annotated[
        Texts, Option(metavar="NODES", help="Their distribution is known without the selection.")
    ] = None
    through: Annotated[
        Texts, Option(metavar="NODES", help="Ask for the natural direct effect, past these.")
    ] = None
    among_treated: Annotated[
        bool, Option("--among-treated", help="Ask for the effect on the treated.")
    ] = False

    def keywords(self, graph: AnyGraph) -> dict[str, Any]:
        targets = [
            find_nodes(graph, [text] if text else [], "--experiment")
            for text in self.experiments or ()
        ]
        return {
            "conditional_on": find_nodes(graph, self.conditional_on, "--conditional-on"),
            "experiments": targets or None,
            "differs": find_nodes(graph, self.differs, "--differs") if self.differs else None,
            "unbiased": find_nodes(graph, self.unbiased, "--unbiased"),
            "through": find_nodes(graph, self.through, "--through"),
            "among_treated": self.among_treated,
        }


@dataclass(frozen=True)
class DataOptions:
    graph: GraphOptions
    reading: TableOptions
    table: Annotated[
        str | None, Argument(metavar="DATA", help="A table, or a Tetrad covariance file.")
    ] = None
    data: Annotated[str | None, data_flag("FILE", "The same as DATA.", "--data", "-d")] = None
    cov: Annotated[str | None, data_flag("FILE", "A covariance matrix instead.")] = None
    n: Annotated[int | None, data_flag("N", "The sample size behind --cov.", "--n")] = None

    @property
    def is_given(self) -> bool:
        return any(path is not None for path in (self.table, self.data, self.cov))

    def read(self, needed: bool = False, labels: Iterable[str] = ()) -> dict[str, Any]:
        """`data` or `cov`, as a keyword argument."""
        paths = [path for path in (self.table, self.data, self.cov) if path is not None]
        if self.graph.learning.learner is not None:
            if paths:
                raise InputError("With --learn, give the table alone, in place of the graph.")
            paths = [self.graph.source]
        if len(paths) > 1 or (needed and not paths):
            raise InputError("Give one table after the graph, or one covariance with --cov.")
        if self.n is not None and self.cov is None:
            raise InputError("--n goes with --cov.")
        if not paths:
            unused("Without a table", **vars(self.reading))
            return {}
        found = self.reading.read(paths[0], labels)
        if self.cov is None or isinstance(found, Covariance):
            return {"data": found}
        has_row_names = found.shape[1] == len(found) + 1
        return {"cov": found.set_index(found.columns[0]) if has_row_names else found}
