"""Statements with a chance. One weights a DAG by its chance where it holds, and else by the rest.

A chance rules out no DAG, unless it is 0 or 1. Those two become plain statements when they are
bound to a graph.
"""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mpdag import _core
from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.base.types import Floats, Pair
from mpdag.graphs.arcs import ABSENT, open_flags, reverse
from mpdag.graphs.nodes import NodeTable

from .demands import Demand, demands_of, on_open_edges
from .kinds import KINDS, OPPOSITE, Args, checked_chance
from .patterns import is_every_node
from .statements import Statement, has_group, located, renamed_args

_ATOMS = {"required": "arrow", "forbidden": "not arrow"}
_ATOMS |= {"causes": "ancestor", "non_causes": "not ancestor"}


def chance_in(text: Any, place: str) -> float:
    """Of a number, or of a text such as 0.8 or 80%."""
    if not isinstance(text, str):
        return checked_chance(text, place)
    digits = text.strip().removesuffix("%").replace(",", ".")
    try:
        number = float(digits) / (100 if text.strip().endswith("%") else 1)
    except ValueError:
        raise InputError(
            f"{place}a chance is a number from 0 to 1, not {show(repr(text))}."
        ) from None
    return checked_chance(number, place, is_percentage=text.strip().endswith("%"))


def with_chance(statements: Sequence[Statement], chance: float, place: str) -> Statement:
    if (
        len(statements) != 1
        or has_group(statements[0])
        or any(map(is_every_node, statements[0].args))
    ):
        raise InputError(
            f"{place}a chance belongs to a single statement. Write one line for each, or join them "
            "with `all or none of:` or `at least`."
        )
    (inner,) = statements
    if not KINDS[inner.kind].takes_a_chance:
        raise InputError(
            f"{place}this cannot have a chance. An arrow, a path, a choice, a condition, a count, "
            "a bound or `only through` can."
        )
    text = inner.text and f"{inner.text} with chance {chance:.15g}"
    return Statement("chance", (chance, inner.kind, inner.args), inner.file, inner.line, text)


def without_chance(statement: Statement) -> Statement:
    _, kind, args = statement.args
    return Statement(kind, args, statement.file, statement.line)


def is_certain(statement: Statement) -> bool:
    return statement.kind == "chance" and statement.args[0] in (0, 1)


def _term(node: Any) -> str:
    return str(node) if type(node) is int else json.dumps(str(node), ensure_ascii=False)


def _denying_rule(kind: str, args: Args) -> str:
    """For the kinds whose opposite is no clause. A variable must not be the name of a node."""
    if kind == "exactly":
        options = enumerate(args[1:])
        items = (f"{at} : {_ATOMS[own]}({_term(a)},{_term(b)})" for at, (own, a, b) in options)
        return f":- #count {{ {' ; '.join(items)} }} = {args[0]}."
    if kind == "only_through":
        x, y, *mediators = map(_term, args)
        others = "".join(f", Head_ != {mediator}" for mediator in mediators)
        step = f"reached(Head_) :- reached(Tail_), arrow(Tail_,Head_){others}."
        return f"reached({x}). {step} :- not reached({y})."
    node = _term(args[1]) if args[1:] else "Node_"
    arrow = f"arrow(Other_,{node})" if kind == "max_parents" else f"arrow({node},Other_)"
    return f"over :- node({node}), #count {{ Other_ : {arrow} }} > {args[0]}. :- not over."


def _denial(kind: str, args: Args) -> list[tuple[str, Args]]:
    if kind in OPPOSITE:
        return [(OPPOSITE[kind], args)]
    if kind == "any_of":
        return [("forbidden", arrow) for arrow in args]
    if kind == "either":
        return [(OPPOSITE[own], (a, b)) for own, a, b in args]
    opposites = tuple((OPPOSITE[own], a, b) for own, a, b in args) if kind == "all_or_none" else ()
    if opposites:
        return [("either", args), ("either", opposites)]
    if kind == "at_most":
        return [("at_least", (args[0] + 1, *args[1:]))]
    if kind == "at_least":  # every DAG has at least none, and none has more than all
        return [
            ("at_most", (args[0] - 1, *args[1:])) if args[0] else (kind, (len(args), *args[1:]))
        ]
    return [("rules", (_denying_rule(kind, args),))]


def certain_statements(statement: Statement) -> list[Statement]:
    """What a chance of 0 or 1 says outright."""
    chance, kind, args = statement.args
    said = [(kind, args)] if chance else _denial(kind, args)
    return [replace(statement, kind=own, args=parts, text=str(statement)) for own, parts in said]


