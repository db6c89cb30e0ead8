#include "search/distances.hpp"

#include <bit>
#include <cassert>
#include <stdexcept>

#include "graph/extension.hpp"

namespace mpdag {
namespace {

constexpr CauseBits bit_at(std::size_t position) { return CauseBits{1} << position; }

// The walks from each cause, given its set. A walk never returns to its cause. The set is valid
// for y exactly when it blocks no causal walk to y, and leaves no other walk to y open. A
// descendant of a causal path in the set opens a walk that goes down to it and back.
struct Walks {
  explicit Walks(std::size_t size)
      : is_cause(size), in_set(size), causal(size), blocked(size), down(size), up(size) {}

  // `nodes` holds the parents of each of its nodes, and is in causal order.
  void follow(const SweptClass& dag, const Nodes& nodes, Pulse& pulse) {
    for (Node v : nodes) {
      for (Node p : dag.parents(v)) {
        causal[v] |= is_cause[p] | (causal[p] & ~in_set[p]);
        blocked[v] |= blocked[p] | (causal[p] & in_set[p]);
      }
    }
    // Each round takes the walks past one more collider.
    for (bool has_grown = true; has_grown;) {
      pulse.beat(nodes.size());
      has_grown = false;
      for (auto at = nodes.rbegin(); at != nodes.rend(); ++at) {
        const Node v = *at;
        const CauseBits rising =
            is_cause[v] | (up[v] & ~in_set[v]) | ((down[v] | causal[v]) & in_set[v]);
        for (Node p : dag.parents(v)) up[p] |= rising & ~is_cause[p];
      }
      for (Node v : nodes) {
        CauseBits arriving = 0;
        for (Node p : dag.parents(v)) arriving |= (up[p] | down[p]) & ~in_set[p];
        arriving &= ~is_cause[v];
        has_grown |= (arriving & ~down[v] & in_set[v]) != 0;
        down[v] |= arriving;
      }
    }
  }

  CauseBits invalid_for(Node y) const { return blocked[y] | down[y] | up[y]; }
  void clear(const Nodes& nodes) {
    for (Node v : nodes) is_cause[v] = in_set[v] = causal[v] = blocked[v] = down[v] = up[v] = 0;
  }

  BitsByNode is_cause, in_set;
  BitsByNode causal, blocked;  // reached by a causal walk that is open, or that is blocked
  BitsByNode down, up;         // reached by another open walk, from a parent or from a child
};

// Up to 64 pairs, each with its own optimal set. Only the ancestors of the pairs are swept.
class PairBatch {
 public:
  PairBatch(const SweptClass& truth, const SweptClass& guess)
      : truth_(truth),
        guess_(guess),
        walks_(truth.order().size()),
        above_(truth.order().size()),
        below_(truth.order().size()),
        is_seen_(truth.order().size()) {}

  // The bits of the pairs whose set is not valid.
  CauseBits invalid(const Nodes& causes, const Nodes& outcomes) {
    for (std::size_t i = 0; i < causes.size(); ++i) {
      walks_.is_cause[causes[i]] |= bit_at(i);
      above_[outcomes[i]] |= bit_at(i);
    }
    Nodes ends = mark_optimal_sets(guess_.ancestors_in_order(outcomes, is_seen_));
    ends.insert(ends.end(), causes.begin(), causes.end());
    ends.insert(ends.end(), outcomes.begin(), outcomes.end());
    const Nodes near = truth_.ancestors_in_order(ends, is_seen_);
    walks_.follow(truth_, near, pulse_);
    CauseBits found = 0;
    for (std::size_t i = 0; i < causes.size(); ++i) {
      found |= walks_.invalid_for(outcomes[i]) & bit_at(i);
    }
    walks_.clear(near);
    return found;
  }

 private:
  // The other parents of the nodes on the causal paths. Returns the nodes that are in some set.
  Nodes mark_optimal_sets(const Nodes& nodes) {
    for (Node v : nodes) {
      for (Node p : guess_.parents(v)) below_[v] |= below_[p] | walks_.is_cause[p];
    }
    Nodes marked;
    for (auto at = nodes.rbegin(); at != nodes.rend(); ++at) {
      const Node v = *at;
      for (Node p : guess_.parents(v)) {
        above_[p] |= above_[v];
        walks_.in_set[p] |= above_[v] & below_[v] & ~below_[p] & ~walks_.is_cause[p];
      }
      if (walks_.in_set[v] != 0) marked.push_back(v);
      above_[v] = below_[v] = 0;
    }
    return marked;
  }

