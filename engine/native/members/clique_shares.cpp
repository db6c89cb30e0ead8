#include "members/clique_shares.hpp"

#include <cassert>
#include <iterator>
#include <set>

namespace mpdag {
namespace {

// The mass of a factor is the number of orientations whose count has it. Mass passes unchanged
// through a product, and with its sign changed through a division.
//
// Each term of the count says that some set A comes first within a clique Z. So it adds its mass to
// the height of A's nodes in Z, and an edge's lead is the sum of the differences in height over the
// cliques and separators that hold it. The rest of Z is symmetric, or else becomes an OrderTerm.
class BucketLeads {
 public:
  BucketLeads(BucketTables& bucket, Arithmetic& arithmetic)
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
          if (!graph.is_open(arc)) continue;
          const bool upwards = is_upward(arc);
          gain(leads[edge_of(arc)],
               math_.subtract(heights[upwards ? i : j], heights[upwards ? j : i]));
        }
      }
    }
  }

  void move_terms_to(std::vector<OrderTerms>& cliques) {
    for (auto& [clique, by_split] : terms_) {
      std::vector<OrderTerm> terms;
      for (auto& entry : by_split) terms.push_back(std::move(entry.second));
      cliques.emplace_back(tree_, *bucket_.arrows[clique], std::move(terms));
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
    assert(size_of(visits_) == component.picks_end - component.picks_begin);
    for (std::int32_t i = size_of(visits_); i-- > 0;) {
      gain(masses[i], weigh_pick(component, component.picks_begin + i, weight));
      if (i == 0) break;
      gain(masses[visits_[i].from], masses[i]);
      lose(across_[visits_[i].link], masses[i]);
      gain(across_[reversed(visits_[i].link)], masses[i]);
    }
    // A banned prefix is made after those inside it.
    while (!touched_.empty()) {
      const std::int32_t at = touched_.extract(std::prev(touched_.end())).value();
      const BannedPrefix& prefix = bucket_.banned[at];
      weigh(tree_.target(prefix.link), set_of(prefix.link), prefix.smaller, banned_weight_[at]);
    }
    tree_.components(visits_, owner_, found_);
    for (Link link : found_) gain(mass_[bucket_.component_beyond[link]], masses[0]);
  }

  // Each DAG of the component has this weight. It returns the mass of the pick.
  Number weigh_pick(const Component& component, std::int32_t index, Number weight) {
    const Pick& pick = bucket_.picks[index];
    const Number before =
        index > component.picks_begin ? bucket_.picks[index - 1].cumulative : kZero;
    const Number mass = math_.multiply(weight, math_.subtract(pick.cumulative, before));
    pulse_.beat(tree_.members(pick.clique).size());
    gain(first_in(2 * pick.clique, entry_), mass);
    weigh(pick.clique, 2 * pick.clique, pick.banned, math_.multiply(weight, pick.remainder));
    return mass;
  }

  // Each allowed order of a set in the clique has this weight. Those are all its orders, less the
  // ones with a banned prefix.
  void weigh(Clique clique, std::int32_t set, std::int32_t banned, Number weight) {
    const bool has_arrows = tree_.has_arrows() && bucket_.arrows[clique]->has_arrows();
    const Members members = members_of(set);
    if (has_arrows) add_term(clique, members, tree_.separator(entry_), weight);
    for (; banned != kNone; banned = bucket_.banned[banned].smaller) {
      const BannedPrefix& prefix = bucket_.banned[banned];
      const Members first = tree_.separator(prefix.link);
      Number rest = math_.factorial(members.size() - first.size());
      if (has_arrows) {
        const Number lost = math_.multiply(weight, prefix.orders);
        rest = add_term(clique, members, first, math_.subtract(kZero, lost));
      }
      const Number each = math_.multiply(weight, rest);
      const Number mass = math_.multiply(each, prefix.orders);
      lose(banned_weight_[banned], each);
      touched_.insert(banned);
      lose(first_in(set, prefix.link), mass);
      // The base is first in any case, and the pick has said so.
      gain(first_in(set, entry_), mass);
      lose(first_in(set_of(prefix.link), entry_), mass);
    }
  }

  // Gives the orders of `whole` less `removed` some more weight, and says how many they are.
  Number add_term(Clique clique, Members whole, Members removed, Number weight) {
    CliqueOrders::Context context{math_, bucket_.orders, 0, pulse_, nullptr};  // all is solved
    const std::int32_t index = bucket_.arrows[clique]->solve(whole, removed, context);
    const OrderSplit& split = bucket_.orders[index];
    if (split.kind == OrderSplit::Kind::kFree) return split.count;
    OrderTerm& term = terms_[clique][index];
    if (term.members.empty()) {
      std::ranges::set_difference(whole, removed, std::back_inserter(term.members));
      term.orders = split.count;
    }
    gain(term.weight, weight);
    return split.count;
  }

  BucketTables& bucket_;
  const CliqueTree& tree_;
  Arithmetic& math_;
  std::vector<Number> mass_, across_, banned_weight_;  // by component, link and banned prefix
  std::vector<std::map<Clique, Number>> firsts_;       // by set: the mass of each separator in it
  std::map<Clique, std::map<std::int32_t, OrderTerm>> terms_;  // by their OrderSplit
  Number unused_;

  Link entry_ = kNone;
  std::vector<CliqueTree::Visit> visits_;
  std::vector<Link> owner_, found_;
  std::set<std::int32_t> touched_;
  Pulse pulse_;
};

}  // namespace

PartialLeads partial_leads(const Graph& graph, ClassTables& tables) {
  PartialLeads found{std::vector<Number>(graph.edge_count()), {}};
  for (BucketTables& bucket : tables.buckets) {
    BucketLeads pass(bucket, tables.arithmetic);
    pass.add_to(graph, found.by_edge);
    pass.move_terms_to(found.cliques);
  }
  return found;
}

}  // namespace mpdag
