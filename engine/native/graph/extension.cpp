#include "graph/extension.hpp"

#include "support/interrupt.hpp"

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
    if (!state_.empty()) left_.assign(graph.near(0).size(), ~std::uint64_t{0});
  }

  Nodes run() {
    Nodes sinks;
    for (Node v = graph_.node_count(); v-- > 0;) enqueue(v);
    for (Nodes round; !waiting_.empty(); round.clear()) {
      std::swap(round, waiting_);
      for (std::size_t i = 0; i < round.size(); ++i) {
        graph_.prefetch_edges_and_marks(i, round.size(), [&](std::size_t j) { return round[j]; });
        if (i + 2 < round.size()) prefetch_states(round[i + 2]);
        state_[round[i]].is_waiting = false;
        if (!can_be_sink(round[i])) continue;
        sinks.push_back(round[i]);
        remove(round[i]);
      }
    }
    return sinks;
  }

 private:
  struct State {
    std::int32_t degree = 0, children = 0, siblings = 0;  // among the nodes that are left
    std::int32_t sibling = 0, other = 0;  // the first pair of neighbours not yet found adjacent
    bool removed = false, is_waiting = false;
    bool in_one_clique = false;  // spares the rest of a large clique the test of every pair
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
      if (!left_.empty()) {
        if (has_all_neighbours_of(s, v)) continue;
        return false;
      }
      if (!has_parents) state.other = std::max(state.other, state.sibling + 1);
      for (; state.other < size_of(row); ++state.other) {
        const Node w = row[state.other].node;
        if (w != s && !state_[w].removed && !graph_.adjacent(s, w)) return false;
      }
    }
    state.in_one_clique = !has_parents;
    return true;
  }

  bool has_all_neighbours_of(Node s, Node v) const {
    const auto wanted = graph_.near(v), present = graph_.near(s);
    for (std::size_t word = 0; word < left_.size(); ++word) {
      if (wanted[word] & left_[word] & ~present[word]) return false;
    }
    return true;
  }

  void enqueue(Node v) {
    if (state_[v].children > 0 || std::exchange(state_[v].is_waiting, true)) return;
    waiting_.push_back(v);
  }

  void prefetch_states(Node v) const {
    const auto row = graph_.around(v);
    prefetch(&state_[v]);
    for (Neighbour w : row.first(std::min<std::size_t>(row.size(), 8))) prefetch(&state_[w.node]);
  }

  void remove(Node v) {
    const State gone = state_[v];
    state_[v].removed = true;
    if (!left_.empty()) left_[word_of(v)] &= ~bit_of(v);
    for (auto [w, arc] : graph_.around(v)) {
      State& state = state_[w];
      if (state.removed) continue;
      if (gone.in_one_clique && state.degree == gone.degree) state.in_one_clique = true;
      --state.degree;
      --(graph_.is_open(arc) ? state.siblings : state.children);
      enqueue(w);
    }
  }

  const Graph& graph_;
  std::vector<State> state_;
  Nodes waiting_;
  std::vector<std::uint64_t> left_;  // the nodes left, as a row of bits; only in a dense graph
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
  // Each node with its neighbours, folded into one word. That shows most colliders at a glance.
  const auto folded = [](Node v) { return std::uint32_t{1} << (v & 31); };
  std::vector<std::uint32_t> near(dag.node_count());
  for (Node v = 0; v < dag.node_count(); ++v) {
    near[v] = folded(v);
    for (Neighbour w : dag.around(v)) near[v] |= folded(w.node);
  }
  std::vector<Neighbour> parents;
  for (Node v = 0; v < dag.node_count(); ++v) {
    for (Neighbour w : dag.around(std::min(v + 8, dag.node_count() - 1))) {
      prefetch(&near[w.node]);
      prefetch(&dag.marks()[edge_of(w.arc)]);
    }
    parents.clear();
    std::uint32_t family = 0;
    for (Neighbour w : dag.around(v)) {
      if (!dag.is_arrow(reversed(w.arc))) continue;
      parents.push_back(w);
      family |= folded(w.node);
    }
    for (const Neighbour p : parents) {
      if ((family & ~near[p.node]) != 0) continue;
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
