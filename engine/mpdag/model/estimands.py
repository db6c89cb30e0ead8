"""What to compute for one case of an effect. Estimators read these."""

from dataclasses import dataclass

Bucket = tuple[list[int], list[int]]  # some nodes, and their parents


@dataclass(frozen=True)
class Query:
    """The effect of x on y."""

    x: list[int]
    y: int


@dataclass(frozen=True)
class Zero:
    """No causal path leads from x to y."""

    reason: str


@dataclass(frozen=True)
class Adjustment:
    """The mean over z of P(y | x, z)."""

    z: list[int]


@dataclass(frozen=True)
class Factorization:
    """The product of each bucket's density given its parents, in causal order."""

    buckets: list[Bucket]


@dataclass(frozen=True)
class NotIdentified:
    reason: str


Estimand = Zero | Adjustment | Factorization | NotIdentified


def nodes_in(estimand: Estimand) -> list[int]:
    """Those that need a column, beside x and y."""
    match estimand:
        case Adjustment(z):
            return z
        case Factorization(buckets):
            return [v for members, parents in buckets for v in (*members, *parents)]
    return []
