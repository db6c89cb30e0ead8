"""Separate lines of tiers do not chain, which can surprise."""

from collections.abc import Iterable, Sequence

from mpdag.base.errors import warn
from mpdag.base.names import quoted, show
from mpdag.base.types import Node

from .statements import Statement, Tier, origin_of, place_prefix

_MOST_TIERED_NODES_TO_CHAIN = 500


def _reached_from(start: Node, steps: dict[Node, list[Statement]]) -> dict[Node, Statement]:
    """Each later node, with the last step of a shortest chain to it."""
    reached: dict[Node, Statement] = {}
    queue = [start]
    for node in queue:
        for step in steps.get(node, ()):
            if (later := step.args[1]) not in reached:
                reached[later] = step
                queue.append(later)
    return reached


def _chain_to(end: Node, start: Node, reached: dict[Node, Statement]) -> list[Statement]:
    chain = [reached[end]]
    while chain[-1].args[0] != start:
        chain.append(reached[chain[-1].args[0]])
    return chain[::-1]


def _by_earlier_node(statements: Iterable[Statement]) -> dict[Node, list[Statement]]:
    steps: dict[Node, list[Statement]] = {}
    for statement in statements:
        steps.setdefault(statement.args[0], []).append(statement)
    return steps


def _chain_text(chain: list[Statement], word: str) -> str:
    return f" {word} ".join(map(quoted, [chain[0].args[0], *(step.args[1] for step in chain)]))


def warn_of_unchained_tiers(orderings: Sequence[Sequence[Tier]]) -> None:
    """Where a chain through several orderings says more than they do, or runs in a circle."""
    size = sum(len(tier) for ordering in orderings for tier in ordering)
    if len(orderings) < 2 or size > _MOST_TIERED_NODES_TO_CHAIN:
        return
    stated = {
        (a, b): Statement("before", (a, b), *origin_of(later)[:2])
        for ordering in orderings
        for rank, later in enumerate(ordering)
        for earlier in ordering[:rank]
        for a in earlier
        for b in later
        if a != b
    }
    steps = _by_earlier_node(stated.values())
    chains = {start: _reached_from(start, steps) for start in steps}
    circles = [(start, start) for start, reached in chains.items() if start in reached]
    unsaid = ((a, b) for a, reached in chains.items() for b in reached if (a, b) not in stated)
    if (pair := circles[0] if circles else next(unsaid, None)) is None:
        return
    start, end = pair
    chain = _chain_to(end, start, chains[start])
    place, written = place_prefix(chain[-1].file, chain[-1].line), show(_chain_text(chain, "<"))
    if circles:
        warn(f"{place}the lines of tiers make a circle: {written}. Each line is applied by itself.")
    else:
        warn(
            f"{place}separate lines of tiers do not chain, so nothing puts {show(start)} before "
            f"{show(end)}, as {written} would. To chain them, write "
            f"`{show(_chain_text(chain, 'before'))}`."
        )
