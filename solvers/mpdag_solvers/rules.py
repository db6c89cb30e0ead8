"""Confines a user's ASP rules to a namespace of their own, and ties them to the graph."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import clingo
from clingo import ast

from .growth import GrowthGuard
from .problem import BadRule, Label
from .rule_checks import (
    VOCABULARY,
    check_safety,
    checked_rules,
    is_constraint,
    recursive_rules,
    refuse_names_as_variables,
)
from .rule_syntax import Signature, descendants, line_of, masked, signature_of, unmasked

_RANGING = ast.ASTType.Variable, ast.ASTType.Interval


def _label_symbol(label: Label) -> clingo.Symbol:
    if isinstance(label, int) and 0 <= label < 2**31:
        return clingo.Number(label)
    return clingo.String(masked(str(label)).replace("\t", "$9;"))


def label_term(label: Label) -> str:
    return str(_label_symbol(label))


def _numerals(labels: Sequence[Label]) -> dict[int, int]:
    """The nodes whose name is the text of a number, which rules take as that number."""
    taken = {label for label in labels if isinstance(label, int)}
    return {
        v: int(label)
        for v, label in enumerate(labels)
        if isinstance(label, str)
        and re.fullmatch("0|[1-9][0-9]{0,8}", label)
        and int(label) not in taken
    }


def nodes_by_term(labels: Sequence[Label]) -> dict[clingo.Symbol, int]:
    numerals = _numerals(labels)
    return {_label_symbol(numerals.get(v, label)): v for v, label in enumerate(labels)}


def names_in_rules(labels: Sequence[Label]) -> list[str]:
    """Defines named(I,A): rules call the node I by the term A."""
    lines = [f"numeral({v},{number})." for v, number in _numerals(labels).items()]
    return [
        *lines,
        "#defined numeral/2.",
        "named(I,A) :- numeral(I,A).",
        "named(I,A) :- label(I,A), not numeral(I,_).",
    ]


@dataclass(frozen=True)
class Constraint:
    line: int
    source: str
    program: str  # the definitions, then the constraint


@lru_cache(maxsize=1)  # each of many rules would pay for every node
def _symbols_by_spelling(labels: tuple[Label, ...]) -> dict[str, clingo.Symbol]:
    symbols = {masked(str(label)): _label_symbol(label) for label in labels}
    return symbols | {str(n): clingo.Number(n) for n in _numerals(labels).values()}


class _Confine(ast.Transformer):
    """Prefixes each predicate, and turns each spelling of a node into its label."""

    def __init__(
        self, labels: Sequence[Label], prefix: str, shared_prefix: str | None = None
    ) -> None:
        self._prefix, self._graph_prefix = prefix, shared_prefix or prefix
        self._symbols = _symbols_by_spelling(tuple(labels))
        self.used: set[Signature] = set()
        self.origins: set[str] = set()

    def _node(self, term: ast.AST) -> tuple[str, clingo.Symbol | None]:
        symbol = term.symbol
        spelling = symbol.string if symbol.type == clingo.SymbolType.String else str(symbol)
        return spelling, self._symbols.get(spelling)

    def visit_SymbolicTerm(self, term: ast.AST) -> ast.AST:
        spelling, node = self._node(term)
        if term.symbol.type == clingo.SymbolType.Number:
            return term
        if node is None:
            # Any other constant is likely a misspelt node, which would silently never match.
            raise BadRule(line_of(term), "unknown node", unmasked(spelling))
        return term.update(symbol=node)

    def _compound(self, term: ast.AST) -> ast.AST:
        """A name such as t-1 or f(x) parses as a term with parts."""
        spelling = str(term)
        for name in (spelling, spelling[1:-1], spelling.replace("(", "").replace(")", "")):
            if name in self._symbols:
                return ast.SymbolicTerm(term.location, self._symbols[name])
        parts = self.visit_children(term)
        operands: list[Any] = [
            parts.get(key, getattr(term, key, None)) for key in ("left", "right", "argument")
        ]
        for operand in filter(None, operands):
            is_constant = operand.ast_type == ast.ASTType.SymbolicTerm
            if is_constant and operand.symbol.type != clingo.SymbolType.Number:
                raise BadRule(line_of(term), "unknown node", unmasked(spelling.strip("()")))
        return term.update(**parts)

    visit_BinaryOperation = visit_UnaryOperation = visit_Function = _compound

    def visit_SymbolicAtom(self, atom: ast.AST) -> ast.AST:
        function = atom.symbol
        arguments = [self(argument) for argument in function.arguments]
        if signature_of(function) in VOCABULARY:
            self.used.add(signature_of(function))
            for i, term in enumerate(arguments):
                if term.ast_type == ast.ASTType.SymbolicTerm:
                    spelling, node = self._node(term)
                    if node is None:
                        raise BadRule(line_of(term), "unknown node", spelling)
                    arguments[i] = term.update(symbol=node)
                elif not any(part.ast_type in _RANGING for part in descendants(term)):
                    raise BadRule(line_of(term), "unknown node", unmasked(str(term).strip("()")))
            if function.name == "ancestor":
                is_constant = arguments[0].ast_type == ast.ASTType.SymbolicTerm
                self.origins.add(str(arguments[0]) if is_constant else "_")
        is_of_graph = signature_of(function) in VOCABULARY
        name = (self._graph_prefix if is_of_graph else self._prefix) + function.name
        return atom.update(symbol=function.update(name=name, arguments=arguments))


def split_rules(text: str, labels: Sequence[Label]) -> list[Constraint]:
    """Each constraint of the text, with the definitions. Raises BadRule."""
    expanded = checked_rules(text)
    confine = _Confine(labels, "rule_")
    check_safety([confine(variant) for _, group in expanded for variant in group])
    names = {str(label) for label in labels}
    for rule, _ in expanded:
        refuse_names_as_variables(rule, names)
    lines = masked(text.replace("\r\n", "\n")).split("\n")

    def source(rule: ast.AST) -> str:
        begin, end = rule.location.begin, rule.location.end
        part = lines[begin.line - 1 : end.line]
        part[-1] = part[-1][: end.column - 1]
        part[0] = part[0][begin.column - 1 :]
        return unmasked("\n".join(part))

    definitions = [source(rule) for rule, _ in expanded if not is_constraint(rule)]
    constraints = [rule for rule, _ in expanded if is_constraint(rule)]
    if expanded and not constraints:
        raise BadRule(
            line_of(expanded[0][0]), "the rules demand nothing; a constraint starts with :-"
        )
    return [
        Constraint(line_of(rule), source(rule), "\n".join([*definitions, source(rule)]))
        for rule in constraints
    ]


def compile_rule(
    text: str,
    labels: Sequence[Label],
    number: int,
    *,
    guard: GrowthGuard | None = None,
    shared_prefix: str | None = None,
) -> str:
    """A program that derives `violated(number)` where a DAG breaks a constraint of the text.

    With `shared_prefix`, the caller defines the predicates of the graph, under that prefix.
    """
    prefix = f"rule{number}_"
    confine = _Confine(labels, prefix, shared_prefix)
    variants = [variant for _, group in checked_rules(text) for variant in group]
    recursive, lines = recursive_rules(variants), []
    for written in variants:
        rule = confine(written)
        body = "; ".join(map(str, rule.body)) or "#true"
        check = None
        if guard is not None and written in recursive:
            check = guard.condition_for(rule, str(written), variants)
        if is_constraint(rule):
            lines.append(f"violated({number}) :- {body}.")
        else:
            lines.append(f"{rule.head} :- {body}; {check}." if check else str(rule))
    if shared_prefix is None:
        lines += [VOCABULARY[signature].format(prefix) for signature in sorted(confine.used)]
    lines += [f"origin(I) :- named(I,{term})." for term in sorted(confine.origins)]
    return "\n".join(lines)
