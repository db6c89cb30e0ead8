"""Discrete causal models, evaluated from their definition. It shares no code with the product."""

import itertools

import numpy as np
import pandas as pd


class DiscreteModel:
    def __init__(self, nodes, arrows, seed, levels=2):
        random = np.random.default_rng(seed)
        self.nodes, self.levels, self.tables = list(nodes), levels, {}
        for v in self.nodes:
            family = [u for u in self.nodes if u == v or (u, v) in arrows]
            table = random.uniform(0.15, 0.85, [levels if u in family else 1 for u in self.nodes])
            self.tables[v] = table / table.sum(self.nodes.index(v), keepdims=True)

    def joint(self, do=None):
        result = np.ones([self.levels] * len(self.nodes))
        for at, v in enumerate(self.nodes):
            shape = [self.levels if i == at else 1 for i in range(len(self.nodes))]
            is_set = do and v in do
            result *= np.eye(self.levels)[do[v]].reshape(shape) if is_set else self.tables[v]
        return result

    def chance(self, event, given=None, do=None):
        joint = self.joint(do)

        def mass(values):
            return joint[tuple(values.get(v, slice(None)) for v in self.nodes)].sum()

        return mass(event | (given or {})) / mass(given or {})

    def risk_difference(self, x, y, given=None):
        return self.chance({y: 1}, given, {x: 1}) - self.chance({y: 1}, given, {x: 0})

    def population(self):
        """Each cell once, with its chance as the weight."""
        rows = itertools.product(range(self.levels), repeat=len(self.nodes))
        return pd.DataFrame(rows, columns=self.nodes).assign(weight=self.joint().ravel())

    def sample(self, rows, seed):
        table = self.population()
        picks = np.random.default_rng(seed).choice(len(table), rows, p=table.pop("weight"))
        return table.iloc[picks].reset_index(drop=True)
