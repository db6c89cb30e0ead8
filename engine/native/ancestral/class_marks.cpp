#include "ancestral/class_marks.hpp"

#include <set>

#include "support/interrupt.hpp"

namespace mpdag {
namespace {

class Orienter {
 public:
  Orienter(const Graph& skeleton, const Marks& shown)
      : g_(skeleton),
        shown_(shown),
        found_{Marks(shown.size()), Flags(shown.size()), Nodes(shown.size(), kNone)} {}

  ClassMarks run() && {
    add_unshielded_colliders();
    while (add_discriminated_triples()) continue;
    do {
      while (add_arrowheads() || add_discriminated_tails()) continue;
    } while (add_tails());
    return std::move(found_);
  }

 private:
  using Triple = std::pair<Arc, Arc>;  // both out of its middle node

  std::uint8_t at(Arc arc) const { return found_.marks[arc]; }
  bool is_shown_collider(Arc a, Arc b) const {
    return shown_[a] == kArrowhead && shown_[b] == kArrowhead;
  }

  bool set(Arc arc, Mark mark, Rule rule, Node witness) {
    // Every arrowhead of a collider with order has that for its reason, so that it can be told.
    const bool is_better = rule == kDiscriminatedCollider && found_.rules[arc] == kOtherEnd;
    if (at(arc) != kCircle && !is_better) return false;
    found_.marks[arc] = mark;
    found_.rules[arc] = rule;
    found_.witnesses[arc] = witness;
    if (mark == kTail) set(reversed(arc), kArrowhead, kOtherEnd, kNone);
    return true;
  }

  void add_unshielded_colliders() {
    for (Node v = 0; v < g_.node_count(); ++v) {
      for (auto [w, arc] : g_.around(v)) {
        if (shown_[arc] != kArrowhead) continue;
        for (auto [u, other] : g_.around(v)) {
          pulse_.beat();
          if (u == w || shown_[other] != kArrowhead || g_.adjacent(u, w)) continue;
          set(arc, kArrowhead, kUnshieldedCollider, u);
          break;
        }
      }
    }
  }

  bool has_order(Arc a, Arc b) const {
    return !g_.adjacent(g_.head(a), g_.head(b)) || ordered_.contains(std::minmax(a, b));
  }

  // Whether q *-> a <-* b and q *-> a -> c both have an order for some q. Then so has a, b, c.
  bool is_discriminated(Node a, Arc to_b, Arc to_c) {
    pulse_.beat(g_.around(a).size());
    return std::ranges::any_of(g_.around(a), [&](Neighbour q) {
      return q.arc != to_b && shown_[q.arc] == kArrowhead && has_order(q.arc, to_b) &&
             has_order(q.arc, to_c);
    });
  }

  bool add_discriminated_triples() {
    const std::size_t before = ordered_.size();
    for (Node a = 0; a < g_.node_count(); ++a) {
      for (auto [b, to_b] : g_.around(a)) {
        if (at(to_b) != kArrowhead) continue;
        for (auto [c, to_c] : g_.around(a)) {
          pulse_.beat();
          const Arc onwards = shown_[to_c] == kArrowhead ? kNone : g_.find_arc(b, c);
          const Arc back = reversed(to_b);
          if (onwards == kNone || has_order(back, onwards) || !is_discriminated(a, to_b, to_c)) {
            continue;
          }
          ordered_.insert(std::minmax(back, onwards));
          if (is_shown_collider(back, onwards)) {
            set(back, kArrowhead, kDiscriminatedCollider, c);
            set(onwards, kArrowhead, kDiscriminatedCollider, a);
          } else {
            set(onwards, kTail, kNonCollider, a);
          }
        }
      }
    }
    return ordered_.size() > before;
  }

  // For a circle at v, on the arc to w.
  bool settle(Node v, Node w, Arc arc) {
    Nodes beside;  // each points into v, and has a circle at w
    for (auto [u, to_u] : g_.around(v)) {
      pulse_.beat();
      if (at(to_u) != kArrowhead) continue;
      const Arc from_w = g_.find_arc(w, u);
      if (from_w == kNone) return set(arc, kTail, kNonCollider, u);
      const bool leads_in = at(reversed(to_u)) == kTail && at(reversed(from_w)) == kArrowhead;
      if (leads_in || at(from_w) == kTail) return set(arc, kArrowhead, kNoCycle, u);
      if (at(from_w) != kCircle) continue;
      for (Node other : beside) {
        const bool is_collider = is_shown_collider(from_w, g_.find_arc(w, other));
        if (!is_collider && !g_.adjacent(u, other)) return set(arc, kArrowhead, kColliderBeside, u);
      }
      beside.push_back(u);
    }
    return false;
  }

