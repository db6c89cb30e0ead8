// Maximum cardinality search (Tarjan and Yannakakis 1984).
#pragma once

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

  explicit CardinalitySearch(const Graph& graph) : graph_(graph), states_(graph.node_count()) {}

  bool is_taken(Node v) const { return states_[v].label == kTaken; }

  // Calls `visit` with each node that `first` reaches through nodes that pass `belongs`, and with
  // its state as it is taken.
  template <class Belongs, class Visit>
  void run(Node first, Belongs belongs, Visit visit) {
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
      if (size_of(by_label_) <= ++most) by_label_.emplace_back();
      for (const Neighbour w : graph_.around(v)) {
        State& state = states_[w.node];
        if (state.label == kTaken || !belongs(w)) continue;
        state.last = v;
        by_label_[++state.label].push_back(w.node);
      }
    }
  }

 private:
  const Graph& graph_;
  std::vector<State> states_;
  std::vector<Nodes> by_label_;  // a node stays in the lists of its earlier labels
};

// Of the skeleton.
bool is_chordal(const Graph& graph);

}  // namespace mpdag
