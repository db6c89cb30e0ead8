"""The direct and the indirect effect in each case, as a result."""

from dataclasses import dataclass

from mpdag.base.names import show, show_all, show_arrows
from mpdag.base.results import Result, Row, alerts, cell_text, dropped_note, fields_of, plural
from mpdag.base.types import Node, Pair
from mpdag.graphs.model.graph import MPDAG

EFFECTS = ("direct", "indirect", "total")
Interval = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class MediationCase:
    """The DAGs of a class that share a direct and an indirect effect.

    A value is None without data, unless it is exactly 0, and where a latent node confounds it.

    Attributes:
        given: The ways to be in this case, each a list of arrows. Most cases have one way.
        direct: The effect along the paths that avoid all the mediators.
        indirect: The effect along the other paths.
        total: Their sum.
        direct_interval: The confidence interval of `direct`.
        indirect_interval: That of `indirect`.
        total_interval: That of `total`.
        reason: Why there is no number, if a latent node prevents one.
    """

    given: tuple[tuple[Pair, ...], ...]
    direct: float | None = None
    indirect: float | None = None
    total: float | None = None
    direct_interval: Interval | None = None
    indirect_interval: Interval | None = None
    total_interval: Interval | None = None
    reason: str | None = None


def _value_text(case: MediationCase, name: str) -> str:
    value, interval = getattr(case, name), getattr(case, f"{name}_interval")
    if value is None:
        return "not identified" if case.reason else "identified"
    if interval is None or interval[0] == interval[1]:
        return cell_text(value)
    return f"{cell_text(value)} ({' to '.join(map(cell_text, interval))})"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Mediation(Result):
    """What `mediation` returns.

    Attributes:
        x: The cause.
        y: The outcome.
        through: The mediators.
        graph: The class, with the knowledge added.
        cases: One for each distinct pair of a direct and an indirect effect.
        splitting_edges: The undirected edges on whose directions the cases depend.
        n: The number of rows used, if known.
        dropped_rows: Rows left out for a missing value.
        alpha: Intervals have the level 1 - alpha.
        warnings: A line for each reason to doubt the answer.
    """

    x: Node
    y: Node
    through: tuple[Node, ...]
    graph: MPDAG
    cases: tuple[MediationCase, ...]
    splitting_edges: tuple[Pair, ...]
    n: int | None
    dropped_rows: int
    alpha: float
    warnings: tuple[str, ...]

    def _headline(self) -> str:
        subject = f"The effect of {show(self.x)} on {show(self.y)} through {show_all(self.through)}"
        if len(self.cases) == 1:
            return f"{subject} is {_value_text(self.cases[0], 'indirect')}."
        edges = show_all((f"{a} -- {b}" for a, b in self.splitting_edges), " and ", most=6)
        return f"{subject} has {plural(len(self.cases), 'case')}, by the direction of {edges}."

    def _lead(self) -> list[str]:
        reasons = dict.fromkeys(case.reason for case in self.cases if case.reason)
        return [self._headline(), *reasons, *alerts(self.warnings)]

    def _rows(self) -> list[Row]:
        rows = []
        for case in self.cases:
            row = {"given": " or ".join(map(show_arrows, case.given))} | fields_of(case, *EFFECTS)
            for name in EFFECTS:
                low, high = getattr(case, f"{name}_interval") or (None, None)
                row |= {f"{name}_lower": low, f"{name}_upper": high}
            rows.append(row)
        return rows

    def _shown_rows(self) -> list[Row]:
        return [
            ({"If": " or ".join(map(show_arrows, case.given))} if len(self.cases) > 1 else {})
            | {name.title(): _value_text(case, name) for name in EFFECTS}
            for case in self.cases
        ]

    def _notes(self) -> list[str]:
        notes = [
            "This assumes the graph, and a linear model in which the cause and the mediators do "
            "not interact."
        ]
        if self.n:
            notes.append(
                f"From {plural(self.n, 'row')}, with {100 * (1 - self.alpha):g}% intervals."
            )
        return [*notes, *dropped_note(self.dropped_rows)]

    def _fields(self) -> Row:
        names = ("given", *EFFECTS, *(f"{name}_interval" for name in EFFECTS), "reason")
        fields = fields_of(self, "x", "y", "through", "graph", "splitting_edges", "n")
        fields |= fields_of(self, "dropped_rows", "alpha", "warnings")
        return fields | {"cases": [fields_of(case, *names) for case in self.cases]}
