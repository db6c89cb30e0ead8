#include "members/satisfier.hpp"

#include <cassert>
#include <numeric>

#include "members/splitter.hpp"

namespace mpdag {
namespace {

constexpr std::size_t kDeadEndsBeforeRestart = 16;
constexpr std::size_t kPiecesToIntersect = 16;

// Depth first, like the splitter. But it starts again ever less often, with the demands first that
// have failed most. So a clash between two late demands is not found anew under all the others.
class Satisfier {
 public:
  Satisfier(const Closed& graph, Demands demands, std::size_t patience)
      : knowledge_(graph, std::move(demands)),
        order_(knowledge_.demands().size()),
        failures_(order_.size()),
        is_avoided_(2 * graph.edge_count()),
        patience_(patience) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  DemandPropagator& knowledge() { return knowledge_; }
  // The search takes these arcs last.
  Flags& is_avoided() { return is_avoided_; }

  // Adds arrows until every demand is met. False if the arrows so far rule that out.
  bool solve() {
    if (!knowledge_.settle()) return false;
    const std::size_t root = knowledge_.level();
    for (std::size_t allowed = kDeadEndsBeforeRestart;; allowed += allowed / 2) {
      if (const std::optional<bool> verdict = descend(allowed)) return *verdict;
      knowledge_.undo_to(root);
      std::ranges::stable_sort(order_, std::greater{}, [&](auto d) { return failures_[d]; });
    }
  }

 private:
  struct Decision {
    Arc arc;
    std::size_t position;  // in `order_`; all earlier demands were met before it
    std::size_t level;
    bool flipped;
  };

  // Nothing if it met so many dead ends first.
  std::optional<bool> descend(std::size_t dead_ends) {
    decisions_.clear();
    while (true) {
      if (knowledge_.settle()) {
        if (!branch()) return true;
        continue;
      }
      ++failures_[knowledge_.culprit()];
      if (patience_-- == 0) throw GaveUp{};
      if (!backtrack()) return false;
      if (--dead_ends == 0) return std::nullopt;
    }
  }

  bool branch() {
    std::size_t position = decisions_.empty() ? 0 : decisions_.back().position;
    for (; position < order_.size(); ++position) {
      const Arcs& helpful = knowledge_.helpful_arcs(order_[position]);
      if (helpful.empty()) continue;
      const Arc arc = *std::ranges::min_element(helpful, {}, [&](Arc a) { return is_avoided_[a]; });
      decisions_.push_back({arc, position, knowledge_.level(), false});
      knowledge_.arrows().assume(arc);
      return true;
    }
    return false;
  }

  bool backtrack() {
    while (!decisions_.empty() && decisions_.back().flipped) decisions_.pop_back();
    if (decisions_.empty()) return false;
    decisions_.back().flipped = true;
    knowledge_.undo_to(decisions_.back().level);
    knowledge_.arrows().assume(reversed(decisions_.back().arc));
    return true;
  }

  DemandPropagator knowledge_;
  std::vector<std::int32_t> order_;
  std::vector<std::size_t> failures_;  // by demand
  std::vector<Decision> decisions_;
  Flags is_avoided_;
  std::size_t patience_;
};

// Keeps the candidates that are arrows of this piece.
void keep_arrows_of(const Graph& piece, Arcs& candidates) {
  std::erase_if(candidates, [&](Arc arc) { return !piece.is_arrow(arc); });
}

// True if those were all the pieces. One statement often has about a piece for each of its arcs,
// and far more arrows that follow from each.
bool keep_arrows_of_first_pieces(const Closed& graph, const Demands& demands, Arcs& candidates) {
  std::size_t most = kPiecesToIntersect;
  if (demands.size() == 1) demands[0].each_arc([&](Arc) { ++most; });
  Splitter splitter(graph, demands);
  for (; most > 0 && !candidates.empty(); --most) {
    if (!splitter.next()) return !splitter.is_stuck();
    keep_arrows_of(splitter.propagator().graph(), candidates);
  }
  return candidates.empty();
}

}  // namespace

std::optional<Closed> propagated(const Closed& graph, Demands demands) {
  DemandPropagator knowledge(graph, std::move(demands));
  return knowledge.settle() ? graph.assuming(knowledge.new_arrows()) : std::nullopt;
}

std::optional<Arcs> meeting_arcs(const Closed& graph, Demands demands, std::size_t patience) {
  Satisfier satisfier(graph, std::move(demands), patience);
  return satisfier.solve() ? std::optional(satisfier.knowledge().new_arrows()) : std::nullopt;
}

// An edge that is open in some piece points either way. So the arrows of one piece are the only
// candidates. Each is shared unless a piece has its reverse, and that piece rules out others too.
std::optional<Arcs> shared_arcs(const Closed& graph, Demands demands, std::size_t patience) {
  Satisfier satisfier(graph, demands, patience);
  DemandPropagator& knowledge = satisfier.knowledge();
  if (!knowledge.settle()) return std::nullopt;
  std::size_t root = knowledge.level();
  if (!satisfier.solve()) return std::nullopt;
  Arcs candidates = knowledge.new_arrows();
  if (keep_arrows_of_first_pieces(graph, demands, candidates)) return candidates;
  knowledge.undo_to(root);

  // From the back, so that an arrow is tried before those that followed from it.
  std::ranges::reverse(candidates);
  for (Arc arc : candidates) satisfier.is_avoided()[arc] = 1;
  while (!candidates.empty()) {
    const Arc arc = candidates.back();
    candidates.pop_back();
    if (knowledge.graph().is_arrow(arc)) continue;
    const bool can_be_reversed = knowledge.attempt(reversed(arc)) && satisfier.solve();
    if (can_be_reversed) {
      satisfier.is_avoided()[arc] = 0;
      for (Arc other : candidates)
        satisfier.is_avoided()[other] = knowledge.graph().is_arrow(other);
      keep_arrows_of(knowledge.graph(), candidates);
    }
    knowledge.undo_to(root);
    if (can_be_reversed) continue;
    knowledge.arrows().assume(arc);
    [[maybe_unused]] const bool has_dag = knowledge.settle();
    assert(has_dag);
    root = knowledge.level();
  }
  return knowledge.new_arrows();
}

}  // namespace mpdag
