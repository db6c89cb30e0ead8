// The invariant that most algorithms rely on.
#pragma once

#include <optional>

#include "graph/graph.hpp"

namespace mpdag {

// A graph that is closed under Meek's rules and represents a DAG. There is no other way to make
// one than those below, and it cannot be changed.
class Closed : public Graph {
 public:
  // The closure, or nothing if the graph represents no DAG.
  static std::optional<Closed> of(const Graph& graph);

  // With these arrows added, or nothing if no DAG has them all.
  std::optional<Closed> assuming(std::span<const Arc> arcs) const;
  // The DAGs that start with these nodes of a clique, in one order that the arrows allow.
  std::optional<Closed> starting_with(Nodes front) const;
  // One DAG of the class.
  Closed extension() const;
  // Of a DAG: its colliders with the arrows in `kept`, and their closure. Throws invalid_argument.
  std::pair<Graph, Closed> essential(const Arcs& kept) const;
  // The subgraph on these nodes, and the number here of each of its edges.
  std::pair<Closed, std::vector<Edge>> induced(Nodes nodes) const;
  // A DAG for each row. A cell is not 0 where the edge of its column points upwards.
  std::vector<Closed> from_rows(const std::vector<Edge>& columns, const std::uint8_t* cells,
                                std::size_t row_count) const;

 private:
  using Graph::set_arrow;
  using Graph::set_arrows;
  using Graph::set_open;

  Closed(Graph graph, bool is_from_rows) : Graph(std::move(graph)), is_from_rows_(is_from_rows) {}
  static Closed close_unchecked(Graph graph);

  // Rows are not checked for a cycle, to keep listing fast. Without an open edge, a cycle can
  // harm only `essential`, which opens some.
  bool is_from_rows_;
};

}  // namespace mpdag
