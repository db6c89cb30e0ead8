"""Simulated analyses with a known answer."""

import random
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

import mpdag


@dataclass
class Simulated:
    table: pd.DataFrame
    dag: list
    tiers: list
    questions: list  # (x, y, the true effect)

    @property
    def knowledge(self):
        return mpdag.Knowledge(tiers=self.tiers)

    @cached_property
    def truth(self):
        return mpdag.orient(mpdag.cpdag(mpdag.PDAG(self.dag, nodes=self.table)), self.knowledge)

    def with_false(self, kind, seed):
        """The true tiers with one false statement, and a test for that statement."""
        pick, rank = random.Random(seed), {v: i for i, tier in enumerate(self.tiers) for v in tier}
        if kind == "tier":
            moved = pick.choice([a for a, b in self.dag if rank[a] == 0 and rank[b] < 2])
            tiers = [[v for v in tier if v != moved] for tier in self.tiers]
            tiers[-1].append(moved)
            return mpdag.Knowledge(tiers=tiers), lambda s: str(s).startswith(f"{moved} is in")
        absent = [
            (a, b) for a in rank for b in rank if rank[a] < rank[b] and (a, b) not in self.dag
        ]
        pair = pick.choice(
            [e for e in self.dag if rank[e[0]] < rank[e[1]]] if kind == "forbidden" else absent
        )
        false = mpdag.Knowledge(**{kind: [pair]})
        return self.knowledge + false, lambda s: (s.kind, s.args) == (kind, pair)


def _bent(weights, noise, shifted=None):
    """Each parent acts half through a line and half through a square."""
    values = noise.copy()
    for v in range(len(weights)):
        parents = values[:, :v]
        values[:, v] += (parents + np.minimum(parents**2, 4)) @ weights[:v, v] / 2
        values[:, v] += 0.01 * (v == shifted)
    return values


def linear(seed, nodes, rows, degree=3, tiers=3, flaw=None):
    """A standardised linear Gaussian model, unless a flaw breaks one of those assumptions."""
    rng, pick = np.random.default_rng(seed), random.Random(seed)
    present = np.triu(rng.random((nodes, nodes)) < degree / (nodes - 1), 1)
    weights = present * rng.uniform(0.25, 1, present.shape) * rng.choice([-1, 1], present.shape)
    total = np.linalg.inv(np.eye(nodes) - weights)
    scale = np.sqrt((total**2).sum(0))
    names = [f"v{i}" for i in rng.permutation(nodes)]
    noise = rng.normal(size=(rows, nodes))
    if flaw == "skewed noise":
        noise = rng.exponential(size=noise.shape) - 1
    if flaw == "hidden confounder":
        noise[:, rng.choice(nodes, nodes // 4, replace=False)] += rng.normal(size=(rows, 1))
    values = _bent(weights, noise) if flaw == "non-linear" else noise @ total
    linked = [(a, b) for a in range(nodes) for b in range(a + 1, nodes) if abs(total[a, b]) > 1e-12]
    asked = pick.sample(linked, min(len(linked), 5))
    asked += [tuple(pick.sample(range(nodes), 2)) for _ in range(10 - len(asked))]
    slopes = np.where(np.abs(total) > 1e-12, total, 0)
    if flaw == "non-linear":  # the mean slope, on many rows
        many = rng.normal(size=(20_000, nodes))
        for a, b in asked:
            slopes[a, b] = (_bent(weights, many, a) - _bent(weights, many))[:, b].mean() / 0.01
    return Simulated(
        pd.DataFrame(values / scale, columns=names)[sorted(names)],
        [(names[a], names[b]) for a, b in zip(*np.nonzero(weights))],
        [sorted(names[i] for i in part) for part in np.array_split(range(nodes), tiers)]
        if tiers
        else [],
        [(names[a], names[b], float(slopes[a, b] * scale[a] / scale[b])) for a, b in asked],
    )
