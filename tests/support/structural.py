"""Random positive structural models, and the true answers to `identify` in them.

Each node picks one of a few response functions of its parents. It imports nothing of mpdag.
"""

from graphlib import TopologicalSorter

import numpy as np


class Model:
    def __init__(self, nodes, arrows, seed, hidden=(), sizes=None):
        self.source = np.random.default_rng(seed)
        self.nodes, self.measured = list(nodes), [v for v in nodes if v not in hidden]
        self.parents = {v: [p for p in nodes if (p, v) in arrows] for v in nodes}
        self.sizes = sizes or {v: 2 if v in hidden else self.source.integers(2, 4) for v in nodes}
        self.mechanisms = {v: self._mechanism(v) for v in nodes}

    def _mechanism(self, v):
        """The constant functions make it positive."""
        shape, size = [self.sizes[p] for p in self.parents[v]], self.sizes[v]
        functions = [np.full(shape, value) for value in range(size)]
        if shape:
            functions += [self.source.integers(size, size=shape) for _ in range(2)]
            # This one responds to each parent, so that the model is faithful.
            functions.append(np.indices(shape).sum(axis=0) % size)
        weights = self.source.uniform(0.2, 1, len(functions))
        return np.array(functions), weights / weights.sum()

    def differing_in(self, nodes):
        other = Model.__new__(Model)
        vars(other).update(vars(self))
        other.mechanisms = self.mechanisms | {v: self._mechanism(v) for v in nodes}
        return other

    def distribution(self, axes, doing=(), selected=()):
        """P(the axes | do(doing), the selected nodes are 1), by the truncated product."""
        number, terms = self.nodes.index, []
        for v in self.nodes:
            functions, weights = self.mechanisms[v]
            table = np.tensordot(weights, functions[..., None] == np.arange(self.sizes[v]), 1)
            if v in doing:
                terms += [np.ones(self.sizes[v]), [number(v)]]
            else:
                terms += [table, [*map(number, self.parents[v]), number(v)]]
            if v in selected:
                terms += [np.arange(self.sizes[v]) == 1, [number(v)]]
        joint = np.einsum(*terms, list(map(number, axes)), optimize="greedy")
        return joint / joint.sum(
            tuple(i for i, v in enumerate(axes) if v not in doing), keepdims=True
        )

    def effect(self, x, y, given=()):
        joint = self.distribution([*x, *y, *given], doing=x)
        return joint / joint.sum(tuple(range(len(x), len(x) + len(y))), keepdims=True)

    def _world(self, errors, fixed):
        values = {}
        for v in TopologicalSorter(self.parents).static_order():
            parents = (values[p] for p in self.parents[v])
            values[v] = fixed[v] if v in fixed else self.mechanisms[v][0][(errors[v], *parents)]
        return values

    def counterfactual(self, x, y, through=None):
        """P(y(x, through(x*))), or without mediators P(y(x) | x*), over all response functions."""
        counts = [len(self.mechanisms[v][1]) for v in self.nodes]
        errors = dict(zip(self.nodes, np.indices(counts, sparse=True)))
        weights = np.ones(counts)
        for v in self.nodes:
            weights = weights * self.mechanisms[v][1][errors[v]]
        found = np.zeros([self.sizes[v] for v in (x, x, *y)])
        for value, other in np.ndindex(found.shape[:2]):
            fixed, own = {x: value}, weights
            if through:
                other_world = self._world(errors, {x: other})
                fixed |= {m: other_world[m] for m in through}
            else:
                own = weights * (self._world(errors, {})[x] == other)
            world = self._world(errors, fixed)
            cells = tuple(np.broadcast_to(world[v], counts).ravel() for v in y)
            np.add.at(found[value, other], cells, own.ravel() / own.sum())
        return found

    def at_hand(self, selected=(), experiments=None, differs=None, unbiased=(), **_):
        """The arguments of `evaluate`."""
        arrays = {}
        if experiments is None or differs is not None or [] in experiments:
            arrays["observed"] = self.distribution(self.measured, selected=selected)
        if experiments is not None:
            other = self.differing_in(differs or ())
            arrays["experiments"] = {
                tuple(z): other.distribution(self.measured, z) for z in experiments
            }
        if unbiased:
            arrays["unbiased"] = self.distribution([v for v in self.nodes if v in unbiased])
        return arrays

    def truth(self, x, y, conditional_on=(), through=(), among_treated=False, **_):
        if through or among_treated:
            return self.counterfactual(x[0], y, through)
        return self.effect(x, y, conditional_on)
