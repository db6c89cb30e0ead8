"""A graph and its knowledge as input for a solver of the user's own."""

from __future__ import annotations

from pathlib import Path

from mpdag.base.errors import warn
from mpdag.base.types import Nodes
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.classes.mags.knowledge import warn_of_adjacencies
from mpdag.graphs.classes.reasoners import reasoner_for
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.knowledge.bound import numbered
from mpdag.graphs.knowledge.chances import joined, without_chance
from mpdag.graphs.knowledge.statements import located
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import PagView, any_view_of
from mpdag.graphs.solving.mag_tasks import mag_problem
from mpdag.graphs.solving.problems import problem_of
from mpdag.graphs.solving.tasks import asp_facts, encodings_folder, facts_of_chances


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
    view = any_view_of(as_graph(graph))
    drawn, nodes = view.redrawn(view.native), view.nodes
    bound = bind(knowledge, view) + bind(view.constraints, view)
    statements = bound.statements_on(view.native)
    xs, ys, zs = (nodes.numbers(v, role, True) for v, role in ((x, "x"), (y, "y"), (z, "z")))
    nodes.check_disjoint(x=xs, y=ys, z=zs)
    if isinstance(view, PagView):
        warn_of_adjacencies(bound)
        names = [f"% node {v}: {str(name)!a}" for v, name in enumerate(nodes.names)]
        facts_of_pag = mag_problem(view, [bound]).facts(cause=xs, outcome=ys, adjusted=zs)
        return "\n".join([*names, *facts_of_pag, ""])
    soft, first = joined(view.chances, bound.chances), len(statements)
    statements += [numbered(without_chance(one), nodes) for one in soft]
    lines = (f"% statement {k}: {located(s.statement)!a}\n" for k, s in enumerate(statements))
    facts = asp_facts(problem_of(drawn, statements), nodes, cause=xs, outcome=ys, adjusted=zs)
    return "".join(lines) + facts + facts_of_chances(first, [one.args[0] for one in soft])


def to_cnf(graph: GraphLike, knowledge: KnowledgeLike | None = None) -> str:
    """DIMACS whose models, on the edge variables, are the DAGs or MAGs of the class.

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
    found = any_class_of(graph, knowledge)
    if found.chances:
        warn("DIMACS holds no weights, so the chances are left out. to_asp keeps them.")
    return reasoner_for(found).dimacs()
