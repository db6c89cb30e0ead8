// The marks of a dense graph as rows of bits, which show in a few words that no rule applies.
#pragma once

#include "graph/graph.hpp"

namespace mpdag {

// In a dense graph, nearly every new arrow implies nothing that an earlier one has not. To find
// that out edge by edge would take most of a closure's time.
class MarkRows {
 public:
  static bool suit(const Graph& graph);

  explicit MarkRows(const Graph& graph);

  // For an open edge that becomes this arrow, and for the arrow that becomes open again.
  void toggle(Node tail, Node head) {
    flip(open_, tail, head);
    flip(open_, head, tail);
    flip(children_, tail, head);
    flip(parents_, head, tail);
  }

  // Whether the arrow u -> v completes the premise of one of Meek's rules.
  bool implies_more(const Graph& graph, Node u, Node v);

 private:
  using Words = std::vector<std::uint64_t>;

  void flip(Words& rows, Node v, Node w) const { rows[v * words_ + word_of(w)] ^= bit_of(w); }
  const std::uint64_t* row(const Words& rows, Node v) const { return &rows[v * words_]; }
  bool share_open_edge();

  std::size_t words_;
  Words open_, children_, parents_;
  Words near_corners_, far_corners_;
};

}  // namespace mpdag
