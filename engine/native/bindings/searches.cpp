#include "bindings/checks.hpp"
#include "search/adjustment.hpp"
#include "search/distances.hpp"
#include "search/parent_sets.hpp"
#include "search/search.hpp"
#include "search/time_order.hpp"

namespace mpdag {
namespace {

template <Direction direction>
Nodes along_arrows(const Graph& g, const Nodes& sources, const Nodes& without) {
  check_nodes(g, sources, without);
  return flagged(reached_by_arrows(g, sources, direction, without));
}

template <Direction direction>
Nodes in_some_dag(const Closed& g, const Nodes& sources, const Nodes& without) {
  check_nodes(g, sources, without);
  return possibly_reached(g, sources, direction, without);
}

}  // namespace

void bind_searches(nb::module_& m, nb::class_<Graph>& graph, nb::class_<Closed, Graph>& closed) {
  const auto sources = nb::arg("sources");
  const auto without = nb::arg("without") = nb::tuple();
  graph.def("descendants", &along_arrows<Direction::kDown>, sources, without, Unlocked())
      .def("arcs_between",
           [](const Graph& g, const Nodes& tails, const Nodes& heads) {
             check_nodes(g, tails, heads);
             return g.arcs_between(tails, heads);
           })
      .def("ancestors", &along_arrows<Direction::kUp>, sources, without, Unlocked())
      .def(
          "proper_backdoor_graph",
          [](const Graph& g, const Nodes& x, const Nodes& y) {
            check_nodes(g, x, y);
            return proper_backdoor_graph(g, x, y);
          },
          Unlocked())
      .def(
          "open_path",
          [](const Graph& g, const Nodes& x, const Nodes& y, const Nodes& z) {
            check_nodes(g, x, y, z);
            return open_path(g, x, y, z);
          },
          Unlocked());

  closed.def("possible_descendants", &in_some_dag<Direction::kDown>, sources, without, Unlocked())
      .def("possible_ancestors", &in_some_dag<Direction::kUp>, sources, without, Unlocked())
      .def(
          "critical_arcs",
          [](const Closed& g, Node x, Node y, const Nodes& avoided) {
            check_nodes(g, std::array{x, y}, avoided);
            return critical_arcs(g, x, y, avoided);
          },
          nb::arg(), nb::arg(), without, Unlocked())
      .def(
          "arcs_back_in_time",
          [](const Closed& g, const std::vector<TimeStep>& steps) {
            for (const auto& [earlier, later] : steps) check_nodes(g, earlier, later);
            return arcs_back_in_time(g, steps);
          },
          Unlocked())
      .def(
          "descendants_by_route",
          [](const Closed& g, const Nodes& x) {
            check_nodes(g, x);
            return descendants_by_route(g, x);
          },
          Unlocked())
      .def(
          "shortest_offending_path",
          [](const Closed& g, const Nodes& x, const Nodes& y) {
            check_nodes(g, x, y);
            return shortest_offending_path(g, x, y);
          },
          Unlocked())
      .def(
          "causal_path_starts",
          [](const Closed& g, const Nodes& x, const Nodes& y) {
            check_nodes(g, x, y);
            return causal_path_starts(g, x, y);
          },
          Unlocked());

  nb::class_<ClaimJudge>(m, "ClaimJudge")
      .def("__init__",
           [](ClaimJudge* self, const Closed& truth, const Closed& guess) {
             if (truth.node_count() != guess.node_count()) throw nb::value_error("other nodes");
             new (self) ClaimJudge(truth, guess);
           })
      .def("false_claims", [](const ClaimJudge& self, std::int32_t strategy, const Nodes& causes) {
        check_nodes(self.truth(), causes);
        check_below(std::array{strategy}, 3);
        if (causes.size() > kCausesAtOnce) throw nb::value_error("too many causes");
        const BitsByNode wrong =
            unlocked([&] { return self.false_claims(static_cast<Strategy>(strategy), causes); });
        return nb::bytes(wrong.data(), wrong.size() * sizeof(CauseBits));
      });

  using ParentSets = Exclusive<ParentSetLister>;
  nb::class_<ParentSets>(m, "ParentSetLister")
      .def("__init__",
           [](ParentSets* self, const Closed& g, Node x) {
             check_nodes(g, std::array{x});
             new (self) ParentSets(std::in_place, g, x);
           })
      .def("next", [](ParentSets& self) {
        return self.use([](ParentSetLister& lister) { return lister.next(); });
      });
}

}  // namespace mpdag
