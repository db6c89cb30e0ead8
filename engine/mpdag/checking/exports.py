"""A graph and its knowledge as input for a solver of the user's own."""

import json
from pathlib import Path

from ..base.types import Nodes
from ..interop.incoming import as_graph
from ..model.graph import view_of
from ..model.inputs import GraphLike, KnowledgeLike
from ..model.statements import located
from ..orientation.binding import bind
from ..orientation.closure import class_of
from ..solving.problems import problem_of
from ..solving.tasks import asp_facts, dimacs_text, encodings_folder


def encodings_path() -> Path:
    """The folder of the ASP encodings, to run with plain clingo on what `to_asp` writes.

    Returns:
        The folder.

    Examples:
        >>> (encodings_path() / "extensions.lp").exists()
        True
    """
    return encodings_folder()


def to_asp(
    graph: GraphLike,
    knowledge: KnowledgeLike | None = None,
    *,
    x: Nodes = (),
    y: Nodes = (),
    z: Nodes = (),
) -> str:
    """ASP facts for the graph and the knowledge as given, even if they contradict each other.

    Nodes are numbers, and `label/2` holds their names. x, y and z become `cause/1`, `outcome/1`
    and `adjusted/1`.

    Args:
        graph: The graph.
        knowledge: Statements to write beside it.
        x: The cause, or several.
        y: The outcome, or several.
        z: The nodes to adjust for.

    Returns:
        The program text.

    Raises:
        InputError: A node is unknown, or has two roles.

    Examples:
        >>> "given(0,1)." in to_asp(parse("A -> B"))
        True
    """
    view = view_of(as_graph(graph))
    drawn, nodes = view.redrawn(view.native), view.nodes
    statements = (bind(knowledge, view) + bind(view.constraints, view)).statements_on(view.native)
    xs, ys, zs = (nodes.numbers(v, role, True) for v, role in ((x, "x"), (y, "y"), (z, "z")))
    nodes.check_disjoint(x=xs, y=ys, z=zs)
    lines = (f"% statement {k}: {located(s.statement)!a}\n" for k, s in enumerate(statements))
    facts = asp_facts(problem_of(drawn, statements), nodes, cause=xs, outcome=ys, adjusted=zs)
    return "".join(lines) + facts


def to_cnf(graph: GraphLike, knowledge: KnowledgeLike | None = None) -> str:
    """DIMACS whose models, on the edge variables, are the DAGs of the class.

    A comment `c edge 1 ["A", "B"]` says that variable 1 is true for A -> B, and false for B -> A.
    `c arrow` lists the arrows that all DAGs share.

    Args:
        graph: The class.
        knowledge: What to add to the graph first.

    Returns:
        The text.

    Raises:
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.
        InputError: The knowledge has rules, which are ASP.

    Examples:
        >>> to_cnf(parse("A -- B")).splitlines()[0]
        'c edge 1 ["A", "B"]'
    """
    mpdag = class_of(graph, knowledge)
    comments = [f"edge {i} {json.dumps(e, default=str)}" for i, e in enumerate(mpdag.undirected, 1)]
    comments += [f"arrow {json.dumps(arrow, default=str)}" for arrow in mpdag.directed]
    return dimacs_text(problem_of(mpdag), comments)
