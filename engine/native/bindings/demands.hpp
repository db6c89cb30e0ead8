// Demands as Python gives them.
#pragma once

#include "bindings/checks.hpp"
#include "members/demand.hpp"

namespace mpdag {

using Bundles = std::vector<std::pair<Arcs, bool>>;
using GivenDemands = std::vector<std::tuple<Arcs, std::int32_t, Bundles>>;
using Seed = std::vector<std::uint32_t>;

inline void check_distinct_and_open(const Graph& graph, Arcs arcs) {
  check_arcs(graph, arcs);
  std::ranges::sort(arcs);
  const bool are_open = std::ranges::all_of(arcs, [&](Arc arc) { return graph.is_open(arc); });
  if (!are_open || std::ranges::adjacent_find(arcs) != arcs.end()) {
    throw nb::value_error("a demand takes distinct, open arcs");
  }
}

inline Demands checked_demands(const Graph& graph, const GivenDemands& given) {
  Demands demands;
  for (const auto& [arcs, needed, bundles] : given) {
    check_distinct_and_open(graph, arcs);
    Demand& demand = demands.emplace_back(Demand{arcs, needed, {}});
    for (const auto& [own_arcs, is_wanted] : bundles) {
      if (own_arcs.empty()) throw nb::value_error("a bundle needs an arc");
      check_distinct_and_open(graph, own_arcs);
      demand.bundles.push_back({own_arcs, is_wanted});
    }
    if (needed < 1 || needed > demand.member_count()) {
      throw nb::value_error("a demand needs from one to all of its members");
    }
  }
  return demands;
}

}  // namespace mpdag
