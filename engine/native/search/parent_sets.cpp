#include "search/parent_sets.hpp"

#include "graph/extension.hpp"

namespace mpdag {

ParentSetLister::ParentSetLister(const Closed& graph, Node x)
    : among_(graph.induced(graph.siblings(x)).first),
      siblings_(graph.siblings(x)),
      rank_(siblings_.size()),
      in_degree_(siblings_.size()) {
  std::vector<Index> order = eliminate_sinks(among_);
  std::ranges::reverse(order);
  for (Index i = 0; i < size_of(order); ++i) rank_[order[i]] = i;
  for (Arc arrow : among_.arrows()) ++in_degree_[among_.head(arrow)];
  levels_.push_back({std::move(order)});
}

std::optional<Nodes> ParentSetLister::next() {
  if (!std::exchange(started_, true)) return Nodes{};
  while (!levels_.empty()) {
    Level& level = levels_.back();
    if (level.tried == level.candidates.size()) {
      levels_.pop_back();
      if (!chosen_.empty()) chosen_.pop_back();
      continue;
    }
    const Index s = level.candidates[level.tried++];
    pulse_.beat(1 + chosen_.size());
    const auto points_at_s = [&](Index c) { return among_.has_arrow(c, s); };
    if (std::ranges::count_if(chosen_, points_at_s) != in_degree_[s]) continue;

    const auto by_rank = [this](Index i) { return rank_[i]; };
    Level deeper;
    for (Neighbour w : among_.around(s)) {
      const bool later = rank_[w.node] > rank_[s];
      if (later && std::ranges::binary_search(level.candidates, rank_[w.node], {}, by_rank)) {
        deeper.candidates.push_back(w.node);
      }
    }
    std::ranges::sort(deeper.candidates, {}, by_rank);
    levels_.push_back(std::move(deeper));
    chosen_.push_back(s);
    Nodes parents;
    for (Index c : chosen_) parents.push_back(siblings_[c]);
    return parents;
  }
  return std::nullopt;
}

}  // namespace mpdag
