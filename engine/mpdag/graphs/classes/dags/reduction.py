"""Statements as the engines take them: demands, and the rules that only clingo can follow."""

from collections.abc import Iterable
from typing import NamedTuple

from mpdag import _core
from mpdag.graphs.knowledge.bound import Numbered, rules_among
from mpdag.graphs.knowledge.clauses import Form
from mpdag.graphs.knowledge.demands import Demand, demands_of
from mpdag.graphs.knowledge.statements import is_rule
from mpdag.graphs.nodes import NodeTable
from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.tasks import clauses_of_rules


class Reduced(NamedTuple):
    demands: list[Demand]
    rules: list[Numbered]

    @classmethod
    def joining(cls, parts: Iterable["Reduced"]) -> "Reduced":
        whole = cls([], [])
        for demands, rules in parts:
            whole.demands.extend(demands)
            whole.rules.extend(rules)
        return whole


NOTHING = Reduced([], [])


class Reducer:
    """The classes that come from one another share one, so each rule is grounded only once."""

    def __init__(self, nodes: NodeTable) -> None:
        self._nodes = nodes
        self._rule_clauses: dict[Numbered, list[Form] | None] = {}

    def forms(
        self, statements: list[Numbered], native: _core.Closed, clock: Clock
    ) -> list[list[Form] | None]:
        """For each statement. None for a rule that has no clauses."""
        if fresh := [rule for rule in rules_among(statements) if rule not in self._rule_clauses]:
            found = clauses_of_rules(fresh, native, self._nodes, clock)
            self._rule_clauses.update(zip(fresh, found))
        return [self._rule_clauses[s] if is_rule(s.statement) else s.forms for s in statements]

    def each(self, statements: list[Numbered], native: _core.Closed, clock: Clock) -> list[Reduced]:
        return [
            Reduced([], [one])
            if forms is None
            else Reduced(demands_of(forms, one.statement, native), [])
            for one, forms in zip(statements, self.forms(statements, native, clock))
        ]

    def all(self, statements: list[Numbered], native: _core.Closed, clock: Clock) -> Reduced:
        return Reduced.joining(self.each(statements, native, clock))
