// Splits a class under demands into pieces: disjoint MPDAGs in which every DAG meets them all.
#pragma once

#include "graph/closed.hpp"
#include "graph/propagator.hpp"
#include "members/demand.hpp"

namespace mpdag {

// It branches on the first open arc of the first unmet demand, the arc before its reverse. Seeded
// samples depend on that order.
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
  Propagator& propagator() { return propagator_; }
  Closed piece() const;

 private:
  enum class State { kFresh, kStuck, kDone, kEnd };
  struct Decision {
    Arc arc;
    std::size_t level;  // the trail's length before it
    bool flipped;
  };

  bool settle();
  bool backtrack();

  Closed graph_;
  Propagator propagator_;
  Demands demands_;
  std::vector<Decision> decisions_;
  Arc branch_ = kNone;
  Arcs open_;
  State state_ = State::kFresh;
  Pulse pulse_;
};

}  // namespace mpdag
