"""Picks a set of parents for each node, so that the DAG meets the conditions at the least cost."""

from collections.abc import Mapping, Sequence

from .asp import open_session, shown_arrows
from .problem import Clock, Pair, Problem

Costs = Mapping[tuple[int, ...], float]  # of one node's candidate sets

_LARGEST_TOTAL = 2**30
_FINEST_STEP = 1e-3


def cheapest_dag(
    problem: Problem, families: Sequence[Costs], conflicts: int | None, clock: Clock
) -> list[Pair] | None:
    """With a number of conflicts, it gives the best that it has found by then."""
    spread = sum(max(costs.values()) - min(costs.values()) for costs in families)
    step = max(_FINEST_STEP, spread / _LARGEST_TOTAL)
    facts = []
    for v, costs in enumerate(families):
        least = min(costs.values())
        for number, parents in enumerate(sorted(costs, key=costs.__getitem__)):
            facts.append(f"family({v},{number},{round((costs[parents] - least) / step)}).")
            facts += [f"member({v},{number},{a})." for a in parents]
    options = ["--heuristic=Domain", *([f"--solve-limit={conflicts}"] if conflicts else [])]
    session = open_session("families.lp", problem, clock, *options, extra="\n".join(facts))
    return session.last(shown_arrows)
