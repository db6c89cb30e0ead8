"""Seeded problems on PAGs, and all that is compared with the oracle on each."""

import random
import warnings
from dataclasses import dataclass
from itertools import combinations, permutations, product

import pytest

import mpdag

from . import generators, mag_oracle, oracle


@dataclass
class PagProblem:
    nodes: list
    everything: list  # the MAGs of the equivalence class
    statements: list

    @property
    def pag(self):
        return mpdag.PAG(sorted(mag_oracle.shared_edges(self.everything)), self.nodes)

    @property
    def knowledge(self):
        plain = generators.knowledge_of([s for s in self.statements if s[0] != "tiers"])
        orders = (mpdag.Knowledge(tiers=args) for kind, args in self.statements if kind == "tiers")
        return sum(orders, plain)

    @property
    def mags(self):
        return [
            m for m in self.everything if all(mag_oracle.satisfies(m, *s) for s in self.statements)
        ]


def random_statement(source, nodes, edges):
    arcs = [*edges, *((b, a) for a, b in edges)] or list(permutations(nodes, 2))
    kind = source.choice(
        ["required", "forbidden", "forbidden", "causes", "non_causes", "any_of", "tiers"]
    )
    if kind == "tiers":
        picked = source.sample(nodes, source.randint(2, min(4, len(nodes))))
        cut = source.randint(1, len(picked) - 1)
        return kind, (tuple(picked[:cut]), tuple(picked[cut:]))
    if kind == "any_of":
        first, second = source.choice(arcs), source.choice(arcs)
        return kind, (first,) if set(first) == set(second) else (first, second)
    return kind, source.choice(list(permutations(nodes, 2)) if "causes" in kind else arcs)


def random_dag(seed, sizes=(4, 6)):
    """The arrows, the measured nodes and the latent ones."""
    source = random.Random(f"dag {seed}")
    nodes = list("ABCDEFG"[: source.randint(*sizes)])
    order, density = source.sample(nodes, len(nodes)), source.uniform(0.2, 0.55)
    arrows = [pair for pair in combinations(order, 2) if source.random() < density]
    latent = list("UVW"[: source.randint(0, 3)])
    arrows += [(u, v) for u in latent for v in source.sample(nodes, 2)]
    return arrows, nodes, latent


def problem(seed, sizes=(4, 6), true=True, most_edges=9):
    source = random.Random(seed)
    for attempt in range(1000):
        arrows, nodes, latent = random_dag((seed, attempt), sizes)
        if len(truth := mag_oracle.mag_of(arrows, nodes + latent, latent)) <= most_edges:
            break
    edges = sorted(mag_oracle.skeleton(truth))
    statements = [random_statement(source, nodes, edges) for _ in range(source.randint(0, 7))]
    statements = [s for s in statements if not true or mag_oracle.satisfies(truth, *s)]
    return PagProblem(nodes, mag_oracle.equivalents(truth, nodes), list(dict.fromkeys(statements)))


def every_class(size):
    """Each equivalence class of MAGs on these many nodes."""
    nodes = list("ABCDE"[:size])
    for edges in oracle.subsets(combinations(nodes, 2)):
        classes = {}
        for mag in mag_oracle.all_mags(sorted(edges), nodes):
            classes.setdefault(tuple(mag_oracle.separations(mag, nodes)), []).append(mag)
        yield from (PagProblem(nodes, members, []) for members in classes.values())


def check_members(p, backends=("native", "asp", "sat")):
    if not (wanted := p.mags):
        with pytest.raises(mpdag.InconsistentKnowledge):
            mpdag.orient(p.pag, p.knowledge)
        return None
    found = mpdag.orient(p.pag, p.knowledge)
    assert set(found.edges) == mag_oracle.shared_edges(wanted)
    assert mpdag.count_mags(found) == len(wanted)
    for backend in backends:
        listed = [frozenset(mag.edges) for mag in mpdag.mags(found, backend=backend)]
        assert len(listed) == len(wanted) and set(listed) == set(wanted), backend
    assert mpdag.pag(mpdag.PAG(sorted(wanted[0]), p.nodes)) == p.pag == mpdag.pag(found)
    return found


def check_ancestry(p, found):
    below = [{v: oracle.descendants(mag_oracle.arrows(m), [v]) for v in p.nodes} for m in p.mags]
    for v in p.nodes:
        assert mpdag.possible_descendants(found, v) == set().union(*(b[v] for b in below))
        assert mpdag.definite_descendants(found, v) == frozenset.intersection(
            *(b[v] for b in below)
        )
        assert mpdag.possible_ancestors(found, v) == {
            a for a in p.nodes if any(v in b[a] for b in below)
        }
        assert mpdag.definite_ancestors(found, v) == {
            a for a in p.nodes if all(v in b[a] for b in below)
        }


def check_adjustment(p, found, x, y, by_solver=False):
    """Returns the valid sets."""
    wanted = mag_oracle.valid_sets(p.mags, p.nodes, x, y)
    listed = list(mpdag.adjustment_sets(found, x, y))
    assert len(listed) == len(wanted) and set(listed) == wanted
    minimal = {z for z in wanted if not any(other < z for other in wanted)}
    assert set(mpdag.adjustment_sets(found, x, y, True)) == minimal
    assert (mpdag.why_no_adjustment(found, x, y) is None) == bool(wanted)
    with warnings.catch_warnings(action="ignore"):
        for kind in ("canonical", "optimal", "minimal", "minimum"):
            assert mpdag.adjustment_set(found, x, y, kind) in (wanted or [None])
    sets = list(oracle.subsets(sorted(set(p.nodes) - {*x, *y})))
    for z, backend in product(sets, ["native", "asp"][: 1 + by_solver]):
        assert bool(mpdag.check_adjustment(found, x, y, z, backend=backend)) == (z in wanted)
        assert mpdag.is_d_separated(found, x, y, z) == mag_oracle.is_separated(p.mags[0], x, y, z)
    return wanted
