"""The one form of knowledge. Each kind of statement gives its meaning in it.

A *literal* says that an arrow or a path is present, or absent. A *clause* says that at least so
many of its literals hold. Two things would take a literal for each node of the graph, so they have
short forms: a `Cap` on a node's arrows, and a `Shield` against hidden causes.

The nodes are names or numbers, as they are in the arguments of the statement.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple


class Literal(NamedTuple):
    """Some arrow, or some path, runs from one of `tails` to one of `heads`. Or none does."""

    tails: tuple[Any, ...]
    heads: tuple[Any, ...]
    is_path: bool
    is_present: bool
    avoiding: tuple[Any, ...] = ()  # a path through one of these does not count

    def negated(self) -> "Literal":
        return self._replace(is_present=not self.is_present)

    @property
    def pairs(self) -> Iterator[tuple[Any, Any]]:
        return product(self.tails, self.heads)


class Clause(NamedTuple):
    needed: int
    literals: tuple[Literal, ...]


class Cap(NamedTuple):
    """A node has at most so many parents, or children. Without a node, it holds of each."""

    most: int
    nodes: tuple[Any, ...]  # one, or none
    is_inwards: bool


class Shield(NamedTuple):
    """No hidden variable acts on a node directly."""

    node: Any
    allows_parents: bool


Form = Clause | Cap | Shield


def clauses_among(forms: Iterable[Form]) -> Iterator[Clause]:
    return (form for form in forms if isinstance(form, Clause))


def _sure_literals(forms: Iterable[Form]) -> Iterator[Literal]:
    """The literals that their clause leaves no choice about, in any graph."""
    for needed, literals in clauses_among(forms):
        is_alone = needed > 0 and len(set(literals)) == 1
        if is_alone or needed == len(literals):
            yield from dict.fromkeys(literals)


def hold_without_arrows(forms: Iterable[Form]) -> bool:
    return all(
        sum(not literal.is_present for literal in literals) >= needed
        for needed, literals in clauses_among(forms)
    )


class SureFacts:
    """What some forms say outright, whatever the edges of the graph are."""

    def __init__(self, forms: Iterable[Form]) -> None:
        self.arrows: list[tuple[Any, Any]] = []
        self.paths: list[tuple[Any, Any]] = []
        self.no_arrows: list[tuple[Any, Any]] = []
        self.no_paths: list[tuple[Any, Any]] = []
        forms = list(forms)
        self.parent_caps = [form for form in forms if isinstance(form, Cap) and form.is_inwards]
        self.child_caps = [form for form in forms if isinstance(form, Cap) and not form.is_inwards]
        for literal in _sure_literals(forms):
            is_any_path = literal.is_path and not literal.avoiding
            if not literal.is_present:
                (self.no_paths if is_any_path else self.no_arrows).extend(literal.pairs)
            elif len(literal.tails) == len(literal.heads) == 1:
                (self.paths if literal.is_path else self.arrows).extend(literal.pairs)
