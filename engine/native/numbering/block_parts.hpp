// The parts of a class, from the engine that counted each of its blocks.
#pragma once

#include "graph/closed.hpp"
#include "members/circuit.hpp"
#include "numbering/part.hpp"

namespace mpdag {

using SharedColumns = std::shared_ptr<const Columns>;

// Disjoint classes on one skeleton. Throws OverBudget.
Part* part_of_pieces(Ledger& ledger, const std::vector<Closed>& pieces, SharedColumns columns);

// The circuit must have kept its terms, and have a DAG.
Part* part_of_circuit(Ledger& ledger, const Closed& graph, std::shared_ptr<const Circuit> circuit,
                      SharedColumns columns);

// Cells that are always 1, and some independent parts.
Part* part_of_product(Ledger& ledger, Outcome factors);

}  // namespace mpdag
