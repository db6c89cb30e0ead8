"""Which fact to find out next, to narrow one effect."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import limits
from ..base.errors import LimitExceeded
from ..base.names import Node, Pair, show, show_all, show_arrows
from ..base.results import Result, Row, cell_text, counted
from ..members.listing import dag_batches
from ..model.graph import MPDAG
from ..orientation.blocks import Block, block_around
from .possible import all_choices
from .total import Effect, effect


@dataclass(frozen=True)
class Answer:
    """Where one direction of an edge leads.

    Attributes:
        arrow: The direction.
        cases: The positions in `effect.cases` of the cases that remain.
        bounds: Their least and greatest estimate. None without data, or for several causes.
    """

    arrow: Pair
    cases: tuple[int, ...]
    bounds: tuple[float, float] | None

    def __str__(self) -> str:
        numbers = show_all((position + 1 for position in self.cases), most=8)
        values = " to ".join(dict.fromkeys(map(cell_text, self.bounds or ())))
        left = f"case{'s' * (len(self.cases) > 1)} {numbers}"
        return f"{show_arrows([self.arrow])}: {left}" + (f" ({values})" if values else "")


@dataclass(frozen=True)
class Question:
    """An undirected edge, and where each of its directions leads."""

    edge: Pair
    answers: tuple[Answer, Answer]

    @property
    def worst_case(self) -> int:
        """How many cases remain after the less helpful answer."""
        return max(len(answer.cases) for answer in self.answers)


@dataclass(frozen=True, repr=False)
class Questions(Result):
    """What `questions` returns. It iterates over `ranked`.

    Attributes:
        effect: The cases that the answers choose between.
        ranked: The edges with an answer that rules out a case. Those that leave the fewest cases
            at worst come first, and ties go to the fewest after both answers together.
        settling_edges: A smallest set of edges whose directions leave one case, whatever they are.
        experiments: The nodes such that an intervention on one of them alone leaves one case.
    """

    effect: Effect
    ranked: tuple[Question, ...]
    settling_edges: tuple[Pair, ...]
    experiments: tuple[Node, ...]

    def __iter__(self) -> Iterator[Question]:
        return iter(self.ranked)

    def _headline(self) -> str:
        if not self.ranked:
            return f"The {self.effect._subject()} is the same in all DAGs. There is nothing to ask."
        a, b = map(show, self.ranked[0].edge)
        cases = counted(len(self.effect.cases), "case")
        return f"The {self.effect._subject()} has {cases}. Ask first which way {a} -- {b} points."

    def _rows(self) -> list[Row]:
        return [
            {
                "Cases left at worst": q.worst_case,
                "If": str(q.answers[0]),
                "Or if": str(q.answers[1]),
            }
            for q in self.ranked
        ]

    def _notes(self) -> list[str]:
        if not self.ranked:
            return []
        edges = show_all(f"{a} -- {b}" for a, b in self.settling_edges)
        return [
            f"To settle it whatever the answers are, direct {edges}.",
            f"One experiment settles it, on {show_all(self.experiments, ' or ')}."
            if self.experiments
            else "No experiment on a single node is sure to settle it.",
        ]

    def _fields(self) -> Row:
        ranked = [
            {"edge": q.edge, "worst_case": q.worst_case, "answers": [vars(a) for a in q.answers]}
            for q in self.ranked
        ]
        return vars(self) | {"ranked": ranked}


def questions(
    graph: Any,
    x: Any,
    y: Any,
    data: Any = None,
    *,
    cov: Any = None,
    n: int | None = None,
    knowledge: Any = None,
) -> Questions:
    """Ranks the undirected edges by how far their directions narrow the effect of x on y.

    The arguments are those of `effect`. With data, each answer shows the estimates that remain.
    An experiment on a node is taken to reveal the direction of each edge at it.

    Examples:
        >>> questions(parse("A -- X -- Y"), "X", "Y").settling_edges
        (('X', 'Y'),)
    """
    return questions_about(effect(graph, x, y, data, cov=cov, n=n, knowledge=knowledge))


def questions_about(found: Effect) -> Questions:
    graph = found.graph
    if len(found.cases) == 1:
        return Questions(found, (), (), ())
    x = graph._nodes.numbers(list(found.x), "x")
    block = block_around(graph, x)
    edges = [block.edges[edge] for edge in block.native.open_edges()]
    asked = (
        Question(graph._named_arcs([2 * e])[0], (_answer(found, 2 * e), _answer(found, 2 * e + 1)))
        for e in edges
    )
    sized = [(q, sum(len(answer.cases) for answer in q.answers)) for q in asked]
    sized.sort(key=lambda item: (item[0].worst_case, item[1]))
    ranked = tuple(q for q, size in sized if size < 2 * len(found.cases))
    if block.is_constrained:
        settling, experiments = _settle_by_listing(found, block)
    else:
        settling = _decisive_edges(found, x)
        experiments = sorted(
            set.intersection(*({*graph._native.arc_ends(2 * e)} for e in settling))
        )
    named = graph._named_arcs([2 * edge for edge in settling])
    return Questions(found, ranked, named, graph._nodes.named(experiments))


def _answer(found: Effect, arc: int) -> Answer:
    left = [i for i, case in enumerate(found.cases) if case.graph._native.direction(arc) >= 0]
    values = [found.cases[i].estimate for i in left]
    is_known = all(value is not None and np.size(value) == 1 for value in values)
    bounds = (float(np.min(values)), float(np.max(values))) if is_known else None
    return Answer(found.graph._named_arcs([arc])[0], tuple(left), bounds)


def _decisive_edges(found: Effect, x: list[int]) -> list[int]:
    """The edges in which alone two parent sets of different cases differ.

    Each such edge must be asked. They are also enough: two DAGs are joined by single reversals of
    edges on which they differ (Chickering 1995), and the effect changes only with x's parents.
    """
    native = found.graph._native
    case_of: dict[frozenset[int], int] = {}
    for position, case in enumerate(found.cases):
        decided = [set(case.graph._native.parents(v)) - set(native.parents(v)) for v in x]
        for choice in all_choices(case.graph, x):
            inwards = (
                native.find_arc(p, v) for v, a, b in zip(x, decided, choice) for p in (*a, *b)
            )
            case_of[frozenset(inwards)] = position
    decisive = set()
    for arcs, position in case_of.items():
        for arc in arcs:
            flipped = arcs - {arc} | ({arc ^ 1} if native.arc_ends(arc)[0] in x else set())
            if case_of.get(flipped, position) != position:
                decisive.add(arc >> 1)
    return sorted(decisive)


def _settle_by_listing(found: Effect, block: Block) -> tuple[list[int], list[int]]:
    """Constraints can block the single reversals, so this compares the block's DAGs outright."""
    from mpdag_solvers.hitting import smallest_hitting_set

    rows, labels = _orientations_by_case(found, block)
    edges = np.array([block.edges[edge] for edge in block.native.open_edges()])

    def confused(columns: list[int]) -> list[int] | None:
        """Where two DAGs differ that agree on these columns and lie in different cases."""
        _, first, group = np.unique(
            rows[:, columns], axis=0, return_index=True, return_inverse=True
        )
        twin = first[group.ravel()]
        differences = (rows ^ rows[twin])[labels != labels[twin]]
        if not len(differences):
            return None
        return np.flatnonzero(differences[differences.sum(axis=1).argmin()]).tolist()

    ends = found.graph._native.ends().reshape(-1, 2)[edges]
    at = {int(v): np.flatnonzero((ends == v).any(axis=1)).tolist() for v in np.unique(ends)}
    experiments = [v for v, columns in at.items() if confused(columns) is None]
    return edges[smallest_hitting_set(confused)].tolist(), experiments


def _orientations_by_case(found: Effect, block: Block) -> tuple[Any, Any]:
    graph = found.graph
    inside = set(block.edges)
    dag = found.cases[0].dag._native
    elsewhere = [arc for arc in dag.arrows() if arc >> 1 not in inside]
    native = graph._native.assuming(elsewhere)
    assert native is not None
    most = limits.LISTED_DAGS
    rows = next(dag_batches(MPDAG._like(graph, native, graph.constraints), most + 1))
    if len(rows) > most:
        raise LimitExceeded(
            f"With these constraints, questions must compare the DAGs, and there are over {most:,}."
        )
    labels = np.zeros(len(rows), int)
    for position, case in enumerate(found.cases):
        marks = case.graph._native.marks()[native.open_edges()]
        labels[(rows[:, marks > 0] == (marks[marks > 0] == 1)).all(axis=1)] = position
    return rows, labels
