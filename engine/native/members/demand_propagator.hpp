// Closure under Meek's rules and under demands together, with undo.
#pragma once

#include "graph/closed.hpp"
#include "graph/propagator.hpp"
#include "members/demand.hpp"

namespace mpdag {

// A demand is looked at again only when one of its edges gets an arrow.
class DemandPropagator {
 public:
  DemandPropagator(const Closed& graph, Demands demands);

  const Demands& demands() const { return demands_; }
  // Arrows may be assumed here. `settle` then draws what the demands make of them.
  Propagator& arrows() { return propagator_; }
  const Graph& graph() const { return propagator_.graph(); }
  std::size_t level() const { return propagator_.trail().size(); }
  Arcs new_arrows() const;

  // Draws the arrows that a demand leaves no choice about. False if a demand cannot be met.
  bool settle();
  // Assumes an open arc and settles. Where that fails, it often stops long before the closure ends.
  bool attempt(Arc arc);
  // The demand at which one of those last failed.
  std::int32_t culprit() const { return culprit_; }
  // The graph must have been settled at that level.
  void undo_to(std::size_t level);

  // The open arcs that would bring a demand closer, in its order. Empty if the demand is met.
  const Arcs& helpful_arcs(std::int32_t demand);

 private:
  struct Standing {
    std::int32_t missing;    // how many more members must hold
    std::int32_t undecided;  // how many still can
  };

  Standing standing_of(const Demand& demand);
  bool is_decided(const Bundle& bundle) const;
  bool can_be_met(std::int32_t index, Standing standing);
  bool enforce(std::int32_t index);
  bool meet_in_full(const Demand& demand);
  bool have_clique_of(std::int32_t size, const Arcs& inward_arcs);
  void wake(std::int32_t demand);
  void wake_watchers();

  Propagator propagator_;
  Demands demands_;
  std::vector<std::pair<Edge, std::int32_t>> watchers_;  // each edge with its demands, sorted
  Flags is_watched_;                                     // by edge
  std::vector<std::int32_t> awake_;
  Flags is_awake_;
  std::size_t watched_ = 0;  // trail entries whose demands were woken
  std::int32_t culprit_ = kNone;
  Arcs helpful_;

  Flags asks_for_parents_;  // by demand: it needs several arcs, all into one node
  Nodes sink_rank_;         // by node: its place in an elimination order, if a demand asks so
  Flags is_tail_;
  Pulse pulse_;
};

}  // namespace mpdag
