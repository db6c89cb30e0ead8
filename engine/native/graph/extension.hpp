// Between a partially directed graph and the DAGs that it represents.
#pragma once

#include "graph/graph.hpp"

namespace mpdag {

// Removes nodes that can be sinks for as long as there are any (Dor and Tarsi 1992), and returns
// them in that order. The graph represents a DAG exactly when all nodes go.
Nodes eliminate_sinks(const Graph& graph);

// Points each open edge at the end that comes first in `sinks`, which lists every node.
Graph extend(Graph graph, const Nodes& sinks);

// The nodes of one cycle of arrows, or none.
Nodes find_cycle(const Graph& graph);

// Opens every arrow that is neither in an unshielded collider nor in `kept`.
Graph pattern(const Graph& dag, const Arcs& kept);

}  // namespace mpdag
