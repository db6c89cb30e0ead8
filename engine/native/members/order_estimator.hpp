// Estimates the number of linear extensions of a partial order, by sequential Monte Carlo.
#pragma once

#include <random>

#include "graph/graph.hpp"
#include "support/interrupt.hpp"
#include "support/lots.hpp"

namespace mpdag {

// Some orders that an estimate ended with. They share their beginnings, so each draw stirs one.
class DrawnOrders {
 public:
  DrawnOrders(const std::vector<Nodes>& before, std::vector<Nodes> orders);

  // It moves nodes to random places that the arrows allow, which keeps a uniform order uniform.
  const Nodes& draw(Lots& lots);

 private:
  std::size_t size_;
  Flags is_related_;  // by pair
  std::vector<Nodes> orders_;
};

struct OrderEstimate {
  double log2_count;
  std::shared_ptr<DrawnOrders> drawn;  // null unless they are kept
};

// Many orders grow side by side. Each step keeps a fixed number of all their continuations, drawn
// by a weight of the next node. The estimate is unbiased for any weights.
class OrderEstimator {
 public:
  // Orders of fewer than `least_size` nodes are left to the exact count.
  OrderEstimator(std::size_t particles, std::int32_t least_size, std::uint64_t seed,
                 bool keeps_orders = false)
      : particles_(particles),
        least_size_(least_size),
        keeps_orders_(keeps_orders),
        random_(seed) {}

  bool takes(std::int32_t size) const { return size >= least_size_; }
  // `before` is transitive, and each node comes after those before it.
  OrderEstimate estimate(const std::vector<Nodes>& before, Pulse& pulse);

 private:
  std::size_t particles_;
  std::int32_t least_size_;
  bool keeps_orders_;
  std::mt19937_64 random_;
};

}  // namespace mpdag
