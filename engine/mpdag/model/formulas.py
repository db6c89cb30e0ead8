"""Formulas over an observed distribution, as trees. Nodes are numbers until a result names them."""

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
