// Estimates the number of linear extensions of a partial order, by sequential Monte Carlo.
#pragma once

#include <random>

#include "graph/graph.hpp"
#include "support/interrupt.hpp"

namespace mpdag {

// Many orders grow side by side. Each step keeps a fixed number of all their continuations, drawn
// by a weight of the next node. The estimate is unbiased for any weights.
class OrderEstimator {
 public:
  // Orders of fewer than `least_size` nodes are left to the exact count.
  OrderEstimator(std::size_t particles, std::int32_t least_size, std::uint64_t seed)
      : particles_(particles), least_size_(least_size), random_(seed) {}

  bool takes(std::int32_t size) const { return size >= least_size_; }
  // `before` is transitive, and each node comes after those before it.
  double log2_orders(const std::vector<Nodes>& before, Pulse& pulse);

 private:
  std::size_t particles_;
  std::int32_t least_size_;
  std::mt19937_64 random_;
};

}  // namespace mpdag
