"""Writes a problem as ASP facts."""

from collections.abc import Iterator

from .problem import Condition, Problem
from .rules import compile_rule, label_term, names_in_rules


def program(problem: Problem, **node_sets: list[int]) -> str:
    """The facts that the encodings read. Each keyword becomes a predicate over its nodes."""
    lines = [f"node(0..{problem.node_count - 1})."]
    lines += [f"label({v},{label_term(label)})." for v, label in enumerate(problem.labels)]
    lines += [f"given({a},{b})." for a, b in problem.arrows]
    lines += [f"edge({a},{b})." for a, b in problem.edges]
    if any(condition.kind == "rules" for condition in problem.conditions):
        lines += names_in_rules(problem.labels)
    for number, condition in enumerate(problem.conditions):
        lines += _statement(number, condition, problem)
    lines += [f"{name}({v})." for name, nodes in node_sets.items() for v in nodes]
    return "\n".join(lines) + "\n"


def _statement(number: int, condition: Condition, problem: Problem) -> Iterator[str]:
    if condition.kind == "rules":
        yield compile_rule(condition.program, problem.labels, number)
    elif condition.kind == "max_parents":
        node = "" if condition.node is None else f",{condition.node}"
        yield f"max_parents({number},{min(condition.bound, problem.node_count)}{node})."
    elif condition.kind == "at_least":
        yield f"at_least({number},{condition.bound})."
        yield from (f"option({number},{a},{b})." for a, b in condition.pairs)
    else:
        yield from (f"{condition.kind}({number},{a},{b})." for a, b in condition.pairs)
