#include "ancestral/marks.hpp"

#include "support/interrupt.hpp"

namespace mpdag {
namespace {

bool may_be_arrow(const Marks& marks, Arc arc) {
  return marks[arc] != kArrowhead && marks[reversed(arc)] != kTail;
}

}  // namespace

void RouteSearch::add(Arc arc) {
  if (is_start_[arc] || !may_be_arrow(marks_, arc)) return;
  is_start_[arc] = 1;
  found_.push_back(arc);
}

const Arcs& RouteSearch::run(const Nodes& targets, const Flags& is_wall) {
  for (Arc arc : found_) is_start_[arc] = 0;
  found_.clear();
  for (Node target : targets) {
    for (auto [w, arc] : skeleton_.around(target)) add(reversed(arc));
  }
  Pulse pulse;
  for (std::size_t i = 0; i < found_.size(); ++i) {
    const Node v = skeleton_.tail(found_[i]), next = skeleton_.head(found_[i]);
    if (!is_wall.empty() && is_wall[v]) continue;
    pulse.beat(skeleton_.around(v).size());
    for (auto [w, arc] : skeleton_.around(v)) {
      if (w != next && !is_start_[reversed(arc)] && !skeleton_.adjacent(w, next))
        add(reversed(arc));
    }
  }
  return found_;
}

Arcs route_starts(const Graph& skeleton, const Marks& marks, const Nodes& targets,
                  const Nodes& without) {
  RouteSearch search(skeleton, marks);
  Arcs found = search.run(targets, skeleton.flags_of(without));
  std::ranges::sort(found);
  return found;
}

Nodes route_ends(const Graph& skeleton, const Marks& marks, const Arcs& starts) {
  Flags is_seen(marks.size()), is_reached(skeleton.node_count());
  Arcs queue;
  const auto add = [&](Arc arc) {
    if (is_seen[arc] || !may_be_arrow(marks, arc)) return;
    is_seen[arc] = is_reached[skeleton.head(arc)] = 1;
    queue.push_back(arc);
  };
  for (Arc arc : starts) add(arc);
  Pulse pulse;
  for (std::size_t i = 0; i < queue.size(); ++i) {
    const Node before = skeleton.tail(queue[i]), v = skeleton.head(queue[i]);
    pulse.beat(skeleton.around(v).size());
    for (auto [w, arc] : skeleton.around(v)) {
      if (w != before && !is_seen[arc] && !skeleton.adjacent(before, w)) add(arc);
    }
  }
  return flagged(is_reached);
}

}  // namespace mpdag
