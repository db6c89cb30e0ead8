// Passes over a circuit whose arcs have weights. A DAG weighs the product over its arcs.
//
// The total can lie far outside a double, so weights are logarithms. Once a term is divided by its
// gate it is a probability, and the passes back down need only those.
#pragma once

#include "members/circuit.hpp"

namespace mpdag {

class WeightedCircuit {
 public:
  // `log_weights` is by arc, with those of the wishes last. The circuit has no wide part.
  WeightedCircuit(const Closed& graph, Circuit circuit, std::vector<double> log_weights);

  double log_total() const { return log_total_; }
  std::int32_t arc_count() const { return static_cast<std::int32_t>(arc_count_); }
  std::size_t width() const { return width_; }  // a row has a cell for each open edge

  // By arc, the share of the weight in which it is an arrow.
  std::vector<double> shares() const;
  // The share of the weight that has all these arcs.
  double share_with(const Arcs& arcs) const;
  void draw(std::mt19937_64& random, std::uint8_t* rows, std::size_t count) const;
  // Up to `count` rows, the heaviest first, and the logarithm of each one's share.
  std::pair<std::vector<std::uint8_t>, std::vector<double>> best(std::size_t count) const;

 private:
  struct Cell {
    std::int32_t column;
    bool is_upward;
  };

  std::int32_t first_term(Gate gate) const { return circuit_.term_ends[gate - 1]; }
  std::int32_t end_of_terms(Gate gate) const { return circuit_.term_ends[gate]; }
  double log_weight_of(const Term& term, const std::vector<double>& by_gate) const;
  // Follows the term that `pick` gives for each gate, and writes the row that they make.
  template <class Pick>
  void descend(std::uint8_t* row, std::vector<Gate>& waiting, Pick pick) const;

  Circuit circuit_;
  std::size_t arc_count_, width_ = 0;
  std::vector<Cell> cells_;             // beside the circuit's arcs; a wish has no column
  std::vector<double> choice_weights_;  // logarithms
  std::vector<double> chances_;         // of each term, within its gate
  double log_total_ = 0;
};

}  // namespace mpdag
