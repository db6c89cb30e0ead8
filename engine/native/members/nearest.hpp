// The DAG of a class that reverses the fewest of some arcs, however wide its cliques are.
#pragma once

#include "graph/closed.hpp"

namespace mpdag {

struct Reversals {
  std::int64_t fewest = 0;  // in the buckets that were solved
  Arcs left;                // the wanted arcs of the other buckets
};

// The wanted arcs must be open. A bucket is solved unless they close a cycle within one of its
// cliques, with or without its arrows. That would make it a feedback arc set problem.
Reversals fewest_reversed(const Closed& graph, const Arcs& wanted);

}  // namespace mpdag
