#include "members/listing.hpp"

#include "graph/extension.hpp"

namespace mpdag {

constexpr std::size_t kWidestKeptRow = 256, kMostKeptBytes = 1 << 24, kRowsAtOnce = 16;

namespace {

void join_bytes(std::uint8_t* __restrict joined, const std::uint8_t* __restrict one,
                const std::uint8_t* __restrict other, std::size_t length) {
  for (std::size_t i = 0; i < length; ++i) joined[i] = one[i] | other[i];
}

}  // namespace

DagLister::DagLister(const Closed& graph, std::vector<Edge> columns, Demands demands)
    : splitter_(graph, std::move(demands)),
      propagator_(splitter_.propagator()),
      columns_(std::move(columns)),
      row_(columns_.size()),
      near_(graph.node_count()) {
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
  while (written < capacity && (next_row_ < row_count_ || next_tail())) {
    const std::size_t count = std::min(capacity - written, row_count_ - next_row_);
    if (tail_rows_ != nullptr) {
      write_kept(rows, count);
    } else {
      std::ranges::copy(row_, rows);
      for (std::size_t done = 1; done < count; done *= 2) {
        std::copy_n(rows, std::min(done, count - done) * width(), rows + done * width());
      }
      write_completions(rows, std::span(completions_).subspan(next_row_, count));
    }
    rows += count * width();
    next_row_ += count;
    written += count;
    pulse_.beat(count * (1 + width() / 16));
  }
  return written;
}

void DagLister::write_completions(std::uint8_t* rows,
                                  std::span<const Completion> completions) const {
  const std::size_t stride = width();
  for (std::size_t i = 0; i < tail_.size(); ++i) {
    std::uint8_t* const column = rows + tail_[i];
    for (std::size_t row = 0; row < completions.size(); ++row) {
      column[row * stride] = (completions[row] >> i) & 1;
    }
  }
}

// Several rows at once, since one is too short for a vector loop.
void DagLister::write_kept(std::uint8_t* rows, std::size_t count) {
  const std::size_t step = kRowsAtOnce * width(), total = count * width();
  repeated_row_.resize(step);
  std::ranges::copy(row_, repeated_row_.begin());
  for (std::size_t done = width(); done < std::min(step, total); done *= 2) {
    std::copy_n(repeated_row_.begin(), done, repeated_row_.begin() + done);
  }
  const std::uint8_t* const shared = repeated_row_.data();
  for (std::size_t done = 0; done < total; done += step) {
    const std::uint8_t* const own = tail_rows_->data() + next_row_ * width() + done;
    join_bytes(rows + done, own, shared, std::min(step, total - done));
  }
}

// Null if the rows are too wide to keep, or there is no room. Then `completions_` has them.
const Flags* DagLister::kept_rows() {
  if (width() == 0 || width() > kWidestKeptRow) {
    complete_tail();
    return nullptr;
  }
  const Graph& graph = propagator_.graph();
  // An arrow matters only in a triangle with two edges of the tail. A bit stands for some nodes.
  for (auto column : tail_) {
    for (Arc arc : {upward_arc(column), reversed(upward_arc(column))}) {
      near_[graph.tail(arc)] |= bit_of(graph.head(arc));
    }
  }
  key_.resize(width());
  for (std::int32_t column = 0; column < size_of(columns_); ++column) {
    const Arc arc = upward_arc(column);
    const bool matters = graph.is_open(arc) || (near_[graph.tail(arc)] & near_[graph.head(arc)]);
    key_[column] = static_cast<char>(matters ? 1 + graph.marks()[edge_of(arc)] : 0);
  }
  for (auto column : tail_)
    near_[graph.tail(upward_arc(column))] = near_[graph.head(upward_arc(column))] = 0;
  if (const auto known = kept_.find(key_); known != kept_.end()) return &known->second;
  complete_tail();
  if (kept_bytes_ > kMostKeptBytes) return nullptr;
  Flags& rows = kept_[key_] = Flags(completions_.size() * width());
  kept_bytes_ += rows.size() + 2 * kWidestKeptRow;
  write_completions(rows.data(), completions_);
  return &rows;
}

bool DagLister::next_tail() {
  if (!backtrack() && !splitter_.next()) return false;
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
  std::ranges::transform(columns_, row_.begin(),
                         [&](Edge edge) { return graph.is_arrow(arc_of(edge, true)); });
  tail_.clear();
  for (; position < order_.size(); ++position) {
    if (graph.is_open(upward_arc(order_[position]))) tail_.push_back(order_[position]);
  }
  tail_rows_ = kept_rows();
  next_row_ = 0;
  row_count_ = tail_rows_ != nullptr ? tail_rows_->size() / width() : completions_.size();
}

// The DAGs of an MPDAG are its orientations with no new collider and no directed triangle. In a
// closed graph, either needs two open edges. These are the clashes whose last edge is `last`.
void DagLister::find_clashes(std::size_t last) {
  const Graph& graph = propagator_.graph();
  const auto index_of = [&](Arc arc) {
    const auto is_it = [&](std::int32_t column) { return columns_[column] == edge_of(arc); };
    return static_cast<std::size_t>(std::ranges::find_if(tail_, is_it) - tail_.begin());
  };
  const auto with = [](Clash clash, std::size_t i, Arc arc) {
    return Clash{static_cast<Completion>(clash.edges | 1U << i),
                 static_cast<Completion>(clash.directions | (is_upward(arc) ? 1U << i : 0))};
  };
  clashes_.clear();
  for (const Arc first : {upward_arc(tail_[last]), reversed(upward_arc(tail_[last]))}) {
    const Clash alone = with({0, 0}, last, first);
    for (std::size_t i = 0; i < last; ++i) {
      for (const Arc second : {upward_arc(tail_[i]), reversed(upward_arc(tail_[i]))}) {
        const bool follows = graph.tail(second) == graph.head(first);
        if (!follows && graph.head(second) != graph.tail(first)) continue;
        const Arc back = follows ? graph.find_arc(graph.head(second), graph.tail(first))
                                 : graph.find_arc(graph.head(first), graph.tail(second));
        if (back == kNone) {
          if (follows) clashes_.push_back(with(alone, i, reversed(second)));
        } else if (graph.is_arrow(back)) {
          clashes_.push_back(with(alone, i, second));
        } else if (follows && graph.is_open(back) && index_of(back) < last) {
          clashes_.push_back(with(with(alone, i, second), index_of(back), back));
        }
      }
    }
  }
}

// One edge at a time. Each loop is plain enough for the compiler to vectorise it.
void DagLister::complete_tail() {
  completions_.assign(1, 0);
  for (std::size_t i = 0; i < tail_.size(); ++i) {
    find_clashes(i);
    const std::size_t count = 2 * completions_.size();
    candidates_.resize(count);
    for (std::size_t k = 0; k < count / 2; ++k) {
      candidates_[2 * k] = static_cast<Completion>(completions_[k] | 1U << i);
      candidates_[2 * k + 1] = completions_[k];
    }
    is_refuted_.assign(count, 0);
    for (const auto [edges, directions] : clashes_) {
      for (std::size_t k = 0; k < count; ++k) {
        is_refuted_[k] |= static_cast<Completion>(candidates_[k] & edges) == directions;
      }
    }
    completions_.resize(count);
    std::size_t kept = 0;
    for (std::size_t k = 0; k < count; ++k) {
      completions_[kept] = candidates_[k];
      kept += 1 - is_refuted_[k];
    }
    completions_.resize(kept);
  }
}

}  // namespace mpdag
