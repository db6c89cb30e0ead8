// Iterated local search over the orders of the nodes (Wienöbst, Henckel and Weichwald 2026).
#pragma once

#include <random>

#include "discovery/families.hpp"
#include "support/interrupt.hpp"

namespace mpdag {

// An order is scored by the best parents among each node's predecessors. A move puts one node at
// its best place. At a local optimum, a few nodes move at random and the search goes on. The
// blocks of the space are searched one after the other.
class OrderSearch {
 public:
  // The order must keep the blocks and the predecessors.
  OrderSearch(const LocalScore& score, std::shared_ptr<const Space> space, Nodes order,
              std::size_t restarts, std::uint64_t seed);

  // Makes so many moves, and returns how many descents are still to end.
  std::size_t advance(std::size_t moves);
  double cost() const { return cost_of(best_); }
  Families families() const { return parents_in(best_); }

 private:
  struct State {
    Nodes order;
    std::vector<const Family*> family;  // by node
  };
  struct Change {
    std::size_t place;
    const Family* family;
  };

  static double cost_of(const State& state);
  static Families parents_in(const State& state);
  std::size_t below(std::size_t bound) { return random_() % bound; }
  void start_block();
  void start_sweep();
  void end_descent();
  std::size_t place_of(Node v) const;
  std::pair<std::size_t, std::size_t> range_of(std::size_t place) const;
  void gather_before(std::size_t place);
  const Family* without(const Family* family, Node z);
  const Family* with(const Family* family, Node z);
  void shift(std::size_t from, std::size_t to);
  bool reinsert(Node v);
  void refit(std::size_t first, std::size_t last);
  void make_room();

  std::shared_ptr<const Space> space_;
  FamilyCache cache_;
  std::size_t restarts_, descents_left_ = 0;
  std::mt19937_64 random_;
  State now_, best_;
  std::size_t block_ = 0, start_ = 0, end_ = 0;
  Nodes sweep_;
  std::size_t next_ = 0, moves_without_gain_ = 0;
  Bits before_, spare_;
  std::vector<Change> changes_;
  Pulse pulse_;
};

}  // namespace mpdag
