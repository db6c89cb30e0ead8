#include "bindings/checks.hpp"
#include "members/clique_shares.hpp"
#include "members/elimination.hpp"
#include "members/listing.hpp"
#include "members/sampling.hpp"
#include "members/tables.hpp"

namespace mpdag {
namespace {

using Pairs = std::vector<std::pair<Arcs, std::int32_t>>;
using Seed = std::vector<std::uint32_t>;

Demands checked_demands(const Graph& graph, const Pairs& given) {
  Demands demands;
  for (const auto& [arcs, needed] : given) {
    check_arcs(graph, arcs);
    Arcs sorted = arcs;
    std::ranges::sort(sorted);
    const bool are_open = std::ranges::all_of(arcs, [&](Arc arc) { return graph.is_open(arc); });
    if (!are_open || needed < 1 || needed > size_of(arcs) ||
        std::ranges::adjacent_find(sorted) != sorted.end()) {
      throw nb::value_error("a demand needs from one to all of some distinct, open arcs");
    }
    demands.push_back({arcs, needed});
  }
  return demands;
}

Circuit circuit_of(const Closed& g, const Pairs& given, std::size_t products, std::size_t budget,
                   bool keeps_terms) {
  const Demands demands = checked_demands(g, given);
  // Terms and edges are numbered in 32 bits.
  const EliminationOptions options{std::min(products, keeps_terms ? kMostItems / 32 : products),
                                   budget, keeps_terms};
  return unlocked([&] { return eliminate(g, demands, options); });
}

std::vector<std::pair<Nodes, Nodes>> wide_parts_of(const Circuit& circuit) {
  std::vector<std::pair<Nodes, Nodes>> parts;
  for (const WidePart& part : circuit.wide_parts) parts.emplace_back(part.separator, part.inside);
  return parts;
}

template <class Sampler>
void make_sampler(Exclusive<Sampler>* self, Sampler sampler) {
  const auto weights = sampler.large_weights();
  const auto values = evaluate(sampler.arithmetic(), weights);
  for (std::size_t i = 0; i < weights.size(); ++i)
    sampler.lots().set_weight(weights[i], to_limbs(values[i]));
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
          [](Lister* self, const Closed& g, Edges columns, const Pairs& given) {
            check_columns(g, columns);
            Demands demands = checked_demands(g, given);
            const nb::gil_scoped_release released;
            new (self) Lister(std::in_place, g, std::move(columns), std::move(demands));
          },
          nb::arg(), nb::arg(), nb::arg() = Pairs{})
      .def("fill", &fill_rows<DagLister>);
  bind_ways_out(lister, [](DagLister& owner) -> Splitter& { return owner.splitter(); });
  using Pieces = Exclusive<Splitter>;
  nb::class_<Pieces> pieces(m, "Splitter");
  pieces
      .def("__init__",
           [](Pieces* self, const Closed& g, const Pairs& given) {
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
      .def("fill", &fill_rows<DagSampler>);
  using Sampler = Exclusive<CircuitSampler>;
  nb::class_<Sampler>(m, "EliminationSampler")
      .def("__init__",
           [](Sampler* self, const Closed& g, const Pairs& given, std::size_t products,
              std::size_t budget, const Seed& seed) {
             Circuit circuit = circuit_of(g, given, products, budget, true);
             if (!nb::bool_(evaluate(circuit.arithmetic, {circuit.count})[0]))
               throw nb::value_error("no DAG meets the demands");
             make_sampler(self, CircuitSampler(g, std::move(circuit), seed));
           })
      .def("wide_parts",
           [](Sampler& self) {
             return self.use([](CircuitSampler& s) { return wide_parts_of(s.circuit()); });
           })
      .def("fill", &fill_rows<CircuitSampler>);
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
        [](const Closed& g, const Pairs& given, std::size_t products, std::size_t budget) {
          const Circuit circuit = circuit_of(g, given, products, budget, false);
          return evaluate(circuit.arithmetic, {circuit.count})[0];
        });
  m.def("upward_counts", [](const Closed& g, const Pairs& given, std::size_t products,
                            std::size_t budget) {
    Circuit circuit = circuit_of(g, given, products, budget, true);
    std::vector<Number> wanted = unlocked([&] { return upward_counts(circuit, g.edge_count()); });
    wanted.push_back(circuit.count);
    return std::pair(evaluate(circuit.arithmetic, wanted), wide_parts_of(circuit));
  });
  m.def("possible_arcs", [](const Closed& g, const Pairs& given, std::size_t products) {
    const Circuit circuit = circuit_of(g, given, products, 0, true);
    if (!circuit.wide_parts.empty()) throw TablesTooLarge{};
    return flagged(possible_arcs(circuit, g.edge_count()));
  });
  m.def("edge_leads", [](const Closed& g, std::size_t budget) {
    ClassTables tables = unlocked([&] { return count_class(g, {budget, true}); });
    Edges edges;
    std::vector<Number> wanted;
    for (const EdgeLead& found : unlocked([&] { return edge_leads(g, tables); })) {
      edges.push_back(found.edge);
      wanted.insert(wanted.end(), {found.lead, found.total});
    }
    return std::pair(edges, evaluate(tables.arithmetic, wanted));
  });
}

}  // namespace

void bind_members(nb::module_& m) {
  bind_listing(m);
  bind_sampling(m);
  bind_counting(m);
}

}  // namespace mpdag
