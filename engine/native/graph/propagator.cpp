#include "graph/propagator.hpp"

#include <cassert>
#include <numeric>

namespace mpdag {

Propagator::Propagator(Graph graph)
    : graph_(std::move(graph)),
      open_start_(graph_.node_count() + 1),
      open_count_(graph_.node_count()),
      open_position_(graph_.ends().size()) {
  const auto edges = graph_.open_edges();
  for (Edge edge : edges) {
    for (Arc arc : {arc_of(edge, true), arc_of(edge, false)}) ++open_start_[graph_.tail(arc) + 1];
  }
  std::partial_sum(open_start_.begin(), open_start_.end(), open_start_.begin());
  open_.resize(2 * edges.size());
  for (Edge edge : edges) {
    for (Arc arc : {arc_of(edge, true), arc_of(edge, false)}) {
      const Node v = graph_.tail(arc);
      open_position_[arc] = open_start_[v] + open_count_[v]++;
      open_[open_position_[arc]] = {graph_.head(arc), arc};
    }
  }
  if (!edges.empty() && MarkRows::suit(graph_)) rows_.emplace(graph_);
}

void Propagator::close() {
  if (open_.empty()) return;
  // Whatever follows starts from an arrow that has an open edge at its head.
  Flags has_open_edge(graph_.node_count());
  for (Neighbour w : open_) has_open_edge[w.node] = 1;
  const Nodes heads = flagged(has_open_edge);
  for (std::size_t i = 0; i < heads.size(); ++i) {
    graph_.prefetch_edges_and_marks(i, heads.size(), [&](std::size_t j) { return heads[j]; });
    for (Neighbour w : graph_.around(heads[i])) {
      if (graph_.is_arrow(reversed(w.arc))) follow(reversed(w.arc));
    }
  }
  drain();
}

bool Propagator::assume(Arc arc) {
  assert(followed_ == trail_.size());  // the graph is closed
  if (!graph_.is_open(arc)) return graph_.is_arrow(arc);
  orient({arc, 0, kNone, kNone});
  drain();
  return true;
}

void Propagator::start_assuming(Arc arc) {
  assert(followed_ == trail_.size() && graph_.is_open(arc));
  orient({arc, 0, kNone, kNone});
}

bool Propagator::go_on(std::size_t arrows) {
  for (; arrows > 0 && followed_ < trail_.size(); --arrows) follow(trail_[followed_++].arc);
  return followed_ < trail_.size();
}

bool Propagator::assume_all(std::span<const Arc> arcs) {
  return std::ranges::all_of(arcs, [this](Arc arc) { return assume(arc); });
}

void Propagator::undo_to(std::size_t length) {
  for (; trail_.size() > length; trail_.pop_back()) {
    const Arc arc = trail_.back().arc;
    graph_.set_open(arc);
    if (rows_) rows_->toggle(graph_.tail(arc), graph_.head(arc));
    ++open_count_[graph_.tail(arc)];
    ++open_count_[graph_.head(arc)];
  }
  followed_ = std::min(followed_, trail_.size());
}

void Propagator::orient(Deduction deduction) {
  if (!graph_.is_open(deduction.arc)) return;
  graph_.set_arrow(deduction.arc);
  if (rows_) rows_->toggle(graph_.tail(deduction.arc), graph_.head(deduction.arc));
  remove_from_open(deduction.arc);
  remove_from_open(reversed(deduction.arc));
  trail_.push_back(deduction);
}

// The edge moves just past the open ones, where `undo_to` finds it again.
void Propagator::remove_from_open(Arc arc) {
  const Node v = graph_.tail(arc);
  const std::int32_t last = open_start_[v] + --open_count_[v];
  const std::int32_t position = open_position_[arc];
  assert(open_start_[v] <= position && position <= last && open_[position].arc == arc);
  open_position_[open_[last].arc] = position;
  open_position_[arc] = last;
  std::swap(open_[position], open_[last]);
}

void Propagator::drain() {
  while (followed_ < trail_.size()) follow(trail_[followed_++].arc);
}

// Backwards, so that `visit` may orient the edge that it is given.
template <class Visit>
void Propagator::each_link(Node centre, Visit visit) {
  pulse_.beat(1 + open_count_[centre]);
  for (std::int32_t i = open_count_[centre]; i-- > 0;) visit(Neighbour(open_at(centre)[i]));
}

// Tries each rule whose premise the arrow u -> v can complete.
void Propagator::follow(Arc arrow) {
  const Node u = graph_.tail(arrow), v = graph_.head(arrow);
  assert(graph_.is_arrow(arrow));
  if (rows_) {
    pulse_.beat(graph_.near(u).size());
    if (!rows_->implies_more(graph_, u, v)) return;
  }
  follow_at_head(u, v);
  if (!shared_.empty()) rule3(u, v);
  follow_at_tail(u, v);
  if (!shared_.empty()) rule4(u, v);
}

void Propagator::follow_at_head(Node u, Node v) {
  shared_.clear();
  each_link(v, [&](Neighbour w) {
    const Arc from_u = graph_.find_arc(u, w.node);
    if (from_u == kNone) {
      orient({w.arc, 1, u, kNone});
    } else if (graph_.is_arrow(reversed(from_u))) {
      orient({reversed(w.arc), 2, u, kNone});
    } else {
      shared_.push_back(w);
    }
  });
}

void Propagator::follow_at_tail(Node u, Node v) {
  shared_.clear();
  const auto consider = [&](Neighbour w, Arc from_v) {
    if (graph_.is_arrow(from_v)) {
      orient({w.arc, 2, v, kNone});
    } else {
      shared_.push_back(w);
    }
  };
  // Only common neighbours matter, so scan the shorter list: u may be a hub.
  if (graph_.around(v).size() < open_at(u).size()) {
    pulse_.beat(graph_.around(v).size());
    for (auto [w, from_v] : graph_.around(v)) {
      const Arc from_u = graph_.find_arc(u, w);
      if (from_u != kNone && graph_.is_open(from_u)) consider({w, from_u}, from_v);
    }
    return;
  }
  each_link(u, [&](Neighbour w) {
    const Arc from_v = graph_.find_arc(v, w.node);
    if (from_v != kNone) consider(w, from_v);
  });
}

namespace {

// Whether the rows of a dense graph show that each neighbour of b is a, or a neighbour of a.
bool is_seen_to_cover(const Graph& graph, Node a, Node b) {
  const auto holds = [](std::uint64_t outer, std::uint64_t inner) { return !(inner & ~outer); };
  return !graph.near(a).empty() && std::ranges::equal(graph.near(a), graph.near(b), holds);
}

// Calls `found(a, w)` for each `a` of `shared` with an open edge to a node w that has the arrow
// `anchor` -> w (or w -> `anchor`, if `inwards`) and is not adjacent to `stranger`.
// It starts from the anchor or from the shared nodes, whichever has less to scan.
template <class OpenAt, class Found>
void match_far_corner(const Graph& graph, std::span<const Neighbour> shared, OpenAt open_at,
                      Node anchor, bool inwards, Node stranger, Pulse& pulse, Found found) {
  if (is_seen_to_cover(graph, stranger, anchor)) return;
  const auto fits = [&](Node w, Arc from_anchor) {
    return from_anchor != kNone && graph.is_arrow(inwards ? reversed(from_anchor) : from_anchor) &&
           w != stranger && !graph.adjacent(stranger, w);
  };
  const std::size_t from_anchor_cost = graph.around(anchor).size();
  std::size_t from_shared_cost = 0;
  for (Neighbour a : shared) {
    from_shared_cost += open_at(a.node).size();
    if (from_shared_cost >= from_anchor_cost) break;
  }
  pulse.beat(std::min(from_anchor_cost, from_shared_cost));
  if (from_shared_cost < from_anchor_cost) {
    for (Neighbour a : shared) {
      for (std::size_t i = open_at(a.node).size(); i-- > 0;) {
        const Neighbour w = open_at(a.node)[i];
        if (fits(w.node, graph.find_arc(anchor, w.node)) && found(a, w)) break;
      }
    }
    return;
  }
  for (auto [w, from_anchor] : graph.around(anchor)) {
    if (!fits(w, from_anchor)) continue;
    pulse.beat(shared.size());
    for (Neighbour a : shared) {
      const Arc from_a = graph.find_arc(a.node, w);
      if (from_a != kNone && graph.is_open(from_a)) found(a, Neighbour{w, from_a});
    }
  }
}

}  // namespace

// a -- u -> v and a -- d -> v.
void Propagator::rule3(Node u, Node v) {
  const auto open = [this](Node a) { return open_at(a); };
  match_far_corner(graph_, shared_, open, v, true, u, pulse_, [&](Neighbour a, Neighbour d) {
    if (graph_.is_open(graph_.find_arc(a.node, u))) orient({reversed(a.arc), 3, u, d.node});
    return true;
  });
}

// a -- u -> v -> b. The rule's second arrow never comes later: R1 has just drawn it from this one.
void Propagator::rule4(Node u, Node v) {
  const auto open = [this](Node a) { return open_at(a); };
  match_far_corner(graph_, shared_, open, v, false, u, pulse_, [&](Neighbour, Neighbour b) {
    orient({b.arc, 4, u, v});
    return false;
  });
}

std::vector<Deduction> deductions(const Graph& graph, const Arcs& assumed) {
  Propagator propagator(graph);
  propagator.close();
  propagator.assume_all(assumed);
  return propagator.trail();
}

}  // namespace mpdag
