"""Subcommands that count, list, sample and split the DAGs."""

import json
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Option

from mpdag.base import limits
from mpdag.base.bounded import if_countable
from mpdag.base.errors import InputError
from mpdag.base.names import quoted, show, show_arrows
from mpdag.base.progress import track
from mpdag.base.results import jsonable, plural, printable_count, text_table
from mpdag.graphs.formats.cells import csv_text
from mpdag.graphs.formats.files import make_folder
from mpdag.graphs.formats.graph_files import write_graph
from mpdag.graphs.members.dags import count_dags, dag_batches
from mpdag.graphs.members.estimates import estimate_count
from mpdag.graphs.members.mags import count_mags, mags, sample_mags
from mpdag.graphs.members.rows import Rows, class_and_columns, handy_batch_size
from mpdag.graphs.members.sampling import SamplerName, sample_batches
from mpdag.graphs.members.shares import edge_shares
from mpdag.graphs.members.splitting import split
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG, edge_text

from .app import Output, command, unused
from .flags import BackendFlag, Limit, OutputPath, Seed
from .help import Panel
from .options import ClassOptions
from .streams import json_chunks, stream, writer

_PANEL = Panel.MEMBERS
_MOST_TO_A_FILE_UNASKED = 1_000_000
Budget = Annotated[
    int, Option(min=0, help="Steps allowed for a bucket's linear extensions.", metavar="N")
]
AsCsv = Annotated[bool, Option("--csv", help="A row of 0 and 1 for each DAG. The fastest.")]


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
        float | None, Option(help="Of the estimate. Default: 0.03.", metavar="NUMBER")
    ] = None,
    seed: Seed = None,
) -> None:
    """Count the DAGs exactly, or estimate their number. For a PAG, count the MAGs."""
    graph = given.read_any()
    if estimate:
        unused("With --estimate", shares=shares, limit=limit, backend=backend)
        options: dict[str, Any] = {} if tolerance is None else {"tolerance": tolerance}
        options |= {} if budget == limits.COUNT_STEPS else {"budget": budget}
        output.show(estimate_count(graph, seed=seed, **options))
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
        total = sum(map(len, track(_first_rows(batches, limit + 1), "Counting", limit, len)))
    if limit is not None and total > limit:
        output.show({"dags": None, "more_than": limit}, f"more than {limit}")
    elif shares:
        _show_shares(graph, total, "DAGs", budget, output)
    else:
        output.show({"dags": total}, str(total))


def _show_shares(graph: MPDAG | PAG, total: int, members: str, budget: int, output: Output) -> None:
    found, key = edge_shares(graph, budget=budget), members.lower()
    each = {arrow: printable_count(int(share * total)) for arrow, share in found.items()}
    rows = [{"arrow": show_arrows([a]), members: each[a], "share": float(found[a])} for a in found]
    entries = [{"arrow": a, key: each[a], "share": float(found[a])} for a in found]
    output.show(
        {key: total, "shares": entries}, f"{total}\n\n{text_table(rows, len(rows))}".strip()
    )


def _mag_text(edges: Iterable[Any]) -> str:
    return "; ".join(map(edge_text, edges)) + "  # a PAG"


def _first_rows(batches: Iterable[Rows], limit: int | None) -> Iterator[Rows]:
    if limit != 0:
        for rows in batches:
            yield rows[:limit]
            if limit is not None and (limit := limit - len(rows)) <= 0:
                return


def _lines(
    graph: MPDAG, batches: Iterable[Rows], arrow: Callable[[Any, Any], str], between: str
) -> Iterator[str]:
    shared = [arrow(a, b) for a, b in graph.directed]
    forward = np.array([arrow(a, b) for a, b in graph.undirected], dtype=object)
    backward = np.array([arrow(b, a) for a, b in graph.undirected], dtype=object)
    for rows in batches:
        yield from (
            between.join(shared + own) for own in np.where(rows, forward, backward).tolist()
        )