  const SweptClass &truth_, &guess_;
  Walks walks_;
  BitsByNode above_, below_;  // an ancestor of the outcome, and a descendant of the cause
  Flags is_seen_;
  Pulse pulse_;
};

}  // namespace

SweptClass::SweptClass(const Closed& graph)
    : graph_(graph), order_(eliminate_sinks(graph)), rank_(graph.node_count()) {
  if (size_of(order_) != graph.node_count()) throw std::invalid_argument("the graph has a cycle");
  std::ranges::reverse(order_);
  for (Node at = 0; at < size_of(order_); ++at) rank_[order_[at]] = at;
  for (Node v = 0; v < graph.node_count(); ++v) {
    starts_.push_back(size_of(parents_));
    for (auto [w, arc] : graph.around(v)) {
      if (graph.is_arrow(reversed(arc))) parents_.push_back(w);
    }
    drawn_ends_.push_back(size_of(parents_));
    for (auto [w, arc] : graph.around(v)) {
      if (graph.is_open(arc) && rank_[w] < rank_[v]) parents_.push_back(w);
    }
  }
  starts_.push_back(size_of(parents_));
}

Nodes SweptClass::ancestors_in_order(const Nodes& nodes, Flags& is_seen) const {
  Nodes found;
  const auto visit = [&](Node v) {
    if (!std::exchange(is_seen[v], 1)) found.push_back(v);
  };
  std::ranges::for_each(nodes, visit);
  for (std::size_t i = 0; i < found.size(); ++i) std::ranges::for_each(parents(found[i]), visit);
  // A scan of all nodes is quicker than sorting many of them.
  if (found.size() * 16 > order_.size()) {
    std::ranges::copy_if(order_, found.begin(), [&](Node v) { return is_seen[v] != 0; });
  } else {
    std::ranges::sort(found, {}, [&](Node v) { return rank_[v]; });
  }
  for (Node v : found) is_seen[v] = 0;
  return found;
}

BitsByNode SweptClass::spread_down(BitsByNode bits) const {
  for (Node v : order_) {
    for (Node p : drawn_parents(v)) bits[v] |= bits[p];
  }
  return bits;
}

// Such a path can be shortened to one that is unshielded from its second node on, and so has its
// undirected edges first. It passes no parent of the cause.
BitsByNode SweptClass::not_amenable(const Nodes& causes) const {
  BitsByNode reached(order_.size());
  Pulse pulse;
  for (std::size_t i = 0; i < causes.size(); ++i) {
    const Nodes siblings = graph_.siblings(causes[i]);
    if (siblings.empty()) continue;
    Nodes avoided = graph_.parents(causes[i]);
    avoided.push_back(causes[i]);
    UnshieldedSearch search(graph_, std::nullopt, avoided);
    for (Node sibling : siblings) search.start_at(sibling);
    search.run();
    for (const auto& step : search.steps()) reached[step.to] |= bit_at(i);
    pulse.beat(search.steps().size());
  }
  return spread_down(std::move(reached));
}

BitsByNode ClaimJudge::sets_of(Strategy strategy, const BitsByNode& is_cause) const {
  BitsByNode in_set(is_cause.size());
  for (auto at = guess_.order().rbegin(); at != guess_.order().rend(); ++at) {
    const CauseBits passed = is_cause[*at] | (strategy == Strategy::kAncestors ? in_set[*at] : 0);
    for (Node p : guess_.drawn_parents(*at)) in_set[p] |= passed;
  }
  return in_set;
}

BitsByNode ClaimJudge::invalid_optimal_sets(const Nodes& causes, const BitsByNode& asked) const {
  BitsByNode invalid(asked.size());
  PairBatch batch(truth_, guess_);
  Nodes own_causes, outcomes;
  std::vector<CauseBits> own_bits;
  const auto judge = [&] {
    for (CauseBits left = batch.invalid(own_causes, outcomes); left != 0; left &= left - 1) {
      invalid[outcomes[std::countr_zero(left)]] |= own_bits[std::countr_zero(left)];
    }
    own_causes.clear();
    outcomes.clear();
    own_bits.clear();
  };
  for (Node y : guess_.order()) {
    for (CauseBits left = asked[y]; left != 0; left &= left - 1) {
      own_causes.push_back(causes[std::countr_zero(left)]);
      own_bits.push_back(bit_at(std::countr_zero(left)));
      outcomes.push_back(y);
      if (outcomes.size() == kCausesAtOnce) judge();
    }
  }
  judge();
  return invalid;
}

// Where the truth is amenable, a set is valid in all of its DAGs or in none. So one DAG judges.
BitsByNode ClaimJudge::false_claims(Strategy strategy, const Nodes& causes) const {
  assert(causes.size() <= kCausesAtOnce);
  const std::size_t size = truth_.order().size();
  Walks walks(size);
  CauseBits used = 0;
  for (std::size_t i = 0; i < causes.size(); ++i) {
    walks.is_cause[causes[i]] |= bit_at(i);
    used |= bit_at(i);
  }
  const BitsByNode open_in_truth = truth_.not_amenable(causes);
  const BitsByNode open_in_guess = guess_.not_amenable(causes);
  const BitsByNode below_in_truth = truth_.spread_down(walks.is_cause);
  const BitsByNode below_in_guess = guess_.spread_down(walks.is_cause);
  if (strategy != Strategy::kOptimal) walks.in_set = sets_of(strategy, walks.is_cause);

  BitsByNode wrong(size), to_check(size);
  for (std::size_t y = 0; y < size; ++y) {
    const CauseBits pairs = used & ~walks.is_cause[y];
    const CauseBits says_none =
        strategy == Strategy::kParents ? walks.in_set[y] : ~(below_in_guess[y] | open_in_guess[y]);
    wrong[y] = pairs & says_none & (below_in_truth[y] | open_in_truth[y]);
    // It is false to give up where the truth is amenable, and to give a set where it is not.
    wrong[y] |= pairs & ~says_none & (open_in_guess[y] ^ open_in_truth[y]);
    to_check[y] = pairs & ~says_none & ~open_in_guess[y] & ~open_in_truth[y];
  }
  if (strategy == Strategy::kOptimal) {
    const BitsByNode invalid = invalid_optimal_sets(causes, to_check);
    for (std::size_t y = 0; y < size; ++y) wrong[y] |= invalid[y];
    return wrong;
  }
  Pulse pulse;
  walks.follow(truth_, truth_.order(), pulse);
  for (Node y : truth_.order()) wrong[y] |= to_check[y] & walks.invalid_for(y);
  return wrong;
}

}  // namespace mpdag
