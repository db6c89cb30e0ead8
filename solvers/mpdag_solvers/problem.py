"""What a solver is asked about, and how it can fail."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic
from typing import Literal, Protocol

Pair = tuple[int, int]
Label = str | int
# One DAG, or a part of one: bit i is set if the i-th edge asked about runs from its first node.
Bits = int

Option = tuple[str, int, int]  # "required", "forbidden", "causes" or "non_cause", and a pair
Bundle = tuple[tuple[Pair, ...], bool]  # some arrows, and whether one of them holds, or none
ConditionKind = Literal[
    "required",
    "forbidden",
    "causes",
    "non_cause",
    "at_least",
    "count",
    "all_or_none",
    "only_through",
    "max_parents",
    "max_children",
    "one_way",
    "rules",
]

MOST_CLAUSES = 5_000_000


class SolverError(Exception):
    """The solver gave no answer."""


class OutOfTime(SolverError):
    pass


class TooLarge(SolverError):
    pass


class BadRule(SolverError):
    def __init__(self, line: int, message: str, unknown_name: str | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.unknown_name = unknown_name


@dataclass(frozen=True)
class Condition:
    """One statement.

    Attributes:
        kind: "required", "forbidden", "causes" and "non_cause" speak of one pair. "at_least" wants
            `bound` of the arrows in `pairs` and of the `bundles`. "count" wants from `bound` to
            `most` of the `options`, and "all_or_none" all of them or none. "only_through" wants
            each path between its pair to pass one of `groups[0]`. "one_way" wants the arrows
            between two `groups` to run one way.
        node: For "max_parents" and "max_children". None stands for all nodes.
    """

    kind: ConditionKind
    pairs: tuple[Pair, ...] = ()
    bound: int = 0
    node: int | None = None
    program: str = ""
    most: int | None = None
    options: tuple[Option, ...] = ()
    groups: tuple[tuple[int, ...], ...] = ()
    bundles: tuple[Bundle, ...] = ()


@dataclass(frozen=True)
class Problem:
    node_count: int
    arrows: Sequence[Pair]
    edges: Sequence[Pair]
    conditions: Sequence[Condition] = ()
    labels: Sequence[Label] = ()  # what rules call the nodes

    def edges_at(self, nodes: Sequence[int]) -> list[int]:
        wanted = set(nodes)
        return [i for i, (a, b) in enumerate(self.edges) if a in wanted or b in wanted]

    def directed(self, bits: Bits, columns: Sequence[int] | None = None) -> list[Pair]:
        edges = self.edges if columns is None else [self.edges[i] for i in columns]
        digits = f"{bits:0{len(edges)}b}"[::-1]
        return [(a, b) if digit == "1" else (b, a) for (a, b), digit in zip(edges, digits)]

    def check_size(self) -> None:
        """Both encodings have a clause for each two edges that meet, if one is undirected."""
        degree, undirected = [0] * self.node_count, [0] * self.node_count
        for a, b in self.edges:
            undirected[a] += 1
            undirected[b] += 1
        for _, b in self.arrows:
            degree[b] += 1
        clauses = sum(u * (u + d) for u, d in zip(undirected, degree))
        if clauses > MOST_CLAUSES:
            raise TooLarge(f"the encoding needs {clauses:,} clauses; the limit is {MOST_CLAUSES:,}")


class Clock:
    """A budget of seconds. It runs only while a solver works, not while a listing is paused."""

    def __init__(self, seconds: float | None = None) -> None:
        self._seconds = seconds
        self._spent = 0.0
        self._since: float | None = None
        self._whole: Clock | None = None

    def or_limit(self, seconds: float) -> "Clock":
        """Itself, or if it has no limit, a clock with this one."""
        return Clock(seconds) if self._seconds is None else self

    def part(self, share: float) -> "Clock":
        """A clock with this share of the time that is left. What it spends, this one spends too."""
        part = Clock(None if self._seconds is None else share * (self._seconds - self._spent))
        part._whole = self
        return part

    @contextmanager
    def running(self) -> Iterator[None]:
        if self._since is not None:  # an outer block counts this time already
            yield
            return
        self._since = monotonic()
        try:
            yield
        finally:
            elapsed = monotonic() - self._since
            self._spent += elapsed
            if self._whole is not None:
                self._whole._spent += elapsed
            self._since = None

    def check(self) -> None:
        now = 0.0 if self._since is None else monotonic() - self._since
        if self._seconds is not None and self._spent + now >= self._seconds:
            raise OutOfTime(f"it passed the time limit of {self._seconds:g} s")


class Solver(Protocol):
    """The DAGs of a problem. After a listing has begun, a solver answers nothing else."""

    problem: Problem

    def find(self, assumed: Sequence[Pair] = ()) -> Bits | None:
        """A DAG with these arrows, or None."""

    def shared(self, assumed: Sequence[Pair] = ()) -> list[Pair] | None:
        """The undirected edges that point one way in all DAGs with these arrows, or None."""

    def dags(self) -> Iterator[Bits]: ...

    def parent_sets(self, nodes: Sequence[int]) -> Iterator[Bits]:
        """Each way to direct `problem.edges_at(nodes)` that some DAG has."""
