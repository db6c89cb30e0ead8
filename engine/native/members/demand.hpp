// Every statement but a rule says: at least so many of these arrows hold.
#pragma once

#include "graph/graph.hpp"

namespace mpdag {

struct Demand {
  Arcs arcs;  // distinct
  std::int32_t needed;
};

using Demands = std::vector<Demand>;

}  // namespace mpdag
