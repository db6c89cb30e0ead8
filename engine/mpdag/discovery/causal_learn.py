"""Learns a graph from a table, with causal-learn."""

import io
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Literal, get_args

from ..base.arguments import one_of, optional_module, significance
from ..base.errors import InputError, warn
from ..base.names import show
from ..base.results import dropped_note
from ..data.sources import Source
from ..data.tables import Table, as_table
from ..interop.incoming import as_graph
from ..interop.outgoing import CAUSAL_LEARN
from ..model.covariance import Covariance
from ..model.nodes import NodeTable
from ..model.pag import AnyGraph

LearnerName = Literal["pc", "ges", "fci"]
LEARNERS: tuple[LearnerName, ...] = get_args(LearnerName)


def learn(
    data: Table, method: LearnerName = "pc", *, alpha: float = 0.05, undecided: bool = False
) -> AnyGraph:
    """The graph that PC or FCI (Fisher's z), or GES (BIC), learns from all columns of a table.

    The learner is not told the knowledge. It would bend to it silently, and not always fully.
    `orient` adds the knowledge afterwards, and so shows where the data disagree.

    Args:
        data: A table with names, or an array, whose columns become the nodes 0, 1 and so on.
        method: "pc", "ges" or "fci". FCI gives a `PAG`.
        alpha: The level of the tests of PC and FCI.
        undecided: Take the learner's conflicts as undirected edges.

    Returns:
        The graph as the learner left it. It need not represent any DAG.

    Raises:
        MissingDependency: causal-learn is not installed.
        InputError: The table cannot be used.

    Examples:
        >>> data = random_model(parse("A -> B"), seed=1, low=0.8).sample(200, seed=1)
        >>> print(learn(data, "pc"))
        A -- B

    References:
        Spirtes, Glymour and Scheines (2000); Chickering (2002).
    """
    paths = {"pc": "ConstraintBased.PC", "fci": "ConstraintBased.FCI", "ges": "ScoreBased.GES"}
    path = paths[one_of(method, "method", LEARNERS)]
    module = optional_module(f"causallearn.search.{path}", CAUSAL_LEARN, "Learning a graph")
    if isinstance(data, Covariance):
        raise InputError("Learning a graph needs a table, not a covariance.")
    alpha = significance(alpha)
    if method == "ges" and alpha != 0.05:
        warn("alpha is the level of PC's tests, so GES does not use it.")
    table = as_table(data)
    names = list(getattr(table, "columns", range(table.shape[1])))
    nodes, everything = NodeTable(names), range(len(names))
    if len(nodes.names) < len(names) or len(names) < 2:
        twice = [f", not two called {show(name)}" for name in names if names.count(name) > 1]
        raise InputError(f"Learning needs two or more distinct columns{''.join(twice[:1])}.")
    moments = Source(nodes, table, None).moments(everything)
    moments.regress(everything[:-1], everything[-1:])  # names the columns if they are collinear
    moments.check_enough_rows(len(names))
    for note in dropped_note(moments.dropped):
        warn(f"For learning: {note}")
    rows = moments.columns(everything)
    rows /= rows.std(axis=0)
    if method == "fci":
        with redirect_stdout(io.StringIO()):  # it prints its visible edges, whatever it is told
            general = module.fci(rows, "fisherz", alpha, show_progress=False)[0]
    else:
        general = (
            module.pc(rows, alpha, show_progress=False).G
            if method == "pc"
            else module.ges(rows)["G"]
        )
    for node, name in zip(general.get_nodes(), names):
        node.set_name(name)
    return (
        as_graph(general, kind="pag") if method == "fci" else as_graph(general, undecided=undecided)
    )


@dataclass(frozen=True)
class CausalLearner:
    """`learn` with its settings. It can be sent to a worker, and can say what it is."""

    method: LearnerName
    alpha: float = 0.05
    undecided: bool = False

    def __call__(self, table: Table) -> AnyGraph:
        return learn(table, self.method, alpha=self.alpha, undecided=self.undecided)

    def __str__(self) -> str:
        settings = (
            "with BIC" if self.method == "ges" else f"with Fisher's z at the level {self.alpha:g}"
        )
        return f"causal-learn's {self.method.upper()}, {settings}"
