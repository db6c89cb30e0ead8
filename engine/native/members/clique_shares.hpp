// The share of every edge in one pass back through Clique-Picking, for buckets without arrows.
#pragma once

#include "members/counting.hpp"

namespace mpdag {

struct EdgeLead {
  Edge edge;
  Number lead;   // the orientations in which it points upwards, less the others
  Number total;  // of its bucket
};

// The tables must have kept their buckets. Those with arrows are left out.
std::vector<EdgeLead> edge_leads(const Graph& graph, ClassTables& tables);

}  // namespace mpdag
