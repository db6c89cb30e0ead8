// Ancestry in an MPDAG: searches along unshielded, possibly causal paths.
#pragma once

#include <optional>

#include "graph/closed.hpp"
#include "support/interrupt.hpp"

namespace mpdag {

enum class Direction { kDown, kUp };

// Breadth-first over (previous, current) pairs. A step follows an arrow or an open edge to a node
// that is not adjacent to the previous one. Each arc is taken at most once, and is looked at again
// only for a triangle that it lies in, so a hub costs no more than its edges.
class UnshieldedSearch {
 public:
  struct Step {
    Node from, to;
    Arc arc;                // kNone at a source
    std::int32_t previous;  // index into steps()
  };

  // The search acts as if the nodes in `without` were deleted. With no direction, it takes no
  // arrow.
  UnshieldedSearch(const Graph& graph, std::optional<Direction> direction, const Nodes& without);

  void start_at(Node source);
  void start_along(Arc arc);
  // It goes on where it stopped, so sources may be added between runs.
  void run();
  // Forgets the search, in time proportional to what it touched.
  void reset();

  const std::vector<Step>& steps() const { return steps_; }
  Nodes reached() const;
  Nodes path_to(std::int32_t step) const;

 private:
  static constexpr std::size_t kUsualReach = 512;

  struct Range {
    std::int32_t begin, end;
  };
  Range& untaken_from(Node v);
  bool may_take(Arc arc) const;

  const Graph& graph_;
  std::optional<Direction> direction_;
  Flags deleted_;
  std::vector<Step> steps_;
  std::int32_t followed_ = 0;           // steps that the search has gone on from
  std::vector<std::int32_t> range_of_;  // by node; 0 until its first visit
  std::vector<Range> untaken_{{0, 0}};  // into pool_
  std::vector<Neighbour> pool_;
  Pulse pulse_;
};

// Possible descendants or ancestors, the sources included. By R1, an unshielded, possibly causal
// path has its open edges first and its arrows last, so only its first part needs pairs.
Nodes possibly_reached(const Closed& graph, const Nodes& sources, Direction direction,
                       const Nodes& without);

// Descendants or ancestors along arrows alone, the sources included.
Flags reached_by_arrows(const Graph& graph, const Nodes& sources, Direction direction,
                        const Nodes& without);

// Flags the sources and all that their arrows lead to, stopping at what is flagged already.
// Returns the nodes that it flagged.
Nodes spread_along_arrows(const Graph& graph, const Nodes& sources, Direction direction,
                          Flags& flags);

// The arcs out of x that begin an unshielded, possibly causal path to y. In every DAG of the
// class, x is an ancestor of y exactly when one of them is an arrow (Fang et al. 2025).
// With `without`, the same holds of the paths that avoid those nodes.
Arcs critical_arcs(const Closed& graph, Node x, Node y, const Nodes& without);

// The possible descendants of x, grouped by the open arcs out of x that lead to them. The first
// group has no arcs, and descends from x in any case: by arrows, or by two arcs that cannot both be
// reversed without a new collider.
std::vector<std::pair<Arcs, Nodes>> descendants_by_route(const Closed& graph, const Nodes& x);

}  // namespace mpdag
