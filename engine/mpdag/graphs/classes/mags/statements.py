"""Knowledge about a MAG, as clauses."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, combinations, product
from math import prod

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.names import quoted
from mpdag.graphs.arcs import ABSENT, reverse
from mpdag.graphs.knowledge.bans import BoundTiers
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered
from mpdag.graphs.knowledge.clauses import Cap, Form, Literal, Shield
from mpdag.graphs.knowledge.statements import Statement, located, no_path, origin_of
from mpdag.graphs.model.pag import PagView

from .literals import Clause, arrow, route_starts


def _bans_through_other_nodes(graph: PagView, tiers: BoundTiers) -> Iterator[Numbered]:
    """A later tier is no ancestor of an earlier one, also past nodes that are in no tier."""
    rank, native = tiers.rank.tolist(), graph.native
    for at, members in enumerate(tiers.members[:-1] if -1 in rank else ()):
        for v, arcs in route_starts(graph, members).items():
            for arc in (arc for arc in arcs if rank[v] > at and rank[native.arc_ends(arc)[1]] < 0):
                end = min(set(members).intersection(_core.route_ends(native, graph.mark_at, [arc])))
                names = graph.nodes.named((v, end))
                text = "{0} does not cause {1} ({1} is in an earlier tier)".format(
                    *map(quoted, names)
                )
                file, line, _ = origin_of(tiers.ordering[rank[v]])
                yield Numbered(replace(no_path(*names), file=file, line=line, text=text), (v, end))


def _plain_clauses(needed: int, literals: list[list[Clause]], statement: Statement) -> list[Clause]:
    """Each literal is given as clauses. At least k of n hold if one of any n - k + 1 does."""
    size = len(literals) - needed + 1
    if size <= 0:
        return [[]]
    found: list[Clause] = []
    for some in combinations(literals, size):
        if len(found) + prod(map(len, some)) > limits.STATEMENT_CLAUSES:
            raise LimitExceeded(
                f"{located(statement)}\nIn a PAG, this statement needs over "
                f"{limits.STATEMENT_CLAUSES:,} clauses. Split it into shorter ones."
            )
        found += (list(dict.fromkeys(chain(*picked))) for picked in product(*some))
    return [clause for clause in found if {-one for one in clause}.isdisjoint(clause)]


def stated_clauses(plain: PagView, knowledge: BoundKnowledge) -> dict[Numbered, list[Clause]]:
    """`plain` is the PAG of a whole equivalence class."""
    native = plain.native
    starts = cache(lambda target: route_starts(plain, [target]))

    def of_literal(literal: Literal) -> list[Clause]:
        if literal.is_path:
            arcs = [arc for a, b in literal.pairs for arc in starts(b).get(a, [])]
        else:
            arcs = [arc for pair in literal.pairs if (arc := native.find_arc(*pair)) != ABSENT]
        return [list(map(arrow, arcs))] if literal.is_present else [[-arrow(arc)] for arc in arcs]

    def of_form(form: Form, statement: Statement) -> list[Clause]:
        assert not isinstance(form, Cap), "bind refuses a cap"
        if not isinstance(form, Shield):
            if form.needed == len(form.literals) == 1:
                return of_literal(form.literals[0])
            return _plain_clauses(form.needed, list(map(of_literal, form.literals)), statement)
        if form.allows_parents:
            return [[arrow(arc), arrow(reverse(arc))] for arc in native.arcs_from(form.node)]
        return [[arrow(arc)] for arc in native.arcs_from(form.node)]

    bounds = knowledge.statements_on(native)
    bounds += [ban for tiers in knowledge.tiers for ban in _bans_through_other_nodes(plain, tiers)]
    found: dict[Numbered, list[Clause]] = {}
    for bound in bounds:
        if bound.statement.is_gap and native.find_arc(*bound.args) != ABSENT:
            text = "not {} -- {}".format(*map(quoted, plain.nodes.named(sorted(bound.args))))
            found[bound._replace(statement=replace(bound.statement, text=text))] = [[]]
        else:
            found[bound] = [one for form in bound.forms for one in of_form(form, bound.statement)]
    return found
