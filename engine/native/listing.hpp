// Lists the DAGs of an MPDAG, each once, by branching on an open edge and closing.
#pragma once

#include <map>

#include "propagator.hpp"

namespace mpdag {

// The last few open edges of a branch are its tail. The same tail recurs under many branches,
// always so where buckets are independent. Its completions are searched once and then copied.
class DagLister {
 public:
  // `columns` are the edges to report. They include all open ones.
  DagLister(const Graph& graph, std::vector<Edge> columns);

  std::size_t width() const { return columns_.size(); }
  // Writes up to `capacity` rows, with 1 where an edge points upwards. Returns how many.
  std::size_t fill(std::uint8_t* rows, std::size_t capacity);

 private:
  using Completion = std::uint16_t;  // bit i: the tail's edge i points upwards
  static constexpr std::size_t kTailEdges = 14;
  static constexpr std::size_t kCacheBytes = 1 << 24;

  struct Decision {
    std::size_t position;  // in order_
    std::size_t level;     // the trail's length before it
    bool flipped;
  };

  bool next_tail();
  bool backtrack();
  void load_tail(std::size_t position);
  std::vector<std::int32_t> tail_key() const;
  void complete_tail(std::size_t done, std::vector<Completion>& completions);
  Arc upward_arc(std::int32_t column) const { return arc_of(columns_[column], true); }

  Propagator propagator_;
  std::vector<Edge> columns_;
  std::vector<std::int32_t> order_;  // the open columns, bucket by bucket
  std::vector<Decision> decisions_;
  bool started_ = false;

  Flags row_;                       // right in all columns outside the tail
  std::vector<std::int32_t> tail_;  // columns
  std::span<const Completion> pending_;
  std::map<std::vector<std::int32_t>, std::vector<Completion>> cache_;
  std::size_t cached_bytes_ = 0;
  Pulse pulse_;
};

}  // namespace mpdag
