"""Single flags that several groups share."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, cast, get_args

from typer import Option

from mpdag.base.arguments import one_of
from mpdag.base.names import LooseNames
from mpdag.base.types import Backend, Keep, Node
from mpdag.graphs.formats.graph_files import GraphFormat
from mpdag.graphs.model.pag import AnyGraph, any_view_of
from mpdag.tables.reading.tables import read_data

Texts = list[str] | None
OutputPath = Annotated[
    Path | None, Option("--output", "-o", help="Write to this file.", metavar="FILE")
]
TargetFormat = Annotated[
    GraphFormat | None,
    Option("--to", metavar="FORMAT", help="The format to write. Default: by the suffix."),
]
BackendFlag = Annotated[Backend | None, Option(help="native, asp or sat.", metavar="NAME")]
Seed = Annotated[int | None, Option(min=0, help="Makes the result repeatable.", metavar="N")]
Tolerance = Annotated[
    float | None,
    Option(help="Past the budget, estimate each share to within this.", metavar="NUMBER"),
]
Limit = Annotated[int | None, Option(min=0, help="Stop after this many.", metavar="N")]


Conditions = Annotated[
    Texts,
    Option("--conditional-on", metavar="NODES", help="Take the effect within levels of these."),
]
RepairFlag = Annotated[
    str | None,
    Option(
        "--repair",
        metavar="KEEP",
        help="On a contradiction: keep-knowledge changes the graph, keep-graph drops statements.",
    ),
]


def kept_by(flag: str | None) -> Keep | None:
    """The bare words are released spellings."""
    if flag in get_args(Keep) or flag is None:
        return cast(Keep | None, flag)
    return cast(
        Keep, one_of(flag, "--repair", ("keep-knowledge", "keep-graph")).removeprefix("keep-")
    )


def data_flag(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel="Data")


def split(texts: Texts) -> list[str]:
    return [part.strip() for text in texts or () for part in text.split(",")]


@dataclass(frozen=True)
class TableOptions:
    decimal: Annotated[str | None, data_flag(".|,", "The decimal mark, if in doubt.")] = None
    sheet: Annotated[str | None, data_flag("NAME", "The sheet of a workbook.")] = None
    missing_codes: Annotated[
        Texts, data_flag("CODES", "Values that stand for an empty cell: -999, or age=99.")
    ] = None

    def read(self, path: str, labels: Iterable[str] = ()) -> Any:
        codes: dict[str | None, list[str]] = {}
        for text in self.missing_codes or ():
            column, _, listed = text.rpartition("=")
            codes.setdefault(column.strip() or None, []).extend(split([listed]))
        return read_data(
            path,
            decimal=cast(Any, self.decimal),
            sheet=self.sheet,
            labels=labels,
            missing_codes=codes,
        )


Categorical = Annotated[Texts, data_flag("COLUMNS", "Take these numbers as levels.")]
Numeric = Annotated[Texts, data_flag("COLUMNS", "Take these levels as numbers.")]


def find_nodes(graph: AnyGraph, texts: Texts, role: str) -> list[Node]:
    """A flag holds one name, or several between commas. R's spelling of a name finds it too."""
    spellings = LooseNames(graph.nodes, "the graph") if texts else None

    def find(text: str) -> Node | None:
        if text in any_view_of(graph).nodes or spellings is None:
            return text
        return spellings.match(text, f"{role}: ")

    found = []
    for text in texts or ():
        whole = find(text)
        parts = [text] if whole is not None else list(filter(None, map(str.strip, text.split(","))))
        found += [part if (node := find(part)) is None else node for part in parts]
    return list(
        any_view_of(graph).nodes.named(
            any_view_of(graph).nodes.numbers(found, role, allow_empty=True)
        )
    )
