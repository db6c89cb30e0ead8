"""The formula for P(y | do(x)), where there is one (Perković 2020)."""

from collections.abc import Callable
from dataclasses import dataclass

from ..base.errors import InputError
from ..base.names import quoted, show, show_all
from ..base.results import Result, Row, fields_of
from ..base.types import Node, Nodes
from ..model.graph import MPDAG
from ..model.inputs import GraphLike, KnowledgeLike
from ..orientation.closure import class_of
from .cases import Part, split_on_offending_edge
from .factorization import causal_buckets

_LATEX_ESCAPES = str.maketrans(
    {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {character: "\\" + character for character in "#$%&_{}"}
)


@dataclass(frozen=True, repr=False)
class Identification(Result):
    """True if P(y | do(x)) is the same in every DAG of the class.

    Attributes:
        x: The causes.
        y: The outcomes.
        factors: Pairs (nodes, parents). The formula is the product of P(nodes | parents).
        summed_over: The nodes that the product is summed or integrated over.
        witnesses: If it is not identified, two DAGs of the class that disagree.
    """

    x: tuple[Node, ...]
    y: tuple[Node, ...]
    factors: tuple[tuple[tuple[Node, ...], tuple[Node, ...]], ...] = ()
    summed_over: tuple[Node, ...] = ()
    witnesses: tuple[MPDAG, ...] = ()

    @property
    def identified(self) -> bool:
        return not self.witnesses

    def __bool__(self) -> bool:
        return self.identified

    @property
    def text(self) -> str | None:
        """The formula as text, or None."""
        return self._formula(quoted, " | ", "do", "sum")

    @property
    def latex(self) -> str | None:
        """The formula for LaTeX's math mode with amsmath, or None."""
        return self._formula(
            lambda node: rf"\text{{{show(node).translate(_LATEX_ESCAPES)}}}",
            r" \mid ",
            r"\mathrm{do}",
            r"\sum",
        )

    def _formula(self, name: Callable[[Node], str], bar: str, do: str, total: str) -> str | None:
        def listed(nodes: tuple[Node, ...]) -> str:
            return ", ".join(map(name, nodes))

        if not self.identified:
            return None
        terms = [
            f"P({listed(v)}{bar + listed(given) if given else ''})" for v, given in self.factors
        ]
        if self.summed_over:
            terms.insert(0, f"{total}_{{{listed(self.summed_over)}}}")
        return f"P({listed(self.y)}{bar}{do}({listed(self.x)})) = {' '.join(terms)}"

    def _headline(self) -> str:
        return self.text or f"P({show_all(self.y)} | do({show_all(self.x)})) is not identified."

    def _rows(self) -> list[Row]:
        rows: list[Row] = [{"nodes": nodes, "given": given} for nodes, given in self.factors]
        return rows or self._shown_rows()

    def _shown_rows(self) -> list[Row]:
        return [{"these two DAGs disagree": str(dag)} for dag in self.witnesses]

    def _fields(self) -> Row:
        return {"identified": self.identified, "text": self.text, "latex": self.latex} | fields_of(
            self, "x", "y", "factors", "summed_over", "witnesses"
        )


def identify(
    graph: GraphLike, x: Nodes, y: Nodes, *, knowledge: KnowledgeLike | None = None
) -> Identification:
    """The formula for P(y | do(x)) from observational data, or two DAGs that disagree on it.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        knowledge: What to add to the graph first.

    Returns:
        The formula, or the reason that there is none.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> identify(parse("X <- Z -> Y; X -> Y"), "X", "Y").text
        'P(Y | do(X)) = sum_{Z} P(Z) P(Y | X, Z)'

    References:
        Perković (2020).
    """
    mpdag = class_of(graph, knowledge)
    named = mpdag.nodes.named
    xs, ys = mpdag.nodes.cause_and_outcome(x, y)
    if parts := split_on_offending_edge(Part(mpdag, []), xs, ys):
        witnesses = tuple(part.graph.as_member(part.graph.member) for part in parts)
        return Identification(named(xs), named(ys), witnesses=witnesses)
    if mpdag.selected:
        raise InputError("The graph has selected nodes. Only an adjustment set can serve then.")
    buckets = causal_buckets(mpdag, xs, ys)
    used = {v for members, parents in buckets for v in (*members, *parents)}
    if hidden := sorted(used.intersection(mpdag.latent)):
        raise InputError(
            f"The formula needs {mpdag.nodes.listed(hidden)}, which the graph marks as latent. "
            "mpdag seeks no formula around latent nodes, but an adjustment set may exist."
        )
    factors = tuple((named(members), named(parents)) for members, parents in buckets)
    summed = named(v for members, _ in buckets for v in members if v not in ys)
    return Identification(named(xs), named(ys), factors, summed)
