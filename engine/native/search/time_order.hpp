// The arcs that a partial order of time rules out.
#pragma once

#include "graph/closed.hpp"

namespace mpdag {

// Each of the first nodes is earlier than each of the second.
using TimeStep = std::pair<Nodes, Nodes>;

// The arcs that begin an unshielded, possibly causal path from a node to one that a chain of steps
// puts before it, each with such a node. A DAG obeys the order exactly when it has none of them.
//
// It is quick if each step is listed after the steps that lead to it. Then a chain of steps costs
// one search in all.
std::vector<std::pair<Arc, Node>> arcs_back_in_time(const Closed& graph,
                                                    const std::vector<TimeStep>& steps);

}  // namespace mpdag
