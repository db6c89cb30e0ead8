#include "ancestral/mag_clauses.hpp"

#include <map>

namespace mpdag {
namespace {

class ClauseWriter {
 public:
  ClauseWriter(const Graph& skeleton, const Marks& own, std::size_t most)
      : g_(skeleton), own_(own), most_(most), last_helper_(size_of(own)) {}

  std::optional<Clauses> run() && {
    for (Node v = 0; v < g_.node_count() && count_ <= most_; ++v) {
      add_triples_at(v);
      add_discriminating_paths_to(v);
    }
    return count_ <= most_ ? std::optional(std::move(clauses_)) : std::nullopt;
  }

 private:
  static Literal arrow(Arc arc) { return literal_of(arc); }
  bool is_known(Literal literal) const {
    return arc_in(literal) < size_of(own_) && holds(own_, literal);
  }

  void add(std::initializer_list<Literal> literals) {
    if (count_ > most_ || std::ranges::any_of(literals, [&](Literal one) { return is_known(one); }))
      return;
    for (Literal one : literals) {
      if (!is_known(-one)) clauses_.push_back(one);
    }
    clauses_.push_back(0);
    ++count_;
  }

  void add_triples_at(Node v) {
    for (auto [a, to_a] : g_.around(v)) {
      if (v < a) add({-arrow(to_a), -arrow(reversed(to_a))});
      if (count_ > most_ || (own_[reversed(to_a)] == kArrowhead && own_[to_a] != kCircle)) continue;
      pulse_.beat(g_.around(v).size());
      for (auto [c, to_c] : g_.around(v)) {
        if (const Arc across = g_.find_arc(a, c); across != kNone) {
          add({-arrow(reversed(to_a)), -arrow(to_c), arrow(across)});
        } else if (a < c && own_[to_a] == kCircle) {
          add({arrow(to_a), arrow(to_c)});
        }
      }
    }
  }

  // The arcs from a that may have an arrowhead at a, and end at another neighbour of c.
  Arcs inside(Node a, Node c) {
    const bool swap = g_.around(a).size() > g_.around(c).size();
    Arcs found;
    for (auto [b, own] : g_.around(swap ? c : a)) {
      pulse_.beat();
      const Arc other = g_.find_arc(swap ? a : c, b), arc = swap ? other : own;
      if (other != kNone && own_[arc] != kTail) found.push_back(arc);
    }
    return found;
  }

  // A helper for the parent a of c says that colliders, all parents of c, lead to a from a node
  // without an edge to c. A further neighbour of c that points into a is then discriminated.
  void add_discriminating_paths_to(Node c) {
    const auto around = g_.around(c);
    if (std::ranges::none_of(around, [&](Neighbour b) { return own_[reversed(b.arc)] == kCircle; }))
      return;
    std::map<Node, Literal> helpers;
    Nodes reached;
    const auto helper = [&](Node a) {
      const auto [found, is_new] = helpers.try_emplace(a, last_helper_ + 1);
      if (is_new) ++last_helper_, reached.push_back(a);
      return found->second;
    };
    for (auto [a, from_c] : around) {
      if (own_[reversed(from_c)] == kArrowhead || inside(a, c).empty()) continue;
      for (auto [q, to_q] : g_.around(a)) {
        if (q == c || own_[to_q] == kTail || g_.adjacent(q, c)) continue;
        add({arrow(to_q), -arrow(reversed(from_c)), helper(a)});
      }
    }
    for (std::size_t i = 0; i < reached.size() && count_ <= most_; ++i) {
      const Literal on_path = helper(reached[i]);
      for (Arc to_b : inside(reached[i], c)) {
        const Node b = g_.head(to_b);
        const Arc onwards = g_.find_arc(b, c);
        if (own_[onwards] == kArrowhead) continue;
        add({-on_path, arrow(to_b), arrow(onwards)});
        if (own_[reversed(to_b)] != kTail) {
          add({-on_path, arrow(to_b), arrow(reversed(to_b)), helper(b)});
        }
      }
    }
  }

  const Graph& g_;
  const Marks& own_;
  std::size_t most_, count_ = 0;
  Literal last_helper_;
  Clauses clauses_;
  Pulse pulse_;
};

}  // namespace

std::optional<Clauses> mag_clauses(const Graph& skeleton, const Marks& own, std::size_t most) {
  return ClauseWriter(skeleton, own, most).run();
}

}  // namespace mpdag
