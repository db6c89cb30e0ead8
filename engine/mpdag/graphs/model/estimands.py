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
    instruments: list[int] = field(default_factory=list)  # to choose from, if not all

    @property
    def nodes(self) -> list[int]:
        """All that the question names."""
        return [*self.x, self.y, *self.given, *self.instruments]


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
    kind: str = "general"
    holds_in_strata: bool = True  # on just the rows that have one level of the conditions


@dataclass(frozen=True)
class Instrumented:
    """The slope of a linear model, by instruments that are valid given some other nodes."""

    instruments: list[int]
    given: list[int]


@dataclass(frozen=True)
class NotIdentified:
    reason: str
    hedge: tuple[list[int], list[int]] | None = None  # its inner nodes, and all its nodes


Estimand = Zero | Adjustment | Factorization | Formula | Instrumented | NotIdentified


def nodes_in(estimand: Estimand) -> list[int]:
    """Those that need a column, beside x and y."""
    match estimand:
        case Adjustment(z):
            return z
        case Factorization(buckets):
            return [v for members, parents in buckets for v in (*members, *parents)]
        case Formula(expression):
            return sorted(mentioned(expression))
        case Instrumented(instruments, given):
            return [*instruments, *given]
    return []
