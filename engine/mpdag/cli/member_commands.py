"""Subcommands that count, list, sample and split the DAGs."""

import json
import sys
from collections.abc import Iterable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from mpdag.base import limits
from mpdag.base.bounded import if_countable
from mpdag.base.errors import InputError
from mpdag.base.names import show, show_arrows
from mpdag.base.progress import track
from mpdag.base.results import jsonable, plural, printable_count, text_table, wrapped
from mpdag.graphs.formats.files import make_folder, replacing_together
from mpdag.graphs.formats.graph_files import write_graph
from mpdag.graphs.members.ancestor_shares import ancestor_shares
from mpdag.graphs.members.best import best_dags
from mpdag.graphs.members.dags import count_dags, dag_batches
from mpdag.graphs.members.estimates import CountEstimate, estimate_count
from mpdag.graphs.members.index import index_dags
from mpdag.graphs.members.mags import count_mags, mags, sample_mags
from mpdag.graphs.members.parts_of_a_class import ON_SHARES
from mpdag.graphs.members.rows import class_and_columns, handy_batch_size, row_bytes
from mpdag.graphs.members.sampling import SamplerName, sample_batches
from mpdag.graphs.members.shares import edge_shares
from mpdag.graphs.members.splitting import split
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG, edge_text

from .app import Output, command, unused
from .dag_output import check_form, first_rows, holds_rows, stdout_is_a_file, write_dags
from .flags import BackendFlag, Limit, Seed, Tolerance
from .help import Panel
from .options import ClassOptions
from .streams import json_chunks, stream, writer

_PANEL = Panel.MEMBERS
_MOST_TO_A_FILE_UNASKED = 1_000_000
Budget = Annotated[
    int, Option(min=0, help="Steps allowed for a bucket's linear extensions.", metavar="N")
]
RowsPath = Annotated[
    Path | None,
    Option("--output", "-o", help="Write to this file: text, .npy or .parquet.", metavar="FILE"),
]
AsCsv = Annotated[bool, Option("--csv", help="A row of 0 and 1 for each DAG.")]


@command("count", _PANEL, "'A -- B -- C' --shares")
def _count(
    given: ClassOptions,
    output: Output,
    shares: Annotated[
        bool, Option("--shares", help="Also how often each edge points each way.")
    ] = False,
    limit: Annotated[
        int | None, Option(min=0, help="Count no further than this.", metavar="N")
    ] = None,
    budget: Budget = limits.COUNT_STEPS,
    backend: BackendFlag = None,
    estimate: Annotated[
        bool, Option("--estimate", help="Estimate what is too hard to count.")
    ] = False,
    tolerance: Annotated[
        float | None,
        Option(help="Of the estimate, and of its shares. Default: 0.03.", metavar="NUMBER"),
    ] = None,
    seed: Seed = None,
) -> None:
    """Count the DAGs exactly, or estimate their number. For a PAG, count the MAGs."""
    graph = given.read_any()
    if estimate or (shares and tolerance is not None):
        unused("With --estimate", limit=limit, backend=backend)
        options: dict[str, Any] = {} if tolerance is None else {"tolerance": tolerance}
        options |= {} if budget == limits.COUNT_STEPS else {"budget": budget}
        found = estimate_count(graph, seed=seed, **options)
        if shares and not isinstance(graph, PAG):
            _show_estimated_shares(graph, found, options, output)
        else:
            unused("For a PAG", shares=shares)
            output.show(found)
        return
    if isinstance(graph, PAG):
        unused("For a PAG", tolerance=tolerance, limit=limit, backend=backend)
        number = count_mags(graph, budget=budget)
        if shares:
            _show_shares(graph, number, "MAGs", budget, output)
        else:
            output.show({"mags": number}, str(number))
        return
    unused(
        "Without --estimate",
        tolerance=tolerance,
        seed=seed is not None and not given.graph.learning.learner,
    )
    if limit is None:
        total = count_dags(graph, backend=backend, budget=budget)
    else:
        unused("With --limit", budget=budget != limits.COUNT_STEPS and not shares)
        size = min(limit + 1, handy_batch_size(len(graph.undirected)))
        batches = dag_batches(graph, size, backend=backend)
        total = sum(map(len, track(first_rows(batches, limit + 1), "Counting", limit, len)))
    if limit is not None and total > limit:
        output.show({"dags": None, "more_than": limit}, f"more than {limit}")
    elif shares:
        _show_shares(graph, total, "DAGs", budget, output)
    else:
        output.show({"dags": total}, str(total))


