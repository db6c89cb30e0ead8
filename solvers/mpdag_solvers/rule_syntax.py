"""Parses a user's ASP text, without letting clingo act on any of it."""

import re
from collections.abc import Iterator

from clingo import ast

from .problem import BadRule

Signature = tuple[str, int]

MOST_DEPTH = 100
MOST_OPERATORS = 1000
MOST_LENGTH = 1_000_000

# clingo opens an included file while it parses, and cuts other characters in half in its messages.
# Masked, both are plain text inside a string and a syntax error outside.
_UNSAFE = re.compile(r"[^ -~\n\t]|\$|#(?=include|script)")


def masked(text: str) -> str:
    return _UNSAFE.sub(lambda match: f"${ord(match[0]):x};", text)


def unmasked(text: str) -> str:
    return re.sub(r"\$([0-9a-f]+);", lambda match: chr(int(match[1], 16)), text)


def _children(node: ast.AST) -> Iterator[ast.AST]:
    for key in node.child_keys:
        child = getattr(node, key)
        if isinstance(child, ast.AST):
            yield child
        elif child is not None:
            yield from child


def descendants(rule: ast.AST) -> Iterator[ast.AST]:
    stack = [(rule, 0)]
    while stack:
        node, depth = stack.pop()
        if depth > MOST_DEPTH:
            raise BadRule(line_of(rule), f"the rule nests deeper than {MOST_DEPTH} levels")
        yield node
        stack += [(child, depth + 1) for child in _children(node)]


def line_of(node: ast.AST) -> int:
    return int(node.location.begin.line)


def atoms_in(node: ast.AST) -> list[ast.AST]:
    return [n.symbol for n in descendants(node) if n.ast_type == ast.ASTType.SymbolicAtom]


def signature_of(atom: ast.AST) -> Signature:
    return atom.name, len(atom.arguments)


def complaint(messages: list[str]) -> BadRule:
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


def parse(text: str) -> list[ast.AST]:
    text = masked(text.replace("\r\n", "\n"))
    if len(text) > MOST_LENGTH:
        raise BadRule(1, f"the rules are longer than {MOST_LENGTH:,} characters")
    _check_term_sizes(text)
    statements: list[ast.AST] = []
    messages: list[str] = []
    try:
        ast.parse_string(text, statements.append, logger=lambda _, note: messages.append(note))
    except RuntimeError:
        error = complaint(messages)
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
            raise BadRule(line_of(statement), "only constraints and definitions are allowed")
    return rules
