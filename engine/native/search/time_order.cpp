#include "search/time_order.hpp"

#include "search/search.hpp"

namespace mpdag {
namespace {

using Indices = std::vector<std::int32_t>;

// Along a chain of steps, the set of earlier nodes only grows. So one search upwards from them
// serves the whole chain: it gains sources at each step, and takes no arc twice.
class ChainSearch {
 public:
  ChainSearch(const Closed& graph, const std::vector<TimeStep>& steps)
      : graph_(graph),
        steps_(steps),
        steps_into_(graph.node_count()),
        search_(graph, Direction::kUp, {}),
        source_chain_(graph.node_count(), kNone),
        step_chain_(steps.size(), kNone),
        is_done_(steps.size()),
        target_(2 * graph.edge_count(), kNone),
        is_found_(2 * graph.edge_count()) {
    for (std::int32_t step = 0; step < size_of(steps); ++step) {
      for (Node v : steps[step].second) steps_into_[v].push_back(step);
    }
  }

  std::vector<std::pair<Arc, Node>> run() {
    for (chain_ = size_of(steps_) - 1; chain_ >= 0; --chain_) {
      if (is_done_[chain_]) continue;
      for (auto step : chain_up_to(chain_)) {
        search_from_all_before(step);
        for (Node v : steps_[step].second) collect_arcs_from(v);
      }
      for (const auto& step : search_.steps()) {
        if (step.arc != kNone) target_[reversed(step.arc)] = kNone;
      }
      search_.reset();
    }
    return std::move(found_);
  }

 private:
  // Steps that no other chain has taken, earliest first.
  Indices chain_up_to(std::int32_t last) {
    Indices chain;
    for (std::int32_t step = last; step != kNone;) {
      is_done_[step] = 1;
      chain.push_back(step);
      step = kNone;
      for (Node v : steps_[chain.back()].first) {
        pulse_.beat(steps_into_[v].size());
        for (auto other : steps_into_[v]) {
          if (!is_done_[other]) step = std::max(step, other);
        }
      }
    }
    std::ranges::reverse(chain);
    return chain;
  }

  void search_from_all_before(std::int32_t last) {
    const std::size_t known = search_.steps().size();
    for (Indices waiting{last}; !waiting.empty();) {
      const std::int32_t step = waiting.back();
      waiting.pop_back();
      if (std::exchange(step_chain_[step], chain_) == chain_) continue;
      pulse_.beat(steps_[step].first.size());
      for (Node v : steps_[step].first) {
        if (std::exchange(source_chain_[v], chain_) == chain_) continue;
        search_.start_at(v);
        waiting.insert(waiting.end(), steps_into_[v].begin(), steps_into_[v].end());
      }
    }
    search_.run();
    for (const auto& step : std::span(search_.steps()).subspan(known)) {
      if (step.arc == kNone) continue;
      const auto& previous = search_.steps()[step.previous];
      target_[reversed(step.arc)] =
          previous.arc == kNone ? previous.to : target_[reversed(previous.arc)];
    }
  }

  void collect_arcs_from(Node v) {
    for (const Neighbour w : graph_.around(v)) {
      if (target_[w.arc] == kNone || std::exchange(is_found_[w.arc], 1)) continue;
      // An edge to an earlier node is the plainest reason.
      found_.emplace_back(w.arc, source_chain_[w.node] == chain_ ? w.node : target_[w.arc]);
    }
  }

  const Closed& graph_;
  const std::vector<TimeStep>& steps_;
  std::vector<Indices> steps_into_;  // by later node
  UnshieldedSearch search_;
  std::int32_t chain_ = kNone;         // named by its last step
  Indices source_chain_, step_chain_;  // the last chain that searched from this node, or this step
  Flags is_done_;
  Nodes target_;  // by arc: an earlier node that it leads to, in this chain so far
  Flags is_found_;
  std::vector<std::pair<Arc, Node>> found_;
  Pulse pulse_;
};

}  // namespace

std::vector<std::pair<Arc, Node>> arcs_back_in_time(const Closed& graph,
                                                    const std::vector<TimeStep>& steps) {
  return ChainSearch(graph, steps).run();
}

}  // namespace mpdag
