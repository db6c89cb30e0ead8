// Minimal sets of arrows that cannot hold together.
#pragma once

#include "graph/closed.hpp"

namespace mpdag {

// Positions in `arcs` of a subset that no DAG of the closed graph has, although each smaller one
// fits (QuickXplain, Junker 2004). Empty if all of them fit.
std::vector<std::int32_t> minimal_conflict(const Closed& graph, const Arcs& arcs);

}  // namespace mpdag
