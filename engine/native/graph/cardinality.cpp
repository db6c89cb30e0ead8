#include "graph/cardinality.hpp"

#include "support/interrupt.hpp"

namespace mpdag {

// The graph is chordal exactly if the earlier neighbours of each node are all next to the last.
bool is_chordal(const Graph& graph) {
  CardinalitySearch search(graph);
  const auto taken = search.taken();
  bool passes = true;
  Pulse pulse;
  const auto test = [&](Node v, CardinalitySearch::State state) {
    pulse.beat(graph.around(v).size());
    if (state.label > 1 && taken.empty()) {
      for (const auto [w, arc] : graph.around(v)) {
        if (w != state.last && search.is_taken(w)) passes &= graph.adjacent(w, state.last);
      }
    }
    for (std::size_t word = 0; state.label > 1 && word < taken.size(); ++word) {
      passes &= (graph.near(v)[word] & taken[word] & ~graph.near(state.last)[word]) == 0;
    }
  };
  for (Node first = 0; passes && first < graph.node_count(); ++first) {
    if (!search.is_taken(first)) search.run(first, test);
  }
  return passes;
}

}  // namespace mpdag
