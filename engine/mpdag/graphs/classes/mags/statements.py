"""Knowledge about a MAG, as clauses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, product
from typing import Any

from mpdag import _core
from mpdag.base.names import quoted
from mpdag.graphs.arcs import ABSENT, reverse
from mpdag.graphs.knowledge.bound import Bound, BoundKnowledge, BoundTiers
from mpdag.graphs.knowledge.statements import Statement, origin_of
from mpdag.graphs.model.pag import PagView

from .literals import Clause, arrow, route_starts


def _bans_through_other_nodes(graph: PagView, tiers: BoundTiers) -> Iterator[Bound]:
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
                yield Bound(Statement("non_causes", names, file, line, text), (v, end))


def stated_clauses(plain: PagView, knowledge: BoundKnowledge) -> dict[Bound, list[Clause]]:
    """`plain` is the PAG of a whole equivalence class."""
    native = plain.native
    starts = cache(lambda target: route_starts(plain, [target]))

    def clauses(kind: str, args: Sequence[Any]) -> list[Clause]:
        if kind == "randomized":
            return [[arrow(arc)] for arc in native.arcs_from(args[0])]
        if kind == "unconfounded":
            return [[arrow(arc), arrow(reverse(arc))] for arc in native.arcs_from(args[0])]
        if kind == "either":
            options = [clauses(own_kind, pair) for own_kind, *pair in args]
            return [sorted(set(chain(*picked))) for picked in product(*options)]
        if kind in ("causes", "non_causes"):
            arcs = starts(args[1]).get(args[0], [])
        else:
            pairs = args if kind == "any_of" else [args]
            arcs = [arc for pair in pairs if (arc := native.find_arc(*pair)) != ABSENT]
        if kind in ("required", "any_of", "causes"):
            return [list(map(arrow, arcs))]
        return [[-arrow(arc)] for arc in arcs]

    bounds = knowledge.statements_on(native)
    bounds += [ban for tiers in knowledge.tiers for ban in _bans_through_other_nodes(plain, tiers)]
    found: dict[Bound, list[Clause]] = {}
    for bound in bounds:
        if bound.statement.is_gap and native.find_arc(*bound.args) != ABSENT:
            text = "not {} -- {}".format(*map(quoted, plain.nodes.named(sorted(bound.args))))
            found[bound._replace(statement=replace(bound.statement, text=text))] = [[]]
        else:
            found[bound] = clauses(bound.kind, bound.args)
    return found
