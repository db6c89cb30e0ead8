"""A zero that the graph gives rests on an independence, which the table may refute."""

import warnings

from mpdag.base.errors import InputError, MpdagWarning, caution, collecting_cautions
from mpdag.graphs.arcs import ABSENT
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.model.estimands import Query
from mpdag.tables.data.typed_table import TypedTable
from mpdag.tables.discovery.independence import Tester, separator_of

_LEVEL = 0.001
_MOST_ANCESTORS = 5_000


def doubt_zero(graph: AnyClass, query: Query, table: TypedTable) -> None:
    """Cautions for each cause that has no edge with y, and yet depends on it."""
    y, nodes, unmeasured = query.y, graph.nodes, set(graph.latent)
    graph = graph.representative_dag
    unmeasured.update(graph.latent)
    for x in query.x:
        near = graph.member.ancestors([x, y])
        if graph.native.find_arc(x, y) != ABSENT or len(near) > _MOST_ANCESTORS:
            continue
        measured = {v for v in near if v not in unmeasured and table.source.has_column(v)}
        if (given := separator_of(graph, x, y, measured)) is None:
            continue
        try:
            with collecting_cautions(silently=True), warnings.catch_warnings():
                warnings.simplefilter("ignore", MpdagWarning)
                dataset = table.dataset([x, y, *given])
                found = Tester(dataset).dependence(x, y, given) if dataset.n else None
        except InputError:  # the answer itself needs none of these columns
            continue
        if found and found.p_value < _LEVEL:
            where = f" given {nodes.listed(given)}" if given else ""
            caution(
                f"The table refutes the graph behind this zero. {nodes.listed([x])} and "
                f"{nodes.listed([y])} should be independent{where}, but they correlate at "
                f"{found.strength:.2f} (p < {_LEVEL})."
            )
