// Maximum cardinality search (Tarjan and Yannakakis 1984).
#pragma once

#include <bit>

#include "graph/graph.hpp"

namespace mpdag {

// Takes nodes one by one, each time one with the most neighbours that are taken. Among equals it
// is the one that reached that number last. Seeded samples depend on that.
class CardinalitySearch {
 public:
  struct State {
    std::int32_t label = 0;  // its taken neighbours, or kTaken
    Node last = kNone;       // the latest of those
  };
  static constexpr std::int32_t kTaken = -1;

  explicit CardinalitySearch(const Graph& graph)
      : graph_(graph),
        states_(graph.node_count()),
        taken_(graph.node_count() == 0 ? 0 : graph.near(0).size()) {}

  bool is_taken(Node v) const { return states_[v].label == kTaken; }
  // As a row of bits. Empty unless the graph is dense.
  std::span<const std::uint64_t> taken() const { return taken_; }

  // Calls `visit` with each node that `first` reaches through nodes that pass `belongs`, and with
  // its state as it is taken.
  template <class Belongs, class Visit>
  void run(Node first, Belongs belongs, Visit visit) {
    take_all(first, visit, [&](Node v) {
      for (const Neighbour w : graph_.around(v)) {
        if (!is_taken(w.node) && belongs(w)) raise(w.node, v);
      }
    });
  }

  // The same for the whole component of `first`. Rows of bits skip the neighbours that are taken.
  template <class Visit>
  void run(Node first, Visit visit) {
    if (taken_.empty()) return run(first, [](Neighbour) { return true; }, visit);
    take_all(first, visit, [&](Node v) {
      const auto near = graph_.near(v);
      for (std::size_t word = 0; word < near.size(); ++word) {
        for (std::uint64_t rest = near[word] & ~taken_[word]; rest != 0; rest &= rest - 1) {
          raise(static_cast<Node>(64 * word) + std::countr_zero(rest), v);
        }
      }
    });
  }

 private:
  void raise(Node w, Node taken) {
    State& state = states_[w];
    state.last = taken;
    by_label_[++state.label].push_back(Node{w});
  }

  template <class Visit, class RaiseNeighbours>
  void take_all(Node first, Visit visit, RaiseNeighbours raise_neighbours) {
    by_label_.resize(std::max<std::size_t>(by_label_.size(), 2));
    by_label_[0].assign(1, first);
    for (std::int32_t most = 0; most >= 0;) {
      Nodes& waiting = by_label_[most];
      while (!waiting.empty() && is_taken(waiting.back())) waiting.pop_back();
      if (waiting.empty()) {
        --most;
        continue;
      }
      const Node v = waiting.back();
      visit(v, states_[v]);
      states_[v].label = kTaken;
      if (!taken_.empty()) taken_[word_of(v)] |= bit_of(v);
      if (size_of(by_label_) <= ++most) by_label_.emplace_back().reserve(kShortList);
      raise_neighbours(v);
    }
  }

  static constexpr std::size_t kShortList = 64;

  const Graph& graph_;
  std::vector<State> states_;
  std::vector<std::uint64_t> taken_;
  std::vector<Nodes> by_label_;  // a node stays in the lists of its earlier labels
};

// Of the skeleton.
bool is_chordal(const Graph& graph);

}  // namespace mpdag
