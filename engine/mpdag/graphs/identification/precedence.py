"""What the knowledge alone says of an effect, over every DAG that it allows.

A set that holds each possible parent of x, and no possible descendant of x, is valid in every DAG.
So the knowledge settles the question where no column is both. The searches below can only
overestimate those two sets, which keeps the answer sound. They look at one node's arrows at a time,
and never build the complete graph.

Among a few columns, a set can be valid although a column is both. There each order of the columns
is tried, with every arrow that the order and the knowledge allow: a set that is valid in a DAG is
valid in each of its subgraphs.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from mpdag.graphs.arcs import Flags, dag_of
from mpdag.graphs.model.estimands import Query

from .placement import Placement

_MOST_COLUMNS_FOR_ALL_ORDERS = 7

Links = Mapping[int, list[int]]


@dataclass(frozen=True, kw_only=True)
class Settlement:
    valid_set: list[int] | None  # the largest that was found, or None
    acting: list[bool]  # for each cause, whether the knowledge lets it cause y
    earlier: list[int]  # the columns that cannot descend from a cause
    possible_parents: list[int]
    undecided: list[int]  # the columns, y among them, that may come before a cause or after it
    between: list[int]  # those that come after one cause, and before another


def _links(pairs: Iterable[Collection[int]]) -> tuple[Links, Links]:
    forwards, backwards = defaultdict(list), defaultdict(list)
    for a, b in pairs:
        forwards[a].append(b)
        backwards[b].append(a)
    return forwards, backwards


def _closure(sources: Iterable[int], links: Links) -> list[int]:
    found = list(dict.fromkeys(sources))
    seen = set(found)
    for v in found:
        fresh = [w for w in dict.fromkeys(links.get(v, ())) if w not in seen]
        seen.update(fresh)
        found += fresh
    return found


class Precedence:
    """The DAGs on some of the columns that obey the knowledge."""

    def __init__(self, placement: Placement, columns: Collection[int]) -> None:
        bound, count = placement.bound, len(placement.nodes.names)
        self._tiers, self._all = bound.tiers, np.arange(count)
        self._is_within = np.isin(self._all, list(columns))
        self._may_have_parents = self._is_within & ~np.isin(self._all, placement.roots)
        self._may_have_children = self._is_within & ~np.isin(self._all, placement.sinks)
        facts = bound.sure_facts
        paths = [*bound.required.tolist(), *facts.paths, *facts.arrows]
        self._sure_effects, self._sure_causes = _links(paths)
        bans = [*bound.forbidden.tolist(), *facts.no_arrows]
        self._banned_heads, self._banned_tails = _links(bans)
        self._non_effects, self._non_causes = _links(facts.no_paths)
        for caps, may_have in (
            (facts.parent_caps, self._may_have_parents),
            (facts.child_caps, self._may_have_children),
        ):
            for cap in caps:
                if cap.most == 0:
                    may_have[list(cap.nodes) or self._all] = False

    def _never_below(self, v: int) -> list[int]:
        """v, and the nodes that statements about paths keep from descending from v."""
        above = _closure([v], self._sure_causes)
        spared = (w for a in above for w in self._non_effects.get(a, ()))
        return _closure([*above, *spared], self._sure_causes)

    def _never_above(self, v: int) -> list[int]:
        below = _closure([v], self._sure_effects)
        idle = (w for b in below for w in self._non_causes.get(b, ()))
        return _closure([*below, *idle], self._sure_effects)

    def possible_children(self, v: int) -> Flags:
        found = self._may_have_parents & self._may_have_children[v]
        for tiers in self._tiers:
            found &= ~tiers.bans(self._all[[v]], self._all)
        found[[*self._banned_heads.get(v, ()), *self._never_below(v)]] = False
        return np.asarray(found)

    def possible_parents(self, v: int) -> Flags:
        found = self._may_have_children & self._may_have_parents[v]
        for tiers in self._tiers:
            found &= ~tiers.bans(self._all, self._all[[v]])
        found[[*self._banned_tails.get(v, ()), *self._never_above(v)]] = False
        return np.asarray(found)

    def possible_descendants(self, x: int) -> Flags:
        """Without x."""
        is_candidate = self._is_within.copy()
        is_candidate[self._never_below(x)] = False
        while True:
            is_left, queue = is_candidate.copy(), [x]
            for v in queue:
                fresh = np.flatnonzero(is_left & self.possible_children(v))
                is_left[fresh] = False
                queue += fresh.tolist()
                if not is_left.any():
                    break
            # What surely causes a node that x cannot reach is itself out of x's reach.
            is_reached = is_candidate & ~is_left
            is_candidate = is_reached.copy()
            is_candidate[_closure(np.flatnonzero(is_left).tolist(), self._sure_causes)] = False
            if np.array_equal(is_candidate, is_reached):
                return is_reached

    def reach(self, nodes: Iterable[int]) -> dict[int, int]:
        """How many may descend from each. A node that is known to come earlier has more."""
        return {v: int(self.possible_descendants(v).sum()) for v in nodes}

    def is_in_earlier_tier(self, a: int, b: int) -> bool:
        return any(0 <= tiers.rank[a] < tiers.rank[b] for tiers in self._tiers)

    def settle(self, query: Query) -> Settlement:
        reach = [self.possible_descendants(v) for v in query.x]
        is_later = np.any(reach, axis=0)
        parents = [self.possible_parents(v) for v in query.x]
        is_parent, is_open = (
            np.any(parents, axis=0),
            np.asarray(np.logical_and(parents, reach).any(axis=0)),
        )
        is_parent[query.x] = False
        is_earlier = self._is_within & ~is_later
        is_earlier[[*query.x, query.y]] = False
        undecided = np.flatnonzero(is_parent & is_later).tolist()
        earlier, found = np.flatnonzero(is_earlier).tolist(), None
        if not is_parent[query.y] and not is_later[query.given].any():
            if not undecided:
                found = [v for v in earlier if v not in query.given]
            elif self._is_within.sum() <= _MOST_COLUMNS_FOR_ALL_ORDERS:
                found = self._valid_in_all_orders(query)
        late_conditions = [v for v in query.given if is_later[v] and not (is_parent & is_open)[v]]
        return Settlement(
            valid_set=found,
            acting=[bool(own[query.y]) for own in reach],
            earlier=earlier,
            possible_parents=np.flatnonzero(is_parent).tolist(),
            undecided=sorted([v for v in undecided if is_open[v]] + late_conditions),
            between=[v for v in undecided if not is_open[v] and v not in late_conditions],
        )

    def _valid_in_all_orders(self, query: Query) -> list[int] | None:
        columns = np.flatnonzero(self._is_within).tolist()
        number = {v: at for at, v in enumerate(columns)}
        x, y = [number[v] for v in query.x], [number[query.y]]
        given = [number[v] for v in query.given]
        parents = [set(np.flatnonzero(self.possible_parents(v)[columns]).tolist()) for v in columns]
        causes = [{number[w] for w in self._sure_causes.get(v, ()) if w in number} for v in columns]
        free = [v for v in number.values() if v not in (*x, *y, *given)]
        sets = [z for size in range(len(free), -1, -1) for z in combinations(free, size)]
        for order in permutations(number.values()):
            before = {v: set(order[:at]) for at, v in enumerate(order)}
            if not all(causes[v] <= before[v] for v in order):
                continue
            dag = dag_of([sorted(parents[v] & before[v]) for v in number.values()])
            forbidden = set(dag.descendants(dag.causal_path_starts(x, y)))
            backdoor = dag.proper_backdoor_graph(x, y)
            sets = [
                z
                for z in sets
                if forbidden.isdisjoint(z) and not backdoor.open_path(x, y, [*z, *given])
            ]
            if not sets:
                return None
        return [columns[v] for v in sets[0]]
