"""A PAG and its knowledge, in integers."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from .problem import MOST_CLAUSES, Option, Pair, TooLarge


@dataclass(frozen=True)
class MagProblem:
    node_count: int
    edges: list[Pair]
    tails: list[Pair]  # (a, b) has the mark at b
    arrowheads: list[Pair]
    pairs: list[tuple[str, int, int]] = field(default_factory=list)  # a kind, and its two nodes
    choices: list[list[Pair]] = field(default_factory=list)
    orderings: list[list[list[int]]] = field(default_factory=list)
    eithers: list[list[Option]] = field(default_factory=list)  # one of each holds
    roles: list[tuple[str, int]] = field(default_factory=list)  # "unconfounded" or "randomized"
    # From so many to so many of the options hold.
    counts: list[tuple[int, int, list[Option]]] = field(default_factory=list)
    all_or_nones: list[list[Option]] = field(default_factory=list)

    @property
    def arcs(self) -> list[Pair]:
        """The columns of a listing: each edge, and then its reverse."""
        return [arc for a, b in self.edges for arc in ((a, b), (b, a))]

    def check_size(self, pairs_apart: int | None = None) -> None:
        apart = self.node_count**2 // 2 if pairs_apart is None else pairs_apart
        if (apart + self.node_count) * len(self.arcs) > MOST_CLAUSES:
            raise TooLarge(f"the definition of a MAG needs over {MOST_CLAUSES:,} clauses here")

    def facts(self, **node_sets: list[int]) -> Iterator[str]:
        yield from (f"node({v})." for v in range(self.node_count))
        for name, pairs in (
            ("edge", self.edges),
            ("tail", self.tails),
            ("arrowhead", self.arrowheads),
        ):
            yield from (f"{name}({a},{b})." for a, b in pairs)
        yield from (f"{kind}({a},{b})." for kind, a, b in self.pairs)
        yield from (f"any_of({k},{a},{b})." for k, own in enumerate(self.choices) for a, b in own)
        yield from (f"{kind}({v})." for kind, v in self.roles)
        for number, options in enumerate(self.eithers):
            yield from (f"either({number},{kind},{a},{b})." for kind, a, b in options)
        lists = [*(options for _, _, options in self.counts), *self.all_or_nones]
        for number, options in enumerate(lists):
            yield from (f"item({number},{i},{k},{a},{b})." for i, (k, a, b) in enumerate(options))
        yield from (f"count({k},{least},{most})." for k, (least, most, _) in enumerate(self.counts))
        yield from (f"all_or_none({number})." for number in range(len(self.counts), len(lists)))
        for number, tiers in enumerate(self.orderings):
            yield from (f"tier({number},{v},{i})." for i, tier in enumerate(tiers) for v in tier)
        yield from (f"{name}({v})." for name, nodes in node_sets.items() for v in nodes)
