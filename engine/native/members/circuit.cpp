#include "members/circuit.hpp"

#include <cassert>

namespace mpdag {

std::vector<Number> upward_counts(const Circuit& circuit, Arithmetic& math, Edge edge_count) {
  // A gate's weight is the number of ways to complete each of its orientations to a DAG.
  std::vector<Number> weights(circuit.term_ends.size());
  weights[circuit.root] = kOne;
  Pulse pulse;
  std::vector<Number> counts(edge_count);
  for (Gate gate = circuit.root; gate > kUnit; --gate) {
    if (weights[gate] == kZero) continue;
    for (const Term& term : circuit.terms_of(gate)) {
      assert(term.left < gate && term.right < gate);
      pulse.beat(8);
      const Number left = circuit.value(term.left), right = circuit.value(term.right);
      const Number to_left = math.multiply(weights[gate], right);
      weights[term.left] = math.add(weights[term.left], to_left);
      weights[term.right] = math.add(weights[term.right], math.multiply(weights[gate], left));
      if (term.choice == kNone) continue;
      const Number mass = math.multiply(to_left, left);
      for (Arc arc : circuit.arcs_of(circuit.choices[term.choice])) {
        if (is_upward(arc)) counts[edge_of(arc)] = math.add(counts[edge_of(arc)], mass);
      }
    }
  }
  return counts;
}

Flags possible_arcs(const Circuit& circuit, Edge edge_count) {
  assert(circuit.wide_parts.empty());
  Flags possible(2 * edge_count), is_used(circuit.term_ends.size()),
      is_chosen(circuit.choices.size());
  is_used[circuit.root] = 1;
  for (Gate gate = circuit.root; gate > kUnit; --gate) {
    if (!is_used[gate]) continue;
    for (const Term& term : circuit.terms_of(gate)) {
      is_used[term.left] = is_used[term.right] = 1;
      if (term.choice == kNone || std::exchange(is_chosen[term.choice], 1)) continue;
      for (Arc arc : circuit.arcs_of(circuit.choices[term.choice])) possible[arc] = 1;
    }
  }
  return possible;
}

CircuitSampler::CircuitSampler(const Closed& graph, std::shared_ptr<const Circuit> circuit,
                               const std::vector<std::uint32_t>& seed)
    : circuit_(std::move(circuit)), lots_(seed), column_of_(graph.edge_count()), part_start_(1) {
  for (Edge edge : graph.open_edges()) column_of_[edge] = part_start_[0]++;
  for (const WidePart& part : circuit_->wide_parts) {
    part_start_.push_back(part_start_.back() + part.separator.size());
  }
}

std::vector<Number> CircuitSampler::large_weights() const {
  std::vector<Number> weights;
  for (Gate gate = 1; gate < size_of(circuit_->term_ends); ++gate) {
    if (circuit_->terms_of(gate).size() == 1) continue;
    for (const Term& term : circuit_->terms_of(gate)) {
      if (!term.cumulative.is_small()) weights.push_back(term.cumulative);
    }
  }
  return weights;
}

std::size_t CircuitSampler::fill(std::uint8_t* rows, std::size_t count) {
  std::fill_n(rows, count * width(), 0);
  std::vector<Gate> waiting;
  for (std::size_t row = 0; row < count; ++row, rows += width()) {
    for (waiting.assign(1, circuit_->root); !waiting.empty();) {
      const Gate gate = waiting.back();
      waiting.pop_back();
      if (gate == kUnit) continue;
      const auto terms = circuit_->terms_of(gate);
      const Term& term =
          terms[lots_.choose(size_of(terms), [&](std::int32_t i) { return terms[i].cumulative; })];
      waiting.insert(waiting.end(), {term.left, term.right});
      if (term.choice == kNone) continue;
      const Choice& choice = circuit_->choices[term.choice];
      for (Arc arc : circuit_->arcs_of(choice)) rows[column_of_[edge_of(arc)]] = is_upward(arc);
      for (std::size_t i = 0; choice.first >> i != 0; ++i) {
        rows[part_start_[choice.part] + i] = (choice.first >> i) & 1;
      }
    }
    pulse_.beat(1 + width());
  }
  return count;
}

}  // namespace mpdag
