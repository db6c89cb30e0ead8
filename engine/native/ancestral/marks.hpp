// The marks of an ancestral graph, on the arcs of a skeleton.
#pragma once

#include "graph/graph.hpp"

namespace mpdag {

// An arc's mark is the one at its own tail end. So kTail says that the arc is an arrow, kArrowhead
// that it is none, and kCircle that this is open.
enum Mark : std::uint8_t { kCircle = 0, kTail = 1, kArrowhead = 2 };
using Marks = std::vector<std::uint8_t>;

// A route is a walk that no arrowhead opposes, and on which nodes two steps apart are not adjacent.
// Where the marks show every unshielded collider, a route is directed once its first arc is.

// The arcs that start a route to a target. No route passes through a node of `without`.
Arcs route_starts(const Graph& skeleton, const Marks& marks, const Nodes& targets,
                  const Nodes& without);

// The nodes on the routes that start with these arcs, after their first.
Nodes route_ends(const Graph& skeleton, const Marks& marks, const Arcs& starts);

// The same search as `route_starts`, for many calls that each reach little.
class RouteSearch {
 public:
  RouteSearch(const Graph& skeleton, const Marks& marks)
      : skeleton_(skeleton), marks_(marks), is_start_(marks.size()) {}

  // `is_wall` is empty, or has a flag for each node.
  const Arcs& run(const Nodes& targets, const Flags& is_wall);
  bool starts(Arc arc) const { return is_start_[arc] != 0; }

 private:
  void add(Arc arc);

  const Graph& skeleton_;
  const Marks& marks_;
  Flags is_start_;
  Arcs found_;
};

}  // namespace mpdag
