#include "extension.hpp"

#include "interrupt.hpp"

namespace mpdag {
namespace {

class SinkElimination {
 public:
  explicit SinkElimination(const Graph& graph) : graph_(graph), state_(graph.node_count()) {
    for (Arc arc = 0; arc < 2 * graph.edge_count(); ++arc) {
      State& tail = state_[graph.tail(arc)];
      ++tail.degree;
      tail.children += graph.is_arrow(arc);
      tail.siblings += graph.is_open(arc);
    }
  }

  Nodes run() {
    Nodes sinks, waiting;
    for (Node start = graph_.node_count(); start-- > 0;) {
      for (waiting.push_back(start); !waiting.empty();) {
        const Node v = waiting.back();
        waiting.pop_back();
        if (!can_be_sink(v)) continue;
        sinks.push_back(v);
        remove(v, start, waiting);
      }
    }
    return sinks;
  }

 private:
  struct State {
    std::int32_t degree = 0, children = 0, siblings = 0;  // among the nodes that are left
    std::int32_t sibling = 0, other = 0;  // the first pair of neighbours not yet found adjacent
    bool removed = false;
    bool in_one_clique = false;
  };

  // A sink has no child, and each of its siblings is adjacent to all its other neighbours.
  // A pair that passed stays passed, so the scan resumes where it last failed.
  bool can_be_sink(Node v) {
    State& state = state_[v];
    pulse_.beat();
    if (state.removed || state.children > 0) return false;
    if (state.siblings == 0 || state.in_one_clique) return true;
    const auto row = graph_.around(v);
    const bool has_parents = state.degree > state.siblings;
    for (; state.sibling < size_of(row); ++state.sibling, state.other = 0) {
      const auto [s, to_s] = row[state.sibling];
      if (!graph_.is_open(to_s) || state_[s].removed) continue;
      if (state_[s].degree < state.degree) return false;
      pulse_.beat(row.size());
      if (!has_parents) state.other = std::max(state.other, state.sibling + 1);
      for (; state.other < size_of(row); ++state.other) {
        const Node w = row[state.other].node;
        if (w != s && !state_[w].removed && !graph_.adjacent(s, w)) return false;
      }
    }
    state.in_one_clique = !has_parents;
    return true;
  }

  // Nodes below `start` have their turn still to come.
  void remove(Node v, Node start, Nodes& waiting) {
    const State gone = state_[v];
    state_[v].removed = true;
    for (auto [w, arc] : graph_.around(v)) {
      State& state = state_[w];
      if (state.removed) continue;
      if (gone.in_one_clique && state.degree == gone.degree) state.in_one_clique = true;
      --state.degree;
      --(graph_.is_open(arc) ? state.siblings : state.children);
      if (state.children == 0 && w > start) waiting.push_back(w);
    }
  }

  const Graph& graph_;
  std::vector<State> state_;
  Pulse pulse_;
};

}  // namespace

Nodes eliminate_sinks(const Graph& graph) { return SinkElimination(graph).run(); }

Graph extend(Graph graph, const Nodes& sinks) {
  Nodes position(graph.node_count());
  for (Node i = 0; i < size_of(sinks); ++i) position[sinks[i]] = i;
  for (Edge edge : graph.open_edges()) {
    const Arc up = arc_of(edge, true);
    graph.set_arrow(arc_of(edge, position[graph.head(up)] < position[graph.tail(up)]));
  }
  return graph;
}

Nodes find_cycle(const Graph& graph) {
  constexpr std::uint8_t kNew = 0, kOnPath = 1, kDone = 2;
  Flags colour(graph.node_count(), kNew);
  std::vector<std::int32_t> scanned(graph.node_count());
  Nodes path;
  for (Node start = 0; start < graph.node_count(); ++start) {
    if (colour[start] == kNew) path.push_back(start);
    while (!path.empty()) {
      const Node v = path.back();
      colour[v] = kOnPath;
      if (scanned[v] == size_of(graph.around(v))) {
        colour[v] = kDone;
        path.pop_back();
        continue;
      }
      const auto [w, arc] = graph.around(v)[scanned[v]++];
      if (!graph.is_arrow(arc)) continue;
      if (colour[w] == kOnPath) return {std::ranges::find(path, w), path.end()};
      if (colour[w] == kNew) path.push_back(w);
    }
  }
  return {};
}

Graph pattern(const Graph& dag, const Arcs& kept) {
  Graph result = dag;
  Pulse pulse;
  std::vector<Neighbour> parents;
  for (Node v = 0; v < dag.node_count(); ++v) {
    parents.clear();
    for (Neighbour w : dag.around(v)) {
      if (dag.is_arrow(reversed(w.arc))) parents.push_back(w);
    }
    for (Neighbour p : parents) {
      pulse.beat(parents.size());
      const auto shields = [&](Neighbour q) {
        return q.node == p.node || dag.adjacent(p.node, q.node);
      };
      if (std::ranges::all_of(parents, shields)) result.set_open(p.arc);
    }
  }
  for (Arc arc : kept) result.set_arrow(arc);
  return result;
}

}  // namespace mpdag
