"""The best DAG of a space: exactly for a few nodes, and otherwise by a search over orders."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from mpdag import _core
from mpdag.base.arguments import whole_number
from mpdag.base.errors import InputError
from mpdag.base.parallel import usable_cores
from mpdag.base.progress import track

from .scores import Parents, Score
from .spaces import Space

MOST_NODES_FOR_EXACT = 11
_MOST_RESTARTS = 100
_NODES_FOR_TWO_CHAINS = range(30, 201)
_WORK_BETWEEN_PAUSES = 200_000


@dataclass(frozen=True)
class Effort:
    seed: int
    restarts: int | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        if self.restarts is not None and whole_number(self.restarts, "restarts") > 10**9:
            raise InputError("restarts must be at most 1,000,000,000.")
        if self.threads is not None:
            whole_number(self.threads, "threads", 1)

    def restarts_for(self, count: int) -> int:
        """More nodes make more local optima, and also make each descent dearer."""
        usual = min(count, _MOST_RESTARTS, 2_000_000 // count**2 // 2)
        return usual if self.restarts is None else self.restarts


def best_in(score: Score, space: Space, effort: Effort) -> Parents | None:
    """None if the space has no DAG."""
    count, native, within = len(space.required), score.native, space.native
    if len(order := native.first_order(within)) < count:
        return None
    if count <= MOST_NODES_FOR_EXACT:
        return native.exact_search(within)
    # The number of chains follows from the problem alone, so threads cannot change the result.
    chains = 2 if count in _NODES_FOR_TWO_CHAINS or (effort.restarts or 0) > _MOST_RESTARTS else 1
    seeds = np.random.SeedSequence(effort.seed).generate_state(chains, np.uint64).tolist()
    restarts = effort.restarts_for(count)
    searches = [_core.OrderSearch(native, within, order, restarts, seed) for seed in seeds]
    threads = min(chains, effort.threads or usable_cores())
    steps = _descents(searches, max(1, _WORK_BETWEEN_PAUSES // count), threads)
    for _ in track(
        steps, "Learning the graph", chains * searches[0].advance(0), lambda ended: ended
    ):
        pass
    return min((search.best() for search in searches), key=lambda found: found[0])[1]


def _descents(searches: list[_core.OrderSearch], moves: int, threads: int) -> Iterator[int]:
    """Advances all until they end, and yields how many descents ended in each round."""
    with ThreadPoolExecutor(threads) as pool:
        each = pool.map if threads > 1 else map
        left = sum(search.advance(0) for search in searches)
        while left:
            before, left = left, sum(each(lambda search: search.advance(moves), searches))
            yield before - left