def _show_shares(graph: MPDAG | PAG, total: int, members: str, budget: int, output: Output) -> None:
    found, key = edge_shares(graph, budget=budget), members.lower()
    if isinstance(graph, MPDAG) and graph.chances:
        rows = [{"arrow": show_arrows([arrow]), "share": share} for arrow, share in found.items()]
        entries = [{"arrow": arrow, "share": share} for arrow, share in found.items()]
        text = f"{total}\n\n{text_table(rows, len(rows))}\n\n{wrapped([ON_SHARES])}"
        output.show({key: total, "shares": entries}, text)
        return
    each = {arrow: printable_count(int(share * total)) for arrow, share in found.items()}
    rows = [{"arrow": show_arrows([a]), members: each[a], "share": float(found[a])} for a in found]
    entries = [{"arrow": a, key: each[a], "share": float(found[a])} for a in found]
    output.show(
        {key: total, "shares": entries}, f"{total}\n\n{text_table(rows, len(rows))}".strip()
    )


def _show_estimated_shares(
    graph: MPDAG, count: CountEstimate, options: dict[str, Any], output: Output
) -> None:
    options = {"tolerance": 0.03} | options
    found = edge_shares(graph, **options)
    entries = [
        {"arrow": arrow, "share": float(share), "is_exact": not isinstance(share, float)}
        for arrow, share in found.items()
    ]
    rows = [
        {"arrow": show_arrows([arrow]), "share": float(share)} for arrow, share in found.items()
    ]
    text = f"{count}\n\n{text_table(rows, len(rows))}".strip()
    output.show(count.to_dict() | {"shares": entries}, text)


@command("best", _PANEL, "'A -- B -- C' --statement 'A -> B with chance 0.9' -n 2")
def _best(
    given: ClassOptions,
    output: Output,
    count: Annotated[int, Option("--limit", "-n", min=1, help="How many.", metavar="N")] = 1,
    budget: Budget = limits.COUNT_STEPS,
) -> None:
    """Give the DAGs that agree best with the statements that have a chance."""
    output.show(best_dags(given.read(), count, budget=budget))


@command("ancestor-shares", _PANEL, "'A -- B -- C'")
def _ancestor_shares(
    given: ClassOptions, output: Output, budget: Budget = limits.COUNT_STEPS
) -> None:
    """Give the share of the DAGs, or of their weight, in which each node causes each other."""
    found = ancestor_shares(given.read(), budget=budget).items()
    rows = [{"cause": a, "effect": b, "share": float(share)} for (a, b), share in found]
    output.show({"shares": rows}, text_table(rows, len(rows)))


def _mag_text(edges: Iterable[Any]) -> str:
    return "; ".join(map(edge_text, edges)) + "  # a PAG"


