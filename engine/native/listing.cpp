#include "listing.hpp"

#include "extension.hpp"

namespace mpdag {

DagLister::DagLister(const Graph& graph, std::vector<Edge> columns)
    : propagator_(graph), columns_(std::move(columns)), row_(columns_.size()) {
  // Following one DAG of the class downwards leaves the same tails however nodes are numbered.
  const Nodes bucket = bucket_labels(graph), sinks = eliminate_sinks(graph);
  Nodes depth(graph.node_count());
  for (Node i = 0; i < size_of(sinks); ++i) depth[sinks[i]] = -i;
  for (std::int32_t column = 0; column < size_of(columns_); ++column) {
    if (graph.is_open(upward_arc(column))) order_.push_back(column);
  }
  std::ranges::stable_sort(order_, {}, [&](std::int32_t column) {
    const Node a = graph.tail(upward_arc(column)), b = graph.head(upward_arc(column));
    return std::pair(bucket[a], std::max(depth[a], depth[b]));
  });
}

std::size_t DagLister::fill(std::uint8_t* rows, std::size_t capacity) {
  std::size_t written = 0;
  while (written < capacity && (!pending_.empty() || next_tail())) {
    const std::size_t count = std::min(capacity - written, pending_.size());
    const std::span<const std::int32_t> tail = tail_;
    const std::span<const std::uint8_t> row = row_;
    for (const Completion completion : pending_.first(count)) {
      std::ranges::copy(row, rows);
      for (std::size_t i = 0; i < tail.size(); ++i) rows[tail[i]] = (completion >> i) & 1;
      rows += row.size();
    }
    pending_ = pending_.subspan(count);
    written += count;
    pulse_.beat(count * (1 + row.size() / 16));
  }
  return written;
}

bool DagLister::next_tail() {
  if (std::exchange(started_, true) && !backtrack()) return false;
  std::size_t position = decisions_.empty() ? 0 : decisions_.back().position;
  while (order_.size() > propagator_.trail().size() + kTailEdges) {
    while (!propagator_.graph().is_open(upward_arc(order_[position]))) ++position;
    decisions_.push_back({position, propagator_.trail().size(), false});
    propagator_.assume(upward_arc(order_[position]));
  }
  load_tail(position);
  return true;
}

bool DagLister::backtrack() {
  while (!decisions_.empty() && decisions_.back().flipped) decisions_.pop_back();
  if (decisions_.empty()) return false;
  Decision& decision = decisions_.back();
  decision.flipped = true;
  propagator_.undo_to(decision.level);
  propagator_.assume(reversed(upward_arc(order_[decision.position])));
  return true;
}

void DagLister::load_tail(std::size_t position) {
  const Graph& graph = propagator_.graph();
  for (std::int32_t column = 0; column < size_of(columns_); ++column) {
    row_[column] = graph.is_arrow(upward_arc(column));
  }
  tail_.clear();
  for (; position < order_.size(); ++position) {
    if (graph.is_open(upward_arc(order_[position]))) tail_.push_back(order_[position]);
  }
  if (cached_bytes_ > kCacheBytes) {
    cache_.clear();
    cached_bytes_ = 0;
  }
  auto [entry, is_new] = cache_.try_emplace(tail_key());
  if (is_new) {
    complete_tail(0, entry->second);
    cached_bytes_ += 128 + 4 * entry->first.size() + sizeof(Completion) * entry->second.size();
  }
  pending_ = entry->second;
}

// The completions depend only on the open edges, and on each arrow that closes a triangle with
// two of them: the DAGs of an MPDAG are those with no new collider and no directed triangle.
std::vector<std::int32_t> DagLister::tail_key() const {
  const Graph& graph = propagator_.graph();
  std::vector<std::int32_t> key = tail_;
  key.push_back(kNone);
  for (std::size_t i = 0; i < tail_.size(); ++i) {
    const Node a = graph.tail(upward_arc(tail_[i])), b = graph.head(upward_arc(tail_[i]));
    for (std::size_t j = 0; j < i; ++j) {
      const Node c = graph.tail(upward_arc(tail_[j])), d = graph.head(upward_arc(tail_[j]));
      if (a != c && a != d && b != c && b != d) continue;
      const Arc third = graph.find_arc(a == c || a == d ? b : a, c == a || c == b ? d : c);
      if (third != kNone && !graph.is_open(third)) key.push_back(graph.is_arrow(third));
    }
  }
  return key;
}

// Recurses at most kTailEdges deep.
void DagLister::complete_tail(std::size_t done, std::vector<Completion>& completions) {
  const Graph& graph = propagator_.graph();
  while (done < tail_.size() && !graph.is_open(upward_arc(tail_[done]))) ++done;
  if (done == tail_.size()) {
    unsigned bits = 0;
    for (std::size_t i = 0; i < done; ++i) {
      if (graph.is_arrow(upward_arc(tail_[i]))) bits |= 1U << i;
    }
    completions.push_back(static_cast<Completion>(bits));
    return;
  }
  const std::size_t level = propagator_.trail().size();
  for (const bool upwards : {true, false}) {
    propagator_.assume(arc_of(columns_[tail_[done]], upwards));
    complete_tail(done + 1, completions);
    propagator_.undo_to(level);
  }
}

}  // namespace mpdag
