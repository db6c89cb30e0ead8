"""Writes a problem as ASP facts."""

from collections.abc import Iterator

from .growth import GrowthGuard
from .problem import Condition, Problem
from .rules import compile_rule, label_term, names_in_rules


def graph_facts(problem: Problem) -> list[str]:
    lines = [f"node(0..{problem.node_count - 1})."]
    lines += [f"label({v},{label_term(label)})." for v, label in enumerate(problem.labels)]
    lines += [f"given({a},{b})." for a, b in problem.arrows]
    return lines + [f"edge({a},{b})." for a, b in problem.edges]


def program(problem: Problem, guard: GrowthGuard | None = None, /, **node_sets: list[int]) -> str:
    """The facts that the encodings read. Each keyword becomes a predicate over its nodes."""
    lines = graph_facts(problem)
    if any(condition.kind == "rules" for condition in problem.conditions):
        lines += names_in_rules(problem.labels)
    for number, condition in enumerate(problem.conditions):
        if condition.kind == "rules":
            lines.append(compile_rule(condition.program, problem.labels, number, guard=guard))
        else:
            lines += _statement(number, condition, problem)
    lines += [f"{name}({v})." for name, nodes in node_sets.items() for v in nodes]
    return "\n".join(lines) + "\n"


def _statement(number: int, condition: Condition, problem: Problem) -> Iterator[str]:
    kind = condition.kind
    for place, (own_kind, a, b) in enumerate(condition.options):
        yield f"item({number},{place},{own_kind},{a},{b})."
    for place, group in enumerate(condition.groups):
        yield from (f"group({number},{place},{v})." for v in group)
    if kind in ("max_parents", "max_children"):
        node = "" if condition.node is None else f",{condition.node}"
        yield f"{kind}({number},{min(condition.bound, problem.node_count)}{node})."
    elif kind == "at_least" and condition.bundles:
        yield from _bundles(number, condition)
    elif kind == "at_least":
        yield f"at_least({number},{condition.bound})."
        yield from (f"option({number},{a},{b})." for a, b in condition.pairs)
    elif kind == "count":
        size = len(condition.options)
        most = size if condition.most is None else min(condition.most, size)
        yield f"count({number},{min(condition.bound, size + 1)},{most})."
    elif kind in ("all_or_none", "one_way"):
        yield f"{kind}({number})."
    else:
        yield from (f"{kind}({number},{a},{b})." for a, b in condition.pairs)


def _bundles(number: int, condition: Condition) -> Iterator[str]:
    members = [*(((pair,), True) for pair in condition.pairs), *condition.bundles]
    yield f"count({number},{condition.bound},{len(members)})."
    for place, (pairs, is_wanted) in enumerate(members):
        kind = "required" if is_wanted else "forbidden"
        yield from (f"item({number},{place},{kind},{a},{b})." for a, b in pairs)
