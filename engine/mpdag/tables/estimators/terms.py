"""Reads the right-hand side of a model's formula. Nothing in it can run as the user's code."""

import ast
import re
from collections.abc import Callable, Sequence
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np

from mpdag.base.errors import InputError, LimitExceeded, caution
from mpdag.base.names import show, suggestion
from mpdag.tables.data.dataset import Dataset

FUNCTIONS: dict[str, Any] = {"log": np.log, "log1p": np.log1p, "log2": np.log2, "log10": np.log10}
FUNCTIONS |= {"exp": np.exp, "sqrt": np.sqrt, "abs": np.abs, "square": np.square}
FUNCTIONS |= {"power": np.power, "sin": np.sin, "cos": np.cos, "tanh": np.tanh}
_OF_PATSY = ("I", "C", "bs", "cr", "center", "standardize")
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub, ast.UAdd, ast.cmpop)
_LARGEST_SIZE = 100  # of a spline or a power
_LONGEST_TEXT = 10_000
_QUOTED_OR_CARET = re.compile(r"""`([^`]*)`|"[^"]*"|'[^']*'|\^""")


class Term(NamedTuple):
    codes: tuple[str, ...]  # its factors, in which the node v is called _v<v>
    nodes: frozenset[int]
    text: str


class _Checker(ast.NodeTransformer):
    """Lets through columns, constants, arithmetic and the listed functions, and nothing else."""

    def __init__(self, number_of: Callable[[str], int]) -> None:
        self.number_of = number_of
        self.nodes: list[int] = []

    def _column(self, name: str) -> ast.Name:
        self.nodes.append(self.number_of(name))
        return ast.Name(f"_v{self.nodes[-1]}".replace("-", "_"), ast.Load())

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._column(node.id)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = ast.unparse(node.func).removeprefix("np.").removeprefix("numpy.")
        if name == "Q" and len(node.args) == 1 and isinstance(node.args[0], ast.Constant):
            return self._column(str(node.args[0].value))
        are_small = all(
            isinstance(a, ast.Constant)
            and isinstance(a.value, int | float)
            and a.value <= _LARGEST_SIZE
            for a in (*node.args[1:], *(keyword.value for keyword in node.keywords))
            if not (name == "cr" and getattr(a, "value", None) == "center")
        )
        if name not in (*FUNCTIONS, *_OF_PATSY) or not node.args or not are_small:
            raise SyntaxError(ast.unparse(node))
        before = len(self.nodes)
        arguments = [self.visit(node.args[0]), *node.args[1:]]
        if len(self.nodes) == before:
            raise SyntaxError(ast.unparse(node))
        return ast.Call(ast.Name(name, ast.Load()), arguments, node.keywords)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        # Powers of constants, and multiples of text, could fill the memory.
        before = len(self.nodes)
        checked = self.generic_visit(node)
        has_text = any(
            isinstance(getattr(s, "value", 0), str | bytes) for s in (node.left, node.right)
        )
        if has_text or (isinstance(node.op, ast.Pow) and len(self.nodes) == before):
            raise SyntaxError(ast.unparse(node))
        return checked

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if not isinstance(node, (ast.BinOp, ast.UnaryOp, ast.Compare, ast.Constant, *_OPERATORS)):
            raise SyntaxError(ast.unparse(node) or type(node).__name__)
        return super().generic_visit(node)


def _in_python(match: re.Match[str]) -> str:
    """R's backticks and caret. A caret inside quotes is a part of a name."""
    if match[1] is not None:
        return f"Q({match[1]!r})"
    return "**" if match[0] == "^" else match[0]


def parse_terms(text: str, option: str, response: Sequence[int], dataset: Dataset) -> list[Term]:
    """A column that is no node gets the number -1, so that it is in no set."""
    import patsy

    numbers = {str(name): v for v, name in enumerate(dataset.names.names)}
    numbers = dict.fromkeys(map(str, getattr(dataset.table, "columns", ())), -1) | numbers

    def number_of(name: str) -> int:
        if name not in numbers and dataset.table is not None:
            raise InputError(
                f"{option}: there is no column {show(name)}. {suggestion(name, list(numbers))}"
            )
        return numbers.get(name, -1)

    def checked(term: Any) -> Term:
        checker = _Checker(number_of)
        trees = [ast.parse(factor.code, mode="eval").body for factor in term.factors]
        shown = ":".join(ast.unparse(tree).replace(" ** ", "**") for tree in trees)
        codes = tuple(ast.unparse(checker.visit(tree)) for tree in trees)
        return Term(codes, frozenset(checker.nodes), show(shown))

    spelled = _QUOTED_OR_CARET.sub(_in_python, text)
    if len(text) > _LONGEST_TEXT or re.search(
        r"\)\s*\*\*\s*0*([5-9]|[1-9][0-9])|(\*[^+*]+){12}", spelled
    ):
        raise LimitExceeded(f"{option} has too many terms.")
    try:
        description = patsy.ModelDesc.from_formula(spelled)
        left = list(map(checked, description.lhs_termlist))
        terms = [checked(term) for term in description.rhs_termlist if term.factors]
    except patsy.PatsyError as error:
        raise InputError(f"{option} cannot be read: {show(error.message)}.") from None
    except (SyntaxError, RecursionError, AssertionError, TokenError, OverflowError) as error:
        raise InputError(
            f"{option} cannot hold {show(error)[:60]}. It takes columns, numbers, arithmetic, and "
            f"{', '.join((*_OF_PATSY, 'Q', *FUNCTIONS))}."
        ) from None
    if left and [term.codes for term in left] != [(f"_v{v}",) for v in response]:
        raise InputError(
            f"{option} is a model of {dataset.names.listed(response)}. Give only its right-hand "
            "side."
        )
    if patsy.INTERCEPT not in description.rhs_termlist:
        caution(f"{option} is fitted with an intercept, although its formula has none.")
    return terms