  bool add_arrowheads() {
    bool changed = false;
    Nodes queue;
    Flags is_queued(g_.node_count(), 1);
    for (Node v = g_.node_count(); v-- > 0;) queue.push_back(v);
    while (!queue.empty()) {
      const Node v = queue.back();
      queue.pop_back();
      is_queued[v] = 0;
      const auto around = g_.around(v);
      if (std::ranges::none_of(around, [&](Neighbour w) { return at(w.arc) == kArrowhead; })) {
        continue;
      }
      for (auto [w, arc] : around) {
        if (at(arc) != kCircle || !settle(v, w, arc)) continue;
        changed = true;
        for (Node again : {v, w}) {
          if (!std::exchange(is_queued[again], 1)) queue.push_back(again);
        }
      }
    }
    return changed;
  }

  // The parents of c that a discriminating path to c can have just before its discriminated node.
  Nodes discriminators(Node c) {
    Nodes found;
    for (auto [a, arc] : g_.around(c)) {
      if (at(reversed(arc)) != kTail) continue;
      pulse_.beat(g_.around(a).size());
      const auto starts_path = [&](Neighbour q) {
        return at(q.arc) == kArrowhead && !g_.adjacent(q.node, c);
      };
      if (std::ranges::any_of(g_.around(a), starts_path)) found.push_back(a);
    }
    for (std::size_t i = 0; i < found.size(); ++i) {
      for (auto [a, arc] : g_.around(found[i])) {
        pulse_.beat();
        if (at(arc) != kArrowhead || at(reversed(arc)) != kArrowhead) continue;
        const Arc onwards = g_.find_arc(a, c);
        const bool is_parent = onwards != kNone && at(onwards) == kTail;
        if (is_parent && std::ranges::find(found, a) == found.end()) found.push_back(a);
      }
    }
    return found;
  }

  // The rest of R4. A discriminated collider would have got this arrowhead from one with order.
  bool add_discriminated_tails() {
    bool changed = false;
    for (Node c = 0; c < g_.node_count(); ++c) {
      for (Node a : discriminators(c)) {
        for (auto [b, arc] : g_.around(a)) {
          const Arc onwards = at(arc) == kArrowhead ? g_.find_arc(b, c) : kNone;
          if (onwards != kNone) changed |= set(onwards, kTail, kNonCollider, a);
        }
      }
    }
    return changed;
  }

  // If a o-> c had an arrowhead at a, so would each arc from a that leads to c or to a parent of c.
  bool must_be_arrow(Node a, Node c, const RouteSearch& routes) {
    Nodes into_a{c};
    for (auto [v, arc] : g_.around(a)) {
      if (v == c || !routes.starts(arc)) continue;
      pulse_.beat(into_a.size());
      const auto is_apart = [&, v = v](Node other) { return !g_.adjacent(v, other); };
      if (at(arc) == kTail || std::ranges::any_of(into_a, is_apart)) return true;
      into_a.push_back(v);
    }
    return false;
  }

  bool add_tails() {
    bool changed = false;
    RouteSearch routes(g_, found_.marks);
    for (Node c = 0; c < g_.node_count(); ++c) {
      Nodes targets{c};
      Arcs undecided;
      for (auto [a, arc] : g_.around(c)) {
        if (at(reversed(arc)) == kTail) targets.push_back(a);
        if (at(reversed(arc)) == kCircle && at(arc) == kArrowhead)
          undecided.push_back(reversed(arc));
      }
      if (undecided.empty()) continue;
      pulse_.beat(routes.run(targets, {}).size());
      for (Arc arc : undecided) {
        if (must_be_arrow(g_.tail(arc), c, routes)) changed |= set(arc, kTail, kAncestor, kNone);
      }
    }
    return changed;
  }

  const Graph& g_;
  const Marks& shown_;
  ClassMarks found_;
  std::set<Triple> ordered_;  // the shielded triples that have an order
  Pulse pulse_;
};

}  // namespace

ClassMarks class_marks(const Graph& skeleton, const Marks& shown) {
  return Orienter(skeleton, shown).run();
}

}  // namespace mpdag
