// What knowledge asks of a class: at least so many of these arcs and bundles hold.
#pragma once

#include "graph/graph.hpp"

namespace mpdag {

// A path, or an arrow between two sets of nodes, exists where one of some arcs is an arrow. The
// bundle holds if that is so and it is wanted, or if that is not so and it is unwanted.
struct Bundle {
  Arcs arcs;  // distinct
  bool is_wanted;
};

// The core takes demands on open edges only, which need from one to all of their members.
struct Demand {
  Arcs arcs;  // distinct
  std::int32_t needed;
  std::vector<Bundle> bundles;

  std::int32_t member_count() const { return size_of(arcs) + size_of(bundles); }

  template <class Visit>
  void each_arc(Visit visit) const {
    std::ranges::for_each(arcs, visit);
    for (const Bundle& bundle : bundles) std::ranges::for_each(bundle.arcs, visit);
  }
};

using Demands = std::vector<Demand>;

// A wish is some demands that may fail, at a price. Whether they all hold counts as the direction
// of one more edge, after those of the graph: upwards if they do.
using Wishes = std::vector<Demands>;

}  // namespace mpdag
