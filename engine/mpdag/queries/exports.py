"""A graph and its knowledge as input for a solver of the user's own."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..interop.incoming import as_graph
from ..model.graph import PDAG
from ..orientation.binding import bind, statements_on
from ..orientation.closure import orient
from ..orientation.solving import labels_of, problem_of, solver_errors


def encodings_path() -> Path:
    """The folder of the ASP encodings, to run with plain clingo on what `to_asp` writes."""
    from mpdag_solvers.session import encoding_path

    return encoding_path("extensions.lp").parent


def to_asp(graph: Any, knowledge: Any = None, *, x: Any = (), y: Any = (), z: Any = ()) -> str:
    """ASP facts for the graph and the knowledge as given, even if they contradict each other.

    Nodes are numbers, and `label/2` holds their names. x, y and z become `cause/1`, `outcome/1`
    and `adjusted/1`.
    """
    from mpdag_solvers.facts import program

    pdag = as_graph(graph)
    drawn, nodes = PDAG._like(pdag, pdag._native), pdag._nodes
    statements = statements_on(bind(knowledge, pdag) + bind(pdag.constraints, pdag), pdag)
    xs, ys, zs = (nodes.numbers(v, role, True) for v, role in ((x, "x"), (y, "y"), (z, "z")))
    nodes.check_disjoint(x=xs, y=ys, z=zs)
    problem = replace(problem_of(drawn, statements), labels=labels_of(nodes))
    legend = "".join(f"% statement {k}: {s._located()!a}\n" for k, s in enumerate(statements))
    with solver_errors():
        return legend + program(problem, cause=xs, outcome=ys, adjusted=zs)


def to_cnf(graph: Any, knowledge: Any = None) -> str:
    """DIMACS whose models, on the edge variables, are the DAGs of the class.

    A comment `c edge 1 ["A", "B"]` says that variable 1 is true for A -> B, and false for B -> A.
    `c arrow` lists the arrows that all DAGs share.
    """
    from mpdag_solvers.cnf import Formula

    mpdag = orient(graph, knowledge)
    comments = [f"edge {i} {json.dumps(e, default=str)}" for i, e in enumerate(mpdag.undirected, 1)]
    comments += [f"arrow {json.dumps(arrow, default=str)}" for arrow in mpdag.directed]
    with solver_errors():
        return Formula(problem_of(mpdag)).dimacs(comments)
