// Counts the orders of a clique's subsets that agree with its arrows: their linear extensions.
#pragma once

#include <unordered_map>

#include "members/clique_tree.hpp"
#include "members/order_estimator.hpp"
#include "support/arithmetic.hpp"

namespace mpdag {

// Thrown with a node of the bucket whose orders need more table entries than were allowed.
struct OverBudget {
  Node node;
};

// How the orders of one set break down. Counting and sampling both read these.
struct OrderSplit {
  enum class Kind {
    kFree,       // no arrows: `members` in any order
    kParallel,   // no arrows between the parts: interleave them
    kSeries,     // each part precedes the next
    kFirst,      // one node of group(i) comes first, and parts[i] holds the rest
    kLast,       // or last
    kEstimated,  // `count` is an estimate, and `drawn` may hold some orders
  };
  Kind kind;
  std::int32_t size;
  std::vector<Member> members;
  std::vector<std::int32_t> parts;       // into the bucket's table
  std::vector<std::int32_t> group_ends;  // where each group of twins ends in `members`
  std::vector<Number> cumulative;        // the orders that take from groups 0..i
  Number count;
  std::shared_ptr<DrawnOrders> drawn = nullptr;  // of the places in `members`

  bool picks_an_end() const { return kind == Kind::kFirst || kind == Kind::kLast; }
  std::span<const Member> group(std::size_t i) const {
    return {members.data() + (i == 0 ? 0 : group_ends[i - 1]), members.data() + group_ends[i]};
  }
};

class CliqueOrders {
 public:
  // What the cliques of one bucket share.
  struct Context {
    Arithmetic& arithmetic;
    std::vector<OrderSplit>& table;
    std::size_t budget;
    Pulse& pulse;
    OrderEstimator* estimator;
  };

  // The graph is closed, so the arrows in a clique are transitive.
  CliqueOrders(const Graph& graph, const CliqueTree& tree, Clique clique);

  // The same clique with one more arrow, and with those that follow from it.
  CliqueOrders with_arrow(Member tail, Member head) const;

  Clique clique() const { return clique_; }
  bool has_arrows() const { return has_arrows_; }
  bool is_from_the_start() const { return from_the_start_; }
  bool has_arrow_between(Member a, Member b) const;
  // The groups of members that have the same arrows, and so can trade places. Each is sorted.
  std::vector<std::vector<Member>> twin_groups();
  // The table entry for `whole` less `removed`. Throws OverBudget.
  std::int32_t solve(Members whole, Members removed, Context& context);
  // The orders of a set. Sets that differ only by twins share their entries.
  Number count(Members set, Context& context);
  // The members of a set that can stand at the end that the tables work from, as groups of twins.
  std::vector<std::vector<Member>> groups_at_end(Members set) const;

 private:
  using Bits = std::vector<std::uint64_t>;
  struct Hash {
    std::size_t operator()(const Bits& bits) const;
  };
  struct Frame {
    Bits set;
    OrderSplit split;
    std::vector<Bits> parts;
  };

  // `has_arrow` takes two positions in `members`.
  template <class Test>
  CliqueOrders(Clique clique, Node any_node, Members members, Test has_arrow);

  std::int32_t bit_of_member(Member member) const;
  const std::vector<std::vector<std::int32_t>>& twins();
  std::vector<std::vector<Member>> as_members(std::vector<std::vector<std::int32_t>> groups) const;
  Bits to_bits(Members whole, Members removed) const;
  std::vector<Bits> connected_parts(Bits set, bool by_arrows) const;
  std::vector<std::vector<std::int32_t>> twins_at_end(const Bits& set, bool first) const;
  std::int32_t solve(Bits set, Context& context);
  Frame decompose(Bits set) const;
  void estimate(Frame& frame, Context& context) const;
  static void combine(OrderSplit& split, Context& context);

  Clique clique_;
  Node any_node_;
  bool has_arrows_ = false;
  bool from_the_start_ = true;  // the end with fewer choices; mixing ends makes more subsets
  Members members_;
  std::vector<Member> by_bit_;        // in a topological order
  std::vector<std::int32_t> bit_of_;  // by position in members_
  std::vector<Bits> parents_, children_, related_;
  std::vector<std::vector<std::int32_t>> twins_;  // in the whole clique; found when first needed
  std::unordered_map<Bits, std::int32_t, Hash> solved_;
};

}  // namespace mpdag
