"""What `identify` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from mpdag.base.errors import InputError
from mpdag.base.names import show_all, show_arrows
from mpdag.base.results import Result, Row, fields_of, html_lines
from mpdag.base.types import Floats, Node, Pair
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.model.formula_text import LATEX, TEXT, Notation
from mpdag.graphs.model.formulas import (
    Expression,
    OtherValue,
    Probability,
    Product,
    Sum,
    formula_fields,
    unbound,
)
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG, any_view_of

from .hedges import Hedge
from .question import Asked

_EDGES_SPELLED_OUT = 40
_KINDS_IN_WORDS = {
    "no effect": "The graph allows no effect.",
    "adjustment": "This is an adjustment formula.",
    "front door": "This is the front-door formula.",
    "general": "No adjustment set or front door exists, so this is a general formula.",
    "by outcome": "The experiments tell the DAGs apart, and their outcome picks the formula.",
    "selection": "This formula undoes the selection.",
    "natural": "The mediators see the starred value. Errors must be independent across worlds.",
    "treated": "The starred value is the one that the cause took by itself.",
    "transport": "P_other is the other population.",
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
        kind: That of the formula: "no effect", "adjustment", "front door", "general",
            "experiments", "transport", "selection", "natural" or "treated". It is "by outcome"
            where `cases` has the formulas. An effect that is not identified has "disagreement",
            "hedge", "district", "recanting", or "lost" under selection. It is "unknown" where
            mpdag cannot tell.
        reason: Why there is no formula, in words.
        hedge: Where latent nodes are the reason, the nodes at fault.
        experiments: As it was asked, and so are `differs`, `unbiased`, `through` and
            `among_treated`.
        district: The nodes whose distribution the effect needs, and the data do not give.
        dag: A DAG of the class in which that is so.
        recanting_witness: A child of x that would have to respond to both of its values.
        cases: Where the experiments tell the DAGs apart, a result for each part of the class.
        outcome: In such a part, the arrows that the experiments must find.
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
    experiments: tuple[tuple[Node, ...], ...] | None = None
    differs: tuple[Node, ...] | None = None
    unbiased: tuple[Node, ...] = ()
    through: tuple[Node, ...] = ()
    among_treated: bool = False
    district: tuple[Node, ...] = field(default=(), compare=False)
    dag: MPDAG | None = field(default=None, compare=False)
    recanting_witness: Node | None = None
    cases: tuple[Identification, ...] = ()
    outcome: tuple[Pair, ...] = ()
    _nodes: tuple[Node, ...] = field(default=(), compare=False, kw_only=True)
    _unmeasured: tuple[Sequence[int], ...] = field(default=(), compare=False, kw_only=True)

    @property
    def identified(self) -> bool:
        """Whether there is a formula, or one for each outcome of the experiments."""
        return not self.witnesses and self.reason is None

    def __bool__(self) -> bool:
        return self.identified

    @property
    def _product(self) -> Expression | None:
        product = Product(tuple(Probability(*factor) for factor in self.factors))
        summed = Sum(self.summed_over, product) if self.summed_over else product
        return summed if self.factors else None

    @property
    def _axes(self) -> tuple[Node, ...]:
        other = (OtherValue(self.x[0]),) if self.through or self.among_treated else ()
        return (*self.x, *other, *self.y, *self.conditional_on)

    def _effect(self, notation: Notation) -> str:
        if self.through:
            return notation.natural_effect(self.x[0], self.y, self.through)
        if self.among_treated:
            return notation.effect_on_treated(self.x[0], self.y)
        return notation.effect(self.x, self.y, self.conditional_on)

    def _idle_nodes(self) -> list[Node]:
        """The formula names them, and has the same value at each of their values."""
        idle = unbound(self.formula).difference(self._axes) if self.formula else set()
        return [node for node in self._nodes if node in idle] if idle else []

    def _written(self, notation: Notation, formula: Expression | None) -> str | None:
        if self.cases:
            return notation.by_case(
                [(case._written(notation, case.formula) or "", case.outcome) for case in self.cases]
            )
        if formula is None:
            return None
        taken = [*self._axes, *self._idle_nodes()]
        return f"{self._effect(notation)} = {notation.written(formula, taken)}"

    def evaluate(
        self,
        observed: ArrayLike | None = None,
        experiments: Mapping[Any, ArrayLike] | None = None,
        unbiased: ArrayLike | None = None,
    ) -> Floats:
        """The effect in your own distributions, which are taken as exact.

        An array has an axis for each measured node, in the order of the graph's nodes. Counts do as
        well as probabilities. With `cases`, the experiments pick the formula: any response at all
        to a target counts. For estimated arrays, test the outcome and evaluate its case yourself.

        Args:
            observed: Our own population, or the selected rows.
            experiments: For each tuple of targets, P(the other nodes | do(the targets)). Beside
                `differs` these are the other population's, and `()` is its observed distribution.
            unbiased: With an axis for each unbiased node only.

        Returns:
            An array with the axes of x, of the other value of x if any, of y, and of the
            conditions.

        Raises:
            InputError: There is no formula, an array is missing or has a wrong shape, or the
            formula conditions on an event of probability 0.

        Examples:
            >>> identify(parse("X -> Y"), "X", "Y").evaluate([[0.3, 0.1], [0.3, 0.3]]).round(2)
            array([[0.75, 0.25],
                   [0.5 , 0.5 ]])
        """
        from .evaluation import Distributions

        if not self.identified:
            raise InputError(f"There is no formula to evaluate. {self._headline()}")
        if not self._nodes:
            raise InputError(
                "This stored result lacks the order of the nodes. Call identify again."
            )
        unmeasured = {v for own in self._unmeasured for v in own}
        at_hand = Distributions(
            [node for v, node in enumerate(self._nodes) if v not in unmeasured],
            self.unbiased,
            observed=observed,
            experiments=experiments,
            unbiased=unbiased,
            is_transport=self.differs is not None,
        )
        for case in self.cases or [self]:
            assert case.formula is not None
            is_found = (at_hand.show_arrow(one, self.experiments or ()) for one in case.outcome)
            if case is self or all(is_found):
                return at_hand.value_of(case.formula, self._axes)
        raise InputError("The experiments show arrows that no DAG of the class has together.")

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
        if self.cases:
            return f"{self._effect(TEXT)} is identified, in {len(self.cases):,} cases."
        verdict = "may or may not be" if self.kind == "unknown" else "is not"
        return self.formula_text or f"{self._effect(TEXT)} {verdict} identified."

    def _lead(self) -> list[str]:
        more = [self.reason or _KINDS_IN_WORDS.get(self.kind or ""), self.hedge]
        if idle := self._idle_nodes():
            more.append(f"Any value of {show_all(idle)} gives the same result.")
        if self.cases:
            more.append("That assumes faithfulness: a child of a target responds to the target.")
        return [self._headline(), *map(str, filter(None, more))]

    def _rows(self) -> list[Row]:
        rows: list[Row] = [{"nodes": nodes, "given": given} for nodes, given in self.factors]
        return rows or self._shown_rows() or [fields_of(self, "kind", "formula_text", "reason")]

    def _shown_rows(self) -> list[Row]:
        if self.cases:
            return [
                {"If the experiments find": show_arrows(case.outcome), "then": case.formula_text}
                for case in self.cases
            ]
        if any(any_view_of(dag).native.edge_count > _EDGES_SPELLED_OUT for dag in self.witnesses):
            return []
        if len(self.witnesses) == 1:
            return [{"in this MAG": str(self.witnesses[0])}]
        return [{"these two DAGs disagree": str(dag)} for dag in self.witnesses]

    def _fields(self) -> Row:
        fields = fields_of(self, "identified", "text", "latex", "x", "y", "factors", "summed_over")
        fields |= fields_of(self, "witnesses", "conditional_on", "kind", "reason")
        fields |= fields_of(self, "experiments", "differs", "unbiased", "through", "among_treated")
        fields |= fields_of(self, "district", "dag", "recanting_witness", "cases", "outcome")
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


def answered(graph: AnyClass, asked: Asked, **answer: Any) -> Identification:
    """The question in names, with the fields of its answer."""
    named = graph.nodes.named
    return Identification(
        named(asked.x),
        named(asked.y),
        conditional_on=named(asked.given),
        experiments=None if asked.experiments is None else tuple(map(named, asked.experiments)),
        differs=None if asked.differs is None else named(asked.differs),
        unbiased=named(asked.unbiased),
        through=named(asked.through),
        among_treated=asked.among_treated,
        _nodes=graph.nodes.names,
        _unmeasured=(graph.latent, graph.selected),
        **answer,
    )
