#include "search/search.hpp"

#include <map>

namespace mpdag {

UnshieldedSearch::UnshieldedSearch(const Graph& graph, std::optional<Direction> direction,
                                   const Nodes& without)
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

bool UnshieldedSearch::may_take(Arc arc) const {
  if (!direction_) return graph_.is_open(arc);
  return !graph_.is_arrow(direction_ == Direction::kDown ? reversed(arc) : arc);
}

UnshieldedSearch::Range& UnshieldedSearch::untaken_from(Node v) {
  if (range_of_[v] != 0) return untaken_[range_of_[v]];
  range_of_[v] = size_of(untaken_);
  Range& range = untaken_.emplace_back(Range{size_of(pool_), 0});
  for (Neighbour w : graph_.around(v)) {
    if (may_take(w.arc) && !deleted_[w.node]) pool_.push_back(w);
  }
  range.end = size_of(pool_);
  return range;
}

void UnshieldedSearch::run() {
  for (; followed_ < size_of(steps_); ++followed_) {
    const std::int32_t index = followed_;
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
  followed_ = 0;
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

Nodes possibly_reached(const Closed& graph, const Nodes& sources, Direction direction,
                       const Nodes& without) {
  const auto along_arrows = [&](const Nodes& starts) {
    return flagged(reached_by_arrows(graph, starts, direction, without));
  };
  const auto along_open_edges = [&](const Nodes& starts) {
    UnshieldedSearch search(graph, std::nullopt, without);
    for (Node start : starts) search.start_at(start);
    search.run();
    return search.reached();
  };
  if (sources.empty()) return {};
  return direction == Direction::kDown ? along_arrows(along_open_edges(sources))
                                       : along_open_edges(along_arrows(sources));
}

Flags reached_by_arrows(const Graph& graph, const Nodes& sources, Direction direction,
                        const Nodes& without) {
  Flags reached = graph.flags_of(without);
  spread_along_arrows(graph, sources, direction, reached);
  for (Node v : without) reached[v] = 0;
  return reached;
}

Nodes spread_along_arrows(const Graph& graph, const Nodes& sources, Direction direction,
                          Flags& flags) {
  Nodes queue;
  const auto visit = [&](Node v) {
    if (!std::exchange(flags[v], 1)) queue.push_back(v);
  };
  std::ranges::for_each(sources, visit);
  for (std::size_t i = 0; i < queue.size(); ++i) {
    graph.prefetch_edges_and_marks(i, queue.size(), [&](std::size_t j) { return queue[j]; });
    for (auto [w, arc] : graph.around(queue[i])) {
      if (graph.is_arrow(direction == Direction::kDown ? arc : reversed(arc))) visit(w);
    }
  }
  return queue;
}

Arcs critical_arcs(const Closed& graph, Node x, Node y, const Nodes& without) {
  UnshieldedSearch search(graph, Direction::kUp, without);
  search.start_at(y);
  search.run();
  Arcs arcs;
  for (const auto& step : search.steps()) {
    if (step.to == x && step.arc != kNone) arcs.push_back(reversed(step.arc));
  }
  std::ranges::sort(arcs);
  return arcs;
}

std::vector<std::pair<Arcs, Nodes>> descendants_by_route(const Closed& graph, const Nodes& x) {
  Flags certain = reached_by_arrows(graph, x, Direction::kDown, {});
  std::vector<Arcs> routes(graph.node_count());
  UnshieldedSearch search(graph, std::nullopt, {});
  Pulse pulse;
  const auto add_routes = [&](Arc first) {
    search.reset();
    search.start_along(first);
    search.run();
    Nodes starts, settled;
    for (const auto& step : search.steps()) starts.push_back(step.to);
    const auto collides = [&](Arc other) {
      return graph.tail(other) == graph.tail(first) &&
             !graph.adjacent(graph.head(other), graph.head(first));
    };
    // No later search enters what is certain, so a hub's routes do not all walk the same nodes.
    for (Node v : spread_along_arrows(graph, starts, Direction::kDown, certain)) {
      certain[v] = 0;  // it was only borrowed, to mark the visit
      pulse.beat(1 + routes[v].size());
      if (std::ranges::any_of(routes[v], collides)) settled.push_back(v);
      routes[v].push_back(first);
    }
    spread_along_arrows(graph, settled, Direction::kDown, certain);
  };
  for (Node source : x) {
    for (Neighbour w : graph.around(source)) {
      if (graph.is_open(w.arc)) add_routes(w.arc);
    }
  }
  std::map<Arcs, Nodes> groups{{{}, flagged(certain)}};
  for (Node v = 0; v < graph.node_count(); ++v) {
    if (!certain[v] && !routes[v].empty()) groups[std::move(routes[v])].push_back(v);
  }
  return {groups.begin(), groups.end()};
}

}  // namespace mpdag
