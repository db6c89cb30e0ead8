"""A formula as text and as LaTeX."""

from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mpdag.base.names import quoted, show
from mpdag.base.types import Node

from .formulas import Expression, Probability, Product, Ratio, Sum

_LATEX_ESCAPES = str.maketrans(
    {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {character: "\\" + character for character in "#$%&_{}"}
)


@dataclass(frozen=True)
class Notation:
    name: Callable[[Node], str]
    bar: str
    do: str
    total: str
    bracketed: str
    fraction: str

    def _listed(self, nodes: Sequence[Node], primes: ChainMap[Node, int]) -> str:
        return ", ".join(self.name(node) + "'" * primes.get(node, 0) for node in nodes)

    def _written(self, expression: Expression, primes: ChainMap[Node, int]) -> str:
        match expression:
            case Probability(nodes, given):
                after = self.bar + self._listed(given, primes) if given else ""
                return f"P({self._listed(nodes, primes)}{after})"
            case Sum(over, term):
                inner = primes.new_child({node: primes.get(node, -1) + 1 for node in over})
                return f"{self.total}_{{{self._listed(over, inner)}}} {self._written(term, inner)}"
            case Product(factors):
                # A sum reaches to the end of its product.
                parts = [self._written(factor, primes) for factor in factors]
                return " ".join(
                    self.bracketed % part if isinstance(factor, Sum) and at < len(parts) else part
                    for at, (factor, part) in enumerate(zip(factors, parts), 1)
                )
            case Ratio(above, below):
                return self.fraction % (self._written(above, primes), self._written(below, primes))

    def effect(self, x: Sequence[Node], y: Sequence[Node], given: Sequence[Node]) -> str:
        none: ChainMap[Node, int] = ChainMap()
        within = f", {self._listed(given, none)}" if given else ""
        return f"P({self._listed(y, none)}{self.bar}{self.do}({self._listed(x, none)}){within})"

    def equation(
        self, x: Sequence[Node], y: Sequence[Node], given: Sequence[Node], formula: Expression
    ) -> str:
        """A node that is summed over gets a prime where its name is taken."""
        taken = ChainMap(dict.fromkeys((*x, *y, *given), 0))
        return f"{self.effect(x, y, given)} = {self._written(formula, taken)}"


def _latex_name(node: Node) -> str:
    return rf"\text{{{show(node).translate(_LATEX_ESCAPES)}}}"


TEXT = Notation(quoted, " | ", "do", "sum", "[%s]", "([%s] / [%s])")
LATEX = Notation(
    _latex_name, r" \mid ", r"\mathrm{do}", r"\sum", r"\left[%s\right]", r"\frac{%s}{%s}"
)
