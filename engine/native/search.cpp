#include "search.hpp"

#include <map>

namespace mpdag {

UnshieldedSearch::UnshieldedSearch(const Graph& graph, Direction direction, const Nodes& without)
    : graph_(graph),
      direction_(direction),
      deleted_(graph.flags_of(without)),
      untaken_(graph.node_count()) {}

void UnshieldedSearch::start_at(Node source) {
  if (!deleted_[source]) steps_.push_back({kNone, source, kNone, kNone});
}

void UnshieldedSearch::start_along(Arc arc) {
  steps_.push_back({graph_.tail(arc), graph_.head(arc), arc, kNone});
}

UnshieldedSearch::Range& UnshieldedSearch::untaken_from(Node v) {
  Range& range = untaken_[v];
  if (range.begin != kNone) return range;
  range.begin = size_of(pool_);
  for (Neighbour w : graph_.around(v)) {
    const Arc against = direction_ == Direction::kDown ? reversed(w.arc) : w.arc;
    if (!graph_.is_arrow(against) && !deleted_[w.node]) pool_.push_back(w);
  }
  range.end = size_of(pool_);
  return range;
}

void UnshieldedSearch::run() {
  for (std::int32_t index = 0; index < size_of(steps_); ++index) {
    const Step step = steps_[index];
    Range& range = untaken_from(step.to);
    pulse_.beat(1 + range.end - range.begin);
    std::int32_t kept = range.begin;
    for (std::int32_t i = range.begin; i < range.end; ++i) {
      const Neighbour w = pool_[i];
      if (step.from != kNone && (w.node == step.from || graph_.adjacent(step.from, w.node))) {
        pool_[kept++] = w;
      } else {
        steps_.push_back({step.to, w.node, w.arc, index});
      }
    }
    range.end = kept;
  }
}

void UnshieldedSearch::reset() {
  for (const Step& step : steps_) untaken_[step.to] = {};
  steps_.clear();
  pool_.clear();
}

Nodes UnshieldedSearch::reached() const {
  Nodes nodes;
  for (Node v = 0; v < graph_.node_count(); ++v) {
    if (untaken_[v].begin != kNone) nodes.push_back(v);
  }
  return nodes;
}

Nodes UnshieldedSearch::path_to(std::int32_t step) const {
  Nodes path;
  for (; step != kNone; step = steps_[step].previous) path.push_back(steps_[step].to);
  std::ranges::reverse(path);
  return path;
}

Nodes possibly_reached(const Graph& graph, const Nodes& sources, Direction direction,
                       const Nodes& without) {
  UnshieldedSearch search(graph, direction, without);
  for (Node source : sources) search.start_at(source);
  search.run();
  return search.reached();
}

Flags reached_by_arrows(const Graph& graph, const Nodes& sources, Direction direction,
                        const Nodes& without) {
  const Flags deleted = graph.flags_of(without);
  Flags reached = graph.flags_of(sources);
  for (Nodes stack = sources; !stack.empty();) {
    const Node v = stack.back();
    stack.pop_back();
    for (auto [w, arc] : graph.around(v)) {
      const bool leads = graph.is_arrow(direction == Direction::kDown ? arc : reversed(arc));
      if (!leads || reached[w] || deleted[w]) continue;
      reached[w] = 1;
      stack.push_back(w);
    }
  }
  return reached;
}

Arcs critical_arcs(const Graph& graph, Node x, Node y) {
  UnshieldedSearch search(graph, Direction::kUp, {});
  search.start_at(y);
  search.run();
  Arcs arcs;
  for (const auto& step : search.steps()) {
    if (step.to == x && step.arc != kNone) arcs.push_back(reversed(step.arc));
  }
  std::ranges::sort(arcs);
  return arcs;
}

std::vector<std::pair<Arcs, Nodes>> descendants_by_route(const Graph& graph, const Nodes& x) {
  const Flags certain = reached_by_arrows(graph, x, Direction::kDown, {});
  std::vector<Arcs> routes(graph.node_count());
  UnshieldedSearch search(graph, Direction::kDown, {});
  for (Node source : x) {
    for (Neighbour first : graph.around(source)) {
      if (graph.is_arrow(reversed(first.arc))) continue;
      search.start_along(first.arc);
      search.run();
      for (const auto& step : search.steps()) {
        Arcs& route = routes[step.to];
        if (certain[step.to] || (!route.empty() && route.back() == first.arc)) continue;
        route.push_back(first.arc);
      }
      search.reset();
    }
  }
  std::map<Arcs, Nodes> groups{{{}, flagged(certain)}};
  for (Node v = 0; v < graph.node_count(); ++v) {
    if (!routes[v].empty()) groups[std::move(routes[v])].push_back(v);
  }
  return {groups.begin(), groups.end()};
}

}  // namespace mpdag
