// What the arrows in a clique add to the leads of its open edges.
//
// Clique-Picking sums the orders of some subsets of the clique, each with a weight. Without arrows,
// an edge points either way in half of those orders. With arrows, the orders are counted again with
// the edge directed. Twins can trade places, so that takes one count for each two groups of twins.
#pragma once

#include "members/orders.hpp"

namespace mpdag {

struct OrderTerm {
  std::vector<Member> members;  // sorted
  Number orders;
  Number weight;
};

class OrderTerms {
 public:
  using Groups = std::pair<std::int32_t, std::int32_t>;  // two groups of twins

  struct Recount {
    Arithmetic arithmetic;            // its own, so that it can be dropped
    std::vector<std::size_t> places;  // of the terms that have members of both groups
    std::vector<Number> orders;       // for each, with a twin of the first group before the second
  };

  // The tree and the arrows must outlive it.
  OrderTerms(const CliqueTree& tree, CliqueOrders& arrows, std::vector<OrderTerm> terms);

  const std::vector<OrderTerm>& terms() const { return terms_; }
  // The groups whose edges are open.
  std::vector<Groups> open_groups() const;
  // Throws OverBudget.
  Recount recounted(Groups groups, std::size_t budget) const;
  // The nodes of one group in one term.
  Nodes nodes_in(std::int32_t group, std::size_t place) const;

 private:
  std::vector<Member> members_in(std::int32_t group, std::size_t place) const;

  const CliqueTree& tree_;
  const CliqueOrders& arrows_;
  std::vector<std::vector<Member>> groups_;
  std::vector<OrderTerm> terms_;
};

}  // namespace mpdag
