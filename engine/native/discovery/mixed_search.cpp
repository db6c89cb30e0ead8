#include "discovery/mixed_search.hpp"

#include <array>
#include <limits>
#include <numeric>
#include <random>

#include "support/interrupt.hpp"

namespace mpdag {
namespace {

enum Link { kApart, kForward, kBackward, kConfounded };
constexpr std::array kLinks{kApart, kForward, kBackward, kConfounded};
constexpr double kGain = 0.1;  // more than the fit's own error
constexpr std::size_t kLargestDistrict = 12;

bool has(const Nodes& sorted, Node v) { return std::ranges::binary_search(sorted, v); }

void put(Nodes& sorted, Node v, bool is_wanted) {
  std::erase(sorted, v);
  if (is_wanted) sorted.insert(std::ranges::lower_bound(sorted, v), v);
}

class MixedSearch {
 public:
  MixedSearch(const Correlations& data, const Space& space, const Flags& may_confound,
              Families start)
      : space_(space), may_confound_(may_confound), score_(data), everything_(start.size()) {
    graph_ = {std::move(start), Families(everything_.size())};
    std::iota(everything_.begin(), everything_.end(), 0);
  }

  ScoredMixedGraph run(std::size_t kicks, std::uint64_t seed) {
    std::mt19937_64 random(seed);
    climb(everything_);
    ScoredMixedGraph best{graph_, score_.cost_around(graph_, everything_)};
    for (std::size_t kick = 0; kick < kicks; ++kick) {
      const Node v = everything_[kick % everything_.size()];
      Nodes near = neighbours(v);
      for (Node w : near) {
        const Link link = random() % 2 == 0 ? kConfounded : kLinks[random() % kLinks.size()];
        if (may_set(v, w, link)) set(v, w, link);
      }
      near.push_back(v);
      climb(near);
      const double cost = score_.cost_around(graph_, everything_);
      if (cost < best.cost - kGain) best = {graph_, cost};
      graph_ = best.graph;
    }
    return best;
  }

 private:
  struct Undo {
    Node a, b;
    Link link;
  };

  Link link_of(Node a, Node b) const {
    if (has(graph_.parents[b], a)) return kForward;
    if (has(graph_.parents[a], b)) return kBackward;
    return has(graph_.spouses[a], b) ? kConfounded : kApart;
  }

  void set(Node a, Node b, Link link) {
    put(graph_.parents[b], a, link == kForward);
    put(graph_.parents[a], b, link == kBackward);
    put(graph_.spouses[a], b, link == kConfounded);
    put(graph_.spouses[b], a, link == kConfounded);
  }

  Nodes neighbours(Node v) const {
    Nodes found;
    for (Node w : everything_) {
      if (link_of(v, w) != kApart) found.push_back(w);
    }
    return found;
  }

  // The nodes that these lists lead to from a and b, but for the step from a to b.
  static Nodes reached(const Families& lists, Nodes found, Node a, Node b) {
    for (std::size_t at = 0; at < found.size(); ++at) {
      for (Node w : lists[found[at]]) {
        if ((found[at] != a || w != b) && std::ranges::count(found, w) == 0) found.push_back(w);
      }
    }
    return found;
  }

  bool may_set(Node a, Node b, Link link) const {
    if (has(space_.required[a], b) || has(space_.required[b], a)) return false;
    if (link == kApart) return true;
    if (link == kConfounded) {
      return may_confound_[a * everything_.size() + b] != 0 &&
             reached(graph_.spouses, {a, b}, a, b).size() <= kLargestDistrict;
    }
    if (link == kBackward) std::swap(a, b);
    return space_.allows(a, b) && graph_.parents[b].size() < space_.most_parents[b] &&
           std::ranges::count(reached(graph_.parents, {a}, a, b), b) == 0;
  }

