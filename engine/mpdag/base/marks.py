"""The ways to write an edge's two ends."""

FORWARD = frozenset({"->", "-->"})
BACKWARD = frozenset({"<-", "<--"})
UNDIRECTED = frozenset({"--", "---"})
BIDIRECTED = frozenset({"<->", "<-->"})
CIRCLED = frozenset({"o->", "<-o", "o-o", "o--", "--o", "@->", "<-@", "@-@", "@--", "--@"})
MARKS = FORWARD | BACKWARD | UNDIRECTED | BIDIRECTED | CIRCLED
# tigramite also has a mark for a conflict, and for an arrow beside a hidden common cause.
MARKS_IN_A_MATRIX = MARKS | {"x-x", "+->", "<-+"}


def mark_of_endpoints(at_first: float, at_second: float) -> str | None:
    """causal-learn's codes for an edge's two ends: -1 a tail, 1 an arrowhead, 2 a circle."""
    left, right = {-1.0: "-", 1.0: "<", 2.0: "o"}, {-1.0: "-", 1.0: ">", 2.0: "o"}
    if at_first in left and at_second in right:
        return f"{left[at_first]}-{right[at_second]}"
    return None


# In a PAG: the usual mark, and whether this spelling has the two nodes the other way round.
PAG_SPELLINGS = {
    spelling: (usual, is_reversed)
    for usual, is_reversed, spellings in (
        ("-->", False, FORWARD),
        ("-->", True, BACKWARD),
        ("<->", False, BIDIRECTED),
        ("o->", False, ("o->", "@->")),
        ("o->", True, ("<-o", "<-@")),
        ("o-o", False, ("o-o", "@-@")),
    )
    for spelling in spellings
}
SELECTION = MARKS.difference(PAG_SPELLINGS)
SELECTION_REFUSED = (
    "has a tail without an arrowhead, which in a PAG means that the rows were selected. mpdag's "
    "PAGs assume no selection, since a tail then no longer means a cause."
)