def _csv_chunks(graph: MPDAG, batches: Iterable[Rows], is_on_screen: bool) -> Iterator[str]:
    header = [f"{a} -> {b}" for a, b in graph.undirected]
    yield csv_text([list(map(show, header)) if is_on_screen else header])
    for rows in batches:
        cells = np.full((len(rows), max(2 * rows.shape[1], 1)), ord(","), np.uint8)
        cells[:, :-1:2], cells[:, -1] = rows + np.uint8(ord("0")), ord("\n")
        yield cells.tobytes().decode()


def _write_dags(
    graph: MPDAG,
    batches: Iterable[Rows],
    total: int | None,
    output: Output,
    as_csv: bool,
    path: Path | None,
) -> None:
    if as_csv and output.as_json:
        raise InputError("Choose one of --csv and --json.")
    if path is not None or not sys.stdout.isatty():  # on the screen, the DAGs are the progress
        batches = track(batches, "Writing DAGs", total, len)
    chunks: Iterable[str]
    if output.as_json:
        lists = _lines(graph, batches, lambda a, b: json.dumps(jsonable([a, b])), ", ")
        chunks = json_chunks({"nodes": graph.nodes}, "dags", (f"[{line}]" for line in lists))
    elif as_csv:
        chunks = _csv_chunks(graph, batches, is_on_screen=path is None and sys.stdout.isatty())
    else:
        lines = _lines(graph, batches, lambda a, b: f"{quoted(a)} -> {quoted(b)}", "; ")
        chunks = (line + "\n" for line in lines)
    with writer(path) as write:
        for chunk in chunks:
            write(chunk)


def _stdout_is_a_file() -> bool:
    with suppress(OSError, ValueError):
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False


@command("dags", _PANEL, "'A -- B -- C' --limit 10")
def _dags(
    given: ClassOptions,
    output: Output,
    limit: Limit = None,
    every: Annotated[bool, Option("--all", help="Write them all to a file, however many.")] = False,
    as_csv: AsCsv = False,
    path: OutputPath = None,
    backend: BackendFlag = None,
) -> None:
    """List the DAGs, one a line."""
    graph, total = given.read(), limit
    unused("With --limit", all=every and limit is not None)
    must_ask = limit is None and not every and (path is not None or _stdout_is_a_file())
    if must_ask or (sys.stderr.isatty() and (limit or 10**6) > 10**4):
        total = if_countable(lambda: count_dags(graph, budget=limits.COUNT_STEPS // 10))
        total = min(filter(None, (total, limit)), default=None)
    if must_ask and (total is None or total > _MOST_TO_A_FILE_UNASKED):
        amount = "too many DAGs to count quickly" if total is None else plural(total, "DAG")
        raise InputError(f"There are {amount}. To write them to a file, add --limit N or --all.")
    size = min(limit or 1024, handy_batch_size(8 * len(graph.undirected), 1024))
    batches = dag_batches(graph, size, backend=backend)
    _write_dags(graph, _first_rows(batches, limit), total, output, as_csv, path)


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
    path: OutputPath = None,
    budget: Budget = limits.COUNT_STEPS,
    sampler: Annotated[
        SamplerName,
        Option(help="stable, fast or fastest. Each has its own sample.", metavar="NAME"),
    ] = "stable",
) -> None:
    """Draw DAGs, each equally likely. For a PAG, draw MAGs."""
    if isinstance(graph := given.read_any(), PAG):
        unused("For a PAG", csv=as_csv, sampler=sampler != "stable")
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
    _write_dags(
        graph,
        sample_batches(mpdag, columns, count, seed, budget, sampler),
        count,
        output,
        as_csv,
        path,
    )


@command("split", _PANEL, "'A -- B -- C -- D' --parts 2 -o parts")
def _split(
    given: ClassOptions,
    output: Output,
    parts: Annotated[int, Option(min=1, help="How many.", metavar="N")],
    folder: Annotated[
        Path, Option("--output", "-o", help="The folder for their JSON files.", metavar="FOLDER")
    ],
    budget: Budget = limits.COUNT_STEPS,
) -> None:
    """Split the class into graphs of near equal size, to list them in parallel."""
    found = split(given.read_any(), parts, budget=budget)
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
    for part, file in zip(found, files):
        write_graph(part, file)
    rows = [
        {"file": show(file), key: count(part, budget=budget)} for part, file in zip(found, files)
    ]
    output.show({"parts": rows}, text_table(rows))
