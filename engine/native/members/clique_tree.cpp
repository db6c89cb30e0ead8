#include "members/clique_tree.hpp"

#include <cassert>
#include <numeric>

namespace mpdag {

CliqueTree::CliqueTree(const Graph& graph, Node first, Workspace& workspace, Pulse& pulse) {
  const Nodes& bucket = workspace.bucket;
  std::vector<Clique> clique_of;  // by member: the first that has it
  std::int32_t previous_label = 0;
  const auto belongs = [&](Neighbour w) {
    const bool is_inside = bucket[w.node] == bucket[first];
    has_arrows_ |= is_inside && !graph.is_open(w.arc);
    return is_inside;
  };
  const auto add_node = [&](Node v, CardinalitySearch::State state) {
    pulse.beat(graph.around(v).size());
    if (state.label <= previous_label) {
      const Clique parent = state.label == 0 ? kNone : clique_of[workspace.member[state.last]];
      start_.push_back(size_of(members_));
      separator_size_.push_back(state.label);
      parent_.push_back(parent);
      // The earlier neighbours lie in the parent. Reading that keeps them sorted.
      const bool is_from_parent =
          parent != kNone && members(parent).size() <= 4u * state.label && !graph.near(v).empty();
      if (is_from_parent) {
        std::size_t end = members_.size();
        members_.resize(end + state.label + 1);
        const auto near = graph.near(v);
        for (const Member member : members(parent)) {  // without a branch, which would be missed
          members_[end] = member;
          end += has_bit(near, nodes_[member]);
        }
        assert(end + 1 == members_.size());
        members_.pop_back();
      } else {
        for (const Neighbour w : graph.around(v)) {
          if (!workspace.search.is_taken(w.node)) continue;
          if (bucket.empty() || bucket[w.node] == bucket[v]) {
            members_.push_back(workspace.member[w.node]);
          }
        }
        std::sort(members_.begin() + start_.back(), members_.end());
      }
    }
    previous_label = state.label;
    workspace.member[v] = size_of(nodes_);
    members_.push_back(size_of(nodes_));
    nodes_.push_back(v);
    clique_of.push_back(clique_count() - 1);
  };
  if (bucket.empty()) {
    workspace.search.run(first, add_node);
  } else {
    workspace.search.run(first, belongs, add_node);
  }
  start_.push_back(size_of(members_));
  link_cliques();
}

void CliqueTree::link_cliques() {
  link_start_.assign(clique_count() + 1, 0);
  const std::vector<Link> by_size = links_by_size();
  for (Link link : by_size) ++link_start_[target(reversed(link)) + 1];
  std::partial_sum(link_start_.begin(), link_start_.end(), link_start_.begin());
  links_.resize(by_size.size());
  std::vector<std::int32_t> next(link_start_);
  for (Link link : by_size) links_[next[target(reversed(link))]++] = link;
}

std::vector<Link> CliqueTree::links_by_size() const {
  if (clique_count() == 1) return {};
  const std::int32_t largest = std::ranges::max(separator_size_);
  std::vector<std::int32_t> next(largest + 2);
  for (Clique c = 1; c < clique_count(); ++c) next[largest - separator_size_[c] + 1] += 2;
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Link> links(2 * clique_count() - 2);
  for (Link link = 2; link < 2 * clique_count(); ++link) {
    links[next[largest - separator_size_[link >> 1]]++] = link;
  }
  return links;
}

void CliqueTree::walk(Clique start, Members base, std::vector<Visit>& visits) const {
  visits.assign(1, {start, kNone, kNone});
  for (std::int32_t index = 0; index < size_of(visits); ++index) {
    const Visit visit = visits[index];
    for (Link link : links(visit.clique)) {
      if (separator(link).size() <= base.size()) break;
      if (reversed(link) != visit.link && contains(separator(link), base)) {
        visits.push_back({target(link), link, index});
      }
    }
  }
}

void CliqueTree::components(const std::vector<Visit>& visits, std::vector<Link>& owner,
                            std::vector<Link>& found) const {
  owner.assign(visits.size(), kNone);
  found.clear();
  for (std::size_t index = 1; index < visits.size(); ++index) {
    const Link above = owner[visits[index].from], link = visits[index].link;
    const bool inside = above != kNone && separator(link).size() > separator(above).size() &&
                        contains(separator(link), separator(above));
    owner[index] = inside ? above : link;
    if (!inside) found.push_back(link);
  }
}

}  // namespace mpdag
