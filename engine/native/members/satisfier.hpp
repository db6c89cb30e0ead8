// Whether some DAG meets the demands, and which arrows all such DAGs share, without an encoding.
//
// The work follows the arcs that the demands name, and the arrows that those imply. The search
// learns no clauses, so it gives up on hard knowledge, which is then a matter for a SAT solver.
#pragma once

#include "graph/closed.hpp"
#include "members/demand.hpp"

namespace mpdag {

// Thrown after more dead ends than `patience` allows.
struct GaveUp {};

// The arrows that the demands leave no choice about, one by one. Nothing if one cannot be met.
std::optional<Closed> propagated(const Closed& graph, Demands demands);

// Arrows with which every DAG meets the demands. Nothing if no DAG does.
std::optional<Arcs> meeting_arcs(const Closed& graph, Demands demands, std::size_t patience);

// The open arcs that every DAG has that meets the demands. Nothing if no DAG does.
std::optional<Arcs> shared_arcs(const Closed& graph, Demands demands, std::size_t patience);

}  // namespace mpdag
