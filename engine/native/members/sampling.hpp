// Exactly uniform DAGs, drawn from the tables that count them.
#pragma once

#include "graph/closed.hpp"
#include "members/counting.hpp"
#include "support/lots.hpp"

namespace mpdag {

class DagSampler {
 public:
  // With an estimator that keeps its orders, the draws are near uniform, and `fill` may throw
  // GaveUp where the estimates contradict one another.
  DagSampler(const Closed& graph, std::vector<Edge> columns, std::size_t budget,
             const std::vector<std::uint32_t>& seed, OrderEstimator* estimator = nullptr);

  Number count() const { return tables_.count; }
  const Arithmetic& arithmetic() const { return tables_.arithmetic; }
  // The weights that do not fit a word. Each needs its value set before sampling.
  std::vector<Number> large_weights() const;
  Lots& lots() { return lots_; }

  std::size_t width() const { return columns_.size(); }
  // Writes `count` rows, with 1 where an edge points upwards.
  std::size_t fill(std::uint8_t* rows, std::size_t count);

 private:
  struct Slot {
    std::int32_t split, begin;  // an OrderSplit, and where its ranks start in ranks_
  };

  void rank_bucket(const BucketTables& bucket);
  void rank_clique(const BucketTables& bucket, const Pick& pick, Members base);
  void rank_by_table(const BucketTables& bucket, std::int32_t split);
  bool has_banned_prefix(const BucketTables& bucket, const Pick& pick, Members base) const;

  Graph graph_;
  std::vector<Edge> columns_;
  ClassTables tables_;
  Lots lots_;
  bool is_estimated_;

  std::vector<std::int32_t> rank_;  // by node: its place in a topological order of its bucket
  std::int32_t ranked_ = 0;
  std::vector<std::int32_t> ranks_, waiting_;
  std::vector<Slot> slots_;
  std::vector<std::pair<Node, Node>> swaps_;
  std::vector<CliqueTree::Visit> visits_;
  std::vector<Link> owner_, found_;
  Pulse pulse_;
};

}  // namespace mpdag
