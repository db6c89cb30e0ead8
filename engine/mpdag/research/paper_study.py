"""The simulation study of Perković, Kalisch and Maathuis (2017, section 5)."""

import json
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mpdag.answers.ida.ida import ida
from mpdag.base.arguments import whole_number
from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.base.parallel import run_tasks
from mpdag.base.progress import track
from mpdag.base.results import Result, Row, plural
from mpdag.base.types import FilePath
from mpdag.graphs.classes.any_class import orient
from mpdag.graphs.classes.dags.closure import cpdag
from mpdag.graphs.formats.files import file_errors, write_file
from mpdag.graphs.model.graph import MPDAG, view_of
from mpdag.graphs.queries.adjustment import why_no_adjustment

from .simulation import random_dag, random_model, revealed

SHARES = tuple(tenth / 10 for tenth in range(11))
VALUE_GROUPS = ("1", "2", "3", "4", "5+")
_ROWS = 200
# One graph: whether its effect is non-zero, and by share, whether a set exists and the IDA values.
Record = tuple[bool, list[bool], list[int]]


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """What `study` returns. Its table has a row for each share of knowledge, from 0 to 1.

    Attributes:
        non_zero: For each graph, whether the true effect is not zero.
        adjustable: Graphs by shares: whether an adjustment set exists.
        distinct_values: Graphs by shares: the number of distinct values of local IDA.
    """

    non_zero: NDArray[np.bool_]
    adjustable: NDArray[np.bool_]
    distinct_values: NDArray[np.int64]

    def _headline(self) -> str:
        several = self.distinct_values[:, 0] > 1
        return (
            f"{plural(len(several), 'CPDAG')} at {len(SHARES)} shares of knowledge. Without any, "
            f"{several.sum():,} ({several.mean():.1%}) give several IDA values."
        )

    def _rows(self) -> list[Row]:
        ambiguous = np.minimum(self.distinct_values[self.distinct_values[:, 0] > 1], 5)
        rows = []
        for column, share in enumerate(SHARES):
            row: Row = {"knowledge": share}
            for name, graphs in (("all", slice(None)), ("non-zero", self.non_zero)):
                found = self.adjustable[graphs, column]
                rate = float(found.mean()) if len(found) else math.nan
                row |= {
                    name: rate,
                    f"{name} s.e.": math.sqrt(rate * (1 - rate) / max(len(found), 1)),
                }
            counts = np.bincount(ambiguous[:, column], minlength=6)[1:].tolist()
            rows.append(row | dict(zip(VALUE_GROUPS, counts)))
        return rows

    def _shown_rows(self) -> list[Row]:
        return [
            {
                name: f"{value:.4f}" if name.endswith("s.e.") else value
                for name, value in row.items()
            }
            | {"knowledge": f"{row['knowledge']:.0%}"}
            for row in self._rows()
        ]

    def _notes(self) -> list[str]:
        return [
            "all, non-zero: the share of effects that adjustment identifies.",
            "1 to 5+: the graphs that had several IDA values, by how many they still have.",
        ]

    def _fields(self) -> Row:
        several = int((self.distinct_values[:, 0] > 1).sum())
        return {"graphs": len(self.non_zero), "with_several_values": several, "table": self._rows()}


def _pick_query(dag: MPDAG, random: np.random.Generator) -> tuple[int, int] | None:
    """A random cause, and a random node that is connected to it and is not its parent."""
    native = view_of(dag).native
    for x in random.permutation(native.node_count).tolist():
        connected, stack = {x}, [x]
        while stack:
            fresh = set(native.neighbours(stack.pop())) - connected
            connected |= fresh
            stack += fresh
        if options := sorted(connected - {x, *native.parents(x)}):
            return x, options[random.integers(len(options))]
    return None


def _run_setting(seed: int, graphs: int, number: int) -> list[Record]:
    random = np.random.default_rng([seed, number])
    size, degree = 10 * int(random.integers(2, 11)), int(random.integers(3, 11))
    records: list[Record] = []
    while len(records) < graphs:
        dag = random_dag(size, degree, random)
        if (query := _pick_query(dag, random)) is None:
            continue
        x, y = query
        rows = random_model(dag, random, signed=False)._values(_ROWS, random)
        essential, cov = cpdag(dag), np.cov(rows, rowvar=False)
        classes = [orient(essential, revealed(dag, essential, share, random)) for share in SHARES]
        adjustable = [why_no_adjustment(graph, x, y) is None for graph in classes]
        values = [len(set(ida(graph, x, y, cov=cov).values.tolist())) for graph in classes]
        records.append((y in view_of(dag).native.descendants([x]), adjustable, values))
    return records


def _saved_settings(path: Path, header: Row) -> Iterator[list[Record]]:
    first, *lines = path.read_text("utf-8", "replace").split("\n")
    if first != json.dumps(header):
        raise InputError(
            f"{show(path)} is not a checkpoint of a study with this seed and number of graphs. "
            "Choose another place, or delete it."
        )
    for line in lines[:-1]:  # the last is empty, or was cut short by an interruption
        try:
            records = [(bool(a), list(b), list(c)) for a, b, c in json.loads(line)]
        except (TypeError, ValueError):
            return
        if len(records) != header["graphs"]:
            return
        yield records


def study(
    settings: int = 1000,
    graphs: int = 20,
    *,
    seed: int = 0,
    checkpoint: FilePath | None = None,
    executor: Executor | None = None,
) -> Study:
    """How often effects are identified as true knowledge is added to random CPDAGs.

    Args:
        settings: How many pairs of a size (20 to 100 nodes) and a mean degree (3 to 10) to draw.
        graphs: How many DAGs to draw for each.
        seed: Fixes the whole study.
        checkpoint: A file that records each finished setting. A later call resumes from it.
        executor: Any `concurrent.futures` executor. The result does not depend on it.

    Returns:
        The outcome for each graph.

    Raises:
        InputError: The checkpoint belongs to another study.

    Examples:
        >>> study(1, 2).adjustable.shape
        (2, 11)

    References:
        Perković, Kalisch and Maathuis (2017), section 5.
    """
    settings, graphs = whole_number(settings, "settings", 1), whole_number(graphs, "graphs", 1)
    header = {
        "format": "mpdag-study",
        "version": 1,
        "seed": whole_number(seed, "seed"),
        "graphs": graphs,
    }
    path = None if checkpoint is None else Path(checkpoint)
    done: list[list[Record]] = []
    if path is not None:
        with file_errors(path):
            done = list(_saved_settings(path, header)) if path.exists() else []
        write_file(path, "".join(json.dumps(line) + "\n" for line in [header, *done]))
    left = range(len(done), settings)
    for records in track(
        run_tasks(partial(_run_setting, seed, graphs), left, executor), "Simulating", len(left)
    ):
        done.append(records)
        if path is not None:
            with file_errors(path), path.open("a", encoding="utf-8") as log:
                log.write(json.dumps(records) + "\n")
    non_zero, adjustable, values = zip(
        *(record for records in done[:settings] for record in records)
    )
    return Study(np.array(non_zero), np.array(adjustable), np.array(values))
