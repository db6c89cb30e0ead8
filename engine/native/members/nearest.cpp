#include "members/nearest.hpp"

#include <cassert>

#include "members/clique_tree.hpp"

namespace mpdag {
namespace {

using Cost = std::int64_t;
constexpr Cost kAgainstAnArrow = Cost{1} << 31;  // more than all wanted arcs together

// Clique-Picking with the least in place of a sum, and a sum in place of a product. A DAG may be
// met twice, so no prefix is banned. Each clique has an order that costs nothing, so a pick pays
// only for the arrows from the separator, and for the components that it leaves.
class CheapestPicks {
 public:
  CheapestPicks(const Graph& graph, const Flags& is_wanted, const CliqueTree& tree, Pulse& pulse)
      : graph_(graph),
        is_wanted_(is_wanted),
        tree_(tree),
        pulse_(pulse),
        beyond_(2 * tree.clique_count()),
        from_base_(tree.nodes().size()) {}

  // By removing nodes without a parent, as in a topological sort.
  bool has_a_free_order(Clique clique) const {
    const Members members = tree_.members(clique);
    pulse_.beat(members.size() * members.size());
    std::vector<std::int32_t> parents(members.size());
    std::vector<std::size_t> order;
    const auto must_precede = [&](std::size_t i, std::size_t j) {
      return i != j && cost_of(members[j], members[i]) > 0;
    };
    for (std::size_t j = 0; j < members.size(); ++j) {
      for (std::size_t i = 0; i < members.size(); ++i) parents[j] += must_precede(i, j);
      if (parents[j] == 0) order.push_back(j);
    }
    for (std::size_t at = 0; at < order.size(); ++at) {
      for (std::size_t j = 0; j < members.size(); ++j) {
        if (must_precede(order[at], j) && --parents[j] == 0) order.push_back(j);
      }
    }
    return order.size() == members.size();
  }

  Cost least() {
    for (Link link : tree_.links_by_size()) beyond_[link] = solved(link);
    const Cost cost = solved(kNone).least;
    assert(cost < kAgainstAnArrow);
    return cost;
  }

 private:
  struct Solved {
    Cost least;
    Cost at_entry;  // of the components that its first clique leaves
  };
  struct Noted {
    Link entry = kNone;
    Cost cost = 0;
  };

  Cost cost_of(Member from, Member to) const {
    const Arc back = graph_.find_arc(tree_.nodes()[to], tree_.nodes()[from]);
    return graph_.is_arrow(back) ? kAgainstAnArrow : is_wanted_[back];
  }

  // Of the arrows from the entry's separator to the rest of a clique.
  Cost cost_from_base(Link entry, Clique clique) {
    const Members base = tree_.separator(entry);
    if (base.empty()) return 0;
    Cost sum = 0;
    for (Member member : tree_.members(clique)) {
      Noted& noted = from_base_[member];
      if (noted.entry != entry) {
        noted = {entry, 0};
        if (std::ranges::binary_search(base, member)) continue;
        for (Member first : base) noted.cost += cost_of(first, member);
      }
      sum += noted.cost;
    }
    return sum;
  }

  // What a first clique leaves in the two components that meet at a link, if the link leaves it.
  Cost across(Link link) const { return beyond_[link].least + beyond_[reversed(link)].at_entry; }

  Solved solved(Link entry) {
    tree_.walk(tree_.target(entry), tree_.separator(entry), visits_);
    tree_.components(visits_, owners_, found_);
    remainders_.assign(visits_.size(), 0);
    for (Link link : found_) remainders_[0] += beyond_[link].least;
    Cost least = remainders_[0] + cost_from_base(entry, visits_[0].clique);
    for (std::size_t i = 1; i < visits_.size(); ++i) {
      const auto [clique, link, from] = visits_[i];
      pulse_.beat(tree_.members(clique).size());
      remainders_[i] = remainders_[from] - across(link) + across(reversed(link));
      least = std::min(least, remainders_[i] + cost_from_base(entry, clique));
    }
    return {least, remainders_[0]};
  }

  const Graph& graph_;
  const Flags& is_wanted_;  // by arc
  const CliqueTree& tree_;
  Pulse& pulse_;
  std::vector<Solved> beyond_;    // by link
  std::vector<Noted> from_base_;  // by member
  std::vector<CliqueTree::Visit> visits_;
  std::vector<Link> owners_, found_;
  std::vector<Cost> remainders_;  // by visit
};

}  // namespace

Reversals fewest_reversed(const Closed& graph, const Arcs& wanted) {
  Flags is_wanted(2 * graph.edge_count()), is_left(graph.node_count());
  for (Arc arc : wanted) is_wanted[arc] = 1;
  CliqueTree::Workspace workspace(graph);
  Pulse pulse;
  Reversals found;
  for (Arc arc : wanted) {
    assert(graph.is_open(arc));
    if (!workspace.search.is_taken(graph.tail(arc))) {
      const CliqueTree tree(graph, graph.tail(arc), workspace, pulse);
      CheapestPicks picks(graph, is_wanted, tree, pulse);
      Clique clique = 0;
      while (clique < tree.clique_count() && picks.has_a_free_order(clique)) ++clique;
      if (clique == tree.clique_count()) {
        found.fewest += picks.least();
      } else {
        for (Node v : tree.nodes()) is_left[v] = 1;
      }
    }
    if (is_left[graph.tail(arc)]) found.left.push_back(arc);
  }
  return found;
}

}  // namespace mpdag
