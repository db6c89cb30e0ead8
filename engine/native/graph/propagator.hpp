// Incremental closure under the four rules of Meek (1995), with undo and a reason for each arrow.
#pragma once

#include <optional>

#include "graph/graph.hpp"
#include "graph/mark_rows.hpp"
#include "support/interrupt.hpp"

namespace mpdag {

// Why a -- b became a -> b. `c` and `d` are the other nodes in the rule's premise:
//   1: c -> a, with c and b not adjacent
//   2: a -> c -> b
//   3: a -- c -> b and a -- d -> b, with c and d not adjacent
//   4: a -- c -> d -> b, with a adjacent to d, and c not adjacent to b
struct Deduction {
  Arc arc;
  int rule;  // 0 for an assumption
  Node c, d;
};

// The graph must represent some DAG. Then either direction of an open edge is safe to assume.
class Propagator {
 public:
  explicit Propagator(Graph graph);

  const Graph& graph() const { return graph_; }
  const std::vector<Deduction>& trail() const { return trail_; }

  // Draws the consequences of the arrows that the graph came with.
  void close();
  // Adds one arrow to a closed graph and closes again. False if its reverse already holds.
  bool assume(Arc arc);
  bool assume_all(std::span<const Arc> arcs);
  // `assume` in steps, for an open arc. `go_on` follows so many arrows, and is false once the graph
  // is closed. Until then, only `undo_to` may be called.
  void start_assuming(Arc arc);
  bool go_on(std::size_t arrows);
  // Takes back all that came after the trail had this length.
  void undo_to(std::size_t length);

 private:
  std::span<const Neighbour> open_at(Node v) const {
    return {open_.data() + open_start_[v], static_cast<std::size_t>(open_count_[v])};
  }
  void orient(Deduction deduction);
  void remove_from_open(Arc arc);
  void drain();
  void follow(Arc arrow);
  void follow_at_head(Node u, Node v);
  void follow_at_tail(Node u, Node v);
  void rule3(Node u, Node v);
  void rule4(Node u, Node v);
  template <class Visit>
  void each_link(Node centre, Visit visit);

  Graph graph_;
  std::vector<Deduction> trail_;  // doubles as the work queue
  std::size_t followed_ = 0;      // trail entries whose consequences are drawn
  // Each node's open edges come first in its slice, so a hub's arrows are not scanned again.
  std::vector<Neighbour> open_;
  std::vector<std::int32_t> open_start_, open_count_, open_position_;
  std::vector<Neighbour> shared_;  // open edges from an arrow's end to neighbours of both its ends
  std::optional<MarkRows> rows_;   // of a dense graph
  Pulse pulse_;
};

// Closes the graph and assumes the arcs in turn, up to the first that fails.
std::vector<Deduction> deductions(const Graph& graph, const Arcs& assumed);

}  // namespace mpdag