  // Sets the link, and returns how much the cost rose.
  double change(Node a, Node b, Link link) {
    const std::array ends{a, b};
    const double before = score_.cost_around(graph_, ends);
    trail_.push_back({a, b, link_of(a, b)});
    set(a, b, link);
    pulse_.beat(200);
    return score_.cost_around(graph_, ends) - before;
  }

  void undo_to(std::size_t size) {
    for (; trail_.size() > size; trail_.pop_back())
      set(trail_.back().a, trail_.back().b, trail_.back().link);
  }

  // A new kind of edge often pays only once the edges that stood in for it are gone.
  double prune_beside(Node a, Node b) {
    double total = 0;
    for (Node v : {a, b}) {
      for (const Nodes& others : {Nodes(graph_.parents[v]), Nodes(graph_.spouses[v])}) {
        for (Node w : others) {
          if (w == a || w == b || !may_set(v, w, kApart)) continue;
          if (const double rise = change(v, w, kApart); rise < 0) {
            total += rise;
          } else {
            undo_to(trail_.size() - 1);
          }
        }
      }
    }
    return total;
  }

  // With `third`, that node's edge to b goes, and its edge to a gets an arrowhead at a.
  struct Move {
    Node a, b, third;
    Link link;
  };

  double make(const Move& move) {
    const auto [a, b, third, link] = move;
    const bool is_retyped = link_of(a, b) != kApart && link != kApart;
    double rise = 0;
    if (third != kNone) {
      if (!may_set(third, b, kApart)) return kNever;
      rise += change(third, b, kApart);
    }
    if (!may_set(a, b, link)) return kNever;
    rise += change(a, b, link);
    if (third != kNone && link_of(third, a) == kBackward) {
      const Link turned = may_set(third, a, kForward) ? kForward : kConfounded;
      if (!may_set(third, a, turned)) return kNever;
      rise += change(third, a, turned);
    }
    return rise + (is_retyped ? prune_beside(a, b) : 0);
  }

  std::vector<Move> moves_at(Node a) const {
    std::vector<Move> moves;
    const Nodes near = neighbours(a);
    for (Node b : within_two_steps(a)) {
      const Link now = link_of(a, b);
      for (Link link : kLinks) {
        if (link != now) moves.push_back({a, b, kNone, link});
      }
      for (Node third : near) {
        const bool is_triangle = now != kApart && third != b && link_of(third, b) != kApart;
        if (is_triangle && link_of(third, a) == kBackward)
          moves.push_back({a, b, third, kConfounded});
      }
    }
    return moves;
  }

  // Takes the best step at each pending node. A step makes the nodes that it touches pending.
  void climb(Nodes pending) {
    for (std::size_t at = 0; at < pending.size(); ++at) {
      Move best{kNone, kNone, kNone, kApart};
      double least = -kGain;
      trail_.clear();
      for (const Move& move : moves_at(std::exchange(pending[at], kNone))) {
        if (const double rise = make(move); rise < least) {
          least = rise;
          best = move;
        }
        undo_to(0);
      }
      if (best.a == kNone) continue;
      make(best);
      for (const Undo& step : trail_) {
        for (Node v : {step.a, step.b}) {
          if (std::ranges::count(pending, v) == 0) pending.push_back(v);
        }
      }
    }
  }

  Nodes within_two_steps(Node v) const {
    Nodes found = neighbours(v);
    for (Node w : Nodes(found)) {
      for (Node u : neighbours(w)) put(found, u, u != v);
    }
    return found;
  }

  const Space& space_;
  const Flags& may_confound_;
  DistrictScore score_;
  Nodes everything_;
  MixedGraph graph_;
  std::vector<Undo> trail_;
  Pulse pulse_;
};

}  // namespace

ScoredMixedGraph mixed_search(const Correlations& data, const Space& space,
                              const Flags& may_confound, Families start, std::size_t kicks,
                              std::uint64_t seed) {
  return MixedSearch(data, space, may_confound, std::move(start)).run(kicks, seed);
}

}  // namespace mpdag
