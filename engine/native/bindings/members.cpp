#include "bindings/demands.hpp"
#include "bindings/tables.hpp"
#include "members/elimination.hpp"
#include "members/listing.hpp"
#include "members/nearest.hpp"
#include "members/sampling.hpp"
#include "members/satisfier.hpp"
#include "members/tables.hpp"

namespace mpdag {
namespace {

Circuit circuit_of(const Closed& g, const GivenDemands& given, EliminationOptions options) {
  const Demands demands = checked_demands(g, given);
  // Terms and edges are numbered in 32 bits.
  if (options.keeps_terms) options.products = std::min(options.products, kMostItems / 32);
  return unlocked([&] { return eliminate(g, demands, {}, options); });
}

template <class Sampler>
void make_sampler(Exclusive<Sampler>* self, Sampler sampler, bool is_estimated = false) {
  const auto weights = sampler.large_weights();
  const auto values = evaluate(sampler.arithmetic(), weights);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    // Only estimates can give less than 1. Such a weight is as good as never drawn.
    const bool is_positive = !is_estimated || values[i] > nb::int_(0);
    sampler.lots().set_weight(weights[i], is_positive ? to_limbs(values[i]) : Lots::Limbs{1});
  }
  new (self) Exclusive<Sampler>(std::in_place, std::move(sampler));
}

template <class Owner, class SplitterOf>
void bind_ways_out(nb::class_<Exclusive<Owner>>& type, SplitterOf splitter_of) {
  type.def("stuck_at", [=](Exclusive<Owner>& self) {
    return self.use([&](Owner& owner) {
      const Splitter& splitter = splitter_of(owner);
      return splitter.is_stuck() ? std::optional(splitter.decisions()) : std::nullopt;
    });
  });
  type.def("abandon", [=](Exclusive<Owner>& self, std::size_t depth) {
    self.use([&](Owner& owner) { return splitter_of(owner).abandon(depth), true; });
  });
}

void bind_listing(nb::module_& m) {
  using Lister = Exclusive<DagLister>;
  nb::class_<Lister> lister(m, "DagLister");
  lister
      .def(
          "__init__",
          [](Lister* self, const Closed& g, Edges columns, const GivenDemands& given) {
            check_columns(g, columns);
            Demands demands = checked_demands(g, given);
            const nb::gil_scoped_release released;
            new (self) Lister(std::in_place, g, std::move(columns), std::move(demands));
          },
          nb::arg(), nb::arg(), nb::arg() = GivenDemands{})
      .def("fill", &fill_rows<DagLister>);
  bind_ways_out(lister, [](DagLister& owner) -> Splitter& { return owner.splitter(); });
  using Pieces = Exclusive<Splitter>;
  nb::class_<Pieces> pieces(m, "Splitter");
  pieces
      .def("__init__",
           [](Pieces* self, const Closed& g, const GivenDemands& given) {
             new (self) Pieces(std::in_place, g, checked_demands(g, given));
           })
      .def(
          "next",
          [](Pieces& self) {
            return self.use(
                [](Splitter& s) { return s.next() ? std::optional(s.piece()) : std::nullopt; });
          },
          Unlocked())
      .def(
          "skip",
          [](Pieces& self, std::size_t most) {
            return self.use([&](Splitter& splitter) {
              std::size_t count = 0;
              while (count < most && splitter.next()) ++count;
              return count;
            });
          },
          Unlocked());
  bind_ways_out(pieces, [](Splitter& owner) -> Splitter& { return owner; });
}

void bind_sampling(nb::module_& m) {
  nb::class_<Exclusive<DagSampler>>(m, "DagSampler")
      .def("__init__",
           [](Exclusive<DagSampler>* self, const Closed& g, Edges columns, std::size_t budget,
              const Seed& seed) {
             check_columns(g, columns);
             make_sampler(
                 self, unlocked([&] { return DagSampler(g, std::move(columns), budget, seed); }));
           })
      .def("__init__",
           [](Exclusive<DagSampler>* self, const Closed& g, Edges columns, const Seed& seed,
              std::uint32_t particles, std::int32_t least_size, std::uint64_t estimator_seed) {
             check_columns(g, columns);
             if (particles < 2) throw nb::value_error("expected two or more particles");
             OrderEstimator estimator(particles, least_size, estimator_seed, true);
             const auto made = [&] { return DagSampler(g, columns, SIZE_MAX, seed, &estimator); };
             make_sampler(self, unlocked(made), true);
           })
      .def(
          "count",
          [](Exclusive<DagSampler>& self) {
            return self.use([](DagSampler& s) { return evaluate(s.arithmetic(), {s.count()})[0]; });
          })
      .def("fill", &fill_rows<DagSampler>);
  using Sampler = Exclusive<CircuitSampler>;
  nb::class_<Sampler>(m, "EliminationSampler")
      .def("__init__",
           [](Sampler* self, const Tables& tables, const Seed& seed) {
             if (!nb::bool_(tables.count())) throw nb::value_error("no DAG meets the demands");
             make_sampler(self, CircuitSampler(tables.graph, tables.circuit, seed));
           })
      .def("fill", &fill_rows<CircuitSampler>);
}

void bind_tables(nb::module_& m) {
  nb::class_<Tables>(m, "Tables")
      .def(
          "__init__",
          [](Tables* self, const Closed& g, const GivenDemands& given, std::size_t products,
             std::size_t budget, bool allows_wide_parts) {
            Circuit circuit = circuit_of(g, given, {products, budget, true, allows_wide_parts});
            new (self) Tables{g, std::make_shared<const Circuit>(std::move(circuit))};
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg("allows_wide_parts") = true)
      .def("count", &Tables::count)
      .def_prop_ro("products", [](const Tables& self) { return self.circuit->products; })
      .def("wide_parts",
           [](const Tables& self) {
             std::vector<std::pair<Nodes, Nodes>> parts;
             for (const WidePart& part : self.circuit->wide_parts) {
               parts.emplace_back(part.separator, part.inside);
             }
             return parts;
           })
      .def("upward_counts",
           [](const Tables& self) {
             Arithmetic math = self.circuit->arithmetic;
             const std::vector<Number> counts = unlocked(
                 [&] { return upward_counts(*self.circuit, math, self.graph.edge_count()); });
             return evaluate(math, counts);
           })
      .def("possible_arcs", [](const Tables& self) {
        if (!self.circuit->wide_parts.empty()) throw TablesTooLarge{};
        return flagged(possible_arcs(*self.circuit, self.graph.edge_count()));
      });
}

void bind_satisfier(nb::module_& m) {
  m.def("propagated", [](const Closed& g, const GivenDemands& given) {
    Demands demands = checked_demands(g, given);
    return unlocked([&] { return propagated(g, std::move(demands)); });
  });
  m.def("few_pieces", [](const Closed& g, const GivenDemands& given, std::size_t most) {
    Demands demands = checked_demands(g, given);
    return unlocked([&] { return few_pieces(g, std::move(demands), most); });
  });
  m.def("meeting_arcs", [](const Closed& g, const GivenDemands& given, std::size_t patience) {
    Demands demands = checked_demands(g, given);
    return unlocked([&] { return meeting_arcs(g, std::move(demands), patience); });
  });
  m.def("shared_arcs", [](const Closed& g, const GivenDemands& given, std::size_t patience) {
    Demands demands = checked_demands(g, given);
    return unlocked([&] { return shared_arcs(g, std::move(demands), patience); });
  });
}

void bind_counting(nb::module_& m) {
  m.def("count", [](const Closed& g, std::size_t budget) {
    const ClassTables tables = unlocked([&] { return count_class(g, {budget}); });
    return evaluate(tables.arithmetic, {tables.count})[0];
  });
  m.def("estimate",
        [](const Closed& g, std::uint32_t particles, std::int32_t least_size, std::uint64_t seed) {
          if (particles < 2) throw nb::value_error("expected two or more particles");
          OrderEstimator estimator(particles, least_size, seed);
          const ClassTables tables =
              unlocked([&] { return count_class(g, {SIZE_MAX, false, &estimator}); });
          return evaluate(tables.arithmetic, {tables.count})[0];
        });
  m.def("count_by_elimination",
        [](const Closed& g, const GivenDemands& given, std::size_t products, std::size_t budget) {
          const Circuit circuit = circuit_of(g, given, {products, budget, false});
          return evaluate(circuit.arithmetic, {circuit.count})[0];
        });
  m.def("fewest_reversed", [](const Closed& g, const Arcs& wanted) {
    check_arcs(g, wanted);
    if (!std::ranges::all_of(wanted, [&](Arc arc) { return g.is_open(arc); })) {
      throw nb::value_error("expected open arcs");
    }
    Reversals found = unlocked([&] { return fewest_reversed(g, wanted); });
    return std::pair(found.fewest, std::move(found.left));
  });
}

}  // namespace

void bind_members(nb::module_& m) {
  bind_listing(m);
  bind_tables(m);
  bind_satisfier(m);
  bind_sampling(m);
  bind_counting(m);
}

}  // namespace mpdag
