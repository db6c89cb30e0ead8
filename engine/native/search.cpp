#include "search.hpp"

#include <map>

namespace mpdag {

UnshieldedSearch::UnshieldedSearch(const Graph& graph, Direction direction, const Nodes& without)
    : graph_(graph),
      direction_(direction),
      deleted_(graph.flags_of(without)),
      range_of_(graph.node_count()) {
  steps_.reserve(kUsualReach);
  pool_.reserve(kUsualReach);
  untaken_.reserve(kUsualReach);
}

void UnshieldedSearch::start_at(Node source) {
  if (!deleted_[source]) steps_.push_back({kNone, source, kNone, kNone});
}

void UnshieldedSearch::start_along(Arc arc) {
  steps_.push_back({graph_.tail(arc), graph_.head(arc), arc, kNone});
}

UnshieldedSearch::Range& UnshieldedSearch::untaken_from(Node v) {
  if (range_of_[v] != 0) return untaken_[range_of_[v]];
  range_of_[v] = size_of(untaken_);
  Range& range = untaken_.emplace_back(Range{size_of(pool_), 0});
  for (Neighbour w : graph_.around(v)) {
    const Arc against = direction_ == Direction::kDown ? reversed(w.arc) : w.arc;
    if (!graph_.is_arrow(against) && !deleted_[w.node]) pool_.push_back(w);
  }
  range.end = size_of(pool_);
  return range;
}

void UnshieldedSearch::run() {
  for (std::int32_t index = 0; index < size_of(steps_); ++index) {
    graph_.prefetch_edges_and_marks(index, steps_.size(), [this](std::size_t i) {
      prefetch(&range_of_[steps_[i].to]);
      return steps_[i].to;
    });
    if (index + 4 < size_of(steps_) && steps_[index + 4].from != kNone) {
      prefetch(graph_.around(steps_[index + 4].from).data());
    }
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
  for (const Step& step : steps_) range_of_[step.to] = 0;
  untaken_.resize(1);
  steps_.clear();
  pool_.clear();
}

Nodes UnshieldedSearch::reached() const {
  Flags is_reached(graph_.node_count());
  for (const Step& step : steps_) is_reached[step.to] = 1;
  return flagged(is_reached);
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
  Nodes queue = sources;
  for (std::size_t i = 0; i < queue.size(); ++i) {
    graph.prefetch_edges_and_marks(i, queue.size(), [&](std::size_t j) { return queue[j]; });
    for (auto [w, arc] : graph.around(queue[i])) {
      const bool leads = graph.is_arrow(direction == Direction::kDown ? arc : reversed(arc));
      if (!leads || reached[w] || deleted[w]) continue;
      reached[w] = 1;
      queue.push_back(w);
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
