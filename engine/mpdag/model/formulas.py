"""Formulas over an observed distribution, as trees. Nodes are numbers until a result names them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Probability:
    """P(nodes | given)."""

    nodes: tuple[Any, ...]
    given: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Product:
    factors: tuple["Expression", ...]


@dataclass(frozen=True)
class Sum:
    """Over all values of these nodes. Inside it, they hide any outer node of the same name."""

    over: tuple[Any, ...]
    term: "Expression"


@dataclass(frozen=True)
class Ratio:
    numerator: "Expression"
    denominator: "Expression"


Expression = Probability | Product | Sum | Ratio


def leaves(expression: Expression) -> Iterator[Probability]:
    match expression:
        case Probability():
            yield expression
        case Sum(_, term):
            yield from leaves(term)
        case Product(factors):
            for factor in factors:
                yield from leaves(factor)
        case Ratio(numerator, denominator):
            yield from leaves(numerator)
            yield from leaves(denominator)


def mentioned(expression: Expression) -> set[Any]:
    return {v for leaf in leaves(expression) for v in (*leaf.nodes, *leaf.given)}


def adjustment_formula(
    x: Sequence[Any], y: Sequence[Any], z: Sequence[Any], given: Sequence[Any] = ()
) -> Expression:
    outcome = Probability(tuple(y), (*x, *z, *given))
    return Sum(tuple(z), Product((Probability(tuple(z), tuple(given)), outcome))) if z else outcome
