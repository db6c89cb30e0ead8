"""A MAG in which some statements hold, and one in which they fail."""

from mpdag.base.errors import InputError
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.knowledge.statements import shields_among
from mpdag.graphs.model.pag import PAG, pag_of
from mpdag.graphs.solving.clock import Clock

from .knowledge import warn_of_adjacencies
from .mag_class import MagClass


def example_and_counterexample(
    graph: MagClass, claim: BoundKnowledge, clock: Clock
) -> tuple[PAG | None, PAG | None]:
    warn_of_adjacencies(claim)
    for bound in claim.rich:
        if shields_among([bound.statement]):
            raise InputError(
                f"No MAG can show `{bound.statement}`, since any arrow may hide a confounder."
            )
    clauses = [clause for own in graph.clauses_by_statement(claim).values() for clause in own]
    failures = (graph.find([[-literal] for literal in clause], clock) for clause in clauses)
    found = graph.find(clauses, clock), next((mag for mag in failures if mag is not None), None)
    example, counterexample = (
        None if mag is None else pag_of(graph.remarked(mag)) for mag in found
    )
    return example, counterexample
