"""What a user's ASP rules may be.

Rules are constraints, and definitions without recursion through negation. So a DAG decides them:
it satisfies a rule or violates it, and counts once.
"""

import atexit
from collections.abc import Iterable
from functools import lru_cache

import clingo
from clingo import ast

from .problem import MOST_CLAUSES, BadRule
from .rule_syntax import Signature, atoms_in, complaint, descendants, line_of, parse, signature_of

VOCABULARY: dict[Signature, str] = {
    ("node", 1): "{0}node(A) :- named(_,A).",
    ("adjacent", 2): "{0}adjacent(A,B) :- adjacent(I,J), named(I,A), named(J,B).",
    ("arrow", 2): "{0}arrow(A,B) :- arrow(I,J), named(I,A), named(J,B).",
    ("ancestor", 2): "{0}ancestor(A,B) :- ancestor(I,J), named(I,A), named(J,B).",
}


def is_constraint(rule: ast.AST) -> bool:
    return not atoms_in(rule.head)


def _check_form(rule: ast.AST) -> None:
    for node in descendants(rule):
        if node.ast_type == ast.ASTType.TheoryAtom or (
            node.ast_type == ast.ASTType.Function and node.external
        ):
            raise BadRule(line_of(rule), "external functions and theory atoms are not allowed")
    if any(atom.ast_type != ast.ASTType.Function for atom in atoms_in(rule)):
        raise BadRule(line_of(rule), "classical negation is not allowed; use `not`")
    head = rule.head
    is_plain = head.ast_type == ast.ASTType.Literal and head.sign == ast.Sign.NoSign
    if not is_plain or not (atoms_in(head) or str(head) == "#false"):
        raise BadRule(line_of(rule), "a head must be one atom or empty, not a choice or a test")
    if not is_constraint(rule) and signature_of(head.atom.symbol) in VOCABULARY:
        name = head.atom.symbol.name
        raise BadRule(
            line_of(rule), f"{name} cannot be defined; demand it with `:- not {name}(...).`"
        )


def _definitions(rules: list[ast.AST]) -> list[tuple[Signature, ast.AST]]:
    return [(signature_of(r.head.atom.symbol), r) for r in rules if not is_constraint(r)]


def _uses(rules: list[ast.AST]) -> dict[Signature, set[Signature]]:
    uses: dict[Signature, set[Signature]] = {signature: set() for signature in VOCABULARY}
    for defined, rule in _definitions(rules):
        body = {signature_of(atom) for literal in rule.body for atom in atoms_in(literal)}
        uses.setdefault(defined, set()).update(body)
    return uses


def _reached(literals: Iterable[ast.AST], uses: dict[Signature, set[Signature]]) -> set[Signature]:
    stack = [signature_of(atom) for literal in literals for atom in atoms_in(literal)]
    seen = set(stack)
    while stack:
        fresh = uses[stack.pop()] - seen
        seen |= fresh
        stack += fresh
    return seen


def recursive_rules(rules: list[ast.AST]) -> list[ast.AST]:
    uses = _uses(rules)
    return [rule for defined, rule in _definitions(rules) if defined in _reached(rule.body, uses)]


def _check_ranges(rule: ast.AST) -> None:
    for node in descendants(rule):
        if node.ast_type != ast.ASTType.Interval:
            continue
        try:
            first, last = (
                clingo.parse_term(str(end), lambda *_: None).number
                for end in (node.left, node.right)
            )
        except RuntimeError:
            continue  # it has a variable
        if last - first >= MOST_CLAUSES:
            raise BadRule(line_of(rule), f"the range {node} has over {MOST_CLAUSES:,} numbers")


def _check_dependencies(rules: list[ast.AST]) -> None:
    uses = _uses(rules)
    for rule in rules:
        for name, arity in map(signature_of, atoms_in(rule)):
            if (name, arity) not in uses:
                known = ", ".join(f"{n}/{a}" for n, a in VOCABULARY)
                raise BadRule(line_of(rule), f"{name}/{arity} is not defined; there are {known}")
    for defined, rule in _definitions(rules):
        if defined in _reached((part for part in rule.body if not _is_positive(part)), uses):
            raise BadRule(line_of(rule), f"{defined[0]} depends on itself through `not` or a count")


def _is_positive(literal: ast.AST) -> bool:
    return bool(
        literal.ast_type == ast.ASTType.Literal
        and literal.sign == ast.Sign.NoSign
        and literal.atom.ast_type == ast.ASTType.SymbolicAtom
    )


@lru_cache(maxsize=32)
def checked_rules(text: str) -> list[tuple[ast.AST, list[ast.AST]]]:
    """Each rule as written, and with its pools expanded."""
    rules = parse(text)
    for rule in rules:
        pools = [n for n in descendants(rule) if n.ast_type == ast.ASTType.Pool]
        if sum(len(pool.arguments).bit_length() for pool in pools) > 16:
            raise BadRule(line_of(rule), "the rule has too many alternatives; define a predicate")
    expanded = [(rule, list(rule.unpool())) for rule in rules]
    variants = [variant for _, group in expanded for variant in group]
    for variant in variants:
        _check_form(variant)
        _check_ranges(variant)
    _check_dependencies(variants)
    return expanded


# The trees must go before clingo does.
atexit.register(checked_rules.cache_clear)


def check_safety(rules: list[ast.AST]) -> None:
    messages: list[str] = []
    control = clingo.Control(["--warn=none"], logger=lambda _, note: messages.append(note))
    try:
        with ast.ProgramBuilder(control) as builder:
            for rule in rules:
                builder.add(rule)
        control.ground([])
    except RuntimeError:
        error = complaint(messages)
        if "unsafe" in str(error):
            advice = "each must occur in a positive atom, and names with a capital need quotes"
            raise BadRule(error.line, f"the rule has unsafe variables: {advice}") from None
        raise error from None


def refuse_names_as_variables(rule: ast.AST, names: set[str]) -> None:
    """ASP reads a capitalised name as a variable, which would silently stand for every node."""
    for node in descendants(rule):
        if node.ast_type == ast.ASTType.Variable and node.name in names and node.name != "_":
            raise BadRule(
                line_of(node),
                f'{node.name} is a node, but ASP reads it as a variable; write "{node.name}" '
                "for the node, or call the variable something else",
            )
