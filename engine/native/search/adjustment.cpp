#include "search/adjustment.hpp"

#include "search/search.hpp"

namespace mpdag {
namespace {

// A proper, possibly causal path from `source` never meets x or a parent of `source` again.
Nodes off_limits(const Graph& graph, const Nodes& x, Node source) {
  Nodes nodes = graph.parents(source);
  nodes.insert(nodes.end(), x.begin(), x.end());
  return nodes;
}

}  // namespace

Nodes shortest_offending_path(const Closed& graph, const Nodes& x, const Nodes& y) {
  const Flags is_outcome = graph.flags_of(y);
  Pulse pulse;
  Nodes best;
  for (Node source : x) {
    const Nodes siblings = graph.siblings(source);
    if (siblings.empty()) continue;
    pulse.beat(graph.node_count());
    UnshieldedSearch search(graph, Direction::kDown, off_limits(graph, x, source));
    for (Node sibling : siblings) search.start_at(sibling);
    search.run();
    const auto& steps = search.steps();
    const auto end = std::ranges::find_if(steps, [&](auto& step) { return is_outcome[step.to]; });
    if (end == steps.end()) continue;
    Nodes path = search.path_to(static_cast<std::int32_t>(end - steps.begin()));
    path.insert(path.begin(), source);
    if (best.empty() || path.size() < best.size()) best = std::move(path);
  }
  return best;
}

Nodes causal_path_starts(const Closed& graph, const Nodes& x, const Nodes& y) {
  Pulse pulse;
  Flags is_start(graph.node_count());
  std::optional<Nodes> above_y;
  for (Node source : x) {
    // Without siblings, `source` has no parent that a path from it could reach.
    const bool alone = graph.siblings(source).empty();
    if (alone && !above_y) above_y = possibly_reached(graph, y, Direction::kUp, x);
    Nodes narrowed;
    if (!alone) narrowed = possibly_reached(graph, y, Direction::kUp, off_limits(graph, x, source));
    pulse.beat(alone ? 1 : graph.node_count());
    for (auto [w, arc] : graph.around(source)) {
      if (graph.is_arrow(reversed(arc))) continue;
      if (std::ranges::binary_search(alone ? *above_y : narrowed, w)) is_start[w] = 1;
    }
  }
  return flagged(is_start);
}

Graph proper_backdoor_graph(Graph dag, const Nodes& x, const Nodes& y) {
  const Flags leads_to_y = reached_by_arrows(dag, y, Direction::kUp, x);
  for (Node source : x) {
    for (auto [w, arc] : dag.around(source)) {
      if (dag.is_arrow(arc) && leads_to_y[w]) dag.set_open(arc);
    }
  }
  return dag;
}

Nodes open_path(const Graph& dag, const Nodes& x, const Nodes& y, const Nodes& z) {
  struct Visit {
    Node node;
    bool by_arrowhead;
    std::int32_t previous;
  };
  const Flags is_outcome = dag.flags_of(y), is_given = dag.flags_of(z);
  const Flags opens_collider = reached_by_arrows(dag, z, Direction::kUp, {});
  // An open path stays among the ancestors of x, y and z; above x, it only climbs until it turns.
  Flags worth_descending_to = opens_collider;
  spread_along_arrows(dag, y, Direction::kUp, worth_descending_to);

  Flags seen(dag.node_count());  // bit 0: entered by a tail; bit 1: by an arrowhead
  std::vector<Visit> visits;
  for (Node source : x) {
    seen[source] = 3;
    visits.push_back({source, false, kNone});
  }
  for (std::int32_t index = 0; index < size_of(visits); ++index) {
    dag.prefetch_edges_and_marks(index, visits.size(),
                                 [&](std::size_t i) { return visits[i].node; });
    const Visit visit = visits[index];
    if (is_outcome[visit.node]) {
      Nodes path;
      for (auto i = index; i != kNone; i = visits[i].previous) path.push_back(visits[i].node);
      std::ranges::reverse(path);
      return path;
    }
    const bool may_descend = !is_given[visit.node];
    const bool may_climb = visit.by_arrowhead ? opens_collider[visit.node] != 0 : may_descend;
    for (auto [w, arc] : dag.around(visit.node)) {
      if (dag.is_open(arc)) continue;
      const bool descends = dag.is_arrow(arc);
      const std::uint8_t bit = descends ? 2 : 1;
      if (!(descends ? may_descend && worth_descending_to[w] : may_climb) || (seen[w] & bit)) {
        continue;
      }
      seen[w] |= bit;
      visits.push_back({w, descends, index});
    }
  }
  return {};
}

}  // namespace mpdag
