"""What `identify` returns."""

from dataclasses import dataclass

from mpdag.base.results import Result, Row, fields_of, html_lines
from mpdag.base.types import Node
from mpdag.graphs.model.formula_text import LATEX, TEXT, Notation
from mpdag.graphs.model.formulas import (
    Expression,
    Probability,
    Product,
    Sum,
    formula_fields,
)
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG, any_view_of

from .hedges import Hedge

_EDGES_SPELLED_OUT = 40
_KINDS_IN_WORDS = {
    "no effect": "The graph allows no effect.",
    "adjustment": "This is an adjustment formula.",
    "front door": "This is the front-door formula.",
    "general": "No adjustment set or front door exists, so this is a general formula.",
}


@dataclass(frozen=True, repr=False)
class Identification(Result):
    """True if the measured nodes fix P(y | do(x)), and all DAGs of the class agree on it.

    Attributes:
        x: The causes.
        y: The outcomes.
        factors: Pairs (nodes, parents). The effect is the product of P(nodes | parents). It is
            empty where that product needs a latent node, and under conditions or selection.
        summed_over: The nodes that the product is summed or integrated over.
        witnesses: Two DAGs of the class that disagree, if there are such. For a PAG, a MAG in
            which the first edge of a causal path may be confounded.
        conditional_on: The conditions.
        formula: The most readable formula, as a tree of `Probability`, `Product`, `Sum` and
            `Ratio`, or None.
        kind: That of the formula: "no effect", "adjustment", "front door" or "general". Without
            one it is "disagreement", "hedge", or "unknown" where selection, or knowledge on a PAG,
            leaves it open.
        reason: Why there is no formula, in words.
        hedge: Where latent nodes are the reason, the nodes at fault.
    """

    x: tuple[Node, ...]
    y: tuple[Node, ...]
    factors: tuple[tuple[tuple[Node, ...], tuple[Node, ...]], ...] = ()
    summed_over: tuple[Node, ...] = ()
    witnesses: tuple[MPDAG | PAG, ...] = ()
    conditional_on: tuple[Node, ...] = ()
    formula: Expression | None = None
    kind: str | None = None
    reason: str | None = None
    hedge: Hedge | None = None

    @property
    def identified(self) -> bool:
        """Whether there is a formula."""
        return not self.witnesses and self.reason is None

    def __bool__(self) -> bool:
        return self.identified

    @property
    def _product(self) -> Expression | None:
        product = Product(tuple(Probability(*factor) for factor in self.factors))
        summed = Sum(self.summed_over, product) if self.summed_over else product
        return summed if self.factors else None

    def _written(self, notation: Notation, formula: Expression | None) -> str | None:
        if formula is None:
            return None
        return notation.equation(self.x, self.y, self.conditional_on, formula)

    @property
    def text(self) -> str | None:
        """The product of `factors` as text, or else `formula`, or None."""
        return self._written(TEXT, self._product or self.formula)

    @property
    def latex(self) -> str | None:
        """The same for LaTeX's math mode with amsmath."""
        return self._written(LATEX, self._product or self.formula)

    @property
    def formula_text(self) -> str | None:
        """`formula` as text, or None."""
        return self._written(TEXT, self.formula or self._product)

    @property
    def formula_latex(self) -> str | None:
        """The same for LaTeX's math mode with amsmath."""
        return self._written(LATEX, self.formula or self._product)

    def _headline(self) -> str:
        verdict = "may or may not be" if self.kind == "unknown" else "is not"
        effect = TEXT.effect(self.x, self.y, self.conditional_on)
        return self.formula_text or f"{effect} {verdict} identified."

    def _lead(self) -> list[str]:
        more = self.reason or _KINDS_IN_WORDS.get(self.kind or ""), self.hedge
        return [self._headline(), *map(str, filter(None, more))]

    def _rows(self) -> list[Row]:
        rows: list[Row] = [{"nodes": nodes, "given": given} for nodes, given in self.factors]
        return rows or self._shown_rows() or [fields_of(self, "kind", "formula_text", "reason")]

    def _shown_rows(self) -> list[Row]:
        if any(any_view_of(dag).native.edge_count > _EDGES_SPELLED_OUT for dag in self.witnesses):
            return []
        if len(self.witnesses) == 1:
            return [{"in this MAG": str(self.witnesses[0])}]
        return [{"these two DAGs disagree": str(dag)} for dag in self.witnesses]

    def _fields(self) -> Row:
        fields = fields_of(self, "identified", "text", "latex", "x", "y", "factors", "summed_over")
        fields |= fields_of(self, "witnesses", "conditional_on", "kind", "reason")
        return (
            fields
            | fields_of(self, "formula_text", "formula_latex")
            | {
                "formula": self.formula and formula_fields(self.formula),
                "hedge": self.hedge and fields_of(self.hedge, "nodes", "inner", "latent", "arrows"),
            }
        )

    def _repr_latex_(self) -> str | None:
        return self.formula_latex and f"$\\displaystyle {self.formula_latex}$"

    def _repr_html_(self) -> str:
        # A notebook prefers HTML to LaTeX, and typesets what stands between dollars in it.
        latex = self._repr_latex_()
        return html_lines([latex, *self._lead()[1:]]) if latex else super()._repr_html_()
