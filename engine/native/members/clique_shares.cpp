#include "members/clique_shares.hpp"

#include <cassert>
#include <set>

namespace mpdag {
namespace {

// The mass of a factor is the number of orientations whose count has it. Mass passes unchanged
// through a product, and with its sign changed through a division.
//
// Each term of the count says that some set A comes first within a clique Z, and is symmetric
// otherwise. So it adds its mass to the height of A's nodes in Z, and an edge's lead is the sum of
// the differences in height over the cliques and separators that hold it.
class BucketLeads {
 public:
  BucketLeads(const BucketTables& bucket, Arithmetic& arithmetic)
      : bucket_(bucket),
        tree_(bucket.tree),
        math_(arithmetic),
        mass_(bucket.components.size()),
        across_(2 * tree_.clique_count()),
        banned_weight_(bucket.banned.size()),
        firsts_(2 * tree_.clique_count()) {
    mass_.back() = bucket.components.back().count;
    for (auto i = size_of(bucket.components); i-- > 0;) pass_down(i);
  }

  void add_to(const Graph& graph, std::vector<Number>& leads) {
    for (std::int32_t set = 0; set < size_of(firsts_); ++set) {
      if (firsts_[set].empty()) continue;
      const Members members = members_of(set);
      std::vector<Number> heights(members.size());
      for (const auto& [separator, mass] : firsts_[set]) {
        auto at = members.begin();
        for (Member member : tree_.separator(2 * separator)) {
          at = std::find(at, members.end(), member);
          gain(heights[at - members.begin()], mass);
        }
      }
      for (std::size_t i = 0; i < members.size(); ++i) {
        pulse_.beat(i);
        for (std::size_t j = 0; j < i; ++j) {
          const Arc arc = graph.find_arc(tree_.nodes()[members[i]], tree_.nodes()[members[j]]);
          const bool upwards = is_upward(arc);
          gain(leads[edge_of(arc)],
               math_.subtract(heights[upwards ? i : j], heights[upwards ? j : i]));
        }
      }
    }
  }

 private:
  // Sets are numbered: 2c for the clique c, and 2c + 1 for its separator from its parent.
  static std::int32_t set_of(Link link) { return link | 1; }
  Members members_of(std::int32_t set) const {
    return set & 1 ? tree_.separator(set) : tree_.members(set >> 1);
  }
  void gain(Number& sum, Number more) { sum = math_.add(sum, more); }
  void lose(Number& sum, Number less) { sum = math_.subtract(sum, less); }
  Number& first_in(std::int32_t set, Link first) {
    return first == kNone ? unused_ : firsts_[set][first >> 1];
  }

  void pass_down(std::int32_t index) {
    const Component& component = bucket_.components[index];
    const Members base = tree_.separator(entry_ = component.entry);
    tree_.walk(tree_.target(entry_), base, visits_);
    // Without arrows, each visit is a pick.
    std::vector<Number> masses(visits_.size());
    for (std::size_t i = 0; i < visits_.size(); ++i) {
      for (Link link : tree_.links(visits_[i].clique)) {
        if (tree_.separator(link).size() < base.size() || entry_ == kNone) break;
        if (!std::ranges::equal(tree_.separator(link), base)) continue;
        gain(mass_[index], across_[reversed(link)]);
        gain(masses[i], across_[link]);
      }
    }
    const Number weight = math_.divide(mass_[index], component.count);
    touched_.clear();
    for (std::size_t i = visits_.size(); i-- > 0;) {
      const Pick* const pick = &bucket_.picks[component.picks_begin + i];
      const Number own = math_.multiply(
          weight, math_.subtract(pick->cumulative, i > 0 ? pick[-1].cumulative : kZero));
      pulse_.beat(tree_.members(pick->clique).size());
      gain(first_in(2 * pick->clique, entry_), own);
      if (pick->banned != kNone)
        exclude(2 * pick->clique, pick->banned, math_.multiply(weight, pick->remainder));
      gain(masses[i], own);
      if (i == 0) break;
      gain(masses[visits_[i].from], masses[i]);
      lose(across_[visits_[i].link], masses[i]);
      gain(across_[reversed(visits_[i].link)], masses[i]);
    }
    // A banned prefix is made after those inside it.
    while (!touched_.empty()) {
      const std::int32_t at = touched_.extract(std::prev(touched_.end())).value();
      exclude(set_of(bucket_.banned[at].link), bucket_.banned[at].smaller, banned_weight_[at]);
    }
    tree_.components(visits_, owner_, found_);
    for (Link link : found_) gain(mass_[bucket_.component_beyond[link]], masses[0]);
  }

  // The orders of a set, each of which has this weight, leave out those with a banned prefix.
  void exclude(std::int32_t set, std::int32_t banned, Number weight) {
    for (; banned != kNone; banned = bucket_.banned[banned].smaller) {
      const BannedPrefix& prefix = bucket_.banned[banned];
      const std::size_t rest = members_of(set).size() - tree_.separator(prefix.link).size();
      const Number each = math_.multiply(weight, math_.factorial(rest));
      const Number mass = math_.multiply(each, prefix.orders);
      lose(banned_weight_[banned], each);
      touched_.insert(banned);
      lose(first_in(set, prefix.link), mass);
      // The base is first in any case, and the pick has said so.
      gain(first_in(set, entry_), mass);
      lose(first_in(set_of(prefix.link), entry_), mass);
    }
  }

  const BucketTables& bucket_;
  const CliqueTree& tree_;
  Arithmetic& math_;
  std::vector<Number> mass_, across_, banned_weight_;  // by component, link and banned prefix
  std::vector<std::map<Clique, Number>> firsts_;       // by set: the mass of each separator in it
  Number unused_;

  Link entry_ = kNone;
  std::vector<CliqueTree::Visit> visits_;
  std::vector<Link> owner_, found_;
  std::set<std::int32_t> touched_;
  Pulse pulse_;
};

}  // namespace

std::vector<BucketCounts> upward_counts(const Graph& graph, ClassTables& tables) {
  Arithmetic& math = tables.arithmetic;
  std::vector<Number> leads(graph.edge_count());  // upwards, less downwards
  std::vector<BucketCounts> found;
  for (const BucketTables& bucket : tables.buckets) {
    assert(!bucket.tree.has_arrows());
    BucketLeads(bucket, math).add_to(graph, leads);
    BucketCounts& own = found.emplace_back(BucketCounts{bucket.components.back().count, {}, {}});
    for (Node v : bucket.tree.nodes()) {
      for (const Neighbour w : graph.around(v)) {
        if (!is_upward(w.arc) || !graph.is_open(w.arc)) continue;
        own.edges.push_back(edge_of(w.arc));
        own.upward.push_back(math.divide(math.add(own.total, leads[edge_of(w.arc)]), {2}));
      }
    }
  }
  return found;
}

}  // namespace mpdag
