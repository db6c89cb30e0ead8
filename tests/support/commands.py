"""The example of each subcommand, and the files that they read."""

import mpdag
from mpdag.cli.app import app
from support import workloads

EXAMPLES = {
    command.name: command.epilog.removeprefix("Example: mpdag ").replace("--jobs", "--settings")
    for command in app.registered_commands
}


def write_example_files(tmp_path):
    dag = mpdag.parse("age -> smoking -> cancer <- age")
    mpdag.write_graph(mpdag.cpdag(dag), tmp_path / "graph.txt")
    (tmp_path / "knowledge.txt").write_text("age < smoking < cancer")
    data = mpdag.random_model(dag, 1, low=0.6, signed=False).sample(200, 1)
    data.to_csv(tmp_path / "data.csv", index=False)
    data.cov().to_csv(tmp_path / "cov.csv")
    mpdag.write_graph(mpdag.PDAG(undirected=workloads.complete(30)), tmp_path / "huge.txt")
    return data