@command("dags", _PANEL, "'A -- B -- C' --limit 10")
def _dags(
    given: ClassOptions,
    output: Output,
    limit: Limit = None,
    every: Annotated[bool, Option("--all", help="Write them all to a file, however many.")] = False,
    as_csv: AsCsv = False,
    path: RowsPath = None,
    backend: BackendFlag = None,
    indexed: Annotated[
        bool, Option("--indexed", help="In the order of the index, which is the fastest.")
    ] = False,
    start: Annotated[
        int | None, Option(min=0, help="Begin at this number of the index.", metavar="N")
    ] = None,
    packed: Annotated[
        bool, Option("--packed", help="A bit for each edge, in the order of the index.")
    ] = False,
    budget: Budget = limits.COUNT_STEPS,
) -> None:
    """List the DAGs, one a line, or as the rows of an array."""
    check_form(output, as_csv, path)
    if packed and not holds_rows(path):
        raise InputError("--packed needs a file for the bits. Add -o FILE.npy or -o FILE.parquet.")
    graph = given.read()
    unused("With --limit", all=every and limit is not None)
    must_ask = limit is None and not every and (path is not None or stdout_is_a_file())
    width = len(graph.undirected)
    if holds_rows(path):
        size = handy_batch_size(row_bytes(width, packed), most=1 << 19)
    else:
        size = handy_batch_size(8 * width, 1024)
    total: int | None
    if indexed or packed or start is not None:
        unused("With --indexed", backend=backend)
        index, start = index_dags(graph, budget=budget), start or 0
        stop = index.count if limit is None else min(start + limit, index.count)
        batches, total = index.batches(start, stop, size=size, packed=packed), stop - start
    else:
        unused("Without --indexed", budget=budget != limits.COUNT_STEPS)
        total = limit
        if must_ask or (sys.stderr.isatty() and (limit or 10**6) > 10**4):
            total = if_countable(lambda: count_dags(graph, budget=limits.COUNT_STEPS // 10))
            total = min(filter(None, (total, limit)), default=None)
        batches = first_rows(dag_batches(graph, min(limit or size, size), backend=backend), limit)
    if must_ask and (total is None or total > _MOST_TO_A_FILE_UNASKED):
        amount = "too many DAGs to count quickly" if total is None else plural(total, "DAG")
        raise InputError(f"There are {amount}. To write them to a file, add --limit N or --all.")
    write_dags(graph, batches, total, output, as_csv=as_csv, path=path, packed=packed, start=start)


@command("mags", _PANEL, "'A o-o B o-o C' --limit 10")
def _mags(
    given: ClassOptions, output: Output, limit: Limit = None, backend: BackendFlag = None
) -> None:
    """List the MAGs of a PAG, one a line."""
    graph = given.read_any()
    found = islice(mags(graph, backend=backend), limit)
    edges = (
        mag.edges for mag in (found if sys.stdout.isatty() else track(found, "Writing MAGs", limit))
    )
    stream(output, {"nodes": graph.nodes}, "mags", edges, _mag_text)


@command("sample", _PANEL, "'A -- B -- C' -n 5 --seed 1")
def _sample(
    given: ClassOptions,
    output: Output,
    count: Annotated[
        int, Option("--limit", "-n", min=0, help="How many to draw.", metavar="N")
    ] = 1,
    seed: Seed = None,
    as_csv: AsCsv = False,
    path: RowsPath = None,
    budget: Budget = limits.COUNT_STEPS,
    sampler: Annotated[
        SamplerName,
        Option(help="stable, fast or fastest. Each has its own sample.", metavar="NAME"),
    ] = "stable",
    tolerance: Tolerance = None,
) -> None:
    """Draw DAGs, each equally likely or by its weight. For a PAG, draw MAGs."""
    check_form(output, as_csv, path)
    if isinstance(graph := given.read_any(), PAG):
        if holds_rows(path):
            raise InputError(f"{show(path)} would hold rows of DAGs. MAGs are written as text.")
        unused("For a PAG", csv=as_csv, sampler=sampler != "stable", tolerance=tolerance)
        drawn = [mag.edges for mag in sample_mags(graph, count, seed, budget=budget)]
        chunks: Iterable[str] = (_mag_text(edges) + "\n" for edges in drawn)
        if output.as_json:
            chunks = json_chunks(
                {"nodes": graph.nodes}, "mags", (json.dumps(jsonable(e)) for e in drawn)
            )
        with writer(path) as write:
            write("".join(chunks))
        return
    mpdag, columns = class_and_columns(graph)
    batches = sample_batches(mpdag, columns, count, seed, budget, sampler, tolerance)
    write_dags(graph, batches, count, output, as_csv=as_csv, path=path)


@command("split", _PANEL, "'A -- B -- C -- D' --parts 2 -o parts")
def _split(
    given: ClassOptions,
    output: Output,
    parts: Annotated[int, Option(min=1, help="How many.", metavar="N")],
    folder: Annotated[
        Path, Option("--output", "-o", help="The folder for their JSON files.", metavar="FOLDER")
    ],
    budget: Budget = limits.COUNT_STEPS,
    tolerance: Tolerance = None,
) -> None:
    """Split the class into graphs of near equal size, to list them in parallel."""
    found = split(given.read_any(), parts, budget=budget, tolerance=tolerance)
    key, count = ("mags", count_mags) if isinstance(found[0], PAG) else ("dags", count_dags)
    files = [
        folder / f"part-{number:0{len(str(parts))}}.json" for number in range(1, len(found) + 1)
    ]
    make_folder(folder)
    if strays := set(folder.glob("part-*.json")).difference(files):
        raise InputError(
            f"{show(min(strays))} is left from another split, and its DAGs would be listed twice. "
            "Remove the old parts, or choose another folder."
        )
    sizes = [
        if_countable(partial(count, part, budget=budget))
        for part in track(found, "Counting", parts)
    ]
    with replacing_together(files) as drafts:
        for part, draft in zip(found, drafts):
            write_graph(part, draft)
    rows = [{"file": show(file), key: size} for size, file in zip(sizes, files)]
    output.show({"parts": rows}, text_table(rows))
