"""Ends the grounding of a rule that counts without end.

The arrows that are possible form cycles, though those of one DAG do not. So a rule such as
`depth(W, D + 1) :- depth(V, D), arrow(V, W).` has an instance for every number.
"""

from collections import defaultdict
from collections.abc import Sequence

import clingo
from clingo import ast

from .problem import TooLarge
from .rule_syntax import descendants, unmasked

_SPARE_VALUES = 500
_VALUES_PER_NODE = 4


def _builds_terms(rule: ast.AST) -> bool:
    has_arithmetic = any(n.ast_type == ast.ASTType.BinaryOperation for n in descendants(rule))
    arguments = rule.head.atom.symbol.arguments
    return has_arithmetic or any(term.ast_type == ast.ASTType.Function for term in arguments)


def _room_for_a_bound(rules: Sequence[ast.AST]) -> int:
    """The rules may bound a number by a constant, or by the product of two."""
    symbols = (
        node.symbol
        for rule in rules
        for node in descendants(rule)
        if node.ast_type == ast.ASTType.SymbolicTerm
    )
    numbers = [abs(s.number) for s in symbols if s.type == clingo.SymbolType.Number]
    *_, second, first = sorted([1, 1, *numbers])
    return first * second


class GrowthGuard:
    """clingo calls `seen` for each instance of a recursive rule that can make new values."""

    def __init__(self, node_count: int) -> None:
        self._node_count = node_count
        self._watched: list[tuple[str, int]] = []  # each rule's text, and the values it may make
        self._values: dict[int, set[clingo.Symbol]] = defaultdict(set)

    def condition_for(self, rule: ast.AST, text: str, program: Sequence[ast.AST]) -> str | None:
        """A literal that always holds, for the body of a recursive rule. None if it needs none."""
        if not _builds_terms(rule):
            return None
        most = _SPARE_VALUES + _VALUES_PER_NODE * self._node_count + _room_for_a_bound(program)
        self._watched.append((unmasked(text), most))
        arguments = [len(self._watched) - 1, *rule.head.atom.symbol.arguments]
        return f"@seen({','.join(map(str, arguments))}) = 1"

    def seen(self, rule: clingo.Symbol, *values: clingo.Symbol) -> clingo.Symbol:
        text, most = self._watched[rule.number]
        self._values[rule.number].update(values)
        if len(self._values[rule.number]) > most:
            raise TooLarge(
                f"the rule `{text}` has made over {most:,} values, and shows no end. Its number "
                f"needs a bound in the body, such as `D < {self._node_count}`"
            )
        return clingo.Number(1)
