"""The price of each statement: how much better the best graph scores without it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import filterfalse

import numpy as np

from mpdag.base import limits
from mpdag.base.bounded import if_countable
from mpdag.base.names import quoted
from mpdag.base.progress import track
from mpdag.graphs.arcs import arc_ends, dag_of
from mpdag.graphs.knowledge.bound import BoundKnowledge, numbered
from mpdag.graphs.knowledge.kinds import ARROW_KINDS
from mpdag.graphs.knowledge.knowledge import (
    Knowledge,
    knowledge_of,
    orderings_in,
    statements_in,
    tier_label,
)
from mpdag.graphs.knowledge.statements import (
    Statement,
    asks_for_an_arrow,
    is_chance,
    located,
    origin_of,
    with_nodes,
)

from .obeying import class_with, learn_obeying
from .scores import Parents, Score
from .search import Effort

# Kass and Raftery (1995) call a difference in BIC of over 6 strong evidence.
LEAST_COST = 6.0


@dataclass(frozen=True)
class Doubt:
    """A statement that the data speak against.

    Attributes:
        statement: The statement. For tiers, it is the place of one node.
        cost: How much the score improves when it alone is left out.
    """

    statement: Statement
    cost: float

    def __str__(self) -> str:
        return (
            f"The data speak against your statement `{located(self.statement)}`. Without it, the "
            f"score is better by {self.cost:.1f}."
        )


@dataclass(frozen=True)
class Prices:
    doubts: tuple[Doubt, ...]
    total: float  # of all the knowledge
    unpriced: int  # suspects past the limit


def _least_cost(statement: Statement, score: Score) -> float:
    """To break a ban can save the price of one weak edge by chance, so it takes more evidence."""
    if asks_for_an_arrow(statement):
        return LEAST_COST
    return min(max(LEAST_COST, score.price), 2 * LEAST_COST)


def _suspects(
    score: Score, knowledge: BoundKnowledge, free: Parents
) -> Iterator[tuple[float, Statement, Knowledge]]:
    """Each statement that the free DAG breaks, with a guess at its cost and the other knowledge."""
    nodes, dag = score.nodes, dag_of(free)
    statements, orderings = list(statements_in(knowledge.named)), orderings_in(knowledge.named)

    def strength(a: int, b: int) -> float:
        both = [free[b], [v for v in free[b] if v != a] if a in free[b] else [*free[b], a]]
        return float(np.ptp(score.native.costs([b, b], both)))

    for statement in filterfalse(is_chance, statements):
        args = numbered(statement, nodes).args
        if statement.kind in ARROW_KINDS:
            if (args[0] in free[args[1]]) == (statement.kind == "required"):
                continue
            guess = strength(*args)
        elif class_with(score, free, BoundKnowledge(knowledge_of([statement]), nodes)):
            continue
        else:
            guess = np.inf
        yield guess, statement, knowledge_of((s for s in statements if s != statement), orderings)
    tails, heads = (ends[dag.arrows()] for ends in arc_ends(dag))
    for at, tiers in enumerate(knowledge.tiers):
        banned = tiers.bans(tails, heads)
        pairs = list(zip(tails[banned].tolist(), heads[banned].tolist()))
        for v in sorted({v for pair in pairs for v in pair}):
            own = {pair: strength(*pair) for pair in pairs if v in pair}
            name, rank = nodes.names[v], tiers.rank[v]
            file, line, _ = origin_of(tiers.ordering[rank])
            text = f"{quoted(name)} is in tier {tier_label(tiers.ordering, rank)}"
            place = Statement("tier", nodes.named(max(own, key=own.__getitem__)), file, line, text)
            lifted = [with_nodes(tier, (w for w in tier if w != name)) for tier in tiers.ordering]
            rest = knowledge_of(statements, [*orderings[:at], lifted, *orderings[at + 1 :]])
            yield sum(own.values()), place, rest


def prices_of(score: Score, knowledge: BoundKnowledge, obeying: float, effort: Effort) -> Prices:
    if not knowledge:
        return Prices((), 0.0, 0)
    free = learn_obeying(score, BoundKnowledge(Knowledge(), score.nodes), effort)
    if obeying - free.score < LEAST_COST:
        return Prices((), max(0.0, obeying - free.score), 0)
    suspects = sorted(_suspects(score, knowledge, free.parents), key=lambda found: -found[0])
    priced, doubts, lowest = suspects[: limits.PRICED_STATEMENTS], [], free.score
    for _, statement, rest in track(priced, "Pricing the knowledge", len(priced)):
        without = if_countable(
            partial(learn_obeying, score, BoundKnowledge(rest, score.nodes), effort)
        )
        if without and obeying - without.score > _least_cost(statement, score):
            doubts.append(Doubt(statement, obeying - without.score))
            lowest = min(lowest, without.score)
    doubts.sort(key=lambda doubt: -round(doubt.cost, 6))
    return Prices(tuple(doubts), obeying - lowest, len(suspects) - len(priced))
