"""Formulas over an observed distribution, as trees. Nodes are numbers until a result names them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Probability:
    """A leaf of a formula: P(nodes | given).

    Attributes:
        nodes: Those before the bar.
        given: Those after it.
    """

    nodes: tuple[Any, ...]
    given: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Product:
    """A product in a formula.

    Attributes:
        factors: Its parts.
    """

    factors: tuple["Expression", ...]


@dataclass(frozen=True)
class Sum:
    """A sum in a formula, or an integral.

    Attributes:
        over: The nodes whose values it runs over. Inside, they hide an outer node of that name.
        term: What is summed.
    """

    over: tuple[Any, ...]
    term: "Expression"


@dataclass(frozen=True)
class Ratio:
    """A quotient in a formula.

    Attributes:
        numerator: Above the line.
        denominator: Below it.
    """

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


def factors_of(expression: Expression) -> tuple[Expression, ...]:
    return expression.factors if isinstance(expression, Product) else (expression,)


def product_of(factors: Sequence[Expression]) -> Expression:
    flat = tuple(part for factor in factors for part in factors_of(factor))
    return flat[0] if len(flat) == 1 else Product(flat)


def renamed_formula(
    expression: Expression, names: Callable[[Sequence[Any]], tuple[Any, ...]]
) -> Expression:
    """`names` maps each list of nodes."""
    match expression:
        case Probability(nodes, given):
            return Probability(names(nodes), names(given))
        case Sum(over, term):
            return Sum(names(over), renamed_formula(term, names))
        case Product(factors):
            return Product(tuple(renamed_formula(factor, names) for factor in factors))
        case Ratio(above, below):
            return Ratio(renamed_formula(above, names), renamed_formula(below, names))


def formula_fields(expression: Expression) -> dict[str, Any]:
    """For JSON."""
    match expression:
        case Probability(nodes, given):
            return {"kind": "probability", "nodes": nodes, "given": given}
        case Sum(over, term):
            return {"kind": "sum", "over": over, "term": formula_fields(term)}
        case Product(factors):
            return {"kind": "product", "factors": list(map(formula_fields, factors))}
        case Ratio(above, below):
            parts = {"numerator": formula_fields(above), "denominator": formula_fields(below)}
            return {"kind": "ratio"} | parts


def adjustment_formula(
    x: Sequence[Any], y: Sequence[Any], z: Sequence[Any], given: Sequence[Any] = ()
) -> Expression:
    outcome = Probability(tuple(y), (*x, *z, *given))
    return Sum(tuple(z), Product((Probability(tuple(z), tuple(given)), outcome))) if z else outcome
