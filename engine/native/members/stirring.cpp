#include "members/stirring.hpp"

#include <cmath>

#include "support/interrupt.hpp"
#include "support/lots.hpp"

namespace mpdag {

Stirrer::Stirrer(const Closed& graph, Demands demands, Wishes wishes,
                 std::vector<double> log_weights)
    : graph_(graph),
      demands_(std::move(demands)),
      wishes_(std::move(wishes)),
      log_weights_(std::move(log_weights)),
      open_edges_(graph.open_edges()),
      demands_at_(graph.edge_count()),
      wishes_at_(graph.edge_count()),
      is_arrow_(2 * graph.edge_count()),
      into_(graph.node_count()),
      keys_(graph.node_count()) {
  const auto note = [](Nodes& list, std::int32_t index) {
    if (list.empty() || list.back() != index) list.push_back(index);
  };
  for (std::int32_t at = 0; at < size_of(demands_); ++at) {
    demands_[at].each_arc([&](Arc arc) { note(demands_at_[edge_of(arc)], at); });
  }
  for (std::int32_t at = 0; at < size_of(wishes_); ++at) {
    for (const Demand& demand : wishes_[at]) {
      demand.each_arc([&](Arc arc) { note(wishes_at_[edge_of(arc)], at); });
    }
  }
  for (Arc arc = 0; arc < size_of(is_arrow_); ++arc) {
    if (graph.is_open(arc)) into_[graph.head(arc)].push_back(arc);
  }
  std::ranges::generate(keys_, std::mt19937_64());
}

void Stirrer::point(Arc arc) {
  if (std::exchange(is_arrow_[reversed(arc)], 0)) {
    parents_[graph_.tail(arc)] -= keys_[graph_.head(arc)];
  }
  is_arrow_[arc] = 1;
  parents_[graph_.head(arc)] += keys_[graph_.tail(arc)];
}

void Stirrer::load(const std::uint8_t* row) {
  std::ranges::fill(is_arrow_, 0);
  parents_.assign(graph_.node_count(), 0);
  for (Arc arc : graph_.arrows()) point(arc);
  for (Edge edge : open_edges_) point(arc_of(edge, *row++ != 0));
}

// An arrow is covered if its head has just its tail and the tail's parents. A node has one at most.
Arc Stirrer::covered_arc_into(Node v) const {
  for (Arc arc : into_[v]) {
    const Node tail = graph_.tail(arc);
    if (parents_[tail] + keys_[tail] == parents_[v]) return arc;
  }
  return kNone;
}

bool Stirrer::holds(const Demand& demand) const {
  const auto is_there = [&](Arc arc) { return is_arrow_[arc] != 0; };
  auto met = std::ranges::count_if(demand.arcs, is_there);
  for (const Bundle& bundle : demand.bundles) {
    met += std::ranges::any_of(bundle.arcs, is_there) == bundle.is_wanted;
  }
  return met >= demand.needed;
}

double Stirrer::weight_of_wish(std::int32_t wish) const {
  const bool is_met = std::ranges::all_of(wishes_[wish], [&](auto& one) { return holds(one); });
  return log_weights_[arc_of(graph_.edge_count() + wish, is_met)];
}

// Of all that an arrow bears on. It is minus infinity where a demand fails.
double Stirrer::weight_around(Arc arc) const {
  for (auto demand : demands_at_[edge_of(arc)]) {
    if (!holds(demands_[demand])) return -HUGE_VAL;
  }
  double sum = log_weights_[arc];
  for (auto wish : wishes_at_[edge_of(arc)]) sum += weight_of_wish(wish);
  return sum;
}

std::vector<double> Stirrer::stir(std::mt19937_64& random, std::uint8_t* rows, std::size_t count,
                                  std::size_t steps, double power) {
  std::vector<double> weights(count);
  Pulse pulse;
  for (double& weight : weights) {
    load(rows);
    for (std::size_t step = 0; step < steps && width() > 0; ++step) {
      // The node past the last stands for a rest, without which the walk could be periodic.
      const auto v = static_cast<Node>(random() % (graph_.node_count() + 1));
      const Arc arc = v == graph_.node_count() ? kNone : covered_arc_into(v);
      pulse.beat(16);
      if (arc == kNone) continue;
      const double before = weight_around(arc);
      point(reversed(arc));
      const double gain = weight_around(reversed(arc)) - before;
      const bool is_taken = gain >= 0 || unit_lot(random) < std::exp(power * gain);
      if (!is_taken) point(arc);
    }
    for (Edge edge : open_edges_) {
      *rows = is_arrow_[arc_of(edge, true)];
      weight += log_weights_[arc_of(edge, *rows++ != 0)];
    }
    for (std::int32_t wish = 0; wish < size_of(wishes_); ++wish) weight += weight_of_wish(wish);
  }
  return weights;
}

}  // namespace mpdag
