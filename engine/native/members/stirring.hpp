// A Metropolis walk among the DAGs of a class, by reversals of covered edges (Chickering 1995).
#pragma once

#include <random>

#include "graph/closed.hpp"
#include "members/demand.hpp"

namespace mpdag {

class Stirrer {
 public:
  // `log_weights` is by arc, with those of the wishes last.
  Stirrer(const Closed& graph, Demands demands, Wishes wishes, std::vector<double> log_weights);

  std::size_t width() const { return open_edges_.size(); }

  // Takes each row some steps, towards the weights raised to `power`, and gives the logarithm of
  // its weight. A row must be a DAG of the class.
  std::vector<double> stir(std::mt19937_64& random, std::uint8_t* rows, std::size_t count,
                           std::size_t steps, double power);

 private:
  void load(const std::uint8_t* row);
  void point(Arc arc);
  Arc covered_arc_into(Node v) const;
  bool holds(const Demand& demand) const;
  double weight_of_wish(std::int32_t wish) const;
  double weight_around(Arc arc) const;

  Closed graph_;
  Demands demands_;
  Wishes wishes_;
  std::vector<double> log_weights_;
  std::vector<Edge> open_edges_;
  std::vector<Nodes> demands_at_, wishes_at_;  // by edge
  Flags is_arrow_;                             // by arc
  std::vector<Arcs> into_;                     // by node: its open arcs, inwards
  // By node, the sum of a random key for each parent. Equal sums stand for equal sets: the chance
  // of a wrong match is 2^-64, and this walk only estimates.
  std::vector<std::uint64_t> keys_, parents_;
};

}  // namespace mpdag
