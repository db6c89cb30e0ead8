#include "members/order_terms.hpp"

#include <iterator>

namespace mpdag {

OrderTerms::OrderTerms(const CliqueTree& tree, CliqueOrders& arrows, std::vector<OrderTerm> terms)
    : tree_(tree), arrows_(arrows), groups_(arrows.twin_groups()), terms_(std::move(terms)) {}

std::vector<OrderTerms::Groups> OrderTerms::open_groups() const {
  std::vector<Groups> found;
  for (std::int32_t second = 0; second < size_of(groups_); ++second) {
    for (std::int32_t first = 0; first < second; ++first) {
      if (!arrows_.has_arrow_between(groups_[first][0], groups_[second][0])) {
        found.emplace_back(first, second);
      }
    }
  }
  return found;
}

OrderTerms::Recount OrderTerms::recounted(Groups groups, std::size_t budget) const {
  const Member tail = groups_[groups.first][0], head = groups_[groups.second][0];
  CliqueOrders narrowed = arrows_.with_arrow(tail, head);
  Recount recount;
  std::vector<OrderSplit> table;
  Pulse pulse;
  CliqueOrders::Context context{recount.arithmetic, table, budget, pulse, nullptr};
  for (std::size_t place = 0; place < terms_.size(); ++place) {
    const auto tails = members_in(groups.first, place), heads = members_in(groups.second, place);
    if (tails.empty() || heads.empty()) continue;
    // The ends of the new arrow stand in for their twins.
    std::vector<Member> members = terms_[place].members;
    std::ranges::replace(members, tails[0], tail);
    std::ranges::replace(members, heads[0], head);
    std::ranges::sort(members);
    recount.places.push_back(place);
    recount.orders.push_back(narrowed.count(members, context));
  }
  return recount;
}

Nodes OrderTerms::nodes_in(std::int32_t group, std::size_t place) const {
  Nodes nodes = members_in(group, place);
  for (Node& v : nodes) v = tree_.nodes()[v];
  return nodes;
}

std::vector<Member> OrderTerms::members_in(std::int32_t group, std::size_t place) const {
  std::vector<Member> both;
  std::ranges::set_intersection(groups_[group], terms_[place].members, std::back_inserter(both));
  return both;
}

}  // namespace mpdag
