// A perfect elimination order of the buckets, as a forest.
#pragma once

#include "members/demand.hpp"

namespace mpdag {

// A node's separator is its earlier neighbours in the bucket, which form a clique. Its parent is
// the last of those, so its subtree is connected and meets the rest only in the separator.
struct EliminationTree {
  // It starts where the demands lie, so that what they do not touch hangs below.
  EliminationTree(const Graph& graph, const Demands& demands);

  Nodes subtree(Node v) const;

  Nodes order;                   // parents first; nodes without an open edge are left out
  std::vector<Nodes> separator;  // by node, in that order
  std::vector<Nodes> children;
};

}  // namespace mpdag
