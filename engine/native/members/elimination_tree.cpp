#include "members/elimination_tree.hpp"

#include <queue>
#include <tuple>

#include "support/interrupt.hpp"

namespace mpdag {

// By maximum cardinality search (Tarjan and Yannakakis 1984).
EliminationTree::EliminationTree(const Graph& graph, const Demands& demands)
    : separator(graph.node_count()), children(graph.node_count()) {
  std::vector<std::int32_t> demanded(graph.node_count());
  for (const Demand& demand : demands) {
    demand.each_arc([&](Arc arc) {
      ++demanded[graph.tail(arc)];
      ++demanded[graph.head(arc)];
    });
  }
  const Nodes bucket = bucket_labels(graph);
  std::priority_queue<std::tuple<std::size_t, std::int32_t, Node>> waiting;
  const auto offer = [&](Node v) { waiting.emplace(separator[v].size(), demanded[v], -v); };
  for (Node v = 0; v < graph.node_count(); ++v) {
    if (!graph.siblings(v).empty()) offer(v);
  }
  Flags placed(graph.node_count());
  for (Pulse pulse; !waiting.empty();) {
    const Node v = -std::get<2>(waiting.top());
    waiting.pop();
    if (std::exchange(placed[v], 1)) continue;
    order.push_back(v);
    if (!separator[v].empty()) children[separator[v].back()].push_back(v);
    pulse.beat(8 * graph.around(v).size());
    for (const Neighbour w : graph.around(v)) {
      if (placed[w.node] || bucket[w.node] != bucket[v]) continue;
      separator[w.node].push_back(v);
      offer(w.node);
    }
  }
}

Nodes EliminationTree::subtree(Node v) const {
  Nodes found{v};
  for (std::size_t i = 0; i < found.size(); ++i) {
    const Nodes& below = children[found[i]];
    found.insert(found.end(), below.begin(), below.end());
  }
  return found;
}

}  // namespace mpdag
