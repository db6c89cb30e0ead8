#include "members/splitter.hpp"

namespace mpdag {

constexpr std::size_t kPatience = 5'000;  // dead ends in a row

Splitter::Splitter(const Closed& graph, Demands demands)
    : graph_(graph), propagator_(graph), demands_(std::move(demands)) {}

bool Splitter::next() {
  if (state_ == State::kEnd || (state_ == State::kDone && !backtrack())) return false;
  for (std::size_t dead_ends = 0; dead_ends < kPatience;) {
    if (!settle()) {
      ++dead_ends;
      if (!backtrack()) return false;
    } else if (branch_ == kNone) {
      state_ = State::kDone;
      return true;
    } else {
      decisions_.push_back({branch_, propagator_.trail().size(), false});
      propagator_.assume(branch_);
    }
  }
  state_ = State::kStuck;
  return false;
}

// Draws the arrows that a demand leaves no choice about, and finds the arc to branch on.
bool Splitter::settle() {
  const Graph& graph = propagator_.graph();
  for (bool changed = true; std::exchange(changed, false);) {
    branch_ = kNone;
    for (const Demand& demand : demands_) {
      std::int32_t needed = demand.needed;
      open_.clear();
      for (Arc arc : demand.arcs) {
        needed -= graph.is_arrow(arc);
        if (graph.is_open(arc)) open_.push_back(arc);
      }
      pulse_.beat(1 + demand.arcs.size());
      if (needed <= 0) continue;
      if (needed > size_of(open_)) return false;
      if (needed == size_of(open_)) {
        if (!propagator_.assume_all(open_)) return false;
        changed = true;
      } else if (branch_ == kNone) {
        branch_ = open_[0];
      }
    }
  }
  return true;
}

bool Splitter::backtrack() {
  while (!decisions_.empty() && decisions_.back().flipped) decisions_.pop_back();
  if (decisions_.empty()) {
    state_ = State::kEnd;
    return false;
  }
  Decision& decision = decisions_.back();
  decision = {reversed(decision.arc), decision.level, true};
  propagator_.undo_to(decision.level);
  propagator_.assume(decision.arc);
  return true;
}

Arcs Splitter::decisions() const {
  Arcs arcs;
  for (const Decision& decision : decisions_) arcs.push_back(decision.arc);
  return arcs;
}

void Splitter::abandon(std::size_t depth) {
  if (!is_stuck() || depth > decisions_.size()) return;
  decisions_.resize(depth);
  state_ = State::kDone;
}

Closed Splitter::piece() const {
  Arcs arcs;
  for (const Deduction& deduction : propagator_.trail()) arcs.push_back(deduction.arc);
  return *graph_.assuming(arcs);
}

}  // namespace mpdag
