#include "members/clique_tree.hpp"

#include <numeric>

namespace mpdag {

CliqueTree::CliqueTree(const Graph& graph, Node first, Workspace& workspace, Pulse& pulse) {
  auto& [bucket, earlier, visited] = workspace;
  std::vector<Nodes> by_label{{first}};  // stale entries are skipped when met
  std::vector<Clique> clique_of;
  std::size_t previous_label = 0;
  while (!by_label.empty()) {
    if (by_label.back().empty()) {
      by_label.pop_back();
      continue;
    }
    const Node v = by_label.back().back();
    by_label.back().pop_back();
    if (std::exchange(visited[v], 1)) continue;

    const std::vector<Member> before = std::move(earlier[v]);
    if (before.size() <= previous_label) {
      start_.push_back(size_of(members_));
      separator_size_.push_back(size_of(before));
      parent_.push_back(before.empty() ? kNone : clique_of[before.back()]);
      members_.insert(members_.end(), before.begin(), before.end());
    }
    previous_label = before.size();
    const Member member = size_of(nodes_);
    nodes_.push_back(v);
    members_.push_back(member);
    clique_of.push_back(clique_count() - 1);

    pulse.beat(graph.around(v).size());
    for (auto [w, arc] : graph.around(v)) {
      if (bucket[w] != bucket[v] || visited[w]) continue;
      has_arrows_ |= !graph.is_open(arc);
      earlier[w].push_back(member);
      if (by_label.size() <= earlier[w].size()) by_label.resize(earlier[w].size() + 1);
      by_label[earlier[w].size()].push_back(w);
    }
  }
  start_.push_back(size_of(members_));
  link_cliques();
}

void CliqueTree::link_cliques() {
  links_.resize(2 * clique_count() - 2);
  std::iota(links_.begin(), links_.end(), 2);
  link_start_.assign(clique_count() + 1, 0);
  for (Link link : links_) ++link_start_[target(reversed(link)) + 1];
  std::partial_sum(link_start_.begin(), link_start_.end(), link_start_.begin());
  std::ranges::stable_sort(links_, {}, [this](Link link) {
    return std::pair(target(reversed(link)), -separator_size_[link >> 1]);
  });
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
