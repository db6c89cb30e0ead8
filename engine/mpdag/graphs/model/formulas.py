"""Formulas over the distributions at hand, as trees.

Nodes are numbers until a result names them. The number ~v stands for the other value of node v.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from mpdag.base.names import show

Population = Literal["observed", "other", "selected", "unbiased"]


@dataclass(frozen=True)
class OtherValue:
    """In a formula, the second value of a cause, which is written with a star.

    It is the value that the mediators see, or the value that the cause took by itself.

    Attributes:
        node: The cause.
    """

    node: Any

    def __str__(self) -> str:
        return f"{show(self.node)}*"


@dataclass(frozen=True, repr=False)
class Probability:
    """A leaf of a formula: P(nodes | do(doing), given).

    Attributes:
        nodes: Those before the bar.
        given: Those after it.
        doing: The nodes that were set, if the term comes from an experiment.
        population: "observed", or "other" for the population that differs. Beside unbiased data,
            it is "selected" or "unbiased".
    """

    nodes: tuple[Any, ...]
    given: tuple[Any, ...] = ()
    doing: tuple[Any, ...] = ()
    population: Population = "observed"

    def __repr__(self) -> str:
        source = f", doing={self.doing!r}" if self.doing else ""
        if self.population != "observed":
            source += f", population={self.population!r}"
        return f"Probability(nodes={self.nodes!r}, given={self.given!r}{source})"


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
    return {v for leaf in leaves(expression) for v in (*leaf.nodes, *leaf.given, *leaf.doing)}


def unbound(expression: Expression) -> set[Any]:
    """The nodes that it mentions outside every sum over them."""
    match expression:
        case Probability():
            return mentioned(expression)
        case Sum(over, term):
            return unbound(term).difference(over)
        case Product(factors):
            return set().union(*map(unbound, factors))
        case Ratio(numerator, denominator):
            return unbound(numerator) | unbound(denominator)


def with_leaves(expression: Expression, changed: Callable[[Probability], Expression]) -> Expression:
    match expression:
        case Probability():
            return changed(expression)
        case Sum(over, term):
            return Sum(over, with_leaves(term, changed))
        case Product(factors):
            return product_of([with_leaves(factor, changed) for factor in factors])
        case Ratio(above, below):
            return Ratio(with_leaves(above, changed), with_leaves(below, changed))


def at_other_value(expression: Expression, v: int) -> Expression:
    """With ~v in place of v, except inside a sum over v."""
    match expression:
        case Probability():
            return renamed_formula(expression, lambda own: tuple(~v if w == v else w for w in own))
        case Sum(over, term):
            return expression if v in over else Sum(over, at_other_value(term, v))
        case Product(factors):
            return Product(tuple(at_other_value(factor, v) for factor in factors))
        case Ratio(above, below):
            return Ratio(at_other_value(above, v), at_other_value(below, v))


def plain_node(v: int) -> int:
    return ~v if v < 0 else v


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
        case Probability(nodes, given, doing, population):
            return Probability(names(nodes), names(given), names(doing), population)
        case Sum(over, term):
            return Sum(names(over), renamed_formula(term, names))
        case Product(factors):
            return Product(tuple(renamed_formula(factor, names) for factor in factors))
        case Ratio(above, below):
            return Ratio(renamed_formula(above, names), renamed_formula(below, names))


def _plain(nodes: Sequence[Any]) -> tuple[Any, ...]:
    return tuple({"other_value": v.node} if isinstance(v, OtherValue) else v for v in nodes)


def formula_fields(expression: Expression) -> dict[str, Any]:
    """For JSON."""
    match expression:
        case Probability(nodes, given, doing, population):
            fields = {"kind": "probability", "nodes": _plain(nodes), "given": _plain(given)}
            if doing or population != "observed":
                fields |= {"doing": doing, "population": population}
            return fields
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
