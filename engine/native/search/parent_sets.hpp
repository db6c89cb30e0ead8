// The sets of siblings that can be a node's parents.
#pragma once

#include <optional>

#include "graph/closed.hpp"
#include "support/interrupt.hpp"

namespace mpdag {

// A set of siblings joins the parents of x in some DAG exactly when it is a clique that no arrow
// enters from another sibling (Fang and He 2020). Growing the sets in a topological order meets
// each one once, and nothing else.
class ParentSetLister {
 public:
  ParentSetLister(const Closed& graph, Node x);

  std::optional<Nodes> next();

 private:
  using Index = std::int32_t;  // into siblings_
  struct Level {
    std::vector<Index> candidates;  // later than, and adjacent to, all that is chosen
    std::size_t tried = 0;
  };

  Graph among_;                          // the subgraph on the siblings
  Nodes siblings_;                       // sorted
  std::vector<Index> rank_;              // a topological order of `among_`
  std::vector<std::int32_t> in_degree_;  // in `among_`
  std::vector<Index> chosen_;
  std::vector<Level> levels_;
  bool started_ = false;
  Pulse pulse_;
};

}  // namespace mpdag
