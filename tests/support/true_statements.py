"""Statements of each kind that hold in a given DAG, as the text of a knowledge file."""

import random
from collections import defaultdict
from itertools import pairwise


def named(arrows):
    return [(f"v{a}", f"v{b}") for a, b in arrows]


class Witness:
    """Each method of a kind gives one true statement."""

    def __init__(self, arrows, seed):
        self.arrows, self.source = list(arrows), random.Random(seed)
        self.children, self.parents = defaultdict(list), defaultdict(list)
        for a, b in self.arrows:
            self.children[a].append(b)
            self.parents[b].append(a)
        self.nodes = list(dict.fromkeys(v for arrow in self.arrows for v in arrow))

    def lines(self, kind, number=1):
        if kind == "types":
            return self._types(max(number, 2))
        return "\n".join(getattr(self, kind)() for _ in range(number))

    def _arrow(self):
        return self.source.choice(self.arrows)

    def _path(self):
        """Its ends are not adjacent, if the DAG has such a path."""
        for _ in range(200):
            start, end = self._arrow()
            for _ in range(self.source.randint(1, 4)):
                end = self.source.choice(self.children[end] or [end])
            if start not in self.parents[end]:
                break
        return start, end

    def _listed(self, count, wrong=0):
        arrows = [self._arrow()[:: -1 if at < wrong else 1] for at in range(count)]
        return ", ".join(f"{a} -> {b}" for a, b in arrows)

    def arrow(self):
        return "{} -> {}".format(*self._arrow())

    def causes(self):
        return "{} causes {}".format(*self._path())

    def does_not_cause(self):
        return "{1} does not cause {0}".format(*self._path())

    def before(self):
        return "{} before {}".format(*self._path())

    def choice_of_arrows(self):
        return "{0} -> {1} or {3} -> {2}".format(*self._arrow(), *self._arrow())

    def choice_of_paths(self):
        return "{0} causes {1} or {3} causes {2}".format(*self._path(), *self._path())

    def condition(self):
        return f"if {self.causes()} then {self.arrow()}"

    def at_most(self):
        return f"at most 2 of: {self._listed(6, wrong=5)}"

    def exactly(self):
        return f"exactly 2 of: {self.causes()}, {self._listed(2, wrong=1)}"

    def all_or_none(self):
        return f"all or none of: {self._listed(3)}"

    def only_through(self):
        while True:
            x, y = self._path() if self.source.random() < 0.9 else self._arrow()[::-1]
            mediators = [v for v in self.parents[y] if v != x]
            if mediators and x not in self.parents[y]:
                return f"{x} affects {y} only through {', '.join(mediators)}"

    def max_parents(self):
        v = self.source.choice(self.nodes)
        return f"max parents of {v}: {len(self.parents[v])}"

    def max_children(self):
        v = self.source.choice(self.nodes)
        return f"max children of {v}: {len(self.children[v])}"

    def all_parents(self):
        return f"max parents: {max(map(len, self.parents.values()))}"

    def all_children(self):
        return f"max children: {max(map(len, self.children.values()))}"

    def root(self):
        return "roots: " + self.source.choice([v for v in self.nodes if not self.parents[v]])

    def rule(self):
        return "rule: :- arrow({1},{0}), not arrow({2},{3}).".format(*self._arrow(), *self._arrow())

    def recursive_rule(self):
        (x, y), name = self._path(), f"below{self.source.getrandbits(30)}"
        return f"rule: {name}({x}). {name}(W) :- {name}(V), arrow(V,W). :- not {name}({y})."

    def order(self):
        waiting = {v: len(self.parents[v]) for v in self.nodes}
        order = [v for v in self.nodes if not waiting[v]]
        for v in order:
            for child in self.children[v]:
                waiting[child] -= 1
                if not waiting[child]:
                    order.append(child)
        return order

    def _types(self, number):
        order = self.order()
        cuts = [len(order) * at // number for at in range(number + 1)]
        parts = (order[start:end] for start, end in pairwise(cuts))
        return "\n".join(f"type t{at}: {', '.join(part)}" for at, part in enumerate(parts) if part)


KINDS = ("arrow", "causes", "does_not_cause", "before", "root", "choice_of_arrows")
KINDS += ("choice_of_paths", "condition", "at_most", "exactly", "all_or_none", "only_through")
KINDS += ("max_parents", "max_children", "all_parents", "all_children", "types", "rule")
