"""What to compute for one case of an effect. Estimators read these."""

from dataclasses import dataclass, field

from .formulas import Expression, mentioned

Bucket = tuple[list[int], list[int]]  # some nodes, and their parents


@dataclass(frozen=True)
class Query:
    """The effect of x on y."""

    x: list[int]
    y: int
    given: list[int] = field(default_factory=list)  # within levels of these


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
class Formula:
    """Any formula over the measured nodes."""

    expression: Expression


@dataclass(frozen=True)
class NotIdentified:
    reason: str


Estimand = Zero | Adjustment | Factorization | Formula | NotIdentified


def nodes_in(estimand: Estimand) -> list[int]:
    """Those that need a column, beside x and y."""
    match estimand:
        case Adjustment(z):
            return z
        case Factorization(buckets):
            return [v for members, parents in buckets for v in (*members, *parents)]
        case Formula(expression):
            return sorted(mentioned(expression))
    return []
