#include "graph/mark_rows.hpp"

#include <bit>

namespace mpdag {
namespace {

constexpr std::size_t kLeastEdgesPerNode = 12;

int count_bits(const std::vector<std::uint64_t>& words) {
  int count = 0;
  for (std::uint64_t word : words) {
    if (word != 0) count += std::popcount(word);
  }
  return count;
}

}  // namespace

bool MarkRows::suit(const Graph& graph) {
  const auto nodes = static_cast<std::size_t>(graph.node_count());
  return nodes > 0 && graph.marks().size() >= kLeastEdgesPerNode * nodes && !graph.near(0).empty();
}

MarkRows::MarkRows(const Graph& graph)
    : words_(graph.near(0).size()),
      open_(graph.node_count() * words_),
      children_(open_.size()),
      parents_(open_.size()),
      near_corners_(words_),
      far_corners_(words_) {
  for (Node v = 0; v < graph.node_count(); ++v) {
    for (const auto [w, arc] : graph.around(v)) {
      flip(graph.is_open(arc) ? open_ : graph.is_arrow(arc) ? children_ : parents_, v, w);
    }
  }
}

// The rules are those of propagator.hpp. A row of `near` includes its own node.
bool MarkRows::implies_more(const Graph& graph, Node u, Node v) {
  const std::uint64_t* const near_u = graph.near(u).data();
  const std::uint64_t* const near_v = graph.near(v).data();
  const std::uint64_t* const open_u = row(open_, u);
  const std::uint64_t* const open_v = row(open_, v);
  std::uint64_t by_rule_1_or_2 = 0;
  for (std::size_t i = 0; i < words_; ++i) {
    by_rule_1_or_2 |= open_v[i] & (~near_u[i] | row(parents_, u)[i]);
    by_rule_1_or_2 |= open_u[i] & row(children_, v)[i];
  }
  if (by_rule_1_or_2 != 0) return true;

  for (std::size_t i = 0; i < words_; ++i) {
    near_corners_[i] = open_u[i] & open_v[i];
    far_corners_[i] = row(parents_, v)[i] & ~near_u[i];
  }
  if (share_open_edge()) return true;  // rule 3

  for (std::size_t i = 0; i < words_; ++i) {
    near_corners_[i] = open_u[i] & near_v[i];
    far_corners_[i] = row(children_, v)[i] & ~near_u[i];
  }
  return share_open_edge();  // rule 4
}

// Whether an open edge joins a near corner to a far one.
bool MarkRows::share_open_edge() {
  const int far_count = count_bits(far_corners_);
  if (far_count == 0) return false;
  if (count_bits(near_corners_) < far_count) std::swap(near_corners_, far_corners_);
  for (std::size_t word = 0; word < words_; ++word) {
    for (std::uint64_t bits = far_corners_[word]; bits != 0; bits &= bits - 1) {
      const auto corner = static_cast<Node>(64 * word + std::countr_zero(bits));
      std::uint64_t joined = 0;
      for (std::size_t i = 0; i < words_; ++i) joined |= row(open_, corner)[i] & near_corners_[i];
      if (joined != 0) return true;
    }
  }
  return false;
}

}  // namespace mpdag
