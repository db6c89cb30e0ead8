// Counts the DAGs that meet some demands, by eliminating one node after the other.
//
// Take a connected part T with its separator S, a clique. In any DAG of the class, some set P of S
// precedes all of T, and every other node of S has a parent in T. The order within P matters only
// outside T, and the order within the rest of S only inside. So T needs a table for each P, and not
// for each order of S. A table counts by the tally of the demands that reach both sides.
// bag.hpp works through an example.
#pragma once

#include "members/circuit.hpp"
#include "members/demand.hpp"

namespace mpdag {

struct EliminationOptions {
  std::size_t products;  // the most that all tables may take
  std::size_t budget;    // for Clique-Picking on the wide parts
  bool keeps_terms;
  bool allows_wide_parts = true;
  bool counts = true;
};

// The demands must speak of open edges only, and need from one to all of their members. Throws
// TablesTooLarge and OverBudget. Beside wishes, the terms must be kept and no part be wide.
Circuit eliminate(const Closed& graph, const Demands& demands, const Wishes& wishes,
                  EliminationOptions options);

}  // namespace mpdag
