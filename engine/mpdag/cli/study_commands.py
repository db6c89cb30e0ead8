"""Subcommands for simulation."""

from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Option

from mpdag.base.names import quoted, show
from mpdag.graphs.classes.dags.closure import cpdag
from mpdag.graphs.formats.cells import csv_text
from mpdag.graphs.formats.files import make_folder, write_file
from mpdag.graphs.formats.graph_files import graph_text
from mpdag.research.paper_study import study
from mpdag.research.simulation import random_dag, random_model, true_knowledge
from mpdag.views.charts import study_plots

from .app import Output, command
from .flags import Seed
from .help import Panel
from .worker_options import WorkerOptions

_PANEL = Panel.SIMULATION
Folder = Annotated[Path, Option("--output", "-o", help="The folder to write to.", metavar="FOLDER")]


@command("simulate", _PANEL, "--nodes 20 --seed 1 -o simulated")
def _simulate(
    output: Output,
    folder: Folder,
    nodes: Annotated[int, Option(min=2, help="The size of the graph.", metavar="N")] = 20,
    degree: Annotated[
        float, Option(help="The expected number of neighbours.", metavar="NUMBER")
    ] = 3,
    rows: Annotated[int, Option(min=1, help="The size of the table.", metavar="N")] = 1000,
    share: Annotated[
        float,
        Option(help="The share of undirected edges that the knowledge directs.", metavar="NUMBER"),
    ] = 0.3,
    seed: Seed = None,
) -> None:
    """Write a random DAG, its weights, its CPDAG, a table and true knowledge."""
    random = np.random.default_rng(seed)
    dag = random_dag(nodes, degree, random)
    model, knowledge = random_model(dag, random), true_knowledge(dag, share, random)
    weights = [(*arrow, weight) for arrow, weight in zip(dag.directed, model.weights.tolist())]
    contents = {
        "dag.txt": graph_text(dag, "text"),
        "cpdag.txt": graph_text(cpdag(dag), "text"),
        "weights.csv": csv_text([("from", "to", "weight"), *weights]),
        "knowledge.txt": "".join(f"{quoted(a)} -> {quoted(b)}\n" for a, b in knowledge.required),
        "data.csv": model.sample(rows, random).to_csv(index=False),
    }
    make_folder(folder)
    for name, text in contents.items():
        write_file(folder / name, text)
    files = [folder / name for name in contents]
    output.show({"files": files}, f"Wrote {', '.join(contents)} in {show(folder)}.")


@command("study", _PANEL, "--jobs 2 -o study")
def _study(
    output: Output,
    workers: WorkerOptions,
    folder: Folder = Path("mpdag-study"),
    settings: Annotated[
        int, Option(min=1, help="Pairs of a size and a degree to draw.", metavar="N")
    ] = 1000,
    graphs: Annotated[int, Option(min=1, help="DAGs for each setting.", metavar="N")] = 20,
    seed: Annotated[int, Option(min=0, help="Fixes the whole study.", metavar="N")] = 0,
) -> None:
    """Repeat the study of Perković, Kalisch and Maathuis (2017). Run it again to resume."""
    make_folder(folder)
    with workers.executor() as executor:
        result = study(
            settings, graphs, seed=seed, checkpoint=folder / "checkpoint.jsonl", executor=executor
        )
    write_file(folder / "table.csv", result.to_frame().to_csv(index=False))
    for name, picture in zip(("identified.svg", "ida-values.svg"), study_plots(result)):
        picture.save(folder / name)
    output.show(result, f"{result}\n\nThe table and both figures are in {show(folder)}.")
