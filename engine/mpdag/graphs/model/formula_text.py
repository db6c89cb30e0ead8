"""A formula as text and as LaTeX."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from mpdag.base.names import quoted, show
from mpdag.base.types import Node, Pair

from .formulas import Expression, OtherValue, Probability, Product, Ratio, Sum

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
    star: str
    population: str
    arrow: str
    case: str
    between_cases: str
    cases: str

    def _listed(self, nodes: Sequence[Node], primes: ChainMap[Node, int]) -> str:
        return ", ".join(self._named(node) + "'" * primes.get(node, 0) for node in nodes)

    def _named(self, node: Node) -> str:
        return self.name(node.node) + self.star if isinstance(node, OtherValue) else self.name(node)

    def _leaf(self, leaf: Probability, primes: ChainMap[Node, int]) -> str:
        after = [f"{self.do}({self._listed(leaf.doing, primes)})"] if leaf.doing else []
        if leaf.given:
            after.append(self._listed(leaf.given, primes))
        letter = "P" if leaf.population == "observed" else self.population % leaf.population
        bar = self.bar if after else ""
        return f"{letter}({self._listed(leaf.nodes, primes)}{bar}{', '.join(after)})"

    def _written(self, expression: Expression, primes: ChainMap[Node, int]) -> str:
        match expression:
            case Probability():
                return self._leaf(expression, primes)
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

    def natural_effect(self, x: Node, y: Sequence[Node], through: Sequence[Node]) -> str:
        mediators = (f"{self.name(m)}({self._named(OtherValue(x))})" for m in through)
        world = ", ".join([self.name(x), *mediators])
        return "P(" + ", ".join(f"{self.name(outcome)}({world})" for outcome in y) + ")"

    def effect_on_treated(self, x: Node, y: Sequence[Node]) -> str:
        outcomes = ", ".join(f"{self.name(outcome)}({self.name(x)})" for outcome in y)
        return f"P({outcomes}{self.bar}{self._named(OtherValue(x))})"

    def by_case(self, equations: Sequence[tuple[str, Sequence[Pair]]]) -> str:
        """Each equation with the arrows under which it holds."""
        lines = [
            self.case % (equation, ", ".join(self.arrow.join(map(self.name, a)) for a in arrows))
            for equation, arrows in equations
        ]
        return self.cases % self.between_cases.join(lines)

    def written(self, formula: Expression, taken: Iterable[Node]) -> str:
        """A node that is summed over gets a prime where its name is taken."""
        return self._written(formula, ChainMap(dict.fromkeys(taken, 0)))


def _latex_name(node: Node) -> str:
    return rf"\text{{{show(node).translate(_LATEX_ESCAPES)}}}"


TEXT = Notation(
    name=quoted,
    bar=" | ",
    do="do",
    total="sum",
    bracketed="[%s]",
    fraction="([%s] / [%s])",
    star="*",
    population="P_%s",
    arrow=" -> ",
    case="%s if %s",
    between_cases="; ",
    cases="%s",
)
LATEX = Notation(
    name=_latex_name,
    bar=r" \mid ",
    do=r"\mathrm{do}",
    total=r"\sum",
    bracketed=r"\left[%s\right]",
    fraction=r"\frac{%s}{%s}",
    star="^{*}",
    population=r"P_{\text{%s}}",
    arrow=r" \to ",
    case=r"%s & \text{if } %s",
    between_cases=r" \\ ",
    cases=r"\begin{cases} %s \end{cases}",
)
