// The adjustment identification distances (Henckel, Würtzen and Weichwald 2024).
//
// The guess makes a claim about each pair (x, y): no effect, not identified, or a set to adjust
// for. Here 64 causes are judged at once. Each node holds a word with a bit for each of them, so a
// search is a few sweeps along a causal order.
#pragma once

#include "graph/closed.hpp"
#include "search/search.hpp"

namespace mpdag {

enum class Strategy { kParents, kAncestors, kOptimal };

using CauseBits = std::uint64_t;
using BitsByNode = std::vector<CauseBits>;
constexpr std::size_t kCausesAtOnce = 64;

// A class, with one of its DAGs laid out for sweeps.
class SweptClass {
 public:
  explicit SweptClass(const Closed& graph);

  const Closed& graph() const { return graph_; }
  const Nodes& order() const { return order_; }
  std::span<const Node> parents(Node v) const {
    return {parents_.data() + starts_[v], parents_.data() + starts_[v + 1]};
  }
  // Only those along the arrows that the whole class has.
  std::span<const Node> drawn_parents(Node v) const {
    return {parents_.data() + starts_[v], parents_.data() + drawn_ends_[v]};
  }

  // The ancestors of these nodes in the DAG, in causal order. `is_seen` is all 0 before and after.
  Nodes ancestors_in_order(const Nodes& nodes, Flags& is_seen) const;
  // For each cause, where a possibly causal path leads that starts with an undirected edge.
  BitsByNode not_amenable(const Nodes& causes) const;
  // Passes each node's bits on along the drawn arrows.
  BitsByNode spread_down(BitsByNode bits) const;

 private:
  Closed graph_;
  Nodes order_, rank_, parents_;
  std::vector<std::int32_t> starts_, drawn_ends_;
};

class ClaimJudge {
 public:
  // Both graphs have the same nodes.
  ClaimJudge(const Closed& truth, const Closed& guess) : truth_(truth), guess_(guess) {}

  const Closed& truth() const { return truth_.graph(); }
  // Bit i of a node is set if the claim about the effect of causes[i] on that node is false.
  BitsByNode false_claims(Strategy strategy, const Nodes& causes) const;

 private:
  BitsByNode sets_of(Strategy strategy, const BitsByNode& is_cause) const;
  BitsByNode invalid_optimal_sets(const Nodes& causes, const BitsByNode& asked) const;

  SweptClass truth_, guess_;
};

}  // namespace mpdag
