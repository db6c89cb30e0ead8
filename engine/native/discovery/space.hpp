// The DAGs among which a learner may choose.
#pragma once

#include "discovery/score.hpp"

namespace mpdag {

struct Space {
  Flags allowed;                    // at v * n + z: whether z may be a parent of v
  std::vector<Nodes> required;      // each node's fixed parents, sorted
  std::vector<Nodes> predecessors;  // those, and the other nodes that must come earlier
  std::vector<std::size_t> most_parents;
  std::vector<Nodes> blocks;  // each comes wholly before the next

  Node node_count() const { return size_of(required); }
  bool allows(Node parent, Node v) const { return allowed[v * required.size() + parent] != 0; }
};

// The parents of each node.
using Families = std::vector<Nodes>;

// An order to start from: next comes the free node that those before it explain best (Wienöbst,
// Henckel and Weichwald 2026). It is short if the predecessors form a cycle.
Nodes first_order(const Correlations& data, const Space& space);

// A best DAG, by dynamic programming over sets of nodes (Silander and Myllymäki 2006).
constexpr Node kMostNodesForExactSearch = 16;
Families exact_search(LocalScore& score, const Space& space);

}  // namespace mpdag
