#include "members/weights.hpp"

#include "bindings/demands.hpp"
#include "members/elimination.hpp"
#include "members/stirring.hpp"

namespace mpdag {
namespace {

using GivenWishes = std::vector<GivenDemands>;

Wishes checked_wishes(const Graph& graph, const GivenWishes& given,
                      std::span<const double> weights) {
  Wishes wishes;
  for (const GivenDemands& own : given) {
    if (own.empty()) throw nb::value_error("a wish needs a demand");
    wishes.push_back(checked_demands(graph, own));
  }
  const auto is_moderate = [](double weight) { return std::abs(weight) < 1e100; };
  if (weights.size() != 2 * (graph.edge_count() + wishes.size()) ||
      !std::ranges::all_of(weights, is_moderate)) {
    throw nb::value_error("expected a finite weight for each arc, and two for each wish");
  }
  return wishes;
}

std::uint8_t* cells_of(const Rows& rows, std::size_t width) {
  if (rows.shape(1) != width) throw nb::value_error("expected a column for each open edge");
  return reinterpret_cast<std::uint8_t*>(rows.data());
}

void bind_weighted_tables(nb::module_& m) {
  nb::class_<WeightedCircuit>(m, "WeightedTables")
      .def("__init__",
           [](WeightedCircuit* self, const Closed& g, const GivenDemands& given_demands,
              const GivenWishes& given_wishes, std::vector<double> weights, std::size_t products) {
             const Demands demands = checked_demands(g, given_demands);
             const Wishes wishes = checked_wishes(g, given_wishes, weights);
             const EliminationOptions options{std::min(products, kMostItems / 128), 0, true, false,
                                              false};
             Circuit circuit = unlocked([&] { return eliminate(g, demands, wishes, options); });
             if (circuit.count == kZero) throw nb::value_error("no DAG meets the demands");
             const auto made = [&] {
               return WeightedCircuit(g, std::move(circuit), std::move(weights));
             };
             new (self) WeightedCircuit(unlocked(made));
           })
      .def("log_total", &WeightedCircuit::log_total)
      .def("shares", &WeightedCircuit::shares, Unlocked())
      .def("share_with",
           [](const WeightedCircuit& self, const Arcs& arcs) {
             check_below(arcs, self.arc_count());
             return unlocked([&] { return self.share_with(arcs); });
           })
      .def("draw",
           [](const WeightedCircuit& self, const Rows& rows, std::uint64_t seed) {
             std::uint8_t* const cells = cells_of(rows, self.width());
             std::mt19937_64 random(seed);
             const nb::gil_scoped_release released;
             self.draw(random, cells, rows.shape(0));
           })
      .def("best", [](const WeightedCircuit& self, std::size_t count) {
        if (count > kMostItems / (1 + self.width())) throw nb::value_error("too many rows");
        const auto [cells, log_shares] = unlocked([&] { return self.best(count); });
        return std::pair(nb::bytes(cells.data(), cells.size()), log_shares);
      });
}

void bind_stirrer(nb::module_& m) {
  nb::class_<Exclusive<Stirrer>>(m, "Stirrer")
      .def("__init__",
           [](Exclusive<Stirrer>* self, const Closed& g, const GivenDemands& demands,
              const GivenWishes& given_wishes, std::vector<double> weights) {
             Wishes wishes = checked_wishes(g, given_wishes, weights);
             new (self) Exclusive<Stirrer>(std::in_place, g, checked_demands(g, demands),
                                           std::move(wishes), std::move(weights));
           })
      .def("stir", [](Exclusive<Stirrer>& self, const Rows& rows, std::size_t steps, double power,
                      std::uint64_t seed) {
        std::mt19937_64 random(seed);
        return self.use([&](Stirrer& stirrer) {
          std::uint8_t* const cells = cells_of(rows, stirrer.width());
          return unlocked([&] { return stirrer.stir(random, cells, rows.shape(0), steps, power); });
        });
      });
}

}  // namespace

void bind_weights(nb::module_& m) {
  bind_weighted_tables(m);
  bind_stirrer(m);
}

}  // namespace mpdag
