"""Time as a partial order: `before` chains, and separate lines of tiers do not."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from mpdag.base import limits
from mpdag.base.errors import InconsistentKnowledge, LimitExceeded, warn
from mpdag.base.names import quoted, show
from mpdag.base.types import Node

from .statements import Statement, Tier, located, origin_of, place_prefix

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


def chained(statements: Sequence[Statement]) -> Iterator[Statement]:
    """For statements of the kind "before": no node causes a node that a chain puts before it."""
    steps, count = _by_earlier_node(statements), 0
    for start in steps:
        reached = _reached_from(start, steps)
        if start in reached:
            circle = _chain_to(start, start, reached)
            lines = "".join(f"\n  {located(step)}" for step in circle)
            raise InconsistentKnowledge(f"These statements put time in a circle:{lines}", circle)
        if (count := count + len(reached)) > limits.EXPANDED_PAIRS:
            raise LimitExceeded(f"`before` chains to over {limits.EXPANDED_PAIRS:,} pairs.")
        for end, last in reached.items():
            reason = _chain_text(_chain_to(end, start, reached), "before")
            text = f"{quoted(end)} does not cause {quoted(start)} ({reason})"
            yield replace(last, kind="non_causes", args=(end, start), text=text)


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
