#include "members/weights.hpp"

#include <cassert>
#include <cmath>
#include <set>

namespace mpdag {

WeightedCircuit::WeightedCircuit(const Closed& graph, Circuit circuit,
                                 std::vector<double> log_weights)
    : circuit_(std::move(circuit)),
      arc_count_(log_weights.size()),
      chances_(circuit_.terms.size()) {
  assert(circuit_.wide_parts.empty() && circuit_.count != kZero);
  std::vector<std::int32_t> column_of(arc_count_ / 2, kNone);
  for (Edge edge : graph.open_edges()) column_of[edge] = static_cast<std::int32_t>(width_++);
  cells_.reserve(circuit_.arcs.size());
  for (Arc arc : circuit_.arcs) cells_.push_back({column_of[edge_of(arc)], is_upward(arc)});
  choice_weights_.reserve(circuit_.choices.size());
  for (const Choice& choice : circuit_.choices) {
    double& sum = choice_weights_.emplace_back();
    for (Arc arc : circuit_.arcs_of(choice)) sum += log_weights[arc];
  }
  std::vector<double> by_gate(circuit_.term_ends.size());
  Pulse pulse;
  for (Gate gate = 1; gate <= circuit_.root; ++gate) {
    const std::span<double> own(chances_.data() + first_term(gate), circuit_.terms_of(gate).size());
    pulse.beat(8 * own.size());
    std::ranges::transform(circuit_.terms_of(gate), own.begin(),
                           [&](const Term& term) { return log_weight_of(term, by_gate); });
    by_gate[gate] = std::ranges::max(own);
    if (own.size() == 1) {
      own[0] = 1;
      continue;
    }
    double sum = 0;
    for (double& value : own) sum += value = std::exp(value - by_gate[gate]);
    for (double& value : own) value /= sum;
    by_gate[gate] += std::log(sum);
  }
  log_total_ = by_gate[circuit_.root];
}

double WeightedCircuit::log_weight_of(const Term& term, const std::vector<double>& by_gate) const {
  const double own = term.choice == kNone ? 0 : choice_weights_[term.choice];
  return own + by_gate[term.left] + by_gate[term.right];
}

std::vector<double> WeightedCircuit::shares() const {
  std::vector<double> reaching(circuit_.term_ends.size()), by_choice(circuit_.choices.size());
  reaching[circuit_.root] = 1;
  for (Gate gate = circuit_.root; gate > kUnit; --gate) {
    for (auto at = first_term(gate); at < end_of_terms(gate); ++at) {
      const Term& term = circuit_.terms[at];
      const double mass = reaching[gate] * chances_[at];
      reaching[term.left] += mass;
      reaching[term.right] += mass;
      if (term.choice != kNone) by_choice[term.choice] += mass;
    }
  }
  std::vector<double> by_arc(arc_count_);
  for (std::size_t at = 0; at < by_choice.size(); ++at) {
    for (Arc arc : circuit_.arcs_of(circuit_.choices[at])) by_arc[arc] += by_choice[at];
  }
  return by_arc;
}

double WeightedCircuit::share_with(const Arcs& arcs) const {
  Flags is_banned(arc_count_), is_possible(circuit_.choices.size());
  for (Arc arc : arcs) is_banned[reversed(arc)] = 1;
  for (std::size_t at = 0; at < is_possible.size(); ++at) {
    is_possible[at] = std::ranges::none_of(circuit_.arcs_of(circuit_.choices[at]),
                                           [&](Arc arc) { return is_banned[arc]; });
  }
  std::vector<double> kept(circuit_.term_ends.size());
  kept[kUnit] = 1;
  for (Gate gate = 1; gate <= circuit_.root; ++gate) {
    for (auto at = first_term(gate); at < end_of_terms(gate); ++at) {
      const Term& term = circuit_.terms[at];
      if (term.choice != kNone && !is_possible[term.choice]) continue;
      kept[gate] += chances_[at] * kept[term.left] * kept[term.right];
    }
  }
  return kept[circuit_.root];
}

template <class Pick>
void WeightedCircuit::descend(std::uint8_t* row, std::vector<Gate>& waiting, Pick pick) const {
  waiting.assign(circuit_.root != kUnit, circuit_.root);
  while (!waiting.empty()) {
    const Term& term = circuit_.terms[pick(waiting.back())];
    waiting.pop_back();
    if (term.left != kUnit) waiting.push_back(term.left);
    if (term.right != kUnit) waiting.push_back(term.right);
    if (term.choice == kNone) continue;
    const Choice& choice = circuit_.choices[term.choice];
    for (auto at = choice.begin; at < choice.end; ++at) {
      if (cells_[at].column != kNone) row[cells_[at].column] = cells_[at].is_upward;
    }
  }
}

void WeightedCircuit::draw(std::mt19937_64& random, std::uint8_t* rows, std::size_t count) const {
  std::vector<Gate> waiting;
  Pulse pulse;
  for (std::size_t row = 0; row < count; ++row) {
    descend(rows + row * width_, waiting, [&](Gate gate) {
      std::int32_t at = first_term(gate);
      const std::int32_t last = end_of_terms(gate) - 1;
      if (at == last) return at;
      for (double lot = unit_lot(random); at < last && (lot -= chances_[at]) >= 0;) ++at;
      return at;
    });
    pulse.beat(1 + width_);
  }
}

// The best DAG takes the best term at each gate. Any other leaves those at some steps of its
// descent, and each such *detour* loses a fixed weight. So the DAGs form a tree: each is its
// parent with one more detour, later than all of the parent's. A search takes them by their loss.
std::pair<std::vector<std::uint8_t>, std::vector<double>> WeightedCircuit::best(
    std::size_t count) const {
  std::vector<double> most(circuit_.term_ends.size());
  std::vector<std::int32_t> best_term(most.size());
  for (Gate gate = 1; gate <= circuit_.root; ++gate) {
    most[gate] = -HUGE_VAL;
    for (auto at = first_term(gate); at < end_of_terms(gate); ++at) {
      const double value = log_weight_of(circuit_.terms[at], most);
      if (value > most[gate]) std::tie(most[gate], best_term[gate]) = std::pair(value, at);
    }
  }
  struct Detour {
    double loss;
    std::int32_t parent, step, term;
    auto operator<=>(const Detour&) const = default;
  };
  std::set<Detour> candidates{{0, kNone, kNone, kNone}};
  std::vector<Detour> found;
  std::vector<std::uint8_t> rows;
  std::vector<double> log_shares;
  std::vector<Gate> waiting;
  for (Pulse pulse; found.size() < count && !candidates.empty();) {
    const Detour latest = found.emplace_back(candidates.extract(candidates.begin()).value());
    std::vector<Detour> detours;  // the earliest is last
    for (Detour one = latest; one.parent != kNone; one = found[one.parent]) detours.push_back(one);
    const auto offer = [&](Gate gate, std::int32_t step) {
      for (auto at = first_term(gate); at < end_of_terms(gate); ++at) {
        const double loss = latest.loss + (most[gate] - log_weight_of(circuit_.terms[at], most));
        const bool is_full = candidates.size() >= count - found.size();
        if (at == best_term[gate] || (is_full && loss >= candidates.rbegin()->loss)) continue;
        candidates.insert({loss, size_of(found) - 1, step, at});
        if (is_full) candidates.erase(std::prev(candidates.end()));
      }
    };
    rows.resize(rows.size() + width_);
    std::int32_t step = kNone;
    descend(rows.data() + rows.size() - width_, waiting, [&](Gate gate) {
      ++step;
      if (detours.empty() && found.size() < count) offer(gate, step);
      if (detours.empty() || detours.back().step != step) return best_term[gate];
      const std::int32_t term = detours.back().term;
      detours.pop_back();
      return term;
    });
    log_shares.push_back(most[circuit_.root] - latest.loss - log_total_);
    pulse.beat(8 * static_cast<std::size_t>(step + 2));
  }
  return {std::move(rows), std::move(log_shares)};
}

}  // namespace mpdag
