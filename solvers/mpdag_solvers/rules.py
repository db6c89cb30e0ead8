"""Checks a user's ASP rules, and confines them to a namespace of their own.

Rules are constraints, and definitions without recursion through negation. So a DAG decides them:
it satisfies a rule or violates it, and counts once.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import clingo
from clingo import ast

from .problem import BadRule, Label

Signature = tuple[str, int]

VOCABULARY: dict[Signature, str] = {
    ("node", 1): "{0}node(A) :- label(_,A).",
    ("adjacent", 2): "{0}adjacent(A,B) :- adjacent(I,J), label(I,A), label(J,B).",
    ("arrow", 2): "{0}arrow(A,B) :- arrow(I,J), label(I,A), label(J,B).",
    ("ancestor", 2): "{0}ancestor(A,B) :- ancestor(I,J), label(I,A), label(J,B).",
}
MOST_DEPTH = 100
MOST_OPERATORS = 1000
MOST_LENGTH = 1_000_000

# clingo opens an included file while it parses, and cuts other characters in half in its messages.
# Masked, both are plain text inside a string and a syntax error outside.
_UNSAFE = re.compile(r"[^ -~\n\t]|\$|#(?=include|script)")


def _masked(text: str) -> str:
    return _UNSAFE.sub(lambda match: f"${ord(match[0]):x};", text)


def _unmasked(text: str) -> str:
    return re.sub(r"\$([0-9a-f]+);", lambda match: chr(int(match[1], 16)), text)


def _label_symbol(label: Label) -> clingo.Symbol:
    if isinstance(label, int) and 0 <= label < 2**31:
        return clingo.Number(label)
    return clingo.String(_masked(str(label)).replace("\t", "$9;"))


def label_term(label: Label) -> str:
    return str(_label_symbol(label))


@dataclass(frozen=True)
class Constraint:
    line: int
    source: str
    program: str  # the definitions, then the constraint


def _children(node: ast.AST) -> Iterator[ast.AST]:
    for key in node.child_keys:
        child = getattr(node, key)
        if isinstance(child, ast.AST):
            yield child
        elif child is not None:
            yield from child


def _descendants(rule: ast.AST) -> Iterator[ast.AST]:
    stack = [(rule, 0)]
    while stack:
        node, depth = stack.pop()
        if depth > MOST_DEPTH:
            raise BadRule(_line(rule), f"the rule nests deeper than {MOST_DEPTH} levels")
        yield node
        stack += [(child, depth + 1) for child in _children(node)]


def _line(node: ast.AST) -> int:
    return int(node.location.begin.line)


def _atoms(node: ast.AST) -> list[ast.AST]:
    return [n.symbol for n in _descendants(node) if n.ast_type == ast.ASTType.SymbolicAtom]


def _signature(atom: ast.AST) -> Signature:
    return atom.name, len(atom.arguments)


def _complaint(messages: list[str]) -> BadRule:
    found = re.match(r"<\w+>:(\d+):[\d:-]+: error: (.*)", messages[0], re.S) if messages else None
    return BadRule(int(found[1]), found[2].split("\n")[0]) if found else BadRule(1, "syntax error")


def _check_term_sizes(text: str) -> None:
    """clingo recurses over a term, so a very long one would overflow the stack."""
    operators = 0
    for token in re.finditer(r'"(?:[^"\\\n]|\\.)*+"|%(?!\*).*|(\.\.|[-(+*/|~^&?\\])|(\.)', text):
        operators = 0 if token[2] else operators + bool(token[1])
        if operators > MOST_OPERATORS:
            line = text.count("\n", 0, token.end()) + 1
            raise BadRule(line, f"the rule has over {MOST_OPERATORS:,} brackets and operators")


def _parse(text: str) -> list[ast.AST]:
    text = _masked(text.replace("\r\n", "\n"))
    if len(text) > MOST_LENGTH:
        raise BadRule(1, f"the rules are longer than {MOST_LENGTH:,} characters")
    _check_term_sizes(text)
    statements: list[ast.AST] = []
    messages: list[str] = []
    try:
        ast.parse_string(text, statements.append, logger=lambda _, note: messages.append(note))
    except RuntimeError:
        error = _complaint(messages)
        lines = text.rstrip().split("\n")
        error.line = min(error.line, len(lines))
        if re.search(r"\$23;(include|script)", lines[error.line - 1]):
            raise BadRule(error.line, "#include and #script are not allowed in rules") from None
        if "lexer error, unexpected $" in str(error):
            raise BadRule(error.line, "a name with such characters needs double quotes") from None
        raise error from None
    rules = []
    for statement in statements[1:]:  # the first is the implicit `#program base`
        if statement.ast_type == ast.ASTType.Rule:
            rules.append(statement)
        elif statement.ast_type != ast.ASTType.Comment:
            raise BadRule(_line(statement), "only constraints and definitions are allowed")
    return rules


def _is_constraint(rule: ast.AST) -> bool:
    return not _atoms(rule.head)


def _check_form(rule: ast.AST) -> None:
    for node in _descendants(rule):
        if node.ast_type == ast.ASTType.TheoryAtom or (
            node.ast_type == ast.ASTType.Function and node.external
        ):
            raise BadRule(_line(rule), "external functions and theory atoms are not allowed")
    if any(atom.ast_type != ast.ASTType.Function for atom in _atoms(rule)):
        raise BadRule(_line(rule), "classical negation is not allowed; use `not`")
    head = rule.head
    is_plain = head.ast_type == ast.ASTType.Literal and head.sign == ast.Sign.NoSign
    if not is_plain or not (_atoms(head) or str(head) == "#false"):
        raise BadRule(_line(rule), "a head must be one atom or empty, not a choice or a test")
    if not _is_constraint(rule) and _signature(head.atom.symbol) in VOCABULARY:
        name = head.atom.symbol.name
        raise BadRule(
            _line(rule), f"{name} cannot be defined; demand it with `:- not {name}(...).`"
        )


def _check_dependencies(rules: list[ast.AST]) -> None:
    uses: dict[Signature, set[Signature]] = {signature: set() for signature in VOCABULARY}
    definitions = [(_signature(r.head.atom.symbol), r) for r in rules if not _is_constraint(r)]
    for defined, rule in definitions:
        body = {_signature(atom) for literal in rule.body for atom in _atoms(literal)}
        uses.setdefault(defined, set()).update(body)
    for rule in rules:
        for name, arity in map(_signature, _atoms(rule)):
            if (name, arity) not in uses:
                known = ", ".join(f"{n}/{a}" for n, a in VOCABULARY)
                raise BadRule(_line(rule), f"{name}/{arity} is not defined; there are {known}")
    for defined, rule in definitions:
        stack = [
            _signature(a) for part in rule.body if not _is_positive(part) for a in _atoms(part)
        ]
        seen = set(stack)
        while stack:
            fresh = uses[stack.pop()] - seen
            seen |= fresh
            stack += fresh
        if defined in seen:
            raise BadRule(_line(rule), f"{defined[0]} depends on itself through `not` or a count")


def _is_positive(literal: ast.AST) -> bool:
    return bool(
        literal.ast_type == ast.ASTType.Literal
        and literal.sign == ast.Sign.NoSign
        and literal.atom.ast_type == ast.ASTType.SymbolicAtom
    )


class _Confine(ast.Transformer):
    """Prefixes each predicate, and turns each spelling of a node into its label."""

    def __init__(self, labels: Sequence[Label], prefix: str) -> None:
        self._prefix = prefix
        self._symbols = {_masked(str(label)): _label_symbol(label) for label in labels}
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
            # Any other constant is far more likely a misspelt node, which would silently never match.
            raise BadRule(_line(term), "unknown node", _unmasked(spelling))
        return term.update(symbol=node)

    def visit_SymbolicAtom(self, atom: ast.AST) -> ast.AST:
        function = atom.symbol
        arguments = [self(argument) for argument in function.arguments]
        if _signature(function) in VOCABULARY:
            self.used.add(_signature(function))
            for i, term in enumerate(arguments):
                if term.ast_type == ast.ASTType.SymbolicTerm:
                    spelling, node = self._node(term)
                    if node is None:
                        raise BadRule(_line(term), "unknown node", spelling)
                    arguments[i] = term.update(symbol=node)
            if function.name == "ancestor":
                is_constant = arguments[0].ast_type == ast.ASTType.SymbolicTerm
                self.origins.add(str(arguments[0]) if is_constant else "_")
        name = self._prefix + function.name
        return atom.update(symbol=function.update(name=name, arguments=arguments))


def _checked(text: str) -> list[tuple[ast.AST, list[ast.AST]]]:
    """Each rule as written, and with its pools expanded."""
    rules = _parse(text)
    for rule in rules:
        pools = [n for n in _descendants(rule) if n.ast_type == ast.ASTType.Pool]
        if sum(len(pool.arguments).bit_length() for pool in pools) > 16:
            raise BadRule(_line(rule), "the rule has too many alternatives; define a predicate")
    expanded = [(rule, list(rule.unpool())) for rule in rules]
    variants = [variant for _, group in expanded for variant in group]
    for variant in variants:
        _check_form(variant)
    _check_dependencies(variants)
    return expanded


def _check_safety(rules: list[ast.AST]) -> None:
    messages: list[str] = []
    control = clingo.Control(["--warn=none"], logger=lambda _, note: messages.append(note))
    try:
        with ast.ProgramBuilder(control) as builder:
            for rule in rules:
                builder.add(rule)
        control.ground([])
    except RuntimeError:
        error = _complaint(messages)
        if "unsafe" in str(error):
            advice = "each must occur in a positive atom, and names with a capital need quotes"
            raise BadRule(error.line, f"the rule has unsafe variables: {advice}") from None
        raise error from None


def split_rules(text: str, labels: Sequence[Label]) -> list[Constraint]:
    """Each constraint of the text, with the definitions. Raises BadRule."""
    expanded = _checked(text)
    confine = _Confine(labels, "rule_")
    _check_safety([confine(variant) for _, group in expanded for variant in group])
    names = {str(label) for label in labels}
    for rule, _ in expanded:
        _refuse_names_as_variables(rule, names)
    lines = _masked(text.replace("\r\n", "\n")).split("\n")

    def source(rule: ast.AST) -> str:
        begin, end = rule.location.begin, rule.location.end
        part = lines[begin.line - 1 : end.line]
        part[-1] = part[-1][: end.column - 1]
        part[0] = part[0][begin.column - 1 :]
        return _unmasked("\n".join(part))

    definitions = [source(rule) for rule, _ in expanded if not _is_constraint(rule)]
    constraints = [rule for rule, _ in expanded if _is_constraint(rule)]
    if expanded and not constraints:
        raise BadRule(
            _line(expanded[0][0]), "the rules demand nothing; a constraint starts with :-"
        )
    return [
        Constraint(_line(rule), source(rule), "\n".join([*definitions, source(rule)]))
        for rule in constraints
    ]


def _refuse_names_as_variables(rule: ast.AST, names: set[str]) -> None:
    """ASP reads a capitalised name as a variable, which would silently stand for every node."""
    for node in _descendants(rule):
        if node.ast_type == ast.ASTType.Variable and node.name in names and node.name != "_":
            raise BadRule(
                _line(node),
                f'{node.name} is a node, but ASP reads it as a variable; write "{node.name}" '
                "for the node, or call the variable something else",
            )


def compile_rule(text: str, labels: Sequence[Label], number: int) -> str:
    """A program that derives `violated(number)` where a DAG breaks a constraint of the text."""
    prefix = f"rule{number}_"
    confine = _Confine(labels, prefix)
    lines = []
    for _, group in _checked(text):
        for rule in map(confine, group):
            body = "; ".join(map(str, rule.body)) or "#true"
            lines.append(f"violated({number}) :- {body}." if _is_constraint(rule) else str(rule))
    lines += [VOCABULARY[signature].format(prefix) for signature in sorted(confine.used)]
    lines += [f"origin(I) :- label(I,{term})." for term in sorted(confine.origins)]
    return "\n".join(lines)
