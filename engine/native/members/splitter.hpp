// Splits a class under demands into pieces: disjoint MPDAGs in which every DAG meets them all.
#pragma once

#include "members/demand_propagator.hpp"

namespace mpdag {

// It branches on the first open arc of the first unmet demand, the arc before its reverse. Seeded
// samples and the order of listings depend on that.
class Splitter {
 public:
  Splitter(const Closed& graph, Demands demands);

  // Moves to the next piece. False at the end, and also after a long run of dead ends.
  bool next();
  // Whether `next` only paused. The search learns nothing, so a solver may know a way out.
  bool is_stuck() const { return state_ == State::kStuck; }
  Arcs decisions() const;
  // Skips all that agrees with so many of the decisions.
  void abandon(std::size_t depth);

  // At the piece. Further assumptions are taken back by `next`.
  Propagator& propagator() { return knowledge_.arrows(); }
  Arcs new_arrows() const { return knowledge_.new_arrows(); }
  Closed piece() const { return *graph_.assuming(new_arrows()); }

 private:
  enum class State { kFresh, kStuck, kDone, kEnd };
  struct Decision {
    Arc arc;
    std::int32_t demand;  // all earlier ones were met before it
    std::size_t level;    // the trail's length before it
    bool flipped;
  };

  bool branch();
  bool backtrack();

  Closed graph_;
  DemandPropagator knowledge_;
  std::vector<Decision> decisions_;
  State state_ = State::kFresh;
};

// The new arrows of each piece, if a short search shows that there are at most so many pieces.
std::optional<std::vector<Arcs>> few_pieces(const Closed& graph, Demands demands, std::size_t most);

}  // namespace mpdag