def joined(old: tuple[Statement, ...], new: tuple[Statement, ...]) -> tuple[Statement, ...]:
    """Two sources that say the same both count, but a line that is given again counts once."""
    if not old or not new:
        return old or new
    unmatched, fresh = Counter((one, one.file, one.line) for one in old), []
    for one in new:
        if unmatched[one, one.file, one.line]:
            unmatched[one, one.file, one.line] -= 1
        else:
            fresh.append(one)
    return (*old, *fresh)


class Wish(NamedTuple):
    """A statement in the open arcs of one class, which holds if all its demands do."""

    demands: list[Demand]
    log_weights: tuple[float, float]  # where it holds, and where it fails


class Weights(NamedTuple):
    """Logarithms. A DAG weighs the constant, with its arcs and with what it makes of each wish."""

    constant: float
    by_arc: Floats  # 0 on each edge whose direction changes no weight
    wishes: list[Wish]


class BoundChances:
    """Chances in one graph's numbers. Single arrows stay bare pairs, since there can be many."""

    def __init__(self, statements: Iterable[Statement], nodes: NodeTable) -> None:
        self._nodes = nodes
        self.on_arrows: list[Statement] = []
        self.others: list[Statement] = []
        for one in statements:
            is_arrow = one.args[1] in ("required", "forbidden")
            (self.on_arrows if is_arrow else self.others).append(one)

    @cached_property
    def arrows(self) -> tuple[Any, Floats, Floats]:
        """Their pairs, and the logarithm of each one's weight if it is present, and if not."""
        pairs: tuple[Pair, ...] = tuple(one.args[2] for one in self.on_arrows)
        chances = np.array([one.args[0] for one in self.on_arrows], float)
        is_wanted = np.array([one.args[1] == "required" for one in self.on_arrows], bool)
        holds, fails = np.log(chances), np.log1p(-chances)
        numbers = self._nodes.number_pairs(pairs, "knowledge: ")
        return numbers, np.where(is_wanted, holds, fails), np.where(is_wanted, fails, holds)

    def _open_demands(self, statement: Statement, native: _core.Closed) -> list[Demand] | None:
        """None if it fails in every DAG."""
        _, kind, args = renamed_args(statement, self._nodes.index.__getitem__)
        demands = demands_of(KINDS[kind].clauses(args), statement, native)
        left = [on_open_edges(demand, native) for demand in demands if not demand.is_idle]
        if any(demand.needed > demand.member_count for demand in left):
            return None
        return [demand for demand in left if demand.needed > 0]

    def weights_on(self, native: _core.Closed) -> Weights:
        pairs, present, absent = self.arrows
        arcs = np.array(native.find_arcs(pairs), np.intp)
        has_edge, by_arc, wishes = arcs != ABSENT, np.zeros(2 * native.edge_count), []
        constant = float(absent[~has_edge].sum())
        np.add.at(by_arc, arcs[has_edge], present[has_edge])
        np.add.at(by_arc, reverse(arcs[has_edge]), absent[has_edge])
        for statement in self.others:
            holds, fails = math.log(statement.args[0]), math.log1p(-statement.args[0])
            demands = self._open_demands(statement, native)
            if not demands or holds == fails:
                constant += fails if demands is None else holds
            elif len(demands) == demands[0].member_count == len(demands[0].arcs) == 1:
                by_arc[[demands[0].arcs[0], reverse(demands[0].arcs[0])]] += holds, fails
            else:
                wishes.append(Wish(demands, (holds, fails)))
        constant += float(by_arc[native.arrows()].sum())
        by_edge = by_arc.reshape(-1, 2)
        is_even = open_flags(native) & (by_edge[:, 0] == by_edge[:, 1])
        constant += float(by_edge[is_even, 0].sum())
        by_edge[is_even | ~open_flags(native)] = 0
        return Weights(constant, by_arc, wishes)

    def overruled_by(self, dag: _core.Closed) -> Iterator[Statement]:
        """Those whose likelier side the DAG does not take."""
        pairs, present, absent = self.arrows
        each = zip(self.on_arrows, dag.find_arcs(pairs), (present - absent).tolist())
        for statement, arc, lead in each:
            if lead and (arc != ABSENT and dag.is_arrow(arc)) != (lead > 0):
                yield statement
        for statement in self.others:
            holds, chance = self._open_demands(statement, dag) is not None, statement.args[0]
            if chance != 0.5 and holds != (chance > 0.5):
                yield statement


def refuse_chances(statements: Sequence[Statement], reason: str) -> None:
    if statements:
        raise InputError(f"{located(statements[0])}\n{reason}")
