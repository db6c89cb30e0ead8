// The share of every edge in one pass back through Clique-Picking.
//
// The lead of an edge is the number of orientations in which it points upwards, less the number in
// which it points downwards.
#pragma once

#include "members/counting.hpp"
#include "members/order_terms.hpp"

namespace mpdag {

struct PartialLeads {
  std::vector<Number> by_edge;
  std::vector<OrderTerms> cliques;  // those with arrows, whose parts of the leads are still missing
};

// The tables must have kept their buckets, and must outlive the result.
PartialLeads partial_leads(const Graph& graph, ClassTables& tables);

}  // namespace mpdag
