// The share of every edge in one pass back through Clique-Picking, for buckets without arrows.
#pragma once

#include "members/counting.hpp"

namespace mpdag {

struct BucketCounts {
  Number total;
  std::vector<Edge> edges;
  std::vector<Number> upward;  // for each edge, the orientations in which it points upwards
};

// The tables must have kept their buckets, and those must have no arrows.
std::vector<BucketCounts> upward_counts(const Graph& graph, ClassTables& tables);

}  // namespace mpdag
