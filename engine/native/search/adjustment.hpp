// The searches behind the adjustment criterion (Perkovic, Kalisch and Maathuis 2017, section 4.1).
#pragma once

#include "graph/closed.hpp"

namespace mpdag {

// A shortest proper, possibly causal path from x to y that starts with an open edge.
// Empty exactly when the MPDAG is amenable.
Nodes shortest_offending_path(const Closed& graph, const Nodes& x, const Nodes& y);

// The second nodes of the proper, possibly causal paths from x to y.
Nodes causal_path_starts(const Closed& graph, const Nodes& x, const Nodes& y);

// The DAG without the first arrow of each proper causal path from x to y. A removed arrow is left
// as an open edge, which searches along arrows do not see.
Graph proper_backdoor_graph(Graph dag, const Nodes& x, const Nodes& y);

// A proper path of arrows between x and y that is open given z. Empty if z d-separates them.
Nodes open_path(const Graph& dag, const Nodes& x, const Nodes& y, const Nodes& z);

}  // namespace mpdag
