"""A DAG as its measured nodes see it (Verma and Pearl 1990)."""

from collections.abc import Collection, Iterable, Iterator

from mpdag import _core


class Projection:
    """An arrow is a directed path through hidden nodes. A spouse shares a hidden cause.

    It holds only the measured ancestors of `around`, in a causal order. Those of `first` lead it.
    """

    def __init__(
        self,
        dag: _core.Graph,
        hidden: Collection[int],
        around: Iterable[int],
        first: Iterable[int] = (),
    ) -> None:
        self.parents: dict[int, set[int]] = {}
        self.causes: dict[int, set[int]] = {}  # the hidden nodes that reach it past no other
        self.reached: dict[int, list[int]] = {}  # by each hidden node
        behind: dict[int, tuple[set[int], set[int]]] = {}
        for v, own in _in_causal_order(dag, [*first, *sorted(around)]):
            parents, causes = set(own), set()
            for p in filter(behind.__contains__, own):
                parents.remove(p)
                parents |= behind[p][0]
                causes |= behind[p][1]
            if v in hidden:
                # Whatever shares v also shares its hidden causes, so those can stand for it.
                behind[v] = parents, causes or {v}
                continue
            self.parents[v], self.causes[v] = parents, causes
            for cause in causes:
                self.reached.setdefault(cause, []).append(v)
        self.position = {v: at for at, v in enumerate(self.parents)}

    def in_order(self, nodes: Iterable[int]) -> list[int]:
        return sorted(nodes, key=self.position.__getitem__)

    def spouses(self, v: int) -> set[int]:
        return {w for cause in self.causes[v] for w in self.reached[cause] if w != v}

    def ancestors(self, nodes: Iterable[int], within: Collection[int]) -> set[int]:
        found = set(stack := list(nodes))
        while stack:
            for parent in self.parents[stack.pop()]:
                if parent in within and parent not in found:
                    found.add(parent)
                    stack.append(parent)
        return found

    def district(self, nodes: Iterable[int], within: Collection[int]) -> set[int]:
        """All that a chain of spouses ties to these nodes."""
        found = set(stack := list(nodes))
        used: set[int] = set()
        while stack:
            for cause in self.causes[stack.pop()] - used:
                used.add(cause)
                for spouse in self.reached[cause]:
                    if spouse in within and spouse not in found:
                        found.add(spouse)
                        stack.append(spouse)
        return found

    def districts(self, within: Collection[int]) -> Iterator[set[int]]:
        seen: set[int] = set()
        for v in self.in_order(within):
            if v not in seen:
                seen |= (found := self.district([v], within))
                yield found


def _in_causal_order(dag: _core.Graph, around: list[int]) -> Iterator[tuple[int, list[int]]]:
    """The ancestors, each with its parents."""
    parents: dict[int, list[int]] = {}
    stack = [(v, False) for v in reversed(around)]
    while stack:
        v, is_ready = stack.pop()
        if is_ready:
            yield v, parents[v]
        elif v not in parents:
            parents[v] = dag.parents(v)
            stack.append((v, True))
            for parent in reversed(parents[v]):
                if parent not in parents:
                    stack.append((parent, False))
