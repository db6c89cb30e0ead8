#include "members/splitter.hpp"

#include <cassert>

namespace mpdag {

constexpr std::size_t kPatience = 5'000;  // dead ends in a row

Splitter::Splitter(const Closed& graph, Demands demands)
    : graph_(graph), knowledge_(graph, std::move(demands)) {}

bool Splitter::next() {
  if (state_ == State::kEnd || (state_ == State::kDone && !backtrack())) return false;
  for (std::size_t dead_ends = 0; dead_ends < kPatience;) {
    if (!knowledge_.settle()) {
      ++dead_ends;
      if (!backtrack()) return false;
    } else if (!branch()) {
      state_ = State::kDone;
      return true;
    }
  }
  state_ = State::kStuck;
  return false;
}

// False if every demand is met.
bool Splitter::branch() {
  std::int32_t demand = decisions_.empty() ? 0 : decisions_.back().demand;
  for (; demand < size_of(knowledge_.demands()); ++demand) {
    const Arcs& helpful = knowledge_.helpful_arcs(demand);
    if (helpful.empty()) continue;
    decisions_.push_back({helpful[0], demand, knowledge_.level(), false});
    propagator().assume(helpful[0]);
    return true;
  }
  return false;
}

bool Splitter::backtrack() {
  while (!decisions_.empty() && decisions_.back().flipped) decisions_.pop_back();
  if (decisions_.empty()) {
    state_ = State::kEnd;
    return false;
  }
  Decision& decision = decisions_.back();
  decision.arc = reversed(decision.arc);
  decision.flipped = true;
  knowledge_.undo_to(decision.level);
  assert(knowledge_.graph().is_open(decision.arc));
  propagator().assume(decision.arc);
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

std::optional<std::vector<Arcs>> few_pieces(const Closed& graph, Demands demands,
                                            std::size_t most) {
  Splitter splitter(graph, std::move(demands));
  std::vector<Arcs> pieces;
  while (splitter.next()) {
    // Each decision that is still to be flipped nearly always hides several more pieces.
    if (pieces.size() == most || 2 * splitter.decisions().size() > most) return std::nullopt;
    pieces.push_back(splitter.new_arrows());
  }
  return splitter.is_stuck() ? std::nullopt : std::optional(std::move(pieces));
}

}  // namespace mpdag
