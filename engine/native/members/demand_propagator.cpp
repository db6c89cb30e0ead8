#include "members/demand_propagator.hpp"

#include <cassert>
#include <iterator>

#include "graph/extension.hpp"

namespace mpdag {
namespace {

constexpr std::size_t kArrowsBeforeALook = 8;

bool has_arrow(const Graph& graph, const Arcs& arcs) {
  return std::ranges::any_of(arcs, [&](Arc arc) { return graph.is_arrow(arc); });
}

bool asks_for_parents(const Graph& graph, const Demand& demand) {
  if (demand.needed < 2 || !demand.bundles.empty()) return false;
  const Node child = graph.head(demand.arcs[0]);
  return std::ranges::all_of(demand.arcs, [&](Arc arc) { return graph.head(arc) == child; });
}

}  // namespace

DemandPropagator::DemandPropagator(const Closed& graph, Demands demands)
    : propagator_(graph),
      demands_(std::move(demands)),
      is_watched_(graph.edge_count()),
      is_awake_(demands_.size()) {
  for (std::int32_t index = 0; index < size_of(demands_); ++index) {
    const Demand& demand = demands_[index];
    assert(1 <= demand.needed && demand.needed <= demand.member_count());
    demand.each_arc([&](Arc arc) {
      assert(graph.is_open(arc));
      is_watched_[edge_of(arc)] = 1;
      watchers_.emplace_back(edge_of(arc), index);
    });
    asks_for_parents_.push_back(asks_for_parents(graph, demand));
    wake(index);
  }
  std::ranges::sort(watchers_);
  if (std::ranges::count(asks_for_parents_, 1) > 0) {
    const Nodes sinks = eliminate_sinks(graph);
    sink_rank_.resize(sinks.size());
    for (Node rank = 0; rank < size_of(sinks); ++rank) sink_rank_[sinks[rank]] = rank;
    is_tail_.resize(sinks.size());
  }
}

Arcs DemandPropagator::new_arrows() const {
  Arcs arcs;
  for (const Deduction& deduction : propagator_.trail()) arcs.push_back(deduction.arc);
  return arcs;
}

void DemandPropagator::wake(std::int32_t demand) {
  if (!std::exchange(is_awake_[demand], 1)) awake_.push_back(demand);
}

void DemandPropagator::wake_watchers() {
  for (; watched_ < level(); ++watched_) {
    const Edge edge = edge_of(propagator_.trail()[watched_].arc);
    if (!is_watched_[edge]) continue;
    auto watcher = std::ranges::lower_bound(watchers_, std::pair(edge, 0));
    for (; watcher != watchers_.end() && watcher->first == edge; ++watcher) wake(watcher->second);
  }
}

bool DemandPropagator::attempt(Arc arc) {
  propagator_.start_assuming(arc);
  for (std::size_t arrows = kArrowsBeforeALook; propagator_.go_on(arrows); arrows += arrows / 2) {
    wake_watchers();
    for (auto index : awake_) {
      if (can_be_met(index, standing_of(demands_[index]))) continue;
      culprit_ = index;
      return false;
    }
  }
  return settle();
}

bool DemandPropagator::settle() {
  if (demands_.empty()) return true;
  while (true) {
    wake_watchers();
    if (awake_.empty()) return true;
    const std::int32_t index = awake_.back();
    awake_.pop_back();
    is_awake_[index] = 0;
    if (!enforce(index)) {
      culprit_ = index;
      return false;
    }
  }
}

void DemandPropagator::undo_to(std::size_t level) {
  propagator_.undo_to(level);
  watched_ = std::min(watched_, level);
  for (auto index : awake_) is_awake_[index] = 0;
  awake_.clear();
}

bool DemandPropagator::is_decided(const Bundle& bundle) const {
  return has_arrow(graph(), bundle.arcs) ||
         std::ranges::none_of(bundle.arcs, [&](Arc arc) { return graph().is_open(arc); });
}

// It also fills `helpful_`.
DemandPropagator::Standing DemandPropagator::standing_of(const Demand& demand) {
  Standing standing{demand.needed, 0};
  helpful_.clear();
  for (Arc arc : demand.arcs) {
    standing.missing -= graph().is_arrow(arc);
    if (graph().is_open(arc)) helpful_.push_back(arc);
  }
  standing.undecided = size_of(helpful_);
  for (const Bundle& bundle : demand.bundles) {
    pulse_.beat(bundle.arcs.size());
    if (is_decided(bundle)) {
      standing.missing -= has_arrow(graph(), bundle.arcs) == bundle.is_wanted;
      continue;
    }
    ++standing.undecided;
    for (Arc arc : bundle.arcs) {
      if (graph().is_open(arc)) helpful_.push_back(bundle.is_wanted ? arc : reversed(arc));
    }
  }
  pulse_.beat(1 + demand.arcs.size());
  return standing;
}

const Arcs& DemandPropagator::helpful_arcs(std::int32_t demand) {
  if (standing_of(demands_[demand]).missing <= 0) helpful_.clear();
  return helpful_;
}

// It reads `helpful_`, which `standing_of` has just filled.
bool DemandPropagator::can_be_met(std::int32_t index, Standing standing) {
  if (standing.missing > standing.undecided) return false;
  const bool needs_clique = standing.missing > 1 && asks_for_parents_[index];
  return !needs_clique || have_clique_of(standing.missing, helpful_);
}

bool DemandPropagator::enforce(std::int32_t index) {
  const Standing standing = standing_of(demands_[index]);
  if (standing.missing <= 0) return true;
  if (standing.missing == standing.undecided) return meet_in_full(demands_[index]);
  return can_be_met(index, standing);
}

// Every undecided member must hold. That leaves a choice only in a wanted bundle of several arcs.
bool DemandPropagator::meet_in_full(const Demand& demand) {
  const auto is_open = [&](Arc arc) { return graph().is_open(arc); };
  Arcs forced;
  std::ranges::copy_if(demand.arcs, std::back_inserter(forced), is_open);
  for (const Bundle& bundle : demand.bundles) {
    if (is_decided(bundle)) continue;
    if (bundle.is_wanted && std::ranges::count_if(bundle.arcs, is_open) > 1) continue;
    for (Arc arc : bundle.arcs) {
      if (is_open(arc)) forced.push_back(bundle.is_wanted ? arc : reversed(arc));
    }
  }
  return propagator_.assume_all(forced);
}

// The new parents of a node must be adjacent to each other. They lie in one bucket, which is
// chordal, so a largest clique among them is some node with its neighbours that are eliminated
// after it. Without this bound, a search would try each subset of the node's siblings.
bool DemandPropagator::have_clique_of(std::int32_t size, const Arcs& inward_arcs) {
  for (Arc arc : inward_arcs) is_tail_[graph().tail(arc)] = 1;
  const bool found = std::ranges::any_of(inward_arcs, [&](Arc arc) {
    const Node v = graph().tail(arc);
    pulse_.beat(graph().around(v).size());
    const auto is_in_clique = [&](Neighbour w) {
      return is_tail_[w.node] && sink_rank_[w.node] > sink_rank_[v];
    };
    return 1 + std::ranges::count_if(graph().around(v), is_in_clique) >= size;
  });
  for (Arc arc : inward_arcs) is_tail_[graph().tail(arc)] = 0;
  return found;
}

}  // namespace mpdag
